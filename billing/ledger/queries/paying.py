"""What a customer is asked to pay, where a plan or a pause says otherwise than the due days."""

from datetime import date
from functools import cached_property

from billing.engine.payment_plans import left_of
from billing.ledger.queries.accounts import book_of
from billing.ledger.standing import Open
from billing.ledger.statement import Statement
from billing.models import BankOrder, Concern, Contract, Pause


class CustomerStatement(Statement):
    @cached_property
    def _pauses(self) -> list[Pause]:
        pauses = self.book.contract.pauses.exclude(until__lt=self.today)
        return list(pauses) if self.owed else []

    @cached_property
    def _plans(self) -> list[tuple[list[tuple[date, int]], list[Open]]]:
        """Each one's parts and the claims that it still covers. A later plan replaces an older."""
        keys = {pause.key for pause in self._pauses if pause.cause == Pause.Cause.PLAN}
        agreed = self.book.contract.concerns.filter(
            kind=Concern.Kind.PLAN, state=Concern.State.AGREED
        )
        plans = []
        for details in agreed.order_by("-pk").values_list("details", flat=True) if keys else ():
            covered = keys.intersection(details["keys"])
            keys -= covered
            parts = [(date.fromisoformat(day), cents) for day, cents in details["parts"]]
            plans.append((parts, [one for one in self.owed if one.key in covered]))
        return plans

    @property
    def parts(self) -> list[tuple[date, int]]:
        """What is left of the agreed payment plans. It is transferred, mandate or not."""
        return sorted(
            part
            for parts, claims in self._plans
            for part in left_of(parts, sum(one.cents for one in claims))
        )

    @property
    def payable(self) -> list[Open]:
        keys = {pause.key for pause in self._pauses}
        return [] if "" in keys else [one for one in self.owed if one.key not in keys]

    @property
    def payable_cents(self) -> int:
        return sum(one.cents for one in self.payable)

    @property
    def paused_cents(self) -> int:
        """Neither collected nor dunned, and with no parts agreed in the portal."""
        return self.owed_cents - self.payable_cents - sum(cents for _day, cents in self.parts)

    @property
    def is_overdue(self) -> bool:
        return any(one.due_on < self.today for one in self.payable)

    def dues(self) -> list[tuple[date, int]]:
        return [*((one.due_on, one.cents) for one in self.payable), *self.parts]


def to_pay_off(contract: Contract, today: date) -> list[Open]:
    """What is owed, and neither with the bank nor in a plan already."""
    orders = contract.bank_orders.filter(state=BankOrder.State.PENDING)
    plans = contract.pauses.filter(cause=Pause.Cause.PLAN).exclude(until__lt=today)
    taken = {*orders.values_list("key", flat=True), *plans.values_list("key", flat=True)}
    owed = Statement(book_of(contract, today), today).owed
    return [] if "" in taken else [one for one in owed if one.key not in taken]
