"""Keeps the values that are no contract's readings: waiting ones, and those of feed-in meters."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy

from billing.formats.meters.samples import nearness
from billing.metering.operations.remote.receipts import CREATED, UNCHANGED, Arrival
from billing.metering.queries.placements import UnknownMeter, meter_lookup
from billing.models import FeedMeter, FeedReading, WaitingValue
from common import audit
from common.audit import Actor
from common.bulk import insert_rows
from common.core.numbers import shortest


def keep_waiting(arrivals: Sequence[Arrival]) -> None:
    """Store the values that wait: for each meter, day and source, the nearest to midnight."""
    best: dict[tuple[str, date, str], Arrival] = {}
    counted = {(a.meter, a.day) for a in arrivals if a.meter and not a.waits}
    for arrival in sorted((a for a in arrivals if a.waits), key=lambda a: a.sample.precedence):
        sample = arrival.sample
        # An export may list a heat meter's volume in rows of its own.
        if not (sample.unit == "m3" and (arrival.meter, arrival.day) in counted):
            key = meter_lookup(sample.meter), arrival.day, "" if sample.problem else sample.source
            if key not in best or (best[key].sample.kwh is None and sample.kwh is not None):
                best[key] = arrival
    if not best:
        return
    days = [day for _lookup, day, _source in best]
    stored = WaitingValue.objects.filter(lookup__in={key[0] for key in best})
    rows = stored.filter(day__range=(min(days), max(days)))
    replaced = []
    for pk, lookup, day, source, offset in rows.values_list(
        "pk", "lookup", "day", "source", "from_midnight"
    ):
        if new := best.get((lookup, day, source)):
            if nearness(offset) < nearness(new.sample.from_midnight):
                del best[lookup, day, source]
            else:
                replaced.append(pk)
    WaitingValue.objects.filter(pk__in=replaced).delete()
    names = (
        "value",
        "flow_c",
        "return_c",
        "volume_m3",
        "unit",
        "from_midnight",
        "fault",
        "rolled_over",
    )
    insert_rows(
        WaitingValue,
        ("lookup", "day", "source", "number", "reason", *names),
        (
            (
                lookup,
                str(day),
                source,
                kept.sample.meter[:40],
                kept.receipt.reason[:300],
                *_plain(kept, names),
            )
            for (lookup, day, source), kept in best.items()
        ),
        known="skip",
    )


def _plain(arrival: Arrival, names: Sequence[str]) -> list[str | int | None]:
    values = (getattr(arrival.sample, name) for name in names)
    return [f"{shortest(v, 9):f}" if isinstance(v, Decimal) else v for v in values]


def take_feeds(arrivals: Sequence[Arrival]) -> None:
    """Save the values of the meters at the heating plant, which belong to no contract."""
    unknown = [
        a for a in arrivals if isinstance(a.error, UnknownMeter) and a.sample.kwh is not None
    ]
    feeds = (
        dict(FeedMeter.objects.select_for_update().values_list("lookup", "pk")) if unknown else {}
    )
    own = [(feeds[key], a) for a in unknown if (key := meter_lookup(a.sample.meter)) in feeds]
    stored = FeedReading.objects.filter(meter__in=feeds.values(), day__in={a.day for _pk, a in own})
    known = {(row.meter_id, row.day): row for row in stored}
    for pk, arrival in own:
        arrival.receipt, arrival.waits, sample = UNCHANGED, False, arrival.sample
        row = known.setdefault((pk, arrival.day), FeedReading(meter_id=pk, day=arrival.day))
        if row.pk is None or nearness(sample.from_midnight) < nearness(row.from_midnight):
            row.kwh, row.from_midnight = sample.kwh, sample.from_midnight
            row.save()
            arrival.receipt, arrival.is_new = CREATED, True


@transaction.atomic
def drop_waiting(*, lookup: str, actor: Actor) -> None:
    """Delete all waiting values of one meter number."""
    waiting = WaitingValue.objects.filter(lookup=lookup)
    if first := waiting.first():
        text = gettext_lazy("Meter {meter}: waiting values dropped: {count}")
        audit.record(actor, first, text, meter=first.number, count=waiting.delete()[0])
