"""A contract's consumption by day, month or year, beside the year before and the weather."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from billing.engine.information import year_before
from billing.metering.queries.facts import MeterFacts
from billing.models import Meter
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import DAY, Period, add_months
from tariffs.engine.weather import LEAST_DEGREE_DAYS, Weather

MOST_YEARS = 10
JUMP_FACTOR, LEAST_JUMP_KWH = 2, 100


@dataclass(frozen=True)
class Use:
    """The consumption of one period, with its degree days."""

    period: Period
    kwh: int | None
    is_measured: bool
    degree_days: int | None = None


@dataclass(frozen=True)
class Comparison:
    """A period's consumption beside that of the year before."""

    now: Use
    before: Use

    @property
    def percent(self) -> int | None:
        return _percent(self.now.kwh, self.before.kwh)

    @property
    def colder_percent(self) -> int | None:
        days = self.now.degree_days, self.before.degree_days
        return _percent(*days) if min(count or 0 for count in days) >= LEAST_DEGREE_DAYS else None


def _percent(now: int | None, before: int | None) -> int | None:
    return (
        None
        if now is None or not before
        else int(round_to(Fraction(100 * (now - before), before), 0))
    )


def read_days(facts: MeterFacts) -> Period | None:
    """The period from the first billable day to the last reading, if there is one."""
    ends = [facts.readings.valid(meter)[-1].day for meter in facts.meters_in_place]
    first, last = facts.contract.first_billable_day, max(ends, default=date.min)
    return Period(first, last) if first <= last else None


def slots(kind: str, whole: Period) -> list[Period]:
    """Split a period into days ("tage"), months ("monate") or else calendar years."""
    if kind == "tage":
        return [Period(day, day) for day in (whole.start + DAY * n for n in range(whole.days))]
    return list(whole.months() if kind == "monate" else whole.cut(whole.new_years()))


def compared(facts: MeterFacts, periods: list[Period], weather: Weather) -> list[Comparison]:
    """Compare each period's consumption and weather with those of the year before."""
    now, before = (
        _uses(facts, some, weather) for some in (periods, list(map(year_before, periods)))
    )
    return list(map(Comparison, now, before))


def _uses(facts: MeterFacts, periods: list[Period], weather: Weather) -> list[Use]:
    uses, first = [], facts.contract.first_billable_day
    for period, kwh in zip(periods, measured_kwh(facts, periods), strict=True):
        days = weather.degree_days(period) if period.days > 1 else None
        amount = kwh if period.start >= first else None
        degree_days = None if days is None else int(round_to(days, 0))
        uses.append(Use(period, amount, is_measured(facts, period), degree_days))
    return uses


def shown_days(kind: str, day: date, read: Period) -> Period | None:
    """The month, the year or the ten years up to a day, as far as they are read."""
    start = day.replace(day=1) if kind == "tage" else day.replace(month=1, day=1)
    end = add_months(start, 1 if kind == "tage" else 12) - DAY
    if kind == "jahre":
        start = add_months(start, 12 - 12 * MOST_YEARS)
    return read.clip(start, end)


def jump(facts: MeterFacts, meters: list[Meter], today: date) -> tuple[Period, int, int] | None:
    """Detect a jump in the last week's consumption.

    Returns the week, its kWh, and what the four weeks before it let expect for the season. None if
    there is no jump, or the readings cannot tell.
    """
    last = min(facts.readings.valid(meter)[-1].day for meter in meters)
    week, earlier = Period(last - 6 * DAY, last), Period(last - 34 * DAY, last - 7 * DAY)
    if (today - last).days > 3 or earlier.start <= max(meter.opened_on for meter in meters):
        return None
    before_kwh, kwh = measured_kwh(facts, [earlier, week], meters)
    if before_kwh is None or kwh is None or not is_measured(facts, week, meters):
        return None
    weights = facts.metering(meters[0], last, facts.readings.valid(meters[0])).weights
    usual = int(before_kwh * max(weights.of(week) / weights.of(earlier), Fraction(1, 4)))
    return (week, kwh, usual) if kwh >= max(JUMP_FACTOR * usual, usual + LEAST_JUMP_KWH) else None


def measured_kwh(
    facts: MeterFacts, periods: list[Period], meters: list[Meter] | None = None
) -> list[int | None]:
    """The kWh of each period, or None where the readings do not cover all of it."""
    ends = [day for period in periods for day in (period.start - DAY, period.end)]
    meterings = [
        facts.metering(meter, periods[-1].end, facts.readings.valid(meter, ends)).between(periods)
        for meter in meters or facts.meters
    ]
    amounts: list[int | None] = []
    for period in periods:
        parts = [(m, days) for m in meterings if (days := m.meter.days_within(period))]
        covered = parts and all(m.meter.readings[-1].day >= days.end for m, days in parts)
        try:
            kwh = sum((metering.kwh(days) for metering, days in parts), Fraction(0))
        except Refusal:
            covered = False
        amounts.append(int(round_to(kwh, 0)) if covered else None)
    return amounts


def is_measured(facts: MeterFacts, period: Period, meters: list[Meter] | None = None) -> bool:
    """Whether each meter has a real reading at both ends of the period."""
    for meter in meters or facts.meters:
        if days := meter.days_within(period):
            ends = {days.start - DAY, days.end}
            if ends - {r.day for r in facts.readings.valid(meter, ends) if not r.is_estimate}:
                return False
    return True


@dataclass(frozen=True)
class MonthUse:
    """A month's consumption beside that of the same month a year before."""

    month: date
    kwh: int | None
    year_before_kwh: int | None
    is_measured: bool = False
    was_measured: bool = False
    """Whether the same month of the year before was measured."""


def monthly_use(
    facts: MeterFacts, today: date, meters: list[Meter] | None = None
) -> list[MonthUse]:
    """The consumption of the last twelve whole months. Between readings, degree days spread it."""
    end = min(today, (facts.contract.end or today) + DAY).replace(day=1)
    months = list(Period(add_months(end, -24), end - DAY).months())
    amounts = measured_kwh(facts, months, meters)
    real = [is_measured(facts, month, meters) for month in months]
    return [
        MonthUse(months[at].start, amounts[at], amounts[at - 12], real[at], real[at - 12])
        for at in range(12, 24)
    ]
