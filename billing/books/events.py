"""The bookings that an account calls for, by the roles of the accounts.

VAT on an instalment arises when it is received (UStG § 13 (1) no. 1a), so claims for instalments
are not booked. Their money waits on an account for advances until an invoice deducts it.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.engine.vat import rate_on
from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind
from billing.models import Invoice, Payment
from common.core.numbers import shortest
from common.core.periods import Timeline

DEBTOR, BANK, UNMATCHED, CHARGES = "debtor", "bank", "unmatched", "charges"
CONTRA = {
    Kind.OPENING: ("opening", "Anfangssaldo"),
    Kind.FEE: ("fees", "Gebühr"),
    Kind.RETURN_CHARGE: ("fees", "Rücklastschriftentgelt"),
    Kind.INTEREST: ("interest", "Verzugszinsen"),
    Kind.WRITE_OFF: ("loss", "Ausbuchung"),
}


@dataclass(frozen=True)
class Event:
    """What one invoice or entry does to each account. Debit is positive, and all add up to zero."""

    source: str
    day: date
    voucher: str
    text: str
    amounts: dict[str, int]
    hub: str = DEBTOR
    """The account against which each of the others is booked."""
    waited_in: int | None = None
    """The id of the bank entry from whose waiting money it comes, or to which it goes."""
    is_late: bool = False
    """Whether a person has decided it after its day, so that it is booked on the day of that."""


def role(name: str, rate: Decimal | None) -> str:
    """The role of an account that exists once for each VAT rate, such as `revenue:19`."""
    return f"{name}:{shortest(rate or Decimal(0))}"


def invoice_event(invoice: Invoice) -> Event:
    """What an invoice books: its revenue, less the advances that it deducts, to the debtor."""
    bill, amounts = invoice.content.bill, Counter[str]()
    for total in bill.vat:
        amounts[role("revenue", total.rate)] -= total.gross_cents
    for total in bill.instalment_vat:
        amounts[role("advances", total.rate)] += total.gross_cents
    amounts[DEBTOR] = -amounts.total()
    title = invoice.content.title
    return Event(f"invoice:{invoice.pk}", invoice.issued_on, invoice.number, title, dict(amounts))


def entry_events(book: AccountBook, rates: Timeline[Decimal]) -> Iterator[Event]:
    """What an account's payments, opening balance, fees, interest and write-offs book.

    `rates` are the VAT rates of its instalments.
    """
    for item in book.items:
        entry = item.entry
        head = (f"entry:{entry.pk}", entry.day, _voucher(book, item))
        if item.kind == Kind.MONEY:
            yield _money(book, item, head, rates)
        elif item.kind in CONTRA:
            name, text = CONTRA[Kind(item.kind)]
            contra = role(name, entry.vat_rate) if item.kind == Kind.WRITE_OFF else name
            yield Event(*head, text, {DEBTOR: entry.cents, contra: -entry.cents})


def _voucher(book: AccountBook, item: Item) -> str:
    """The voucher number of an entry: that of an invoice it settles, or else the contract's.

    An invoice's number on its payment lets DATEV clear the two.
    """
    settled = (o.invoice for o in item.partners if o.kind in (Kind.INVOICE, Kind.TAKEN))
    return next((invoice.number for invoice in settled if invoice), book.contract.number)


def _money(
    book: AccountBook, item: Item, head: tuple[str, date, str], rates: Timeline[Decimal]
) -> Event:
    original, amounts = item.undoes or item, Counter[str]()
    is_set_off = original.payment and original.payment.origin == Payment.Origin.SET_OFF
    hub, cents = DEBTOR if is_set_off else BANK, -item.entry.cents
    for day, part in _advances(book, item):
        amounts[role("advances", rate_on(rates, day))] -= part
    amounts[DEBTOR] = -cents - amounts.total()
    amounts[hub] += cents
    text = "Verrechnung" if is_set_off else "Zahlung" if cents > 0 else "Erstattung, Rückbuchung"
    text = "Zahlung zurückgenommen" if item.undoes else text
    is_late = bool(item.waited_in or item.was_moved)
    return Event(*head, text, dict(amounts), hub, item.waited_in, is_late)


def _advances(book: AccountBook, item: Item) -> Iterator[tuple[date, int]]:
    """The parts of some money that are instalments, each with the day that sets its VAT rate."""
    day, sign = item.entry.day, 1 if item.entry.cents < 0 else -1
    standing = {invoice.pk for invoice in book.invoices}
    yield from ((day, cents) for invoice, cents in item.printed if invoice in standing)
    for link in item.links if item.stands else ():
        other = link.other(item)
        if other.kind in INSTALMENTS and book.invoice_of(other) is None:
            yield day, sign * link.cents
        elif other.kind == Kind.MONEY:
            # An instalment and its return cancel out where the instalment was booked.
            received = link.credit
            yield received.entry.day, sign * max(0, link.cents - received.reopened_cents)
    is_kept = item.rest < 0 or (item.payment and item.payment.earmarked)
    if is_kept and not book.is_closed:
        yield day, book.parked_cents(item) - item.rest
