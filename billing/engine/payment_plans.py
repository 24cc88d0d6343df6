"""Paying off a debt month by month."""

from datetime import date, timedelta

from billing.engine.calendar import first_instalment_day
from common.core.periods import add_months

LEAD = timedelta(days=7)


def schedule(cents: int, months: int, agreed_on: date) -> list[tuple[date, int]]:
    """On each first of a month, in whole euros. The last takes the rest."""
    first, each = first_instalment_day(agreed_on + LEAD, 1), cents // months // 100 * 100
    amounts = [*[each] * (months - 1), cents - each * (months - 1)]
    return [(add_months(first, at), amount) for at, amount in enumerate(filter(None, amounts))]
