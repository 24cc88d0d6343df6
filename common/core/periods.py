"""Runs of days, and values that change on given days."""

import calendar
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Generic, Self, TypeVar

from dateutil.relativedelta import relativedelta

DAY = timedelta(days=1)
T = TypeVar("T")


def days_in_month(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1]


def days_in_year(day: date) -> int:
    return 366 if calendar.isleap(day.year) else 365


def month_end(day: date) -> date:
    return day.replace(day=days_in_month(day))


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    return day + relativedelta(months=months)


def in_year(month_day: str, year: int) -> date:
    """The date that a yearly "MM-DD" has in one year."""
    return date.fromisoformat(f"{year:04}-{month_day}")


@dataclass(frozen=True, order=True)
class Period:
    """A run of days that includes both its first and its last day."""

    start: date
    end: date

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    def clip(self, start: date | None, end: date | None) -> "Period | None":
        """The part within the given bounds, where None is no bound."""
        first, last = max(self.start, start or date.min), min(self.end, end or date.max)
        return Period(first, last) if first <= last else None

    def cut(self, starts: Iterable[date]) -> Iterator["Period"]:
        """Split into consecutive parts, with a new one beginning on each of the given days."""
        start = self.start
        for day in sorted({day for day in starts if self.start < day <= self.end}):
            yield Period(start, day - DAY)
            start = day
        yield Period(start, self.end)

    def months(self) -> Iterator["Period"]:
        """Split into one part for each calendar month."""
        start = self.start
        while start <= self.end:
            end = min(month_end(start), self.end)
            yield Period(start, end)
            start = end + DAY

    def new_years(self) -> list[date]:
        """The New Year's Days in the period, apart from its first day."""
        return [date(year, 1, 1) for year in range(self.start.year + 1, self.end.year + 1)]


def year_around(day: date, year_starts: str) -> Period:
    """The twelve months that begin on a yearly "MM-DD" and contain the day."""
    year = day.year if in_year(year_starts, day.year) <= day else day.year - 1
    return Period(in_year(year_starts, year), in_year(year_starts, year + 1) - DAY)


@dataclass(frozen=True)
class Timeline(Generic[T]):
    """A value that changes over time. Each value holds from its day until the next one's."""

    starts: tuple[date, ...] = ()
    values: tuple[T, ...] = ()

    @classmethod
    def of(cls, values: Mapping[date, T]) -> Self:
        starts = tuple(sorted(values))
        return cls(starts, tuple(values[start] for start in starts))

    @classmethod
    def ending(cls, earlier: Mapping[date, T], latest: T) -> Self:
        """Build a timeline from the values that held before given days, and the latest value."""
        days = sorted(earlier)
        return cls((date.min, *days), (*(earlier[day] for day in days), latest))

    def on(self, day: date) -> T | None:
        """The value that holds on a day, or None before the first."""
        position = bisect_right(self.starts, day)
        return self.values[position - 1] if position else None
