"""Finds the contract that a meter counted for on a day."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from django.utils.translation import gettext as _

from billing.models import Meter
from common.core.errors import Refusal
from common.core.spelling import fold


class UnknownMeter(Refusal):
    """No contract has a meter with this number."""


@lru_cache(maxsize=4096)
def meter_lookup(number: str) -> str:
    """A meter's number as it is compared: spreadsheets drop leading zeros."""
    return fold(number).lstrip("0")[:80] or "0"


class Placements:
    """Some meters by their numbers, each with its times on contracts."""

    def __init__(self, meters: Iterable[Meter]) -> None:
        self._alike: dict[str, list[Meter]] = {}
        for meter in meters:
            self._alike.setdefault(meter.lookup, []).append(meter)

    def meter(self, number: str, day: date) -> Meter:
        """The meter as it was placed on that day. Leading zeros may be missing from its number."""
        alike = self._alike.get(meter_lookup(number), [])
        if len(alike) == 1:
            return alike[0]
        meters = [meter for meter in alike if fold(meter.number) == fold(number)] or alike
        if not meters:
            raise UnknownMeter(_("There is no meter {number}.").format(number=number))
        placed = [m for m in meters if m.opened_on < day <= (m.removed_on or date.max)]
        meters = [meter for meter in placed if meter.number == number] or placed or meters
        if len(numbers := {meter.number.casefold(): meter.number for meter in meters}) > 1:
            cause = _("{number} may be any of the meters {numbers}.")
            raise Refusal(
                cause.format(number=number, numbers=", ".join(sorted(numbers.values()))),
                code="ambiguous_meter",
            )
        meters = sorted(meters, key=lambda meter: meter.opened_on)
        return next((m for m in meters if day <= (m.removed_on or date.max)), meters[-1])

    def successor(self, meter: Meter, day: date) -> Meter | None:
        """The next tenant's row, if the meter changed hands on that day."""
        alike = self._alike[meter.lookup] if day == meter.removed_on else []
        return next((m for m in alike if m != meter and m.opened_on == day), None)
