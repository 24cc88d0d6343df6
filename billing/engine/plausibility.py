"""Tells a likely reading or consumption from a likely slip."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.metering import FallingReading, Metering, Step
from billing.engine.supply import MeterState
from common.core.numbers import round_to, shortest
from common.core.periods import Period, add_months
from common.core.text import gettext as _
from common.core.text import show_date, show_number

FACTOR = 3
"""How many times above or below the usual a consumption may be before it is doubted."""
SLACK_KWH = 500
LEAST_HISTORY_DAYS = 90
FALLBACK_KW = 1000


@dataclass(frozen=True)
class Verdict:
    """The result of judging a reading: its step, and any doubt about it."""

    step: Step | None
    """The step from the real reading before; None for a meter's first."""
    doubt: str = ""
    likely_value: Decimal | None = None
    """The value that may have been meant, if moving the comma makes the reading plausible."""


def judge(metering: Metering, reading: MeterState, capacity_kw: Decimal | None) -> Verdict:
    """Refuse a reading that falls, and doubt an unusual one. Estimates bound nothing."""
    real = [known for known in metering.meter.readings if not known.is_derived]
    earlier = tuple(known for known in real if known.day < reading.day)
    later = next((known for known in real if known.day > reading.day), None)
    if later and reading.value > later.value and not later.rolled_over:
        cause = _("Meter {meter}: the reading {value} is above the later reading {later} of {day}.")
        numbers = {"value": show_number(reading.value), "later": show_number(later.value)}
        raise FallingReading(
            cause.format(meter=metering.meter.number, day=show_date(later.day), **numbers)
        )
    if not earlier:
        return Verdict(None)
    history = replace(metering, meter=replace(metering.meter, readings=earlier, later_state=None))
    usual = _usual_kwh(history, reading.day)

    def doubt_of(state: MeterState) -> str:
        step = history.step(earlier[-1], state)
        doubt = doubt_about(step.kwh, usual, step.period.days, capacity_kw)
        if doubt or later is None or (state.value > later.value and not later.rolled_over):
            return doubt
        return _doubt_between(step, history.step(state, later), capacity_kw)

    step = history.step(earlier[-1], reading)
    if not (doubt := doubt_of(reading)):
        return Verdict(step)
    for divisor in (10, 100, 1000):
        value = shortest(reading.value / divisor)
        if value >= earlier[-1].value and not doubt_of(replace(reading, value=value)):
            return Verdict(step, doubt, value)
    return Verdict(step, doubt)


def _usual_kwh(history: Metering, day: date) -> int | None:
    first, *_between, last = history.meter.readings[:1] + history.meter.readings
    if (last.day - first.day).days < LEAST_HISTORY_DAYS:
        history = replace(history, meter=replace(history.meter, readings=(last,)))
    projected = history.between([]).project(day)
    return projected.kwh if projected else None


def _doubt_between(before: Step, after: Step, capacity_kw: Decimal | None) -> str:
    """The doubt about a reading that lies between two others, if any.

    The two readings around a new one say how much the days on each side are likely to take.
    """
    kwh_per_weight = (before.kwh + after.kwh) / (before.weight + after.weight)
    for step in (before, after):
        if doubt := doubt_about(
            step.kwh, kwh_per_weight * step.weight, step.period.days, capacity_kw
        ):
            start, end = show_date(step.period.start), show_date(step.period.end)
            return _("From {start} to {end}: {doubt}").format(start=start, end=end, doubt=doubt)
    return ""


def differs_notably(metering: Metering, counting: MeterState, value: Decimal) -> bool:
    """Whether another value for a reading's day is off by more than a day's usual consumption."""
    year_before = add_months(counting.day, -12)
    earlier = [r for r in metering.meter.readings if r.day < counting.day and not r.is_derived]
    recent = [reading for reading in earlier if reading.day >= year_before] or earlier[-1:]
    usual = Fraction(0)
    with suppress(FallingReading, IndexError):
        step = metering.step(recent[0], counting, *recent[1:])
        usual = step.kwh / step.weight * metering.weights.of(Period(counting.day, counting.day))
    return abs(Fraction(value - counting.value)) * metering.kwh_per_unit > usual


def doubt_about(
    kwh: Fraction, usual_kwh: Fraction | int | None, days: int, capacity_kw: Decimal | None
) -> str:
    """The reason to doubt a consumption, or an empty text if it is plausible."""
    shown = {
        "kwh": show_number(round_to(kwh, 0)),
        "usual": show_number(round_to(usual_kwh or 0, 0)),
    }
    # A reading may be taken at any hour, which adds up to a day.
    if kwh > Fraction(capacity_kw or FALLBACK_KW) * 24 * (days + 1) + SLACK_KWH:
        return _("{kwh} kWh is more than the connection can deliver in that time.").format(**shown)
    if usual_kwh is None or abs(kwh - usual_kwh) <= SLACK_KWH + Fraction(capacity_kw or 0) * 24:
        return ""
    if kwh > usual_kwh * FACTOR:
        return _("{kwh} kWh is far more than the usual {usual} kWh.").format(**shown)
    if kwh * FACTOR < usual_kwh:
        return _("{kwh} kWh is far less than the usual {usual} kWh.").format(**shown)
    return ""
