"""The debtor list, and a workbook for a period. Both are German."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.books.queries.bookings import balances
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

ByRate = dict[Decimal, tuple[int, int]]
"""Net cents and VAT cents by VAT rate."""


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

    Its sums are those of the period's bookings, whether these are exported or not.
    """
    bookings = Booking.objects.filter(day__range=(period.start, period.end))
    turnover, invoiced = balances(bookings), balances(bookings.filter(source__startswith="invoice"))
    received = _credited("advances", balances(bookings.exclude(source__startswith="invoice")))
    invoices, components, by_rate = _invoices(period)
    accounts = (
        (title_of(role), to_euros(cents)) for role, cents in sorted(turnover.items()) if cents
    )
    return write_workbook(
        {
            "Erlöse": components,
            "Umsatzsteuer": _by_rate(by_rate),
            "Abschläge": _by_rate(_split(received)),
            "Rechnungen": invoices,
            "Offene Posten": _open_items(period.end, today),
            "Konten": [("Konto", "Soll minus Haben"), *accounts],
            "Zu zahlende Umsatzsteuer": _vat_due(
                {
                    "Rechnungen": by_rate,
                    "Erhaltene Abschläge": _split(received),
                    "In Rechnungen abgezogene Abschläge": _split(_credited("advances", invoiced)),
                    "Ausbuchungen": _split(_credited("loss", turnover)),
                }
            ),
        }
    )


def _invoices(period: Period) -> tuple[Rows, Rows, ByRate]:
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
        {rate: (net[rate], vat[rate]) for rate in net},
    )


def _by_rate(amounts: ByRate) -> Rows:
    rows = [(f"{number(rate)} %", *pair) for rate, pair in sorted(amounts.items())]
    rows.append(("Summe", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    euros = ((name, *map(to_euros, (net, vat, net + vat))) for name, net, vat in rows)
    return [("Steuersatz", "Netto", "Umsatzsteuer", "Brutto"), *euros]


def _credited(name: str, totals: Counter[str]) -> dict[Decimal, int]:
    """Credit less debit on the accounts of one kind, by their VAT rate."""
    roles = (role for role, cents in totals.items() if cents and role.startswith(f"{name}:"))
    return {Decimal(role.partition(":")[2]): -totals[role] for role in roles}


def _split(gross: dict[Decimal, int]) -> ByRate:
    net = {rate: int(round_to(without_vat(cents, rate), 0)) for rate, cents in gross.items()}
    return {rate: (net[rate], gross[rate] - net[rate]) for rate in gross}


def _vat_due(causes: dict[str, ByRate]) -> Rows:
    """The VAT that a period owes, by cause and rate. The sheets of several periods add up.

    VAT in an instalment is due when it comes in, and so is taken off when an invoice deducts it.
    """
    yield "Grund", "Steuersatz", "Netto", "Umsatzsteuer"
    totals: ByRate = {}
    for cause, amounts in causes.items():
        for rate, (net, vat) in sorted(amounts.items()):
            net_before, vat_before = totals.get(rate, (0, 0))
            totals[rate] = (net_before + net, vat_before + vat)
            yield cause, f"{number(rate)} %", to_euros(net), to_euros(vat)
    for rate, (net, vat) in sorted(totals.items()):
        yield "Anzumelden", f"{number(rate)} %", to_euros(net), to_euros(vat)
    yield "Summe", None, *(to_euros(sum(pair[at] for pair in totals.values())) for at in (0, 1))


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
