"""How a meter's readings relate to each other, and to those of the tenants before and after."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from billing.engine.supply import MeterState
from billing.metering.queries.readings import ReadingLoader
from billing.models import Meter, Reading
from common.core.errors import Refusal
from common.core.text import show_date, show_number


class HandoverMismatch(Refusal):
    """Two tenants' readings of the same meter do not fit together."""


class Neighbours:
    """The same devices on other contracts, loaded for many meters at once when first needed."""

    def __init__(self, meters: Sequence[Meter]) -> None:
        self._meters, self.readings = meters, ReadingLoader(meters)

    @cached_property
    def _by_lookup(self) -> dict[str, list[Meter]]:
        others = Meter.objects.filter(lookup__in={meter.lookup for meter in self._meters})
        others = others.exclude(pk__in=[meter.pk for meter in self._meters])
        by_lookup: dict[str, list[Meter]] = {}
        self.readings.include(loaded := list(others.select_related("contract")))
        for meter in (*self._meters, *loaded):
            by_lookup.setdefault(meter.lookup, []).append(meter)
        return by_lookup

    def before(self, meter: Meter) -> Meter | None:
        """The same device on the previous tenant's contract, if it stayed in place."""
        earlier = [m for m in self._others(meter) if (m.removed_on or date.max) <= meter.opened_on]
        previous = max(earlier, key=lambda other: other.opened_on, default=None)
        return previous if previous and _stayed_in_place(previous, meter) else None

    def after(self, meter: Meter) -> Meter | None:
        """The same device on the next tenant's contract, if it stayed in place."""
        if meter.removed_on is None:
            return None
        later = [other for other in self._others(meter) if other.opened_on >= meter.removed_on]
        following = min(later, key=lambda other: other.opened_on, default=None)
        return following if following and _stayed_in_place(meter, following) else None

    def later_state(self, meter: Meter) -> MeterState | None:
        """The next tenant's opening reading, if the house stood empty in between."""
        following = self.after(meter)
        if following is None or following.opened_on == meter.removed_on:
            return None
        opening, own = self.readings.valid(following)[0], self.readings.valid(meter)
        last = next((reading for reading in reversed(own) if not reading.is_estimate), opening)
        wrapped = meter.has_wrapped(last.value, opening.value)
        return replace(opening.to_engine(), rolled_over=wrapped)

    def _others(self, meter: Meter) -> list[Meter]:
        alike = self._by_lookup.get(meter.lookup, [])
        alike = [other for other in alike if not other.awaits_contract]
        return [m for m in alike if m.contract_id != meter.contract_id and m.is_same_device(meter)]


def _stayed_in_place(earlier: Meter, later: Meter) -> bool:
    """Whether a meter kept its address or passed on directly. If not, it may have been reset."""
    same_place = earlier.contract.address_of("") == later.contract.address_of("")
    return same_place or earlier.removed_on == later.opened_on


def require_seamless(earlier: Meter, last: MeterState, later: Meter) -> None:
    """Refuse a bill that does not close on the value that the next tenant opens from.

    If the house stood empty in between, it may close below that value.
    """
    opening = later.opening_reading
    names = {
        "meter": earlier,
        "first": earlier.contract,
        "second": later.contract,
        "value": show_number(last.value),
        "other": show_number(opening.value),
        "day": show_date(last.day),
    }
    if last.day == opening.day and last.value != opening.value:
        cause = _(
            "Meter {meter} changed hands on {day}. Contract {first} has {value} for that day, but "
            "contract {second} has {other}. Enter the right handover reading."
        )
        raise HandoverMismatch(cause.format(**names))
    if last.value > opening.value and not earlier.has_wrapped(last.value, opening.value):
        cause = _(
            "Meter {meter} stands at {value} on {day} in contract {first}, but contract {second} "
            "opens later at {other}. Correct the wrong one, or the invoice that estimated it."
        )
        raise HandoverMismatch(cause.format(**names))


def counterpart(meter: Meter, day: date) -> Meter | None:
    """The same meter on the neighbouring contract, if it changed hands on this day."""
    if day not in (meter.opened_on, meter.removed_on):
        return None
    same = Meter.objects.filter(lookup=meter.lookup, number__iexact=meter.number, unit=meter.unit)
    others = same.exclude(contract=meter.contract_id).filter(awaits_contract=False)
    previous = others.filter(removed_on=day).first() if day == meter.opened_on else None
    return previous or (others.filter(opened_on=day).first() if day == meter.removed_on else None)


def reading_on(meter: Meter, day: date) -> Reading | None:
    """Ask the database for the reading that counts for a day."""
    return meter.readings.filter(day=day, state=Reading.State.VALID).first()


def contradicted_among(
    readings: list[Reading], meter: Meter, later: MeterState | None
) -> list[Reading]:
    """The estimates that lie below an earlier real reading, or above a later one."""
    if not any(reading.is_estimate for reading in readings):
        return []
    if later:
        following = Reading(day=later.day, value=later.value, rolled_over=later.rolled_over)
        readings = [*readings, following]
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


def last_values(meters: Sequence[Meter]) -> dict[Meter, Decimal]:
    """The value of each meter's real reading on its last day, where it has one."""
    last = (reading_on(meter, meter.removed_on) for meter in meters if meter.removed_on)
    return {reading.meter: reading.value for reading in last if reading and not reading.is_estimate}
