"""Invoices built without a database, from the worked cases and from hard inputs."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path

from billing.content import InvoiceContent, NextInstalment
from billing.documents.invoice import invoice_pdf
from billing.engine.calculation import calculate
from billing.engine.cases import Case, calculate_case
from billing.engine.information import Consumption, Information
from billing.formats.printed import Address, Buyer, Reference
from common.letterhead import Letterhead
from tariffs.engine.book import PriceBook
from tariffs.engine.library import load_tariff, statutory
from tests.invoices.reading import Pdf

CASES = Path(__file__).parent.parent / "cases"
BILLABLE = sorted(p.stem for p in CASES.glob("*.yaml") if "error_mentions" not in p.read_text())
SUPPLIER = Letterhead(
    name="Nahwärme Talheim eG",
    street="Am Heizwerk 1",
    postcode="01234",
    city="Talheim",
    email="service@talheim.example",
    phone="030 23125 000",
    vat_id="DE123456789",
    tax_number="",
    register_entry="Vorstand: Maxi Muster · Amtsgericht Talheim GnR 1",
    iban="DE36000000000000000000",
    bank="Musterbank",
    colour="#0b4f6c",
    dispute_notice="Wir nehmen an diesem Schlichtungsverfahren teil.",
    logo_id=None,
    is_demo=False,
)
HOME = Address("Erika Beispiel", "Lindenweg 2", "01234", "Talheim")
BUYER = Buyer(HOME, "K-7", "V-7", HOME, "erika@example.org", "")
LEITWEG_ID = "04011000-12345-03"
FOREIGN_NAME = "Ayşe Yıldız-İnce, Łukasz Żółć, Юлия Щербакова"
MARKUP_NAME = '=1+1 <b>Fett</b> & "Söhne"\r\nBcc: x@example.org'


def invoice_of(bill, **changes):
    issued_on = bill.period.end + timedelta(days=20)
    used = Consumption(bill.period, int(bill.heat_kwh), int(bill.kwh - bill.heat_kwh), None)
    content = InvoiceContent(
        number=f"RE-{issued_on.year}-000042",
        kind="annual",
        issued_on=issued_on,
        due_on=issued_on + timedelta(days=21),
        supplier=SUPPLIER,
        buyer=BUYER,
        tariff_title="Nahwärme Talheim",
        bill=bill,
        opening_cents=0,
        settled_cents=0,
        next_instalment=None,
        information=Information(used, None, None, None, ()),
        refers_to=None,
        reason="",
    )
    return replace(content, **changes)


@cache
def from_case(name):
    return invoice_of(calculate_case(CASES / f"{name}.yaml"))


def kriftel_2021(*, kw=15, readings=("0", "27000"), unit="kWh", **keys):
    days = dict(zip(("2020-12-31", "2021-12-31"), readings, strict=True))
    case = Case.model_validate(
        {
            "tariff": "kriftel",
            "start": "2021-01-01",
            "end": "2021-12-31",
            "capacity_kw": {"2021-01-01": str(kw)},
            "meters": [{"number": "600001", "kind": "heat", "unit": unit, "readings": days}],
        }
        | keys
    )
    book = PriceBook.of_tariff(load_tariff("kriftel", beside=CASES))
    return calculate(case.to_supply(), book, statutory().vat_rates)


def cancellation_of(content):
    return replace(
        content,
        number="RE-2023-000043",
        kind="cancellation",
        bill=content.bill.negated(),
        opening_cents=-content.opening_cents,
        information=None,
        next_instalment=None,
        refers_to=Reference(content.number, content.issued_on),
        reason="Zählerstand berichtigt",
    )


def filled(text, length):
    return (f"{text} " * length)[: length - 1] + "x"


def longest():
    """Every text as long as its field allows, and every sentence that page 1 can have."""
    address = Address(
        filled("Wohnungseigentümergemeinschaft Sonnenhöfe", 200),
        filled("Bürgermeister-Schmidt-Straße", 120),
        "01234",
        filled("Hellschen-Heringsand", 80),
    )
    supplier = replace(
        SUPPLIER,
        name=filled("Bürgerenergiegenossenschaft Oberes Talheim", 120),
        street=filled("Am alten Heizkraftwerk", 120),
        city=filled("Talheim im Oberland", 80),
        email="kundenservice.waerme@buergerenergiegenossenschaft-oberes-talheim.example",
        register_entry=filled("Vorstand: Maxi Muster", 200),
        tax_number="12/345/67890",
    )
    number = "V" + "1234567890" * 3
    return invoice_of(
        kriftel_2021(kw=600, readings=("0", "1080.000"), unit="MWh", payments={"2021-06-15": "9"}),
        supplier=supplier,
        buyer=Buyer(address, number, number, address, "", LEITWEG_ID),
        tariff_title=filled("Nahwärme Am Erdbeeracker", 120),
        opening_cents=12345,
        settled_cents=500,
        next_instalment=NextInstalment(
            1_100_000, date(2022, 2, 15), 900_000, 13_200_000, Decimal(1_080_000), None
        ),
        refers_to=Reference("RE-2022-000001", date(2022, 1, 10)),
        reason=filled("Der Zählerstand war falsch übertragen.", 200),
    )


def sixty_lines():
    """Kriftel's year has eight lines of its own."""
    charges = [
        {
            "date": "2021-06-01",
            "label": f"Einsatz Nr. {count}",
            "net": "-7.50" if count % 9 else "80",
        }
        for count in range(1, 53)
    ]
    return invoice_of(kriftel_2021(charges=charges))


def addressed_to(name, content):
    return replace(content, buyer=replace(BUYER, address=replace(HOME, name=name)))


HARD = {
    "longest": longest,
    "sixty lines": sixty_lines,
    "nothing used, refund": lambda: addressed_to(
        FOREIGN_NAME,
        invoice_of(kriftel_2021(readings=("500", "500"), payments={"2021-03-15": "3000"})),
    ),
    "cancellation": lambda: addressed_to(MARKUP_NAME, cancellation_of(from_case("krummesse-2020"))),
    "tax number only": lambda: replace(
        from_case("evl-2022-warm-water"),
        supplier=replace(SUPPLIER, vat_id="", tax_number="12/345/67890", register_entry=""),
        kind="final",
        opening_cents=-2000,
    ),
}


@cache
def sample(name):
    return HARD[name]() if name in HARD else from_case(name)


@cache
def rendered(name):
    return Pdf(invoice_pdf(sample(name)))
