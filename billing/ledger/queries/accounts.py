"""Who owes what: ledgers, open items and instalments."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

from billing.ledger.book import INSTALMENTS, AccountBook, Kind
from billing.ledger.claims import catch_up
from billing.ledger.queries.loading import load_books
from billing.ledger.standing import open_on
from billing.models import Contract, Invoice, Payment

MAX_CENTS = 10**10
OF_INVOICES = (*INSTALMENTS, Kind.SUPERSEDED, Kind.CARRIED, Kind.TAKEN)


@dataclass(frozen=True)
class LedgerEntry:
    """A line of `ledger`: an invoice's total, a payment or another entry, with the balance."""

    day: date
    cents: int
    """The amount, positive if it adds to what the customer owes."""
    balance_cents: int
    invoice: Invoice | None
    payment: Payment | None


def ledger(contract: Contract) -> list[LedgerEntry]:
    """The account without the claims for instalments: what is invoiced, less what was paid."""
    rows: list[tuple[date, int, Invoice | None, Payment | None]] = []
    stored = Contract.objects.get(pk=contract.pk)
    for item in catch_up(load_books([stored])[stored.pk], date.min).items:
        if item.kind == Kind.INVOICE and item.invoice:
            rows.append((item.entry.day, item.invoice.gross_cents, item.invoice, None))
        elif item.stands and item.kind not in OF_INVOICES:
            rows.append((item.entry.day, item.entry.cents, None, item.payment))
    rows.sort(key=lambda row: row[0])
    balances = accumulate(row[1] for row in rows)
    return [
        LedgerEntry(day, cents, balance, invoice, payment)
        for (day, cents, invoice, payment), balance in zip(rows, balances, strict=True)
    ]


def open_cents(invoice: Invoice) -> int:
    """What is open on an invoice, without catching up with today. Negative for a credit."""
    return open_on(book_of(Contract.objects.get(pk=invoice.contract_id), date.min), invoice)


def open_cents_of(invoices: Iterable[Invoice], today: date) -> dict[int, int]:
    """What is open today on each of a page's few invoices, by their ids."""
    invoices = list(invoices)
    books = load_books(list(Contract.objects.filter(pk__in={i.contract_id for i in invoices})))
    return {i.pk: open_on(catch_up(books[i.contract_id], today), i) for i in invoices}


def book_of(contract: Contract, today: date) -> AccountBook:
    """A contract's book as of today, whether or not all that is due has been booked."""
    return catch_up(load_books([contract])[contract.pk], today)
