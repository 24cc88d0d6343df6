"""The accountant's list: one row for each invoice and VAT rate."""

from collections.abc import Iterable, Iterator

from billing.engine.bill import VatTotal
from billing.formats.printed import PrintedInvoice
from billing.formats.spreadsheet import write_csv
from common.core.numbers import to_euros

COLUMNS = (
    *("Rechnungsnummer", "Art", "Rechnungsdatum", "Fällig am", "Bezieht sich auf"),
    *("Vertragsnummer", "Kundennummer", "Name", "Von", "Bis", "USt-Satz"),
    *("Netto", "USt", "Brutto", "Abschläge netto", "Abschläge USt", "Abschläge brutto", "Saldo"),
)


def write_invoice_list(invoices: Iterable[PrintedInvoice]) -> Iterator[bytes]:
    """Write the list as CSV, line by line."""
    return write_csv(COLUMNS, (row for invoice in invoices for row in _rows(invoice)))


def _rows(invoice: PrintedInvoice) -> Iterator[tuple[object, ...]]:
    bill, buyer = invoice.bill, invoice.buyer
    billed = {total.rate: total for total in bill.vat}
    paid = {total.rate: total for total in bill.instalment_vat}
    head = (
        *(invoice.number, invoice.title, invoice.issued_on, invoice.due_on),
        invoice.refers_to and invoice.refers_to.number,
        *(buyer.contract_number, buyer.customer_number, buyer.address.name),
        *(bill.period.start, bill.period.end),
    )
    for rate in sorted(billed | paid):
        owed, received = (totals.get(rate, VatTotal(rate, 0, 0)) for totals in (billed, paid))
        cents = (
            *(owed.net_cents, owed.vat_cents, owed.gross_cents),
            *(received.net_cents, received.vat_cents, received.gross_cents),
            owed.gross_cents - received.gross_cents,
        )
        yield (*head, rate, *map(to_euros, cents))
