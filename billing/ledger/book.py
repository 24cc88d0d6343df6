"""One contract's entries with what is left of each, and the four moves that change them."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from billing.ledger.marks import Marks
from billing.models import (
    Account,
    Allocation,
    BulkAction,
    Contract,
    Deduction,
    Entry,
    Invoice,
    Payment,
)
from common.core.periods import DAY, Period

Kind, Rule = Entry.Kind, Allocation.Rule
INSTALMENTS = (Kind.INSTALMENT, Kind.ADVANCE)


@dataclass(eq=False)
class Item:
    """A ledger entry in memory, with what is left of it and what it is linked to."""

    entry: Entry
    rest: int
    """The cents that are not allocated, with the entry's sign."""
    invoice: Invoice | None = None
    payment: Payment | None = None
    links: list["Link"] = field(default_factory=list)
    counter: "Item | None" = None
    undoes: "Item | None" = None
    released: "tuple[Invoice, int] | None" = None
    """The cancelled invoice that this money last settled, and with how many cents."""
    printed: list[tuple[int, int]] = field(default_factory=list)
    """The id of each invoice that has deducted this money, with the cents."""
    reopened_cents: int = 0
    """The part of this returned money that had settled anything but unbilled instalments."""
    cause: "Item | None" = None
    """The entry that has caused this one."""
    given_back_cents: int = 0
    """How much of this cancelled claim had been paid."""
    had_settled: list[tuple["Item", int]] = field(default_factory=list)
    """What this money had settled when it was last undone or came back."""
    recovered: list[tuple["Item", int]] = field(default_factory=list)
    """The part of `had_settled` that had been written off before."""
    paid_in_parts: list["Link"] = field(default_factory=list)
    """What this claim has received under a payment plan, also before it was cancelled."""
    waited_in: int | None = None
    """The id of the bank entry in which this new money has waited, or will wait."""
    was_moved: bool = False
    """Whether this new money comes from another account, after its own day."""

    @property
    def stands(self) -> bool:
        """Whether the entry is neither undone nor a counter entry itself."""
        return self.counter is None and self.undoes is None

    @property
    def kind(self) -> str:
        return self.entry.kind

    @property
    def partners(self) -> list["Item"]:
        """The items that this one settles or is settled by."""
        return [link.other(self) for link in self.links]


@dataclass(eq=False)
class Link:
    """An allocation in force: so much of the `credit` item settles the `debit` item."""

    allocation: Allocation
    debit: Item
    credit: Item
    deducted_on: set[int] = field(default_factory=set)

    @property
    def cents(self) -> int:
        return self.allocation.cents

    def other(self, item: Item) -> Item:
        return self.credit if item is self.debit else self.debit


class AccountBook:
    """One contract's ledger in memory. New rows collect in `added` until a posting saves them."""

    def __init__(self, account: Account, instalment_day: int) -> None:
        self.account, self.instalment_day, self.actor = account, instalment_day, ""
        self.items: list[Item] = []
        self.unbooked: list[Payment] = []
        """Payments that have no entry yet."""
        self.sent_due_on: dict[int, date] = {}
        """The day on which each invoice that has gone out is really due, by its id."""
        self.marks = Marks()
        self.bulk_action: BulkAction | None = None
        """The action that new entries belong to."""
        self.added: list[Entry | Allocation | Deduction] = []

    @property
    def contract(self) -> Contract:
        return self.account.contract

    def replay(
        self,
        items: Iterable[Item],
        allocations: Iterable[Allocation],
        deducted: Mapping[int, set[int]],
    ) -> None:
        """Rebuild the book from its stored entries and allocations.

        `deducted` maps an allocation's id to the ids of the invoices that have deducted it.
        """
        self.items = list(items)
        by_id = {item.entry.pk: item for item in self.items}
        links: dict[int, Link] = {}
        for item in self.items:
            item.cause = by_id.get(item.entry.partner_id or 0)
            if item.entry.undoes_id:
                item.undoes = by_id[item.entry.undoes_id]
                item.undoes.counter = item
        for row in allocations:
            if row.undoes_id:
                _detach(links[row.undoes_id], row.rule)
            else:
                link = Link(row, by_id[row.debit_id], by_id[row.credit_id])
                link.deducted_on = deducted.get(row.pk, set())
                links[row.pk] = _attach(link)
                money, sign = (link.credit, 1) if link.credit.payment else (link.debit, -1)
                money.printed += [(invoice, sign * row.cents) for invoice in link.deducted_on]

    def post(self, kind: str, cents: int, day: date, **fields: Any) -> Item:
        """Add an entry. It is due on its day, unless `fields` say otherwise."""
        fields.setdefault("due_on", day)
        fields["actor"], fields["bulk_action"] = self.actor, self.bulk_action
        if cause := fields.pop("cause", None):
            fields["partner"] = cause.entry
        entry = Entry(contract_id=self.account.pk, kind=kind, cents=cents, day=day, **fields)
        item = Item(entry, cents, fields.get("invoice"), fields.get("payment"), cause=cause)
        self.items.append(item)
        self.added.append(entry)
        return item

    def link(self, one: Item, other: Item, rule: str, most: int | None = None) -> None:
        """Settle two entries against each other as far as both are open."""
        debit, credit = (one, other) if one.rest > 0 else (other, one)
        cents = min(debit.rest, -credit.rest, debit.rest if most is None else most)
        if cents > 0:
            _attach(Link(self._allocate(debit, credit, cents, rule), debit, credit))

    def release(self, link: Link, rule: str) -> None:
        """Undo an allocation by a negative one, so that both entries are open again."""
        self._allocate(link.debit, link.credit, -link.cents, rule).undoes = link.allocation
        _detach(link, rule)

    def undo(self, item: Item, day: date, rule: str = Rule.UNDONE, **fields: Any) -> Item:
        """Post and return the counter entry of an item, so that what it settled is open again.

        The item's write-offs are undone too, since they have no meaning without their claim.
        """
        for other in item.partners:
            if other.kind == Kind.WRITE_OFF and other.stands:
                self.undo(other, day)
        for link in list(item.links):
            self.release(link, rule)
        entry = item.entry
        fields = {"undoes": entry, "vat_rate": entry.vat_rate} | fields
        item.counter = counter = self.post(entry.kind, -entry.cents, max(day, entry.day), **fields)
        counter.undoes = item
        self.link(item, counter, rule)
        return counter

    def _allocate(self, debit: Item, credit: Item, cents: int, rule: str) -> Allocation:
        row = Allocation(contract_id=self.account.pk, cents=cents, rule=rule, actor=self.actor)
        row.debit, row.credit = debit.entry, credit.entry
        self.added.append(row)
        return row

    def standing(self, *kinds: str) -> list[Item]:
        """The items of these kinds that are neither undone nor counter entries."""
        return [item for item in self.items if item.kind in kinds and item.stands]

    def caused_by(self, item: Item) -> list[Item]:
        return [other for other in self.items if other.cause is item]

    def copy(self) -> "AccountBook":
        """A book with the same entries, in which a change can be tried out."""
        twin = copy(self)
        items = {item: replace(item, links=[], printed=[*item.printed]) for item in self.items}
        for old, new in items.items():
            new.counter, new.undoes = (o and items[o] for o in (old.counter, old.undoes))
            new.had_settled = [(items[claim], cents) for claim, cents in old.had_settled]
            for link in (link for link in old.links if link.debit is old):
                copied = replace(link, debit=new, credit=items[link.credit])
                copied.debit.links.append(copied)
                copied.credit.links.append(copied)
        twin.items, twin.added = list(items.values()), []
        return twin

    def item(self, entry_id: int) -> Item:
        return next(item for item in self.items if item.entry.pk == entry_id)

    def item_of(self, payment: Payment) -> Item:
        return next(item for item in self.items if item.payment == payment)

    @property
    def balance_cents(self) -> int:
        return sum(item.entry.cents for item in self.items)

    @property
    def invoices(self) -> list[Invoice]:
        """The contract's standing invoices."""
        return [item.invoice for item in self.standing(Kind.INVOICE) if item.invoice]

    @property
    def supply(self) -> Period:
        """The days that can be billed. Empty for a contract that was a mistake."""
        contract, first = self.contract, self.contract.first_billable_day
        return Period(first, first - DAY if contract.voided else contract.end or date(9999, 1, 1))

    def unbilled(self, period: Period, besides: Period | None = None) -> Iterator[Period]:
        """The days of supply within a period that neither an invoice nor `besides` covers."""
        billed = [invoice.period for invoice in self.invoices] + ([besides] if besides else [])
        if days := period.clip(self.supply.start, self.supply.end):
            parts = days.cut(day for span in billed for day in (span.start, span.end + DAY))
            yield from (part for part in parts if not any(part.start in span for span in billed))

    @property
    def is_closed(self) -> bool:
        """Whether the contract is billed to its end, so that no bill is to come."""
        return self.contract.end is not None and not any(self.unbilled(self.supply))

    def invoice_of(self, item: Item) -> Invoice | None:
        """An item's invoice. For an instalment, the one that has deducted or superseded it."""
        if item.kind in INSTALMENTS:
            return next(
                (invoice for invoice in self.invoices if item.entry.due_on in invoice.period), None
            )
        return item.invoice

    def printed_on(self, link: Link) -> Invoice | None:
        """The standing invoice that has deducted this allocation as an instalment, if any."""
        deducting = (invoice for invoice in self.invoices if invoice.pk in link.deducted_on)
        return next(deducting, None) if link.deducted_on else None

    def parked_cents(self, item: Item) -> int:
        """The part of an item's rest that waits for the correction of a cancelled invoice."""
        if not (item.rest and item.released and any(self.unbilled(item.released[0].period))):
            return 0
        return max(-item.released[1], min(item.released[1], item.rest))

    def kept_cents(self, item: Item) -> int:
        """The part of a payment's rest that is kept for a coming instalment, with its sign."""
        meant = item.payment.meant_cents if item.payment else None
        return min(0, max(-meant, item.rest - self.parked_cents(item))) if meant else 0

    def free_cents(self, item: Item) -> int:
        """The part of an item's rest that may settle, or be settled, by the rules."""
        if item.rest and item.payment and item.payment.earmarked and not self.is_closed:
            return 0
        return item.rest - self.parked_cents(item) - self.kept_cents(item)


def _attach(link: Link) -> Link:
    link.debit.rest -= link.cents
    link.credit.rest += link.cents
    link.debit.links.append(link)
    link.credit.links.append(link)
    if link.allocation.rule == Rule.PLAN:
        link.debit.paid_in_parts.append(link)
    for item in (link.debit, link.credit):
        if link.allocation.rule not in (Rule.RETURNED, Rule.UNDONE):
            item.had_settled, item.recovered = [], []
    return link


def _detach(link: Link, rule: str) -> None:
    link.debit.rest += link.cents
    link.credit.rest -= link.cents
    if rule != Rule.CANCELLED and link in link.debit.paid_in_parts:
        link.debit.paid_in_parts.remove(link)
    for item in (link.debit, link.credit):
        item.links.remove(link)
        if rule == Rule.CANCELLED and not item.payment:
            item.given_back_cents += link.cents
        if rule in (Rule.RETURNED, Rule.UNDONE) and item.payment and not link.other(item).payment:
            item.had_settled.append((link.other(item), link.cents))
            item.recovered += item.had_settled[-1:] * (link.allocation.rule == Rule.RECOVERED)
        invoice, is_instalment = link.other(item).invoice, link.other(item).kind in INSTALMENTS
        if rule == Rule.RETURNED and (link.deducted_on or not is_instalment):
            item.reopened_cents += link.cents
        if rule == Rule.CANCELLED and item.payment and invoice:
            same = item.released and item.released[0].period.clip(invoice.start, invoice.end)
            before = item.released[1] if item.released and same else 0
            item.released = (invoice, before + link.cents)
