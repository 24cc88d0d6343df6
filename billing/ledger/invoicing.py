"""What an invoice deducts and takes over, and what its cancellation gives back."""

from collections import Counter
from datetime import date

from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind, Link, Rule
from billing.ledger.states import State, state_of
from billing.models import Deduction, Invoice
from common.core.periods import Period


class Settlement:
    """What one bill deducts and takes over from an account, and the booking of its invoice.

    `window` is the bill's period, with the days around it that no other bill will take.
    """

    def __init__(self, book: AccountBook, period: Period, window: Period) -> None:
        self.book, self.period, self.window = book, period, window

    def _instalments(self) -> list[Item]:
        billed = [invoice.period for invoice in self.book.invoices]
        return [
            item
            for item in self.book.standing(*INSTALMENTS)
            if item.entry.due_on in self.window
            if not any(item.entry.due_on in period for period in billed)
        ]

    def _paid(self) -> list[tuple[Item, Link]]:
        links = ((link.other(claim), link) for claim in self._instalments() for link in claim.links)
        return [(money, link) for money, link in links if money.payment]

    def _prepaid(self) -> list[tuple[Item, int]]:
        """The prepayments that count for this bill, each with its cents.

        Money that went out counts only where it was kept for this bill.
        """
        return [
            (item, cents)
            for item in self.book.items
            if item.rest and item.payment and item.payment.counts_on in self.window
            if (cents := self.book.parked_cents(item) + self.book.kept_cents(item) - item.rest)
            if cents > 0 or item.payment.earmarked
        ]

    @property
    def deducted(self) -> list[tuple[Item, int]]:
        """The payments that the bill deducts, each with its part that is for these days."""
        parts = Counter(dict(self._prepaid()))
        for money, link in self._paid():
            parts[money] += link.cents if money is link.credit else -link.cents
        return sorted(parts.items(), key=lambda part: part[0].entry.day)

    def _opening(self) -> list[Item]:
        is_first = self.period.start == self.book.supply.start
        return [item for item in self.book.standing(Kind.OPENING) if item.rest and is_first]

    @property
    def opening_cents(self) -> int:
        """What is still open of the balance taken over."""
        return sum(item.rest for item in self._opening())

    def taken_over(self, owed_cents: int) -> list[tuple[Item, int]]:
        """What was paid on the cancelled invoices for these days.

        If more bills are to come for them, this one takes no more than it needs.
        """
        book, taken = self.book, []
        for item in sorted(book.items, key=lambda item: -item.rest):
            cents = -book.parked_cents(item)
            if cents and item.released and self._overlaps(item.released[0]):
                if cents > 0 and any(book.unbilled(item.released[0].period, besides=self.period)):
                    cents = min(cents, max(0, owed_cents))
                taken.append((item, cents))
                owed_cents -= cents
        for sibling in self._siblings():
            if sibling.rest * owed_cents < 0:
                cents = max(-abs(owed_cents), min(abs(owed_cents), -sibling.rest))
                taken.append((sibling, cents))
                owed_cents -= cents
        return [(item, cents) for item, cents in taken if cents]

    def _overlaps(self, invoice: Invoice) -> bool:
        return self.period.clip(invoice.start, invoice.end) is not None

    def _siblings(self) -> list[Item]:
        """The earlier corrections, where one cancelled invoice has become several."""
        items = (item for item in self.book.items if item.kind == Kind.INVOICE and item.counter)
        cancelled = [
            item.invoice for item in items if item.invoice and self._overlaps(item.invoice)
        ]
        return [
            item
            for item in self.book.standing(Kind.INVOICE)
            if item.invoice and any(item.invoice.period.clip(c.start, c.end) for c in cancelled)
        ]

    def held_back(self, invoice: Invoice) -> tuple[int, int]:
        """The cents of an unsaved invoice that will be with the bank, and those that are put off.

        The first are negative for a refund. The second are disputed or under a plan.
        """
        marks = self.book.marks
        if not (marks.orders or marks.pauses or marks.concerns or marks.waiting_payments):
            return 0, 0
        trial = self.book.copy()
        Settlement(trial, self.period, self.window).book_invoice(invoice)
        state = state_of(trial, invoice.issued_on)
        own = [part for part in state.portions if part.item.invoice is invoice]
        with_bank = sum(part.cents for part in own if part.state == State.WITH_BANK)
        with_bank += sum(over.cents for over in state.surpluses if over.invoice is invoice)
        put_off = state.owed(State.DISPUTED, State.IN_PLAN)
        return with_bank, sum(part.cents for part in put_off if part in own)

    def book_invoice(self, invoice: Invoice) -> None:
        """Post the invoice's claim, with the entries that keep anything from counting twice."""
        book, day = self.book, invoice.issued_on
        owed_cents = invoice.balance_cents + invoice.opening_cents
        taken = self.taken_over(owed_cents)

        def absorb(kind: str, item: Item, cents: int, due_on: date = day) -> None:
            book.link(
                book.post(kind, cents, day, due_on=due_on, invoice=invoice), item, Rule.INVOICE
            )

        for money, cents in self._prepaid():
            counts_on = money.payment.counts_on if money.payment else day
            absorb(Kind.ADVANCE, money, cents, min(max(counts_on, invoice.start), invoice.end))
        for money, link in self._paid():
            link.deducted_on = link.deducted_on | {invoice.pk}
            money.printed.append((invoice.pk, link.cents if money is link.credit else -link.cents))
            book.added.append(Deduction(invoice=invoice, allocation=link.allocation))
        if unpaid := [item for item in self._instalments() if item.rest]:
            whole = book.post(Kind.SUPERSEDED, -sum(i.rest for i in unpaid), day, invoice=invoice)
            for item in unpaid:
                book.link(whole, item, Rule.INVOICE)
        for item in self._opening():
            absorb(Kind.CARRIED, item, -item.rest)
        for item, cents in taken:
            absorb(Kind.TAKEN, item, cents)
        payable_cents = owed_cents - sum(cents for _item, cents in taken)
        book.post(Kind.INVOICE, payable_cents, day, due_on=invoice.due_on, invoice=invoice)


def book_cancellation(book: AccountBook, invoice: Invoice, cancellation: Invoice) -> None:
    """Undo what an invoice has booked.

    Its instalments are claims again, and stay paid as far as they were.
    """
    day = cancellation.issued_on
    for claim in book.standing(*INSTALMENTS):
        if claim.entry.due_on in invoice.period:
            for other in claim.partners:
                if other.kind == Kind.WRITE_OFF and other.stands:
                    book.undo(other, day)
    for item in book.standing(Kind.INVOICE, Kind.TAKEN, Kind.SUPERSEDED, Kind.CARRIED):
        if item.invoice == invoice:
            book.undo(item, day, Rule.CANCELLED, invoice=cancellation)
