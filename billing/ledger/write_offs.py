"""Writing a claim off, and reversing that when the money comes after all."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.book import AccountBook, Item, Kind, Rule
from billing.models import Invoice
from common.core.numbers import round_to


def post_write_off(
    book: AccountBook, claim: Item, cents: int, day: date, reason: str, cause: Item | None = None
) -> None:
    """Write off so many cents of a claim, or of a credit if they are negative."""
    for rate, part in _by_vat_rate(-cents, book.invoice_of(claim)):
        entry = book.post(Kind.WRITE_OFF, part, day, vat_rate=rate, text=reason, cause=cause)
        book.link(entry, claim, Rule.STAFF)


def _by_vat_rate(cents: int, invoice: Invoice | None) -> Iterable[tuple[Decimal | None, int]]:
    """Split an amount by VAT rate, in the proportions of its invoice (UStG § 17)."""
    totals = [t for t in invoice.content.bill.vat if t.gross_cents > 0] if invoice else []
    whole = sum(total.gross_cents for total in totals)
    parts = [int(round_to(Fraction(cents * t.gross_cents, whole), 0)) for t in totals[:-1]]
    rates: list[Decimal | None] = [total.rate for total in totals]
    rates = rates or [None]
    return [pair for pair in zip(rates, [*parts, cents - sum(parts)], strict=True) if pair[1]]


def written_off(book: AccountBook) -> dict[Item, int]:
    """The cents that are written off of each claim."""
    cents: dict[Item, int] = {}
    for write_off in book.standing(Kind.WRITE_OFF):
        for link in (link for link in write_off.links if link.credit is write_off):
            cents[link.debit] = cents.get(link.debit, 0) + link.cents
    return cents


def recover(book: AccountBook, money: Item, claim: Item, cents: int, day: date) -> None:
    """Let money pay so many cents of a written-off claim. The rest stays written off."""
    write_offs = [other for other in claim.partners if other.kind == Kind.WRITE_OFF]
    for write_off in write_offs:
        book.undo(write_off, day, cause=money)
    book.link(money, claim, Rule.RECOVERED, cents)
    rest = -sum(write_off.entry.cents for write_off in write_offs) - cents
    post_write_off(book, claim, rest, day, write_offs[0].entry.text, cause=money)


def write_off_again(book: AccountBook, money: Item, day: date) -> None:
    """Write off once more what money had recovered, since it is undone or has come back."""
    reasons = [item.undoes.entry.text for item in book.caused_by(money) if item.undoes]
    for claim, cents in money.recovered:
        post_write_off(book, claim, min(cents, max(0, claim.rest)), day, "".join(reasons[:1]))
