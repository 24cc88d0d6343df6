"""Loads the readings that a question needs, however many a meter has.

All but the routine ones come with the meter. Those lie in order between the others, so a sum over
any days needs only the ones at its ends.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import date

from django.db import connection
from django.db.models import OuterRef, Prefetch, QuerySet, Subquery

from billing.models import Meter, Reading
from common.bulk import listed
from common.core.periods import DAY


def _nearest(order: str, **condition: object) -> Subquery:
    # Until it has statistics, PostgreSQL takes `state = valid` for rare, and sorts all the history.
    others = [state for state in Reading.State.values if state != Reading.State.VALID]
    valid = Reading.objects.filter(meter=OuterRef("pk"), **condition).exclude(state__in=others)
    return Subquery(valid.order_by(order).values("pk")[:1])


def on_either_side(meter_ids: Collection[int], first: date, last: date) -> QuerySet[Reading]:
    """Each meter's last valid reading before the first day, and its next after the last."""
    sides = Meter.objects.filter(pk__in=listed(meter_ids)).order_by()
    found = sides.values_list(_nearest("-day", day__lt=first), _nearest("day", day__gt=last))
    ids = [pk for pair in found for pk in pair if pk]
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


def with_readings(meters: QuerySet[Meter]) -> QuerySet[Meter]:
    """To be handed to a `ReadingLoader`."""
    singular = Prefetch("readings", Reading.objects.filter(routine=False), to_attr="singular")
    return meters.annotate(last_routine=_nearest("-day", routine=True)).prefetch_related(singular)


class ReadingLoader:
    """Month ends are loaded for all its meters at once, since their bills ask for the same."""

    def __init__(self, meters: Sequence[Meter]) -> None:
        for meter in meters:
            meter.some_readings = vars(meter).pop("singular")
        self._dense = {meter.pk: meter for meter in meters if vars(meter)["last_routine"]}
        self._fetched: dict[int, set[date]] = {pk: set() for pk in self._dense}
        self._gaps: dict[int, list[tuple[date, date]]] = {pk: [] for pk in self._dense}
        self._until: dict[int, date] = {}
        if self._dense:
            last = [vars(meter)["last_routine"] for meter in self._dense.values()]
            found = list(Reading.objects.filter(pk__in=last))
            self._until = {reading.meter_id: reading.day for reading in found}
            self._add(found)
        for meter in self._dense.values():
            meter.loader = self.load
            breaks = [r.day for r in meter.valid_readings if r.is_estimate or r.rolled_over]
            self.load(meter, [day + side for day in breaks for side in (-DAY, DAY)])

    def load(self, meter: Meter, days: Iterable[date]) -> None:
        until = self._until.get(meter.pk, date.min)
        wanted = {day for day in days if meter.opened_on < day <= until}
        if new := wanted - self._fetched[meter.pk]:
            is_shared = all((day + DAY).day == 1 for day in new)
            ids = list(self._dense) if is_shared else [meter.pk]
            self._add(_routine_on(ids, new))
            for pk in ids:
                self._fetched[pk] |= new
        gaps = self._gaps[meter.pk]
        for day in sorted(wanted - {reading.day for reading in meter.valid_readings}):
            if not any(before < day < after for before, after in gaps):
                sides = list(on_either_side([meter.pk], day, day))
                self._add(sides)
                known = [reading.day for reading in sides]
                gaps.append((min(known, default=day), max(known, default=day)))

    def _add(self, readings: Iterable[Reading]) -> None:
        added: dict[int, list[Reading]] = {}
        for reading in readings:
            added.setdefault(reading.meter_id, []).append(reading)
        for pk, found in added.items():
            meter = self._dense[pk]
            for reading in found:
                Reading.meter.field.set_cached_value(reading, meter)
            merged = {reading.pk: reading for reading in (*found, *meter.loaded_readings)}
            meter.some_readings = sorted(merged.values(), key=lambda one: (one.day, one.pk))


def load_all(meter: Meter) -> None:
    meter.some_readings, meter.loader = list(meter.readings.all()), None
