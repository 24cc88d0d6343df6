"""Paying off a debt month by month."""

from collections.abc import Sequence
from datetime import date, timedelta

from billing.engine.calendar import first_instalment_day
from common.core.periods import add_months

LEAD = timedelta(days=7)


def schedule(cents: int, months: int, agreed_on: date) -> list[tuple[date, int]]:
    """The due days and amounts of a payment plan.

    They fall on each first of a month, in whole euros. The last takes the rest.
    """
    first, each = first_instalment_day(agreed_on + LEAD, 1), cents // months // 100 * 100
    amounts = [*[each] * (months - 1), cents - each * (months - 1)]
    return [(add_months(first, at), amount) for at, amount in enumerate(filter(None, amounts))]


def left_of(parts: Sequence[tuple[date, int]], open_cents: int) -> list[tuple[date, int]]:
    """The parts of a plan that are still open. What has been paid settles the earliest."""
    left = []
    for due_on, cents in reversed(parts):
        if open_cents > 0:
            left.append((due_on, min(cents, open_cents)))
        open_cents -= cents
    return left[::-1]
