"""Notes when each meter was last heard, and whether it stands still."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from billing.engine.routine import NEAR_DAYS
from billing.metering.operations.remote.receipts import Arrival
from billing.models import Meter, MeterSignal
from common.bulk import insert_rows, listed

SILENT_AFTER, MONTHLY_SILENT_AFTER = timedelta(days=5), timedelta(days=40)
STUCK_AFTER = timedelta(days=7)
WINTER = (11, 12, 1, 2, 3)


class _Signal(NamedTuple):
    meter: int
    heard_on: date
    silent_from: date
    still_since: date
    value: Decimal


def note_signals(arrivals: Sequence[Arrival], today: date) -> None:
    """Update the `MeterSignal` of each meter that has sent a value.

    A value with a time of day also marks its meter as remote.
    """
    heard: dict[int, tuple[Meter, list[Arrival]]] = {}
    for arrival in arrivals:
        meter, is_live = arrival.meter, arrival.sample.source == "remote" and arrival.day <= today
        if meter and is_live and meter.covers(arrival.day):
            heard.setdefault(meter.pk, (meter, []))[1].append(arrival)
    stored = MeterSignal.objects.filter(meter__in=listed(heard)).values_list(*_Signal._fields)
    known = {row[0]: _Signal(*row) for row in stored}
    rows: list[Sequence[str | int]] = []
    now_remote = []
    for pk, (meter, sent) in heard.items():
        sent.sort(key=lambda arrival: (arrival.day, arrival.sample.from_midnight or 0))
        last, before = sent[-1], known.get(pk)
        if last.sample.from_midnight is not None and not meter.remote:
            now_remote.append(pk)
        if before and last.day < before.heard_on:
            continue
        since = _still_since(sent, before)
        is_stuck = (
            last.day - since >= STUCK_AFTER and meter.kind == "heat" and last.day.month in WINTER
        )
        days = map(date.isoformat, (last.day, last.day + _patience(sent, before), since))
        rows.append((pk, *days, f"{last.value:f}", is_stuck, last.sample.fault))
    insert_rows(MeterSignal, (*_Signal._fields, "is_stuck", "fault"), rows, known="overwrite")
    Meter.objects.filter(pk__in=now_remote).update(remote=True)


def _still_since(arrivals: list[Arrival], before: _Signal | None) -> date:
    value = arrivals[-1].value
    if before and before.value == value:
        return before.still_since
    return next(arrival.day for arrival in arrivals if arrival.value == value)


def _patience(arrivals: list[Arrival], before: _Signal | None) -> timedelta:
    """How long a meter may be silent before it is overdue.

    A meter that has once reported twice within days is expected to go on so.
    """
    last = arrivals[-1].day
    for day in [arrival.day for arrival in arrivals] + ([before.heard_on] if before else []):
        if 0 < (last - day).days <= NEAR_DAYS // 2:
            return SILENT_AFTER
    return before.silent_from - before.heard_on if before else MONTHLY_SILENT_AFTER
