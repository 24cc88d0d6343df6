"""What a customer is asked to pay, by the state of each open cent."""

from collections import Counter
from datetime import date
from functools import cached_property

from billing.ledger.queries.accounts import book_of
from billing.ledger.standing import Open
from billing.ledger.statement import Statement
from billing.ledger.states import State, state_of
from billing.models import BankOrder, Contract, Invoice, Pause


class CustomerStatement(Statement):
    """A statement that asks only for what the customer has to see to."""

    @property
    def payable(self) -> list[Open]:
        """What is to be transferred, or will be collected under a mandate."""
        return [*self.state.owed(State.DUE, State.UNTOLD)]

    @property
    def payable_cents(self) -> int:
        return sum(item.cents for item in self.payable)

    @cached_property
    def parts(self) -> list[tuple[date, int]]:
        """What is left of the agreed payment plans. It is transferred, mandate or not."""
        parts: Counter[date] = Counter()
        for portion in self.state.owed(State.IN_PLAN):
            parts[portion.due_on] += portion.cents
        return sorted(parts.items())

    @property
    def asked_cents(self) -> int:
        """All that the customer has yet to see to, at once or in parts."""
        return self.payable_cents + sum(cents for _day, cents in self.parts)

    def is_held(self, invoice: Invoice) -> bool:
        """Whether any of an invoice is with the bank or put off, so that not all is to be paid."""
        is_overpaid = any(surplus.invoice == invoice for surplus in self.state.surpluses)
        return is_overpaid or any(p.held and p.invoice == invoice for p in self.state.portions)

    @property
    def paused_cents(self) -> int:
        """What is owed, but about which nothing is to be done for now."""
        held = self.state.owed(State.DISPUTED, State.WITH_BANK)
        return sum(portion.cents for portion in held if portion.order is None)

    @property
    def awaited_cents(self) -> int:
        """What waits for the correction of a cancelled invoice."""
        return sum(portion.cents for portion in self.state.owed(State.AWAITING_CORRECTION))

    @property
    def orders(self) -> list[BankOrder]:
        """The debits and refunds that are with the bank."""
        return self.state.orders

    @property
    def surplus_cents(self) -> int:
        """What these orders move beyond their debts. Positive if the customer gets it back."""
        return sum(surplus.cents for surplus in self.state.surpluses)

    @property
    def credit_cents(self) -> int:
        """The credit that is not on its way to the customer yet."""
        return -sum(portion.cents for portion in self.state.credits(State.DUE, State.DISPUTED))

    @property
    def is_overdue(self) -> bool:
        return any(item.due_on < self.today for item in self.payable)

    def dues(self) -> list[tuple[date, int]]:
        return [*((item.due_on, item.cents) for item in self.payable), *self.parts]

    @property
    def next_payment(self) -> tuple[date, int] | None:
        """The next payment, unless the bank is collecting just that."""
        coming = super().next_payment
        is_instalment = coming and self.next_instalment and coming[0] == self.next_instalment[0]
        months = {order.key for order in self.orders} if not self.is_collected else set()
        return None if coming and is_instalment and f"{coming[0]:%Y-%m}" in months else coming


def to_pay_off(contract: Contract, today: date) -> list[Open]:
    """The claims that a new payment plan would cover: neither with the bank nor in a plan."""
    state = state_of(book_of(contract, today), today)
    owed = state.owed(State.DUE, State.UNTOLD, State.DISPUTED)
    return [portion for portion in owed if portion.cause != Pause.Cause.PLAN]
