"""The debtor list, and a workbook for a period. Both are German."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import chain

from billing.books.queries.bookings import new_bookings
from billing.engine.chart import title_of
from billing.formats.spreadsheet import write_csv
from billing.formats.workbook import Rows, write_workbook
from billing.ledger.book import AccountBook
from billing.ledger.claims import catch_up
from billing.ledger.queries.dues import all_dues
from billing.ledger.standing import label_of
from billing.models import Booking, Contract, Debtor, Invoice
from common.audit import site_language
from common.core.numbers import round_to, to_euros, without_vat
from common.core.periods import Period
from common.formats import number


def debtor_list() -> Iterator[bytes]:
    """Stream the debtors' account numbers, names and addresses as CSV."""
    titles = ("Konto", "Name", "Straße", "PLZ", "Ort", "Vertragsnummer", "Kundennummer")
    debtors = Debtor.objects.select_related("contract__customer").order_by("pk").iterator()
    pairs = ((debtor, debtor.contract.recipient) for debtor in debtors)
    rows = (
        (
            debtor.number,
            to.name,
            to.street,
            to.postcode,
            to.city,
            debtor.contract,
            debtor.contract.customer.number,
        )
        for debtor, to in pairs
    )
    return write_csv(titles, rows)


@site_language()
def workbook(period: Period, today: date) -> bytes:
    """Build the accountant's workbook for a period: revenue, VAT, invoices and open items.

    It fixes no booking, and its sums are those that a DATEV export of the period would have.
    """
    exported = Booking.objects.filter(day__range=(period.start, period.end))
    turnover: Counter[str] = Counter()
    received: Counter[str] = Counter()
    for booking in chain(exported.iterator(), new_bookings(today)):
        for role, sign in ((booking.debit_role, 1), (booking.credit_role, -1)):
            cents = sign * booking.cents * (booking.day in period)
            turnover[role] += cents
            if role.startswith("advances") and not booking.source.startswith("invoice"):
                received[role] -= cents
    invoices, components, vat = _invoices(period)
    accounts = (
        (title_of(role), to_euros(cents)) for role, cents in sorted(turnover.items()) if cents
    )
    return write_workbook(
        {
            "Erlöse": components,
            "Umsatzsteuer": vat,
            "Abschläge": _instalments(received),
            "Rechnungen": invoices,
            "Offene Posten": _open_items(period.end, today),
            "Konten": [("Konto", "Soll minus Haben"), *accounts],
        }
    )


def _invoices(period: Period) -> tuple[Rows, Rows, Rows]:
    issued = Invoice.objects.defer(None).filter(issued_on__range=(period.start, period.end))
    rows: list[tuple[object, ...]] = []
    by_label: Counter[str] = Counter()
    net: Counter[Decimal] = Counter()
    vat: Counter[Decimal] = Counter()
    kwh = 0
    for invoice in issued.iterator(200):
        bill, buyer, kwh = invoice.content.bill, invoice.content.buyer, kwh + invoice.kwh
        amounts = map(to_euros, (bill.net_cents, bill.vat_cents, bill.gross_cents, bill.paid_cents))
        names = (invoice.number, buyer.address.name, buyer.contract_number)
        rows.append((*names, invoice.issued_on, invoice.kwh, *amounts))
        for line in bill.lines:
            by_label["Einmalbeträge" if line.per == "once" else line.label] += line.net_cents
        for total in bill.vat:
            net[total.rate] += total.net_cents
            vat[total.rate] += total.vat_cents
    titles = (
        "Nummer",
        "Kunde",
        "Vertrag",
        "Datum",
        "kWh",
        "Netto",
        "Umsatzsteuer",
        "Brutto",
        "Abschläge",
    )
    components = [(label, to_euros(cents)) for label, cents in by_label.items()]
    totals = [("Summe netto", to_euros(by_label.total())), ("Abgerechnete kWh", kwh)]
    return (
        [titles, *rows],
        [("Preisbestandteil", "Netto"), *components, *totals],
        _by_rate({rate: (net[rate], vat[rate]) for rate in net}),
    )


def _by_rate(amounts: dict[Decimal, tuple[int, int]]) -> Rows:
    rows = [(f"{number(rate)} %", *pair) for rate, pair in sorted(amounts.items())]
    rows.append(("Summe", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    euros = ((name, *map(to_euros, (net, vat, net + vat))) for name, net, vat in rows)
    return [("Steuersatz", "Netto", "Umsatzsteuer", "Brutto"), *euros]


def _instalments(received: Counter[str]) -> Rows:
    gross = {Decimal(role.partition(":")[2]): cents for role, cents in received.items() if cents}
    net = {rate: int(round_to(without_vat(cents, rate), 0)) for rate, cents in gross.items()}
    return _by_rate({rate: (net[rate], gross[rate] - net[rate]) for rate in gross})


def _open_items(day: date, today: date) -> Rows:
    yield "Kunde", "Posten", "Vertrag", "Fällig am", f"Offen am {day:%d.%m.%Y}"
    total = 0
    for dues in all_dues(Contract.objects.all()):
        for label, due_on, cents in _open_on(catch_up(dues.book, today), day):
            total += cents
            yield dues.contract.customer.name, label, dues.contract.number, due_on, to_euros(cents)
    yield "Summe", None, None, None, to_euros(total)


def _open_on(book: AccountBook, day: date) -> Iterator[tuple[str, date, int]]:
    """The items that were open on a day, each with its label, due day and cents.

    Today's allocations count as far as both of their entries existed on that day.
    """
    for item in (item for item in book.items if item.entry.day <= day):
        settled = sum(link.cents for link in item.links if link.other(item).entry.day <= day)
        if rest := item.entry.cents - (settled if item.entry.cents > 0 else -settled):
            yield label_of(item.entry, item.invoice, item.payment), item.entry.due_on, rest
