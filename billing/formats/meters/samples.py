"""One value of one meter, whatever sent it, and the rules for its unit and its day."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal, InvalidOperation
from typing import NamedTuple
from zoneinfo import ZoneInfo

from common.core.errors import Refusal
from common.core.numbers import shortest
from common.core.periods import DAY
from common.core.spelling import TIME_OF_DAY, read_dates
from common.core.text import gettext as _
from common.core.validation import FIRST_YEAR, LAST_YEAR

GERMANY = ZoneInfo("Europe/Berlin")
DAY_BEGINS = timedelta(hours=3)
JOULES = {"Wh": 3600, "kWh": 3600_000, "MWh": 3600 * 10**6, "GWh": 3600 * 10**9}
JOULES |= {"J": 1, "kJ": 1000, "MJ": 10**6, "GJ": 10**9}
DECIMALS = {"kWh": 3, "MJ": 3, "MWh": 6, "GJ": 6, "m3": 3}
UNITS = {unit.lower(): unit for unit in JOULES} | dict.fromkeys(("m3", "m³", "m^3", "cbm"), "m3")
OLDEST_DUE_DATE = date(2001, 1, 1)
"""The earliest due date that is believed.

A meter without a due date yet gives one around the year 2000.
"""
LARGEST = 10**21
_NOT_HEAT = re.compile(r"electric|gas|oil|allocat|^cool|^cold(?! water)", re.IGNORECASE)
_NO_FAULT = re.compile(r"(0x)?[0.,\s]*|ok|none|no.?errors?|false|-|kein.*", re.IGNORECASE)


class BadSample(Refusal):
    """A meter's message, or a whole file of them, cannot be used."""


class Sample(NamedTuple):
    """One value of one meter for one day, or the reason why a message gave none."""

    meter: str
    day: date | None
    """The day that the value closes."""
    value: Decimal | None
    unit: str = ""
    """The value's unit. Empty for the meter's own."""
    source: str = "remote"
    from_midnight: int | None = None
    """Seconds after the midnight that ends the day. None if it has no time."""
    flow_c: Decimal | None = None
    return_c: Decimal | None = None
    volume_m3: Decimal | None = None
    fault: str = ""
    rolled_over: bool = False
    problem: str = ""
    """The reason why the sample cannot be used."""

    @property
    def kwh(self) -> Decimal | None:
        """The value as heat. Without a unit it counts as kWh, as feed meters have no other."""
        unit = self.unit or "kWh"
        if self.value is None or unit not in JOULES:
            return None
        return shortest(self.value * JOULES[unit] / JOULES["kWh"], 6)

    @property
    def precedence(self) -> tuple[bool, int, int]:
        """A key that ranks one day's values. The least is that day's reading."""
        return self.source != "stored", *nearness(self.from_midnight)

    def value_in(self, unit: str) -> Decimal | None:
        """The value as a meter in that unit shows it. A meter in m³ counts warm water."""
        if self.unit in ("", unit) and self.value is not None:
            return self.value
        if unit == "m3" and self.value is None:
            return self.volume_m3
        if self.value is None or unit not in JOULES or self.unit not in JOULES:
            return None
        return converted(self.value, self.unit, unit)


def converted(value: Decimal, unit: str, into: str) -> Decimal:
    """An energy in another unit, rounded to the decimals that are kept for that unit."""
    return shortest(value * JOULES[unit] / JOULES[into], DECIMALS[into])


def nearness(from_midnight: int | None) -> tuple[int, int]:
    """A key that sorts times by their distance from midnight, the earlier first in a tie."""
    return abs(from_midnight or 0), from_midnight or 0


def closes(moment: datetime) -> tuple[date, int]:
    """The day that a value belongs to, and its distance from that day's end. Naive is German."""
    local = moment.astimezone(GERMANY).replace(tzinfo=None) if moment.tzinfo else moment
    day = (local - DAY_BEGINS).date()
    return day, int((local - datetime.combine(day + DAY, time.min)).total_seconds())


def unusable(meter: object, cause: object) -> Sample:
    """A sample without a value, which reports why a message cannot be used."""
    return Sample(str(meter or "")[:40], None, None, problem=str(cause)[:300])


def number_of(value: object) -> Decimal | None:
    """Read a number as machines write it: with a point or a comma, and no thousands."""
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        return None
    try:
        number = Decimal(value.replace(",", ".")[:60] if isinstance(value, str) else value)
    except InvalidOperation:
        return None
    return (
        number if number.is_finite() and number.adjusted() > -30 and abs(number) < LARGEST else None
    )


def moment_of(value: object, order: str = "dmy") -> datetime | date | None:
    """Read a date or a moment, or give None if the value is no time at all.

    A date stays one. `order` says how to read 01/02/2026.
    """
    if isinstance(value, date):
        return value if FIRST_YEAR <= value.year <= LAST_YEAR else None
    text = str(value).strip()[:60]
    if len(text) in (10, 13) and text.isascii() and text.isdecimal() and text < "42":
        return datetime.fromtimestamp(int(text[:10]), UTC)
    try:
        if len(text) > 10 and text[4] == "-":
            return moment_of(datetime.fromisoformat(text))
    except ValueError:
        pass
    days = read_dates(text)
    day = next(iter(days.values()), None) if len(set(days.values())) < 2 else days.get(order)
    clock = TIME_OF_DAY.search(text)
    return _at(day, clock) if day and clock else day


def _at(day: date, clock: re.Match[str]) -> datetime | None:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    mark = (clock[4] or "").replace("UTC", "Z")
    hour = hour % 12 + 12 * (mark == "PM") if mark in ("AM", "PM") else hour
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59:
        return None
    try:
        start = datetime.fromisoformat(f"{day}T00:00{mark if mark[:1] in 'Z+-' else ''}")
    except ValueError:
        return None
    return start + timedelta(hours=hour, minutes=minute, seconds=second)


def fault_of(*flags: object) -> str:
    """Join a meter's status flags into one text, without those that mean "no fault"."""
    texts = (" ".join(str(flag).replace("\x00", "").split()) for flag in flags if flag is not None)
    return " ".join(dict.fromkeys(t for t in texts if not _NO_FAULT.fullmatch(t)))[:200]


def require_heat(medium: object) -> None:
    """Refuse a medium that is known to be something else, such as electricity or gas."""
    if _NOT_HEAT.search(str(medium or "")):
        raise BadSample(_("It measures “{medium}”, not heat.").format(medium=str(medium)[:40]))


class Telegram(NamedTuple):
    """What a meter says at one moment."""

    meter: str
    taken: datetime | date | None
    energy: tuple[Decimal, str] | None
    volume_m3: Decimal | None = None
    flow_c: Decimal | None = None
    return_c: Decimal | None = None
    fault: str = ""
    stored: Iterable[tuple[datetime | date | None, Decimal, str]] = ()

    def samples(self) -> Iterator[Sample]:
        """The current value and those stored on due dates. Refuses without meter, time or total."""
        meter, taken = self.meter.replace("\x00", "").strip(), self.taken
        if len(meter) > 40 or not any(map(str.isalnum, meter)):
            raise BadSample(_("It names no meter."))
        if taken is None:
            raise BadSample(_("Its time is missing or cannot be read."))
        if self.energy is None and self.volume_m3 is None:
            raise BadSample(_("It has no heat total with a known unit."))
        day, offset = closes(taken) if isinstance(taken, datetime) else (taken, 0)
        flow_c, return_c = _measured(self.flow_c), _measured(self.return_c)
        value, unit = self.energy or (None, "")
        yield Sample(
            meter, day, value, unit, "remote", offset, flow_c, return_c, self.volume_m3, self.fault
        )
        for stated, value, unit in self.stored:
            if (due := _due_day(stated)) and OLDEST_DUE_DATE <= due <= day:
                yield Sample(meter, due, value, unit, "stored")


def _measured(celsius: Decimal | None) -> Decimal | None:
    """A temperature, if it is believable. A broken sensor gives zero, or the end of its range."""
    return celsius if celsius is not None and 0 < celsius < 200 else None


def _due_day(stated: datetime | date | None) -> date | None:
    if isinstance(stated, datetime) and stated.time() != time.min:
        return closes(stated)[0]
    day = stated.date() if isinstance(stated, datetime) else stated
    return day - DAY if day and day.day == 1 else day


def best_of(samples: Iterable[Sample]) -> list[Sample]:
    """The sample that takes precedence for each meter and day."""
    best: dict[tuple[str, date | None], Sample] = {}
    for sample in samples:
        known = best.get((sample.meter, sample.day))
        if sample.value is not None and (known is None or sample.precedence < known.precedence):
            best[sample.meter, sample.day] = sample
    return list(best.values())
