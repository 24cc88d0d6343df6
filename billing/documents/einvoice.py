"""The invoice as an e-invoice: Factur-X (ZUGFeRD) inside the PDF, and XRechnung beside it."""

from functools import cache

from django.template.loader import render_to_string

from billing.content import InvoiceContent
from billing.documents.phrases import held_back
from billing.documents.wording import line_name, line_working
from billing.formats import cii
from common.audit import site_language
from common.formats import day, euro, number
from common.pdf import Embedded


def factur_x(content: InvoiceContent) -> Embedded:
    """The invoice's Factur-X XML, ready to be embedded in its PDF."""
    xml = cii.write_cii(content, _texts(content), cii.EN_16931)
    return Embedded("factur-x.xml", xml, "Rechnungsdaten nach EN 16931", _xmp())


def xrechnung(content: InvoiceContent) -> bytes:
    """The invoice as an XRechnung, which is an XML file of its own."""
    return cii.write_cii(content, _texts(content), cii.XRECHNUNG)


@cache
def _xmp() -> bytes:
    names = ("DocumentType", "DocumentFileName", "Version", "ConformanceLevel")
    return render_to_string("pdf/factur-x.xmp", {"names": names}).encode()


@site_language()
def _texts(content: InvoiceContent) -> cii.Texts:
    notes = [f"{content.title} {content.supplier.heat_name}, Tarif {content.tariff_title}"]
    notes += [content.reason, content.note]
    notes += [
        f"Erhaltene Abschläge: {euro(total.gross_cents)}, darin {number(total.rate)} % "
        f"Umsatzsteuer: {euro(total.vat_cents)}"
        for total in content.bill.instalment_vat
    ]
    if opening_cents := content.asked_opening_cents:
        notes.append(
            f"Der Zahlbetrag enthält nicht den früheren Saldo von {euro(opening_cents)}. "
            f"Mit ihm ergeben sich {euro(content.asked_cents)}."
        )
    notes += held_back(content)
    if content.supplier.is_demo:
        notes.append("Demo mit erfundenen Daten. Keine echte Rechnung.")
    terms = "Auf diese Rechnung ist nichts zu zahlen."
    if cii.asks_for_money(content):
        terms = f"Zahlbar ohne Abzug bis {day(content.due_on)}."
    if cii.asks_for_money(content) and content.debit:
        terms = f"Wir buchen den Betrag am {day(content.due_on)} per SEPA-Lastschrift ab."
    lines = [(line_name(line), line_working(line)) for line in content.bill.lines]
    return cii.Texts(list(filter(None, notes)), lines, terms)
