"""An account as people read it: line by line, with a running balance."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import accumulate

from django.utils.translation import gettext as _

from billing.ledger.book import AccountBook, Item, Kind, Link, Rule
from billing.ledger.schedule import next_instalment
from billing.ledger.standing import Open, label_of, open_of, prepaid_cents
from billing.ledger.states import AccountState, state_of

UNDOABLE = (Kind.WRITE_OFF, Kind.FEE, Kind.INTEREST, Kind.RETURN_CHARGE)


@dataclass(frozen=True)
class Part:
    """A labelled amount that explains a row of a statement."""

    label: str
    cents: int
    why: str = ""


@dataclass(frozen=True)
class Row:
    """A line of a statement: one entry, or all that one invoice has booked."""

    items: list[Item]
    balance_cents: int

    @property
    def item(self) -> Item:
        """The item that stands for the row: the invoice's own, or else the first."""
        return next((item for item in self.items if item.kind == Kind.INVOICE), self.items[0])

    @property
    def day(self) -> date:
        return self.item.entry.day

    @property
    def cents(self) -> int:
        return sum(item.entry.cents for item in self.items)

    @property
    def label(self) -> str:
        item = self.item
        if item.undoes is None:
            return _label(item)
        text = _("Cancellation of {entry}") if item.invoice else _("Undone: {entry}")
        return text.format(entry=_label(item.undoes))

    @property
    def remark(self) -> str:
        item = self.item
        is_label = item.kind == Kind.FEE and item.undoes is None
        return item.payment.purpose if item.payment else "" if is_label else item.entry.text

    @property
    def working(self) -> list[Part]:
        """The amounts that show why an invoice moves the balance by less than its total."""
        invoice = self.item.invoice
        if invoice is None or self.item.undoes or invoice.gross_cents == self.cents:
            return []
        claimed = Part(_("Instalments that were claimed before"), invoice.gross_cents - self.cents)
        return [Part(_("Invoice total"), invoice.gross_cents), claimed]

    @property
    def settles(self) -> list[Part]:
        """What a payment or a write-off has settled, and what is left of it."""
        item = self.item
        if item.kind not in (Kind.MONEY, Kind.WRITE_OFF) or not item.stands:
            return []
        parts = [_part(link, link.other(item)) for link in item.links]
        return parts + [Part(_("Not allocated yet"), abs(item.rest))] * bool(item.rest)

    @property
    def is_undoable(self) -> bool:
        return self.item.kind in UNDOABLE and self.item.stands


def _label(item: Item) -> str:
    return label_of(item.entry, item.invoice, item.payment)


def _part(link: Link, other: Item) -> Part:
    label = _label(other)
    if other.kind == Kind.ADVANCE and other.invoice:
        label = _("Deducted on {number}").format(number=other.invoice.number)
    rule, actor = Rule(link.allocation.rule), link.allocation.actor
    return Part(label, link.cents, actor if rule == Rule.STAFF and actor else str(rule.label))


@dataclass(frozen=True)
class Statement:
    """One account as of a day: its rows, what is owed, and what is to be paid next."""

    book: AccountBook
    today: date

    @cached_property
    def open(self) -> list[Open]:
        return open_of(self.book)

    @cached_property
    def state(self) -> AccountState:
        return state_of(self.book, self.today)

    @property
    def owed(self) -> list[Open]:
        return [item for item in self.open if item.cents > 0]

    @property
    def owed_cents(self) -> int:
        return sum(item.cents for item in self.owed)

    @cached_property
    def is_collected(self) -> bool:
        """Whether the customer can leave paying to the supplier."""
        mandate = self.book.contract.mandate
        return mandate is not None and mandate.is_usable(self.today)

    @property
    def is_overdue(self) -> bool:
        return any(item.due_on < self.today for item in self.owed)

    @property
    def credit_cents(self) -> int:
        return -sum(item.cents for item in self.open if item.cents < 0)

    @property
    def prepaid_cents(self) -> int:
        return prepaid_cents(self.book)

    @property
    def balance_cents(self) -> int:
        return self.book.balance_cents

    @cached_property
    def next_instalment(self) -> tuple[date, int] | None:
        return next_instalment(self.book, self.today)

    def dues(self) -> list[tuple[date, int]]:
        """The due day and cents of each amount that is to be paid."""
        return [(item.due_on, item.cents) for item in self.owed]

    @property
    def next_payment(self) -> tuple[date, int] | None:
        """The day and cents of the next payment: all that is due by now, or else the first to be.

        Money paid ahead lessens the coming instalment.
        """
        dues = self.dues()
        if coming := self.next_instalment:
            dues.append((coming[0], max(0, coming[1] - self.prepaid_cents)))
        if not dues:
            return None
        first = min(day for day, _cents in dues)
        return first, sum(cents for day, cents in dues if day <= max(first, self.today))

    @cached_property
    def rows(self) -> list[Row]:
        """The statement's lines, the latest first."""
        groups = sorted(self._groups(), key=lambda items: Row(items, 0).day)
        balances = accumulate(sum(item.entry.cents for item in items) for items in groups)
        return [Row(*pair) for pair in zip(groups, balances, strict=True)][::-1]

    def _groups(self) -> Iterator[list[Item]]:
        by_invoice: dict[int, list[Item]] = {}
        for item in self.book.items:
            if item.invoice is None:
                yield [item]
                continue
            group = by_invoice.setdefault(item.invoice.pk, [])
            group.append(item)
            if len(group) == 1:
                yield group
