"""Saves the values that continue a meter's run, without loading its contract."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db import connection
from django.db.models import OuterRef, Subquery

from billing.engine.evidence import RANKS
from billing.engine.metering import KWH_PER_UNIT
from billing.engine.routine import NEAR_DAYS, Held, Run
from billing.formats.meters.samples import nearness
from billing.metering.operations.remote.receipts import CREATED, DETAILS, Arrival
from billing.metering.queries.assessment import billed_already, check_day, check_value
from billing.metering.queries.readings import on_either_side
from billing.models import BilledPeriod, Capacity, Contract, Meter, Reading
from common.bulk import insert_rows, listed
from common.core.errors import Refusal

HELD = (
    "day",
    "value",
    "source",
    "state",
    "from_midnight",
    "routine",
    "rolled_over",
    "decided",
    "pk",
)
_KWH = {unit: Decimal(kwh.numerator) / kwh.denominator for unit, kwh in KWH_PER_UNIT.items()}
KWH_PER_M3 = Decimal(125)
Stretch = tuple[Meter, list[Arrival]]


class _Limits(NamedTuple):
    """What a contract sets for its routine values: how high they may be, and from when."""

    kw: Decimal
    billed_until: date


def _limits_of(contract_ids: Collection[int]) -> dict[int, _Limits]:
    agreed = Capacity.objects.filter(contract=OuterRef("pk"), state=Capacity.State.AGREED)
    billed = BilledPeriod.objects.filter(contract=OuterRef("pk"))
    rows = Contract.objects.filter(pk__in=listed(contract_ids)).values_list(
        "pk",
        Subquery(agreed.order_by("-start").values("kw")[:1]),
        Subquery(billed.order_by("-end").values("end")[:1]),
    )
    return {pk: _Limits(kw or Decimal(0), until or date.min) for pk, kw, until in rows}


def stretches_of(meter: Meter, arrivals: list[Arrival]) -> list[Stretch]:
    """Split a meter's arrivals where weeks lie between two, so that those weeks are not loaded."""
    stretches: list[Stretch] = []
    for arrival in arrivals:
        if not stretches or (arrival.day - stretches[-1][1][-1].day).days > 5 * NEAR_DAYS:
            stretches.append((meter, []))
        stretches[-1][1].append(arrival)
    return stretches


class Routine:
    """One pass that saves routine values, over one stretch of days for each meter.

    The caller holds the contracts' locks.
    """

    def __init__(self, stretches: Sequence[Stretch], today: date) -> None:
        self._stretches, self._today = stretches, today
        self._changed: dict[int, tuple[int, Held, Arrival]] = {}
        self._outranked: list[Held] = []
        self._limits = _limits_of({meter.contract_id for meter, _arrivals in stretches})
        self.runs = dict(self._load())

    def _load(self) -> Iterable[tuple[int, Run]]:
        alike: dict[tuple[date, date], list[int]] = {}
        for meter, arrivals in self._stretches:
            alike.setdefault((arrivals[0].day, arrivals[-1].day), []).append(meter.pk)
        held: dict[int, list[Held]] = {meter.pk: [] for meter, _arrivals in self._stretches}
        for days, ids in alike.items():
            within = Reading.objects.filter(meter__in=listed(ids), day__range=days).order_by()
            for rows in (within.exclude(state=Reading.State.BEYOND), on_either_side(ids, *days)):
                for meter_id, *values in rows.values_list("meter", *HELD):
                    held[meter_id].append(Held(*values))
        for meter, _arrivals in self._stretches:
            kw = self._limits[meter.contract_id].kw
            yield (
                meter.pk,
                Run(held[meter.pk], kwh_per_unit=_KWH.get(meter.unit, KWH_PER_M3), kw=kw),
            )

    def settle(self, meter: Meter, arrival: Arrival) -> bool:
        """Place, skip or refuse a value, and return True. Return False if it needs judging."""
        run, sample, day = self.runs[meter.pk], arrival.sample, arrival.day
        if sample.rolled_over:
            return False
        if (same_day := run.on(day)) and self._is_known(meter, arrival, same_day):
            return True
        try:
            self._check(meter, arrival, has_reading=bool(same_day))
        except Refusal as refusal:
            arrival.refuse(refusal)
            return True
        is_billed = day <= self._limits[meter.contract_id].billed_until
        if is_billed or day == meter.removed_on or not all(held.routine for held in same_day):
            return False
        return self._place(meter, arrival, run)

    def _is_known(self, meter: Meter, arrival: Arrival, same_day: list[Held]) -> bool:
        sample = arrival.sample
        for held in same_day:
            is_twin = held.source == sample.source and None not in (
                held.from_midnight,
                sample.from_midnight,
            )
            distance, own = nearness(held.from_midnight), nearness(sample.from_midnight)
            if held.value == arrival.value and held.rank >= RANKS[sample.source]:
                if is_twin and own < distance:
                    held.from_midnight = sample.from_midnight
                    self._changed[id(held)] = meter.pk, held, arrival
                return True
            if is_twin and distance < own:
                return True
        return False

    def _check(self, meter: Meter, arrival: Arrival, *, has_reading: bool) -> None:
        day, value = arrival.day, arrival.value
        if not meter.opened_on < day <= min(self._today, meter.removed_on or date.max):
            check_day(arrival.reading(meter), self._today)
        if not 0 <= value < 10 ** (meter.digits or 12):
            check_value(meter, value)
        if not has_reading and day < self._limits[meter.contract_id].billed_until:
            for start, end, invoice in self._billed_periods.get(meter.contract_id, ()):
                if start <= day < end and day != meter.removed_on:
                    raise billed_already(meter, day, invoice)

    @cached_property
    def _billed_periods(self) -> dict[int, list[tuple[date, date, str]]]:
        billed = BilledPeriod.objects.filter(
            contract__in=[m.contract_id for m, _a in self._stretches]
        )
        by_contract: dict[int, list[tuple[date, date, str]]] = {}
        for owner, start, end, number in billed.values_list(
            "contract", "start", "end", "invoice__number"
        ):
            by_contract.setdefault(owner, []).append((start, end, number))
        return by_contract

    def _place(self, meter: Meter, arrival: Arrival, run: Run) -> bool:
        sample, day, value = arrival.sample, arrival.day, arrival.value
        twin = next((other for other in run.on(day) if other.source == sample.source), None)
        if twin and (
            None in (twin.from_midnight, sample.from_midnight)
            or twin.from_midnight == sample.from_midnight
        ):
            return False
        rival = None if run.counting(day) is twin else run.counting(day)
        wins = rival is None or RANKS[sample.source] > rival.rank
        if (wins and not run.continues(day, value)) or (
            rival and not run.agree(day, rival.value, value)
        ):
            return False
        held = twin or Held(day, value, sample.source, "valid" if wins else "outranked")
        held.value, held.from_midnight = value, sample.from_midnight
        if rival and wins:
            rival.state = "outranked"
            self._outranked.append(rival)
        if twin is None:
            run.add(held)
        self._changed[id(held)] = meter.pk, held, arrival
        if wins:
            arrival.receipt, arrival.is_new = CREATED, True
        return True

    def save(self) -> None:
        """Write the new and changed readings in bulk."""
        lost = [held.pk for held in self._outranked if held.pk]
        Reading.objects.filter(pk__in=lost).update(state=Reading.State.OUTRANKED)
        changed = self._changed.values()
        updates = [
            (f"{held.value:f}", *new.details(), held.pk) for _meter, held, new in changed if held.pk
        ]
        if updates:
            columns = ", ".join(f'"{name}" = %s' for name in ("value", *DETAILS))
            with connection.cursor() as cursor:
                cursor.executemany(f"UPDATE billing_reading SET {columns} WHERE id = %s", updates)
        rows = (
            (
                meter,
                held.day.isoformat(),
                f"{held.value:f}",
                held.source,
                held.state,
                True,
                *new.details(),
            )
            for meter, held, new in changed
            if held.pk is None
        )
        insert_rows(
            Reading, ("meter", "day", "value", "source", "state", "routine", *DETAILS), rows
        )
