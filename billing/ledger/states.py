"""What may be asked for today: one function that puts each open cent into exactly one state.

Debits, refunds, reminders, set-offs, invoices, letters and pages all read `state_of`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from billing.engine.payment_plans import left_of
from billing.ledger import notices
from billing.ledger.book import AccountBook, Item, Kind
from billing.ledger.debts import Debt, awaits_correction, debt_of, ever_carried_by
from billing.ledger.reasons import reason_for
from billing.ledger.standing import Open, key_of, open_of
from billing.models import BankOrder, Concern, Invoice, OpenItem, Pause

State = OpenItem.State
HELD = (State.WITH_BANK, State.AWAITING_CORRECTION, State.DISPUTED, State.IN_PLAN)
"""The states in which something other than the claim itself decides what happens."""


@dataclass(frozen=True)
class Portion(Open):
    """The part of an open item that is in one state. In a plan, it is due with its part."""

    portion_cents: int
    state: str
    cause: str = ""
    """Why it is in that state, as a key of `billing.ledger.reasons`."""
    order: BankOrder | None = None
    collect_from: date = date.min
    """The first day for which its debit has been announced."""

    @property
    def cents(self) -> int:
        return self.portion_cents

    @property
    def held(self) -> str:
        return self.state if self.state in HELD else ""

    @property
    def reason(self) -> str:
        """Why it is neither collected, refunded nor dunned, for staff. Empty if it is due."""
        return reason_for(self.cause or self.state, self.order)


@dataclass(frozen=True)
class Surplus:
    """What a pending order moves beyond its debt, which has shrunk or was paid otherwise."""

    order: BankOrder
    cents: int
    invoice: Invoice | None
    """The invoice whose credit or claim it becomes. Without one it follows the usual rules."""


@dataclass
class AccountState:
    """An account's open cents by state on one day."""

    by_debit: bool
    """Whether what is due is collected under a mandate, rather than transferred."""
    portions: list[Portion] = field(default_factory=list)
    """The oldest first. Together they are the open items."""
    orders: list[BankOrder] = field(default_factory=list)
    """The orders that are with the bank, also those for an instalment that is not due yet."""
    surpluses: list[Surplus] = field(default_factory=list)

    def owed(self, *states: str) -> list[Portion]:
        """The portions of claims that are in one of these states."""
        return [part for part in self.portions if part.cents > 0 and part.state in states]

    def credits(self, *states: str) -> list[Portion]:
        """The portions of credits that are in one of these states."""
        return [part for part in self.portions if part.cents < 0 and part.state in states]

    def of(self, item: Item) -> list[Portion]:
        return [part for part in self.portions if part.item is item]

    def held(self, item: Item) -> str:
        """The state that holds an item back. Empty if any of it is due, or will be once told."""
        states = [part.state for part in self.of(item)]
        return states[-1] if states and set(states) <= set(HELD) else ""


def state_of(book: AccountBook, day: date) -> AccountState:
    """Divide an account's open items among the states. Each step takes from what is left."""
    division = _Division(book, day)
    division.take_what_is_with_the_bank()
    division.take_what_awaits_a_correction()
    division.take_what_is_disputed()
    division.take_the_rest()
    division.result.portions.sort(key=lambda part: part.due_on)
    return division.result


class _Division:
    """An account's open cents while they are being given their states."""

    def __init__(self, book: AccountBook, day: date) -> None:
        self.book, self.marks, self.day = book, book.marks, day
        self.open = {open_item.item: open_item for open_item in open_of(book)}
        self.left = {item: item.rest for item in self.open}
        mandate = self.marks.mandate
        self.result = AccountState(by_debit=mandate is not None and mandate.is_usable(day))

    def take(self, item: Item, state: str, most: int | None = None, **details: Any) -> int:
        """Give a state to what is left of an item, or to `most` of it. Returns the cents taken."""
        left = self.left.get(item, 0)
        cents = min(abs(left), abs(left) if most is None else most)
        if cents > 0:
            whole, signed = self.open[item], cents if left > 0 else -cents
            due_on = details.pop("due_on", whole.due_on)
            portion = Portion(item, due_on, whole.invoice, whole.quiet, signed, state, **details)
            self.result.portions.append(portion)
            self.left[item] -= signed
        return max(0, cents)

    def take_in_turn(self, items: Iterable[Item], cents: int, state: str, **details: Any) -> int:
        """Spread signed cents over the items of that sign. Returns the cents that are left over."""
        sign = 1 if cents > 0 else -1
        for item in items:
            if self.left.get(item, 0) * sign > 0:
                cents -= sign * self.take(item, state, abs(cents), **details)
        return cents

    def take_what_is_with_the_bank(self) -> None:
        pending = [order for order in self.marks.orders if order.state == BankOrder.State.PENDING]
        money = self.book.standing(Kind.MONEY) if pending else []
        booked = {item.payment.order_id for item in money if item.payment}
        self.result.orders = [order for order in pending if order.pk not in booked]
        waiting = {
            item.payment.order_id or item: item
            for item in (self.book.items if self.marks.waiting_payments else ())
            if item.payment and item.payment.pk in self.marks.waiting_payments
        }
        for order in self.result.orders:
            debt = debt_of(self.book, order.key)
            over = self.take_in_turn(debt.items, order.cents, State.WITH_BANK, order=order)
            if undone := waiting.pop(order.pk, None):
                over = self._take_what_it_had_paid(undone, over)
            if over and debt.items and not debt.cancelled:
                self.result.surpluses.append(Surplus(order, over, debt.last_invoice))
        for undone in waiting.values():
            self._take_what_it_had_paid(undone, -undone.entry.cents)

    def _take_what_it_had_paid(self, undone: Item, cents: int) -> int:
        """Hold up to so many signed cents of what waiting money had settled. Returns the rest."""
        for claim, paid_cents in undone.had_settled:
            most = max(-paid_cents, min(paid_cents, cents))
            items = debt_of(self.book, key_of(claim)).items
            cents -= most - self.take_in_turn(items, most, State.WITH_BANK, cause="unassigned")
        return cents

    def take_what_awaits_a_correction(self) -> None:
        for item in self.open:
            if awaits_correction(self.book, item):
                self.take(item, State.AWAITING_CORRECTION)

    def take_what_is_disputed(self) -> None:
        """Objections and pauses outrank an agreed plan, and that outranks a request for another."""
        pauses = [pause for pause in self.marks.pauses if (pause.until or date.max) >= self.day]
        plans = list(self._agreed_plans(pauses))
        planned = {key for _plan, keys in plans for key in keys}
        causes = dict.fromkeys(self._objected_keys(), "objection")
        for pause in pauses:
            if pause.cause != Pause.Cause.PLAN or pause.key not in planned:
                causes[pause.key] = pause.cause
        for key, cause in causes.items():
            self._hold(key, cause)
        for plan, keys in plans:
            self._take_plan(plan, keys)
        for request in self._concerns(Concern.Kind.PLAN, Concern.State.OPEN):
            # Release 1.1 did not note which claims a request was about.
            older = (key_of(item) for item in self.open if item.entry.day <= request.asked_on)
            for key in request.details.get("keys", older):
                self._hold(key, "plan_requested")

    def _concerns(self, kind: str, state: str) -> list[Concern]:
        return [c for c in self.marks.concerns if (c.kind, c.state) == (kind, state)]

    def _objected_keys(self) -> Iterator[str]:
        for objection in self._concerns(Concern.Kind.OBJECTION, Concern.State.OPEN):
            for item in self.book.items:
                if item.kind == Kind.INVOICE and item.entry.invoice_id == objection.invoice_id:
                    yield key_of(item)

    def _hold(self, key: str, cause: str) -> None:
        """Mark a debt as disputed, or everything if the key is empty. Only staff hold a credit."""
        debt = debt_of(self.book, key) if key else Debt(list(self.open), [])
        for item in debt.own:
            if item.rest > 0 or cause in Pause.Cause.values:
                self.take(item, State.DISPUTED, cause=cause)
        self.take_in_turn(debt.heirs, debt.passed_on_cents, State.DISPUTED, cause=cause)

    def _agreed_plans(self, pauses: list[Pause]) -> Iterator[tuple[Concern, list[str]]]:
        """Each running plan with its debts' keys. A later plan replaces an earlier one."""
        keys = {pause.key for pause in pauses if pause.cause == Pause.Cause.PLAN}
        for plan in reversed(self._concerns(Concern.Kind.PLAN, Concern.State.AGREED)):
            if covered := [key for key in plan.details["keys"] if key in keys]:
                keys -= set(covered)
                yield plan, covered

    def _take_plan(self, plan: Concern, keys: list[str]) -> None:
        parts = [(date.fromisoformat(day), cents) for day, cents in plan.details["parts"]]
        shares = self._shares_in(keys)
        unpaid = sum(cents for _day, cents in parts) - self._paid_under(plan, keys)
        for due_on, cents in left_of(parts, min(unpaid, sum(shares.values()))):
            for item in shares:
                taken = self.take(item, State.IN_PLAN, min(cents, shares[item]), due_on=due_on)
                cents, shares[item] = cents - taken, shares[item] - taken

    def _shares_in(self, keys: list[str]) -> dict[Item, int]:
        """How much of each claim that is left belongs to these debts."""
        shares: dict[Item, int] = {}
        for debt in (debt_of(self.book, key) for key in keys):
            shares |= {item: max(0, self.left.get(item, 0)) for item in debt.own}
            passed_on = debt.passed_on_cents
            for item in debt.heirs:
                cents = max(0, min(passed_on, self.left.get(item, 0) - shares.get(item, 0)))
                shares[item], passed_on = shares.get(item, 0) + cents, passed_on - cents
        return shares

    def _paid_under(self, plan: Concern, keys: list[str]) -> int:
        claims = {item for key in keys for item in ever_carried_by(self.book, key)}
        links = (link for claim in claims for link in claim.paid_in_parts)
        return sum(k.cents for k in links if k.credit.entry.day >= (plan.answered_on or date.min))

    def take_the_rest(self) -> None:
        """What is left is due, once the customer has been told of it."""
        for item, whole in self.open.items():
            if self.left[item] < 0:
                self.take(item, State.DUE)
            elif whole.quiet:
                self.take(item, State.UNTOLD, cause="unsent" if whole.invoice else "before_portal")
            elif self.left[item] and self.result.by_debit:
                self._take_for_a_debit(item)
            else:
                self._take_for_a_transfer(item, whole.due_on)

    def _take_for_a_debit(self, item: Item) -> None:
        notice = notices.announcement_for(self.book, item, self.left[item])
        if notice and notice.is_sent:
            self.take(item, State.DUE, collect_from=notice.earliest)
        else:
            self.take(item, State.UNTOLD, cause="notice_unsent" if notice else "unannounced")

    def _take_for_a_transfer(self, item: Item, due_on: date) -> None:
        raised_cents, told_for = notices.raise_within(self.book, item)
        if told_for is None:
            self.take(item, State.UNTOLD, raised_cents, cause="notice_unsent")
        elif told_for > due_on:
            self.take(item, State.DUE, raised_cents, due_on=told_for)
        self.take(item, State.DUE)
