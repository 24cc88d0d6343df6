"""Loads the readings that a question needs, however many a meter has.

A routine reading is a daily value that merely continues its meter's run. Such readings lie in order
between the others, so a sum over any days needs only the ones at its ends.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from billing.models import Meter, Reading
from common.bulk import listed
from common.core.periods import DAY, add_months


def _nearest(order: str, **condition: object) -> Subquery:
    # Until it has statistics, PostgreSQL takes `state = valid` for rare, and sorts all the history.
    others = [state for state in Reading.State.values if state != Reading.State.VALID]
    valid = Reading.objects.filter(meter=OuterRef("pk"), **condition).exclude(state__in=others)
    return Subquery(valid.order_by(order).values("pk")[:1])


def on_either_side(meter_ids: Collection[int], first: date, last: date) -> QuerySet[Reading]:
    """The last valid reading of each meter before the first day, and its next after the last."""
    sides = Meter.objects.filter(pk__in=listed(meter_ids)).order_by()
    pairs = sides.values_list(_nearest("-day", day__lt=first), _nearest("day", day__gt=last))
    ids = [pk for pair in pairs for pk in pair if pk]
    return Reading.objects.filter(pk__in=listed(ids)).order_by()


def _routine_on(meter_ids: list[int], days: Collection[date]) -> Iterable[Reading]:
    if connection.vendor != "postgresql":
        return Reading.objects.filter(meter__in=meter_ids, day__in=days, routine=True).order_by()
    # Asked for many meters at once, PostgreSQL scans all readings. The offset keeps them apart.
    return Reading.objects.raw(
        """
        SELECT found.* FROM unnest(%s::bigint[]) AS meter (id), LATERAL (
            SELECT * FROM billing_reading
            WHERE meter_id = meter.id AND day = ANY(%s::date[]) AND routine OFFSET 0
        ) AS found
        """,
        [meter_ids, list(days)],
    )


def year_before_days(readings: list[Reading], day: date) -> list[date]:
    """The days a year before the last reading before a day, on which an estimate rests."""
    earlier = [reading for reading in readings if reading.day < day]
    real = [reading for reading in earlier if not reading.is_estimate]
    return [add_months(reading.day, -12) for reading in (*earlier[-1:], *real[-1:])]


class ReadingLoader:
    """Gives the readings of some meters: always their outline, and the days that are asked for.

    The outline is every reading but the routine ones, with the last routine one and those beside
    an estimate or a rollover. An answer depends on its arguments alone, not on earlier questions.
    """

    def __init__(self, meters: Sequence[Meter]) -> None:
        self._outlines: dict[int, list[Reading]] = {}
        self._daily: dict[int, _DailyValues] = {}
        self.include(meters)

    def include(self, meters: Sequence[Meter]) -> None:
        """Load the outlines of further meters, in a fixed number of queries."""
        new = {meter.pk: meter for meter in meters if meter.pk not in self._outlines}
        self._outlines |= {pk: [] for pk in new}
        for reading in Reading.objects.filter(meter__in=new, routine=False):
            reading.meter = new[reading.meter_id]
            self._outlines[reading.meter_id].append(reading)
        latest = Meter.objects.filter(pk__in=new).values_list(_nearest("-day", routine=True))
        for last in Reading.objects.filter(pk__in=latest).order_by():
            meter = new[last.meter_id]
            self._daily[meter.pk] = _DailyValues(meter, last.day)
            self._outlines[meter.pk].append(self._daily[meter.pk].keep(last))
        for meter in (meter for meter in new.values() if meter.pk in self._daily):
            breaks = [r.day for r in self.valid(meter) if r.is_estimate or r.rolled_over]
            sides = [day + side for day in breaks for side in (-DAY, DAY)]
            self._outlines[meter.pk] = self.load(meter, sides)

    def reload(self, meter: Meter) -> None:
        """Read all of a meter's readings anew, after some of them have been changed."""
        self._outlines[meter.pk] = list(meter.readings.all())
        self._daily.pop(meter.pk, None)

    def is_daily(self, meter: Meter) -> bool:
        """Whether the meter has routine readings, which its outline leaves out."""
        return meter.pk in self._daily

    def load(self, meter: Meter, days: Iterable[date] = ()) -> list[Reading]:
        """The outline and the readings of these days, in any state and in order.

        For a day without a valid reading, it has the valid ones on either side.
        """
        outline, daily = self._outlines[meter.pk], self._daily.get(meter.pk)
        if daily is None:
            return list(outline)
        wanted = {day for day in days if meter.opened_on < day <= daily.last_day}
        self._fetch(daily, wanted - daily.by_day.keys())
        readings = {*outline, *(reading for day in wanted for reading in daily.by_day[day])}
        for day in wanted - {r.day for r in readings if r.state == Reading.State.VALID}:
            readings.update(daily.on_either_side(day))
        return sorted(readings, key=lambda reading: (reading.day, reading.pk))

    def valid(self, meter: Meter, days: Iterable[date] = ()) -> list[Reading]:
        """The readings of `load` that count."""
        return [r for r in self.load(meter, days) if r.state == Reading.State.VALID]

    def on(self, meter: Meter, day: date) -> Reading | None:
        """The reading that counts for a day."""
        return next((reading for reading in self.valid(meter, [day]) if reading.day == day), None)

    def around(self, meter: Meter, day: date) -> list[Reading]:
        """The readings that a new one of this day is judged by, in any state."""
        days = [day - DAY, day, day + DAY, add_months(day, -12)]
        return self.load(meter, [*days, *year_before_days(self.valid(meter, days), day)])

    def _fetch(self, daily: "_DailyValues", days: set[date]) -> None:
        """Load a meter's routine readings of some days.

        Month ends are read for all meters at once, since their bills ask for the same.
        """
        if not days:
            return
        is_shared = all((day + DAY).day == 1 for day in days)
        asked = self._daily if is_shared else {daily.meter.pk: daily}
        for values in asked.values():
            values.by_day |= {day: [] for day in days}
        for reading in _routine_on(list(asked), days):
            values = asked[reading.meter_id]
            values.by_day[reading.day].append(values.keep(reading))


class _DailyValues:
    """The routine readings of one meter that have been read from the database so far."""

    def __init__(self, meter: Meter, last_day: date) -> None:
        self.meter, self.last_day = meter, last_day
        self.by_day: dict[date, list[Reading]] = {}
        self._by_id: dict[int, Reading] = {}
        self._gaps: list[list[Reading]] = []

    def keep(self, reading: Reading) -> Reading:
        """Return the one object that stands for this row, so that a change shows everywhere."""
        reading.meter = self.meter
        return self._by_id.setdefault(reading.pk, reading)

    def on_either_side(self, day: date) -> list[Reading]:
        for sides in self._gaps:
            if len(sides) == 2 and min(r.day for r in sides) < day < max(r.day for r in sides):
                return sides
        self._gaps.append(list(map(self.keep, on_either_side([self.meter.pk], day, day))))
        return self._gaps[-1]
