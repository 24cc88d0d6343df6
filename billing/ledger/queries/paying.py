"""What a customer is asked to pay, where a plan or a pause says otherwise than the due days."""

from datetime import date
from functools import cached_property

from billing.engine.payment_plans import left_of
from billing.ledger.queries.accounts import book_of
from billing.ledger.standing import Open
from billing.ledger.statement import Statement
from billing.models import BankOrder, Concern, Contract, Pause


class CustomerStatement(Statement):
    """A statement that allows for pauses and agreed payment plans in what it asks to be paid."""

    @cached_property
    def _pauses(self) -> list[Pause]:
        pauses = self.book.contract.pauses.exclude(until__lt=self.today)
        return list(pauses) if self.owed else []

    @cached_property
    def _plans(self) -> list[tuple[list[tuple[date, int]], list[Open]]]:
        """The payment plans, each as its parts and the claims that it still covers.

        A later plan replaces an older.
        """
        keys = {pause.key for pause in self._pauses if pause.cause == Pause.Cause.PLAN}
        agreed = self.book.contract.concerns.filter(
            kind=Concern.Kind.PLAN, state=Concern.State.AGREED
        )
        plans = []
        for details in agreed.order_by("-pk").values_list("details", flat=True) if keys else ():
            covered = keys.intersection(details["keys"])
            keys -= covered
            parts = [(date.fromisoformat(day), cents) for day, cents in details["parts"]]
            plans.append((parts, [item for item in self.owed if item.key in covered]))
        return plans

    @property
    def parts(self) -> list[tuple[date, int]]:
        """What is left of the agreed payment plans. It is transferred, mandate or not."""
        return sorted(
            part
            for parts, claims in self._plans
            for part in left_of(parts, sum(item.cents for item in claims))
        )

    @property
    def payable(self) -> list[Open]:
        """The open claims that are not paused."""
        keys = {pause.key for pause in self._pauses}
        return [] if "" in keys else [item for item in self.owed if item.key not in keys]

    @property
    def payable_cents(self) -> int:
        return sum(item.cents for item in self.payable)

    @property
    def paused_cents(self) -> int:
        """What is owed but neither collected nor dunned, with no parts agreed in the portal."""
        return self.owed_cents - self.payable_cents - sum(cents for _day, cents in self.parts)

    @property
    def is_overdue(self) -> bool:
        return any(item.due_on < self.today for item in self.payable)

    def dues(self) -> list[tuple[date, int]]:
        return [*((item.due_on, item.cents) for item in self.payable), *self.parts]


def to_pay_off(contract: Contract, today: date) -> list[Open]:
    """The claims that a new payment plan would cover: neither with the bank nor in a plan."""
    orders = contract.bank_orders.filter(state=BankOrder.State.PENDING)
    plans = contract.pauses.filter(cause=Pause.Cause.PLAN).exclude(until__lt=today)
    taken = {*orders.values_list("key", flat=True), *plans.values_list("key", flat=True)}
    owed = Statement(book_of(contract, today), today).owed
    return [] if "" in taken else [item for item in owed if item.key not in taken]
