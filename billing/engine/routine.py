"""Tells the daily value that simply continues a meter's run from one that needs judging."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.engine.evidence import DECIDED, RANKS
from billing.engine.plausibility import SLACK_KWH

NEAR_DAYS = 7


@dataclass(slots=True)
class Held:
    """A reading held in memory, with only the fields that `Run` and its callers need."""

    day: date
    value: Decimal
    source: str
    state: str = "valid"
    from_midnight: int | None = None
    routine: bool = True
    rolled_over: bool = False
    decided: bool = False
    pk: int | None = None

    @property
    def rank(self) -> int:
        return DECIDED if self.decided else RANKS[self.source]


class Run:
    """A meter's readings on some days, and the nearest valid ones on either side."""

    def __init__(self, held: Iterable[Held], *, kwh_per_unit: Decimal, kw: Decimal) -> None:
        self._kwh_per_unit, self._daily_kwh = kwh_per_unit, kw * 24
        self._on: dict[date, list[Held]] = {}
        self._valid: dict[date, Held] = {}
        self._days: list[date] = []
        for reading in held:
            self.add(reading)

    def add(self, one: Held) -> None:
        self._on.setdefault(one.day, []).append(one)
        if one.state == "valid":
            if one.day not in self._valid:
                insort(self._days, one.day)
            self._valid[one.day] = one

    def on(self, day: date) -> list[Held]:
        """All readings of a day, whether they count or not."""
        return self._on.get(day, [])

    def counting(self, day: date) -> Held | None:
        """The valid reading of a day, if there is one."""
        return self._valid.get(day)

    def _beside(self, day: date) -> tuple[Held | None, Held | None]:
        at = bisect_left(self._days, day)
        after = at + (day in self._valid)
        return (
            self._valid[self._days[at - 1]] if at else None,
            self._valid[self._days[after]] if after < len(self._days) else None,
        )

    def continues(self, day: date, value: Decimal) -> bool:
        """Whether a value simply continues the run.

        It must lie in order, within a week of another, by no more than the connection delivers.
        """
        before, after = self._beside(day)
        if before is None or before.source == "estimate" or value < before.value:
            return False
        if after and (after.source == "estimate" or after.rolled_over or after.value < value):
            return False
        return any(
            self._is_near(neighbour, day, value) for neighbour in (before, after) if neighbour
        )

    def _is_near(self, other: Held, day: date, value: Decimal) -> bool:
        days, kwh = abs((other.day - day).days), abs(other.value - value) * self._kwh_per_unit
        if days > NEAR_DAYS:
            return False
        if kwh <= SLACK_KWH + self._daily_kwh * days:
            return True
        # Without a contracted capacity, the day before tells what a large building takes.
        earlier = None if self._daily_kwh else self._beside(other.day)[0]
        if earlier is None or other.day > day:
            return False
        usual = (other.value - earlier.value) / (other.day - earlier.day).days
        return kwh <= 2 * usual * days * self._kwh_per_unit

    def agree(self, day: date, one: Decimal, other: Decimal) -> bool:
        """Whether two values for a day differ by no more than that day has taken."""
        before = self._beside(day)[0]
        if before is None or min(one, other) < before.value:
            return False
        return abs(one - other) * (day - before.day).days <= max(one, other) - before.value

    def has_wrapped(self, day: date, value: Decimal, digits: int | None) -> bool:
        """Whether a value lies over half the dial below the one before, as after a rollover."""
        before = self._beside(day)[0]
        return bool(digits and before and 2 * (before.value - value) > 10**digits)
