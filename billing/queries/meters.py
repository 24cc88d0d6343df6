"""How a meter's readings relate to each other, and to those of the tenants before and after."""

from datetime import date
from decimal import Decimal

from billing.models import Meter, Reading


def counterpart(meter: Meter, day: date) -> Meter | None:
    """The same meter on the neighbouring contract, if it changed hands on this day."""
    if day not in (meter.opened_on, meter.removed_on):
        return None
    same = Meter.objects.filter(lookup=meter.lookup, number__iexact=meter.number, unit=meter.unit)
    side = "removed_on" if day == meter.opened_on else "opened_on"
    return same.exclude(contract=meter.contract_id).filter(**{side: day}).first()


def reading_on(meter: Meter, day: date) -> Reading | None:
    return next((reading for reading in meter.valid_readings if reading.day == day), None)


def contradicted_estimates(meter: Meter) -> list[Reading]:
    """Estimates that lie below an earlier real reading, or above a later one."""
    readings = meter.valid_readings
    if not any(reading.is_estimate for reading in readings):
        return []
    counts = _without_rollovers(meter, readings)
    real = [(r.day, count) for r, count in zip(readings, counts, strict=True) if not r.is_estimate]
    return [
        reading
        for reading, count in zip(readings, counts, strict=True)
        if reading.is_estimate
        if any(other > count if day < reading.day else other < count for day, other in real)
    ]


def _without_rollovers(meter: Meter, readings: list[Reading]) -> list[Decimal]:
    """What the meter would show with digits to spare. Real readings never rest on estimates."""
    turn = 10**meter.digits if meter.digits else 0
    counts = []
    last = last_real = (Decimal(0), 0)
    for reading in readings:
        before, turns = last if reading.is_estimate else last_real
        last = (reading.value, turns + (reading.rolled_over and reading.value < before))
        last_real = last_real if reading.is_estimate else last
        counts.append(reading.value + last[1] * turn)
    return counts
