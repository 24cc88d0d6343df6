"""When instalments fall due, and how far a customer may change them."""

from dataclasses import dataclass
from datetime import date, timedelta

from billing.contracts.queries.facts import ContractFacts
from billing.engine.calendar import first_instalment_day
from billing.models import Contract, Mandate
from common.core.periods import Period
from common.models import Supplier

INSTALMENT_LEAD = timedelta(days=3)
DUE_DAYS = (1, 15)
"""The days of the month that customers may choose: few, so that a month needs few debit runs."""


def planned_instalments(
    facts: ContractFacts, period: Period, day_of_month: int
) -> list[tuple[date, int]]:
    """The instalments that fall due within a period."""
    days = (month.start.replace(day=day_of_month) for month in period.months())
    return [(day, plan.cents) for day in days if day in period and (plan := facts.plans.on(day))]


@dataclass(frozen=True)
class InstalmentLimits:
    """The amounts between which a customer may set the instalment, and from which day."""

    start: date
    current_cents: int
    least_cents: int
    most_cents: int
    earliest: date = date.min


def instalment_limits(
    facts: ContractFacts, supplier: Supplier, today: date
) -> InstalmentLimits | None:
    """How far a customer may move from the amount that the supplier last set."""
    set_by_supplier = [p for p in facts.contract.instalment_plans.all() if not p.set_by_customer]
    if not set_by_supplier:
        return None
    base = set_by_supplier[-1]
    earliest = max(today + INSTALMENT_LEAD, base.start)
    start = facts.contract.next_due_day(earliest, supplier.instalment_day)
    if start > (facts.contract.end or date.max):
        return None
    # In whole euros, and never beyond the supplier's percentages.
    least = -(-base.cents * (100 - supplier.instalment_decrease_percent) // 10_000) * 100
    most = base.cents * (100 + supplier.instalment_increase_percent) // 10_000 * 100
    return InstalmentLimits(
        start=start,
        earliest=earliest,
        current_cents=facts.plans.values[-1].cents,
        least_cents=min(least, base.cents),
        most_cents=max(most, base.cents),
    )


def next_instalment_day(today: date, supplier: Supplier) -> date:
    """The next day on which instalments fall due.

    It is the supplier's, or one that a customer with a mandate has chosen.
    """
    choosing = Contract.objects.filter(mandates__state=Mandate.State.ACTIVE).exclude(due_days=[])
    usual = supplier.instalment_day
    chosen = (
        contract.next_due_day(today, usual)
        for contract in choosing.exclude(end__lt=today).only("due_days")
    )
    return min([first_instalment_day(today, usual), *chosen])
