"""Follows a debt from the claim that it began as to the claims that have taken its place.

Orders, pauses, plans and reminders name a debt by the key of its first claim. An invoice may since
have superseded that instalment, carried that opening balance, or replaced that invoice.
"""

from dataclasses import dataclass

from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind
from billing.ledger.standing import key_of
from billing.models import Invoice
from common.core.periods import Period

OF_AN_INVOICE = (Kind.INVOICE, Kind.TAKEN)


@dataclass(frozen=True)
class Debt:
    """Where a debt stands today."""

    own: list[Item]
    """The claim that its key names, if that still stands."""
    heirs: list[Item]
    """The claims and credits of the invoices that have taken it over, the earliest first."""
    passed_on_cents: int = 0
    """How much of it was open when they did."""
    cancelled: Invoice | None = None
    """The debt's invoice, while that is cancelled and not wholly replaced."""

    @property
    def items(self) -> list[Item]:
        return [*self.own, *self.heirs]

    @property
    def last_invoice(self) -> Invoice | None:
        """The invoice that answers for whatever an order for the debt moves too much."""
        return self.heirs[-1].invoice if self.heirs and not self.cancelled else None


def debt_of(book: AccountBook, key: str) -> Debt:
    """Find the debt that a key names."""
    named = [item for item in book.items if item.undoes is None and key_of(item) == key]
    claim = named[-1] if named else None
    if claim and claim.invoice and claim.kind in OF_AN_INVOICE:
        return _of_invoice(book, claim, claim.invoice)
    if claim and claim.kind == Kind.OPENING:
        claim = next(iter(book.standing(Kind.OPENING)), None)
    if claim is None or not claim.stands:
        # An instalment that the end of supply has overtaken is left to the final bill.
        is_overtaken = book.is_closed and not key.startswith("entry:")
        final = sorted(book.invoices, key=lambda invoice: invoice.end)[-1:] if is_overtaken else []
        owed_again = [i for i in book.standing(Kind.ADVANCE) if i.rest > 0 and i.invoice in final]
        return Debt([], [*owed_again, *items_of(book, final)])
    taken = [
        link for link in claim.links if link.other(claim).kind in (Kind.SUPERSEDED, Kind.CARRIED)
    ]
    invoices = [book.invoice_of(claim), *(link.other(claim).invoice for link in taken)]
    return Debt([claim], items_of(book, list(filter(None, invoices))), sum(k.cents for k in taken))


def _of_invoice(book: AccountBook, claim: Item, invoice: Invoice) -> Debt:
    if claim.stands:
        others = [item for item in items_of(book, [invoice]) if item is not claim]
        return Debt([claim, *others], [])
    later = [new for new in book.invoices if new.period.clip(invoice.start, invoice.end)]
    is_awaited = any(book.unbilled(invoice.period))
    open_cents = abs(claim.entry.cents) - claim.given_back_cents
    return Debt([], items_of(book, later), open_cents, invoice if is_awaited else None)


def items_of(book: AccountBook, invoices: list[Invoice]) -> list[Item]:
    """The standing claims and credits of some invoices."""
    items = book.standing(*OF_AN_INVOICE) if invoices else []
    return [item for item in items if item.invoice in invoices]


def ever_carried_by(book: AccountBook, key: str) -> list[Item]:
    """Each claim that has stood for a debt at some time, also of invoices cancelled since."""
    named = [item for item in book.items if key_of(item) == key]
    periods = list(filter(None, (_days_of(book, item) for item in named)))
    invoiced = (item for item in book.items if item.kind in OF_AN_INVOICE)
    return named + [
        item
        for item in invoiced
        if item.invoice and any(item.invoice.period.clip(p.start, p.end) for p in periods)
    ]


def awaits_correction(book: AccountBook, item: Item) -> bool:
    """Whether a cancelled invoice had taken this claim over, and no new one has yet."""
    days = None if item.kind in OF_AN_INVOICE else _days_of(book, item)
    if days is None:
        return False
    cancelled = (
        other.invoice for other in book.items if other.kind == Kind.INVOICE and other.counter
    )
    was_billed = any(invoice and days.start in invoice.period for invoice in cancelled)
    return was_billed and any(book.unbilled(days))


def _days_of(book: AccountBook, item: Item) -> Period | None:
    """The days whose invoice takes a claim over. None for one that no invoice does."""
    if item.kind in INSTALMENTS:
        return Period(item.entry.due_on, item.entry.due_on)
    if item.kind == Kind.OPENING:
        return Period(book.supply.start, book.supply.start)
    return item.invoice.period if item.invoice else None
