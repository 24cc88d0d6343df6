"""Tells a likely reading or consumption from a likely slip."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from billing.engine.metering import FallingReading, Metering, Step
from billing.engine.supply import MeterState
from common.core.numbers import round_to, shortest
from common.core.text import gettext as _
from common.core.text import show_date, show_number

FACTOR = 3
"""Consumption this many times above or below the usual is doubted."""
SLACK_KWH = 500
LEAST_HISTORY_DAYS = 90
FALLBACK_KW = 1000


@dataclass(frozen=True)
class Verdict:
    step: Step | None
    """From the real reading before; None for a meter's first."""
    doubt: str = ""
    likely_value: Decimal | None = None
    """What may have been meant, if moving the comma makes the reading plausible."""


def judge(metering: Metering, reading: MeterState, capacity_kw: Decimal | None) -> Verdict:
    """Refuse a reading that falls, and doubt an unusual one. Estimates bound nothing."""
    real = [found for found in metering.meter.readings if not found.is_estimate]
    earlier = tuple(found for found in real if found.day < reading.day)
    later = next((found for found in real if found.day > reading.day), None)
    if later and reading.value > later.value and not later.rolled_over:
        cause = _("Meter {meter}: the reading {value} is above the later reading {later} of {day}.")
        numbers = {"value": show_number(reading.value), "later": show_number(later.value)}
        raise FallingReading(
            cause.format(meter=metering.meter.number, day=show_date(later.day), **numbers)
        )
    if not earlier:
        return Verdict(None)
    history = replace(metering, meter=replace(metering.meter, readings=earlier))
    projected = history.project(reading.day)
    usual = projected.kwh if projected and projected.basis.days >= LEAST_HISTORY_DAYS else None

    def doubt_of(step: Step) -> str:
        return doubt_about(step.kwh, usual, step.period.days, capacity_kw)

    step = history.step(earlier[-1], reading)
    if not (doubt := doubt_of(step)):
        return Verdict(step)
    for divisor in (10, 100, 1000):
        value = shortest(reading.value / divisor)
        moved = replace(reading, value=value)
        if value >= earlier[-1].value and not doubt_of(history.step(earlier[-1], moved)):
            return Verdict(step, doubt, value)
    return Verdict(step, doubt)


def doubt_about(
    kwh: Fraction, usual_kwh: Fraction | int | None, days: int, capacity_kw: Decimal | None
) -> str:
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
