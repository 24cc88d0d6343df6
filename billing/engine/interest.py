"""Interest on arrears (BGB § 288)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import Period, days_in_year
from common.core.text import gettext as _
from common.core.text import show_date

POINTS_FOR_CONSUMERS, POINTS_FOR_BUSINESSES = 5, 9


class MissingBaseRate(Refusal):
    """The base rate of a half-year is not known, so interest cannot be calculated."""


def interest_cents(cents: int, days: Period, base_rates: Mapping[str, Decimal], points: int) -> int:
    """The interest on an amount over some days, at `points` above the base rate.

    `base_rates` are by month, one for each January and July.
    """
    halves = (
        date(year, month, 1)
        for year in range(days.start.year, days.end.year + 1)
        for month in (1, 7)
    )
    total = Fraction(0)
    for part in days.cut(halves):
        half = part.start.replace(month=1 if part.start.month < 7 else 7, day=1)
        if (rate := base_rates.get(f"{half:%Y-%m}")) is None:
            cause = _("The base rate from {day} is missing, so no interest is charged.")
            raise MissingBaseRate(cause.format(day=show_date(half)))
        total += cents * Fraction(rate + points) / 100 * Fraction(part.days, days_in_year(half))
    return int(round_to(total, 0))
