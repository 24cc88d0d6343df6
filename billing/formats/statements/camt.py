"""camt.052, .053 and .054 in any version. Elements are found by their local names."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from io import BytesIO
from typing import NamedTuple, TypeAlias

from lxml import etree

from billing.formats.sepa import compact
from billing.formats.statements import values
from billing.formats.statements.values import BadStatement, Statement, Transaction
from common.core.spelling import read_dates
from common.core.text import gettext as _

Element: TypeAlias = etree._Element
REPORTS = ("Stmt", "Rpt", "Ntfctn")
RETURN_FAMILIES = ("UPDD", "RRTN")


class _Detail(NamedTuple):
    """A transaction whose entry is not read to its end yet. It has only its amount's sign."""

    transaction: Transaction
    cents: int
    charge_cents: int


def read_camt(content: bytes) -> list[Statement]:
    """Read the statements in a camt file. Entries that are not booked yet are only counted."""
    try:
        statements = list(_statements(content))
    except etree.XMLSyntaxError as error:
        cause = _("The XML is damaged or cut off in line {line}.")
        raise BadStatement(cause.format(line=error.lineno)) from None
    if not statements:
        raise BadStatement(_("This XML file is no camt statement."))
    return statements


def _statements(content: bytes) -> Iterator[Statement]:
    """Parse the statements one after the other.

    Each part is read and dropped as it ends, so that a large batch needs little memory.
    """
    events = etree.iterparse(
        BytesIO(content),
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    statement, is_checked = Statement(), False
    details: list[_Detail] = []
    for _event, element in events:
        if not is_checked and element.getroottree().docinfo.doctype:
            raise BadStatement(_("A bank statement has no DOCTYPE and no entities."))
        is_checked, element.tag = True, element.tag.rpartition("}")[2]
        if element.tag == "TxDtls":
            details.append(_detail(element))
        elif element.tag == "Ntry":
            _add_entry(statement, element, details)
            details = []
        elif element.tag in REPORTS:
            yield _finished(statement, element)
            statement = Statement()
        else:
            continue
        element.clear()


def _text(element: Element | None, *paths: str) -> str:
    texts: list[str] = [] if element is None else [element.findtext(path) for path in paths]
    return next((" ".join(text.split()) for text in texts if text and text.strip()), "")


def _cents(element: Element, *paths: str) -> int | None:
    amount = next((child for path in paths if (child := element.find(path)) is not None), None)
    if amount is None or amount.get("Ccy", "EUR") != "EUR":
        return None
    return abs(values.cents_of(amount.text or ""))


def _signed(element: Element) -> int:
    amount, side = element.find("Amt"), _text(element, "CdtDbtInd")
    if amount is None or side not in ("CRDT", "DBIT"):
        cause = _("Line {line}: an amount, or whether it is debit or credit, is missing.")
        raise BadStatement(cause.format(line=element.sourceline))
    values.require_euros(amount.get("Ccy", ""))
    return abs(values.cents_of(amount.text or "")) * (1 if side == "CRDT" else -1)


def _day(element: Element, *names: str) -> date:
    text = _text(element, *(f"{name}/{kind}" for name in names for kind in ("Dt", "DtTm")))
    if day := read_dates(text[:10]).get(""):
        return day
    raise BadStatement(
        _("Line {line}: the date is missing or wrong.").format(line=element.sourceline)
    )


def _is_return(element: Element) -> bool:
    code = _text(element, "BkTxCd/Prtry/Cd").split("+")
    family = _text(element, "BkTxCd/Domn/Fmly/SubFmlyCd")
    return family in RETURN_FAMILIES or bool(values.RETURN_CODES & set(code[1:2]))


def _detail(element: Element) -> _Detail:
    """Read one transaction of an entry."""
    entry = next(element.iterancestors("{*}Ntry"), element)
    side = _text(element, "CdtDbtInd") or _text(entry, "CdtDbtInd")
    is_return = element.find("RtrInf") is not None or _is_return(element) or _is_return(entry)
    # In a return the parties normally keep the roles that they had.
    roles = ("Dbtr", "Cdtr") if (side == "CRDT") != is_return else ("Cdtr", "Dbtr")
    name, iban = _party(element, roles, _own_account(entry))
    cents = _cents(element, "Amt", "AmtDtls/TxAmt/Amt")
    original = _cents(element, "AmtDtls/InstdAmt/Amt")
    charges = [
        child.text or ""
        for path in ("Chrgs/Amt", "Chrgs/Rcrd/Amt")
        for child in element.findall(path)
    ]
    whole = cents or _cents(entry, "Amt") or 0
    texts = (*element.findall("RmtInf/Ustrd"), *element.findall("RmtInf/Strd/CdtrRefInf/Ref"))
    transaction = Transaction(
        day=date.min,
        cents=1 if side == "CRDT" else -1,
        iban=iban,
        name=name,
        purpose=" ".join((child.text or "").strip() for child in texts)
        or _text(element, "AddtlTxInf"),
        end_to_end=values.reference(_text(element, "Refs/EndToEndId")),
        mandate=_text(element, "Refs/MndtId"),
        batch=values.reference(_text(element, "Refs/PmtInfId")),
        is_return=is_return,
        reason=_text(element, "RtrInf/Rsn/Cd"),
        original_cents=(original or values.original_of(whole, "", charges)) if is_return else None,
    )
    charge_cents = sum(abs(values.cents_of(charge)) for charge in charges) if is_return else 0
    return _Detail(transaction, cents or original or 0, charge_cents)


def _own_account(entry: Element) -> str:
    return compact(_text(entry.getparent(), "Acct/Id/IBAN", "Acct/Id/Othr/Id"))


def _party(element: Element, roles: tuple[str, str], own: str) -> tuple[str, str]:
    parties = [
        (
            _text(element, f"RltdPties/{role}/Nm", f"RltdPties/{role}/Pty/Nm"),
            compact(_text(element, f"RltdPties/{role}Acct/Id/IBAN")),
        )
        for role in roles
    ]
    return next((party for party in parties if any(party) and party[1] != (own or None)), ("", ""))


def _add_entry(statement: Statement, element: Element, details: list[_Detail]) -> None:
    if _text(element, "Sts/Cd", "Sts/Prtry", "Sts") not in ("BOOK", ""):
        statement.pending += 1
        return
    cents, text = _signed(element), _text(element, "AddtlNtryInf")
    shared = Transaction(
        day=_day(element, "BookgDt", "ValDt"),
        cents=cents,
        text=text,
        batch=values.reference(_text(element, "NtryDtls/Btch/PmtInfId")),
        is_return=_is_return(element),
        is_reversal=_text(element, "RvslInd") in ("true", "1"),
    )

    def completed(detail: Transaction, amount: int) -> Transaction:
        batch, is_reversal = detail.batch or shared.batch, shared.is_reversal
        return replace(
            detail, day=shared.day, cents=amount, text=text, batch=batch, is_reversal=is_reversal
        )

    if len(details) == 1:
        statement.entries.append(completed(details[0].transaction, cents))
        return
    parts = tuple(completed(d.transaction, d.transaction.cents * d.cents) for d in details)
    if sum(part.cents for part in parts) - sum(d.charge_cents for d in details) == cents:
        parts = tuple(map(_with_its_charges, parts, details))
    adds_up = all(part.cents for part in parts) and sum(part.cents for part in parts) == cents
    batch = shared.batch or next((part.batch for part in parts), "")
    statement.entries.append(replace(shared, batch=batch, parts=parts if adds_up else ()))


def _with_its_charges(part: Transaction, detail: _Detail) -> Transaction:
    """A return whose amount left out the banks' charges, as it has moved the account."""
    if not detail.charge_cents:
        return part
    return replace(part, cents=part.cents - detail.charge_cents, original_cents=detail.cents)


def _finished(statement: Statement, report: Element) -> Statement:
    statement.account = compact(_text(report, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    values.require_euros(_text(report, "Acct/Ccy"))
    for balance in report.findall("Bal"):
        kind = _text(balance, "Tp/CdOrPrtry/Cd")
        if kind in ("OPBD", "PRCD"):
            statement.opening_cents = _signed(balance)
        elif kind == "CLBD":
            statement.closing_cents, statement.closed_on = _signed(balance), _day(balance, "Dt")
    return statement
