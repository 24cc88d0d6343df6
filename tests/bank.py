"""A stand-in for the bank. It reads our files as a bank would, and writes statements."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

import pytest
from lxml import etree

from billing.bank.operations.statements import import_statement
from billing.imports.mandates import MandateImporter
from common.core.tables import open_table
from tests.installation import ROOT

OWN = "DE36000000000000000000"
SHARED = ROOT.parent / "shared" / "bank"


def iban(number):
    bban = f"00000000{number:010}"
    return f"DE{98 - int(bban + '131400') % 97:02}{bban}"


@dataclass(frozen=True)
class Movement:
    day: date
    cents: int
    purpose: str = ""
    name: str = ""
    iban: str = ""
    end_to_end: str = ""
    mandate: str = ""
    batch: str = ""
    reason: str = ""
    charge: int = 0
    parts: tuple = ()


def transfer(day, cents, purpose="", name="Jemand", account=900):
    return Movement(date.fromisoformat(str(day)), cents, purpose, name, iban(account))


def execute(content):
    """The movements that a debit or transfer file makes. It refuses one whose sums are wrong."""
    root = etree.fromstring(content)

    def text(element, path):
        return element.findtext(".//" + "/".join(f"{{*}}{tag}" for tag in path.split("/"))) or ""

    debits = root.findall(".//{*}DrctDbtTxInf")
    role, sign = ("Dbtr", 1) if debits else ("Cdtr", -1)
    day = date.fromisoformat(text(root, "ReqdColltnDt" if debits else "ReqdExctnDt/Dt"))
    movements = [
        Movement(
            day=day,
            cents=sign * int(Decimal(text(item, "InstdAmt")) * 100),
            purpose=text(item, "Ustrd"),
            name=text(item, f"{role}/Nm"),
            iban=text(item, f"{role}Acct/Id/IBAN"),
            end_to_end=text(item, "EndToEndId"),
            mandate=text(item, "MndtId"),
            batch=text(root, "PmtInfId"),
        )
        for item in debits or root.findall(".//{*}CdtTrfTxInf")
    ]
    for part in ("GrpHdr", "PmtInf"):
        assert int(text(root, f"{part}/NbOfTxs")) == len(movements)
        assert Decimal(text(root, f"{part}/CtrlSum")) * 100 == abs(sum(m.cents for m in movements))
    return movements


def batched(movements, *, details=True):
    first, total = movements[0], sum(movement.cents for movement in movements)
    return Movement(first.day, total, batch=first.batch, parts=tuple(movements) * details)


def returned(movement, day, reason="MS03", charge=300):
    day, cents = date.fromisoformat(str(day)), -movement.cents - charge
    return replace(movement, day=day, cents=cents, reason=reason, charge=charge, batch="")


def _euros(cents, point="."):
    return f"{abs(cents) // 100}{point}{abs(cents) % 100:02}"


def _amount(cents):
    side = "DBIT" if cents < 0 else "CRDT"
    return f'<Amt Ccy="EUR">{_euros(cents)}</Amt><CdtDbtInd>{side}</CdtDbtInd>'


def _detail(one):
    role = "Dbtr" if (one.cents > 0) != bool(one.reason) else "Cdtr"
    instructed = f'<Amt Ccy="EUR">{_euros(one.cents + one.charge)}</Amt>'
    original = f"<AmtDtls><InstdAmt>{instructed}</InstdAmt></AmtDtls>"
    return (
        f"<TxDtls><Refs><EndToEndId>{one.end_to_end or 'NOTPROVIDED'}</EndToEndId>"
        f"<MndtId>{one.mandate}</MndtId></Refs>{_amount(one.cents)}{original * bool(one.reason)}"
        f"<RltdPties><{role}><Pty><Nm>{escape(one.name)}</Nm></Pty></{role}>"
        f"<{role}Acct><Id><IBAN>{one.iban}</IBAN></Id></{role}Acct></RltdPties>"
        f"<RmtInf><Ustrd>{escape(one.purpose)}</Ustrd></RmtInf>"
        f"{f'<RtrInf><Rsn><Cd>{one.reason}</Cd></Rsn></RtrInf>' * bool(one.reason)}</TxDtls>"
    )


def camt(movements, opening=0, account=OWN, status="BOOK"):
    """camt.053.001.08"""
    closing, last = opening + sum(one.cents for one in movements), max(one.day for one in movements)
    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_amount(cents)}<Dt><Dt>{last}</Dt></Dt></Bal>"
        for code, cents in (("OPBD", opening), ("CLBD", closing))
    )
    entries = "\n".join(
        f"<Ntry>{_amount(one.cents)}<Sts><Cd>{status}</Cd></Sts><BookgDt><Dt>{one.day}</Dt></BookgDt>"
        f"<NtryDtls><Btch><PmtInfId>{one.batch}</PmtInfId></Btch>"
        f"{''.join(map(_detail, one.parts or [one] * bool(one.iban)))}</NtryDtls></Ntry>"
        for one in movements
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"><BkToCstmrStmt><Stmt>'
        f"<Acct><Id><IBAN>{account}</IBAN></Id></Acct>{balances}{entries}</Stmt></BkToCstmrStmt></Document>"
    ).encode()


def mt940(movements, opening=0):
    def balance(cents, day):
        return f"{'D' if cents < 0 else 'C'}{day:%y%m%d}EUR{_euros(cents, ',')}"

    lines = [":20:STARTUMS", f":25:{OWN[4:12]}/{OWN[12:]}", ":28C:0"]
    lines.append(f":60F:{balance(opening, movements[0].day)}")
    for one in movements:
        tags = {"EREF": one.end_to_end, "KREF": one.batch, "MREF": one.mandate}
        tags |= {
            "OAMT": _euros(one.cents + one.charge, ",") * bool(one.reason),
            "SVWZ": one.purpose,
        }
        purpose = "".join(f"{tag}+{value}" for tag, value in tags.items() if value)
        pieces = zip((*range(20, 30), *range(60, 64)), range(0, len(purpose), 27), strict=False)
        reason = {"MS03": "?34914", "AC04": "?34902", "": ""}[one.reason]
        information = f"{109 if one.reason else 166}?00BUCHUNG"
        information += "".join(f"?{key}{purpose[at : at + 27]}" for key, at in pieces)
        information += f"?31{one.iban}?32{one.name[:27]}{reason}"
        side = "DR" if one.cents < 0 else "CR"
        lines.append(f":61:{one.day:%y%m%d%m%d}{side}{_euros(one.cents, ',')}NTRFNONREF")
        lines += [
            ":86:" * (not at) + information[at : at + 65] for at in range(0, len(information), 65)
        ]
    closing = balance(opening + sum(one.cents for one in movements), movements[-1].day)
    return "\r\n".join([*lines, f":62F:{closing}", "-", ""]).encode("cp1252")


def table(movements, opening=0):
    """As the Sparkassen export it, newest first."""
    titles = (
        "Auftragskonto;Buchungstag;Buchungstext;Verwendungszweck;Mandatsreferenz;"
        "Kundenreferenz (End-to-End);Sammlerreferenz;Lastschrift Ursprungsbetrag;"
        "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;Betrag;Waehrung;Info"
    )
    rows = (
        f"{OWN};{one.day:%d.%m.%y};{'LS RUECKBELASTUNG' if one.reason else 'BUCHUNG'};"
        f"{one.purpose} {one.reason};{one.mandate};{one.end_to_end};{one.batch};"
        f"{_euros(one.cents + one.charge, ',') * bool(one.reason)};{one.name};{one.iban};"
        f"{'-' * (one.cents < 0)}{_euros(one.cents, ',')};EUR;Umsatz gebucht"
        for one in reversed(movements)
    )
    return "\r\n".join([titles, *rows, ""]).encode("cp1252")


FORMATS = (camt, mt940, table)


def schema_errors(content):
    """By the banks' own schemas. Without those, the calling test is skipped."""
    version = etree.QName(etree.fromstring(content)).namespace.rpartition(":")[2]
    path = SHARED / "schemas" / f"{version}_GBIC_5.xsd"
    if not path.exists():
        pytest.skip("The banks' schemas are not part of the project.")
    schema = etree.XMLSchema(etree.parse(path))
    schema.validate(etree.fromstring(content))
    return [error.message for error in schema.error_log]


def read(content, today=None, **options):
    today = date.fromisoformat(str(today or "2026-01-20"))
    return import_statement(content=content, name="auszug", today=today, actor=None, **options)


def import_mandates(
    *contracts, holder="Inhaberin", signed_on="01.01.2021", account=None, today=date(2021, 1, 5)
):
    rows = (f"{one};{holder};{account or iban(one.pk)};M-{one};{signed_on}" for one in contracts)
    text = "\n".join(["Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum", *rows])
    importer = MandateImporter(today=today, actor=None)
    return importer.run(open_table(text.encode(), "mandate.csv"), dry_run=False)
