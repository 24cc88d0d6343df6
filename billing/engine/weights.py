"""How a year's consumption spreads over its days."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from common.core.periods import Period, days_in_month

_SUMMER = Fraction(40, 3)
STANDARD_DEGREE_DAYS = (
    *map(Fraction, (170, 150, 130, 80, 40)),
    *(_SUMMER, _SUMMER, _SUMMER),
    *map(Fraction, (30, 80, 120, 160)),
)


@dataclass(frozen=True)
class Weights:
    """The weights by which consumption is split among days.

    They are per mille of a year for each month, or None to weigh all days alike.
    """

    per_mille: tuple[Fraction, ...] | None

    @classmethod
    def for_heat(cls, table: Sequence[Decimal] | None = None) -> "Weights":
        """A tariff's degree days scaled to 1000 a year, or else the standard ones."""
        if table is None:
            return cls(STANDARD_DEGREE_DAYS)
        return cls(tuple(Fraction(month) * 1000 / Fraction(sum(table)) for month in table))

    def of(self, period: Period) -> Fraction:
        """The weight of a period: per mille of a year, or its days if all weigh alike."""
        return Fraction(period.days) if self.per_mille is None else _weigh(self.per_mille, period)


BY_DAYS = Weights(None)


@lru_cache(maxsize=4096)
def _weigh(per_mille: tuple[Fraction, ...], period: Period) -> Fraction:
    shares = (
        per_mille[month.start.month - 1] * month.days / days_in_month(month.start)
        for month in period.months()
    )
    return sum(shares, Fraction(0))
