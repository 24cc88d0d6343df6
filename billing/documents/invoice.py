"""The invoice as a PDF. It shows nothing but its snapshot."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.utils.safestring import SafeString

from billing.content import InvoiceContent
from billing.documents import einvoice, prices
from billing.documents.phrases import held_back
from billing.engine.bill import Bill
from billing.engine.information import Consumption, Information
from billing.engine.supply import Instalment
from billing.formats.girocode import transfer_code
from common import charts, formats, pdf
from common.audit import site_language
from common.qr import qr_image

SOURCES = {
    "customer": "von Ihnen abgelesen",
    "staff": "von uns abgelesen",
    "import": "von uns übernommen",
    "remote": "fernabgelesen",
    "stored": "im Zähler gespeichert",
    "estimate": "geschätzt",
    "interpolated": "wie abgerechnet",
}
CATEGORIES = {
    "house": "Ein- und Zweifamilienhäuser",
    "apartments": "Mehrfamilienhäuser",
    "commercial": "Gewerbe",
}
ROOMY_CHARACTERS, COMPARISON_CHARACTERS = 380, 150


def invoice_pdf(content: InvoiceContent) -> bytes:
    return pdf.from_html(invoice_html(content), einvoice.factur_x(content))


def invoice_html(content: InvoiceContent) -> str:
    first_page = {"girocode": girocode(content), "crowded": _is_crowded(content)}
    return pdf.to_html("pdf/invoice.html", invoice_context(content) | first_page)


def _is_crowded(content: InvoiceContent) -> bool:
    """Whether the free texts are so long that page 1 needs smaller type."""
    supplier, site = content.supplier, content.buyer.site
    texts = (supplier.name, supplier.street, supplier.city, supplier.register_entry)
    texts_above = (site.street, site.city, content.tariff_title, content.reason, content.note)
    holder = 2 * len(supplier.other_holder)  # In the request to pay, and at the foot.
    compared = COMPARISON_CHARACTERS if content.comparison else 0
    written = sum(map(len, (*texts, *texts_above, *held_back(content))))
    return written + holder + compared > ROOMY_CHARACTERS


def invoice_context(content: InvoiceContent) -> dict[str, Any]:
    """The template context that the PDF and the invoice's web page share."""
    bill, information = content.bill, content.information
    with site_language():
        chart = information and _comparison_chart(information, content.supplier.colour)
    return {
        "content": content,
        "letterhead": content.supplier,
        "bill": bill,
        "held_back": list(held_back(content)),
        "information": information,
        "instalment_runs": _instalment_runs(bill),
        "price_groups": prices.price_groups(bill),
        "indices": prices.indices(bill),
        "comparison_chart": chart,
        "peer_group": CATEGORIES[information.peers.category]
        if information and information.peers
        else "",
    }


def girocode(content: InvoiceContent) -> SafeString | str:
    """The QR code for paying an invoice. Empty for a cancellation, a debit or nothing to pay."""
    if content.kind == "cancellation" or content.debit:
        return ""
    supplier, cents = content.supplier, content.asked_cents
    code = transfer_code(
        payee=supplier.payee, iban=supplier.iban, cents=cents, purpose=content.number
    )
    return qr_image(code, "GiroCode") if code else ""


@dataclass(frozen=True)
class InstalmentRun:
    """Equal instalments that followed each other."""

    gross_cents: int
    instalments: list[Instalment]

    @property
    def total_cents(self) -> int:
        return self.gross_cents * len(self.instalments)


def _instalment_runs(bill: Bill) -> list[InstalmentRun]:
    runs = groupby(bill.instalments, key=lambda instalment: instalment.gross_cents)
    return [InstalmentRun(cents, list(run)) for cents, run in runs]


def _comparison_chart(information: Information, colour: str) -> SafeString:
    def bar(year: Consumption) -> charts.Bar:
        kwh = year.adjusted_kwh if information.is_weather_adjusted else year.kwh
        text = f"{formats.number(kwh)} kWh"
        return charts.Bar(formats.period(year.period), kwh, text, year is not information.current)

    rows = [bar(year) for year in (information.current, information.previous) if year]
    summary = "; ".join(f"{row.label}: {row.text}" for row in rows)
    return charts.bars(rows, colour=colour, summary=summary)
