"""A contract's consumption by day, month or year, beside the year before and the weather."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from billing.engine.information import year_before
from billing.invoicing.queries.facts import Facts
from billing.models import Meter
from billing.reports.queries.forecast import is_measured, measured_kwh
from common.core.numbers import round_to
from common.core.periods import DAY, Period, add_months
from tariffs.engine.weather import LEAST_DEGREE_DAYS, Weather

MOST_YEARS = 10
JUMP_FACTOR, LEAST_JUMP_KWH = 2, 100


@dataclass(frozen=True)
class Use:
    period: Period
    kwh: int | None
    is_measured: bool
    degree_days: int | None = None


@dataclass(frozen=True)
class Comparison:
    now: Use
    before: Use

    @property
    def percent(self) -> int | None:
        return _percent(self.now.kwh, self.before.kwh)

    @property
    def colder_percent(self) -> int | None:
        days = self.now.degree_days, self.before.degree_days
        return _percent(*days) if min(one or 0 for one in days) >= LEAST_DEGREE_DAYS else None


def _percent(now: int | None, before: int | None) -> int | None:
    return (
        None
        if now is None or not before
        else int(round_to(Fraction(100 * (now - before), before), 0))
    )


def read_days(facts: Facts) -> Period | None:
    """From the first day of supply to the last reading."""
    ends = [meter.valid_readings[-1].day for meter in facts.meters_in_place]
    first, last = facts.contract.first_billable_day, max(ends, default=date.min)
    return Period(first, last) if first <= last else None


def slots(kind: str, whole: Period) -> list[Period]:
    if kind == "tage":
        return [Period(day, day) for day in (whole.start + DAY * n for n in range(whole.days))]
    return list(whole.months() if kind == "monate" else whole.cut(whole.new_years()))


def compared(facts: Facts, periods: list[Period], weather: Weather) -> list[Comparison]:
    now, before = (
        _uses(facts, some, weather) for some in (periods, list(map(year_before, periods)))
    )
    return list(map(Comparison, now, before))


def _uses(facts: Facts, periods: list[Period], weather: Weather) -> list[Use]:
    found, first = [], facts.contract.first_billable_day
    for period, kwh in zip(periods, measured_kwh(facts, periods), strict=True):
        days = weather.degree_days(period) if period.days > 1 else None
        amount = kwh if period.start >= first else None
        degree_days = None if days is None else int(round_to(days, 0))
        found.append(Use(period, amount, is_measured(facts.meters, period), degree_days))
    return found


def shown_days(kind: str, day: date, read: Period) -> Period | None:
    """The month, the year or the ten years up to a day, as far as they are read."""
    start = day.replace(day=1) if kind == "tage" else day.replace(month=1, day=1)
    end = add_months(start, 1 if kind == "tage" else 12) - DAY
    if kind == "jahre":
        start = add_months(start, 12 - 12 * MOST_YEARS)
    return read.clip(start, end)


def jump(facts: Facts, meters: list[Meter], today: date) -> tuple[Period, int, int] | None:
    """The last week, its kWh, and what the four before it let expect for the season."""
    last = min(meter.valid_readings[-1].day for meter in meters)
    week, earlier = Period(last - 6 * DAY, last), Period(last - 34 * DAY, last - 7 * DAY)
    if (today - last).days > 3 or earlier.start <= max(meter.opened_on for meter in meters):
        return None
    before_kwh, kwh = measured_kwh(facts, [earlier, week], meters)
    if before_kwh is None or kwh is None or not is_measured(meters, week):
        return None
    weights = facts.metering(meters[0], last).weights
    usual = int(before_kwh * max(weights.of(week) / weights.of(earlier), Fraction(1, 4)))
    return (week, kwh, usual) if kwh >= max(JUMP_FACTOR * usual, usual + LEAST_JUMP_KWH) else None
