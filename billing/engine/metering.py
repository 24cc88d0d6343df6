"""Turns a meter's readings into kWh for any run of days."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from billing.engine.supply import INTERPOLATED, MeterHistory, MeterKind, MeterState, MeterUnit
from billing.engine.weights import BY_DAYS, Weights
from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.periods import DAY, Period, add_months
from common.core.text import gettext as _
from common.core.text import show_date, show_number
from tariffs.engine.schema import TariffDocument

GRACE_DAYS = 14
"""A reading at most this many days short of the period's end is carried on unasked."""
LEAST_HISTORY_DAYS = 28
KWH_PER_UNIT = {"kWh": Fraction(1), "MWh": Fraction(1000), "GJ": Fraction(10_000, 36)}
KWH_PER_UNIT["MJ"] = Fraction(10, 36)


class MissingReading(Refusal):
    """A meter has no reading for a day that the bill needs, and no estimate stands in."""


class FallingReading(Refusal):
    """A meter's state is below an earlier one, and no rollover explains it."""


@dataclass(frozen=True)
class Share:
    """The part of a step that falls on some days."""

    period: Period
    weight: Fraction
    kwh: Fraction
    billed: bool


@dataclass(frozen=True)
class Step:
    """What a meter counted between two readings."""

    first: MeterState
    last: MeterState
    counted: Decimal
    kwh: Fraction
    weight: Fraction
    shares: tuple[Share, ...] = ()

    @property
    def period(self) -> Period:
        return Period(self.first.day + DAY, self.last.day)

    @property
    def rolled_over(self) -> bool:
        return self.counted != self.last.value - self.first.value


@dataclass(frozen=True)
class Estimate:
    """An estimated reading with its working.

    `kwh` = `basis_kwh` / `basis_weight` x `weight`, rounded.
    """

    reading: MeterState
    basis: Period
    basis_kwh: Fraction
    basis_weight: Fraction
    period: Period
    weight: Fraction
    kwh: int
    from_later_state: bool = False
    """Whether the basis reaches beyond the supply.

    Its figures are then not the customer's to see.
    """


@dataclass(frozen=True)
class MeterUsage:
    """One meter's part in a bill, with the working."""

    number: str
    kind: MeterKind
    unit: MeterUnit
    period: Period
    kwh: Fraction
    steps: tuple[Step, ...]
    estimate: Estimate | None

    @property
    def counted(self) -> Decimal:
        return sum((step.counted for step in self.steps), Decimal(0))

    @property
    def counted_kwh(self) -> Fraction:
        """The kWh of all steps, with days outside the period where a reading lies beyond it."""
        return sum((step.kwh for step in self.steps), Fraction(0))

    @property
    def split_steps(self) -> list[Step]:
        return [step for step in self.steps if len(step.shares) > 1]

    @property
    def closes_on_estimate(self) -> bool:
        return any(step.last.is_estimate for step in self.steps)

    @property
    def closes_between_readings(self) -> bool:
        return self.steps[-1].last.day > self.period.end

    def state_on(self, day: date, *, by_volume: bool = False) -> MeterState:
        """The state at which the bill opened or closed. Between readings, it follows from the kWh.

        It has no digits cut off, so it may exceed what the meter can show.
        """
        step = next(step for step in self.steps if day <= step.last.day)
        if day in (step.first.day, step.last.day):
            return step.first if day == step.first.day else step.last
        passed = [share for share in step.shares if share.period.end <= day]
        if by_volume:
            weight = sum(share.weight for share in passed)
            counted = min(step.counted, round_to(Fraction(step.counted) * weight / step.weight, 3))
        elif step.kwh:
            per_unit = KWH_PER_UNIT.get(self.unit) or step.kwh / Fraction(step.counted)
            counted = min(step.counted, shortest(sum(share.kwh for share in passed) / per_unit, 4))
        else:
            counted = Decimal(0)
        return MeterState(day, step.first.value + counted, INTERPOLATED)


def counted_between(meter: MeterHistory, first: MeterState, last: MeterState) -> Decimal:
    """The amount that a meter counted between two states, in its unit.

    Allows for a rollover, and raises `FallingReading` for any other fall.
    """
    # A real reading knows of a rollover since the last real one, which a derived state may follow.
    turns = int(last.rolled_over and last.value < first.value)
    if meter.digits and first.is_derived and not last.is_derived:
        real = (r for r in reversed(meter.readings) if r.day < first.day and not r.is_derived)
        base = next(real, first).value
        turns = (last.rolled_over and last.value < base) - (first.value < base)
    counted = last.value - first.value + (turns * 10**meter.digits if meter.digits else 0)
    if counted >= 0:
        return counted
    if first.is_estimate:
        cause = _(
            "Meter {meter}: the reading {value} of {day} is below the estimate {before} of "
            "{earlier}. Correct the estimated invoice first."
        )
    elif first.is_derived or last.is_derived:
        cause = _(
            "Meter {meter}: {value} on {day} is below {before} on {earlier}, and an invoice rests "
            "on one of the two. Correct that invoice first."
        )
    else:
        cause = _(
            "Meter {meter}: the reading {value} of {day} is below the reading {before} of "
            "{earlier}, and no rollover of the meter is recorded."
        )
    raise FallingReading(
        cause.format(
            meter=meter.number,
            value=show_number(last.value),
            day=show_date(last.day),
            before=show_number(first.value),
            earlier=show_date(first.day),
        )
    )


def on_dial(state: MeterState, digits: int | None) -> MeterState:
    """A derived state as the meter would show it."""
    shown = state.value % 10**digits if digits else state.value
    return replace(state, value=shown, rolled_over=True) if shown != state.value else state


@dataclass(frozen=True)
class Metering:
    """A meter read under one tariff's degree days and warm-water formula."""

    meter: MeterHistory
    weights: Weights
    kwh_per_unit: Fraction
    estimate: Estimate | None = None
    edges: frozenset[date] | None = None
    """The days on or around which steps begin and end. None: steps run between all readings."""

    @classmethod
    def of(cls, meter: MeterHistory, terms: TariffDocument) -> "Metering":
        if meter.kind == "warm_water":
            return cls(meter, BY_DAYS, terms.warm_water.kwh_per_m3)
        return cls(meter, Weights.for_heat(terms.degree_days), KWH_PER_UNIT[meter.unit])

    def between(self, periods: Iterable[Period]) -> "Metering":
        """Pass over the readings that bear on none of the periods, so that they add no rounding."""
        edges = frozenset(day for period in periods for day in (period.start - DAY, period.end))
        return replace(self, edges=edges)

    def step(self, first: MeterState, last: MeterState, *passed: MeterState) -> Step:
        """The step from one reading to another.

        A rollover among the `passed` readings, which lie between the two, still counts.
        """
        pairs = pairwise((first, *passed, last))
        counted = sum((counted_between(self.meter, *pair) for pair in pairs), Decimal(0))
        kwh = Fraction(counted) * self.kwh_per_unit
        if self.meter.unit in ("GJ", "MJ") or last.is_estimate:
            kwh = Fraction(round_to(kwh, 0))
        return Step(first, last, counted, kwh, self.weights.of(Period(first.day + DAY, last.day)))

    @cached_property
    def _stops(self) -> Sequence[int]:
        """The positions of the readings at which steps begin and end."""
        readings = self.meter.readings
        if self.edges is None:
            return range(len(readings))
        days, stops = [reading.day for reading in readings], {0, len(readings) - 1}
        for edge in self.edges:
            stops |= {bisect_right(days, edge) - 1, bisect_left(days, edge)}
        # The invoice shows where an estimate sets out from.
        stops |= {position - 1 for position in stops if readings[position % len(days)].is_estimate}
        return sorted(stop for stop in stops if 0 <= stop < len(readings))

    def steps(self, period: Period) -> list[Step]:
        steps, readings = [], self.meter.readings
        for start, stop in pairwise(self._stops):
            first, last = readings[start], readings[stop]
            if first.day < period.end and last.day >= period.start:
                if start not in self._known_steps:
                    self._known_steps[start] = self.step(first, last, *readings[start + 1 : stop])
                steps.append(self._known_steps[start])
        return steps

    @cached_property
    def _known_steps(self) -> dict[int, Step]:
        """The steps worked out so far, by the position of their first reading.

        Filled on demand, so that a faulty step is refused only by the periods that need it.
        """
        return {}

    def kwh(self, period: Period) -> Fraction:
        parts = (self._within(step, period, step.kwh, 0) for step in self.steps(period))
        return sum(parts, Fraction(0))

    def volume_m3(self, period: Period) -> Fraction:
        """The volume counted in a period. It is split like kWh, but to the litre."""
        steps = self.steps(period)
        return sum((self._within(s, period, Fraction(s.counted), 3) for s in steps), Fraction(0))

    def _within(self, step: Step, period: Period, amount: Fraction, decimals: int) -> Fraction:
        def until(day: date) -> Fraction:
            if day <= step.first.day:
                return Fraction(0)
            if day >= step.last.day:
                return amount
            share = self.weights.of(Period(step.first.day + DAY, day)) / step.weight
            return min(amount, Fraction(round_to(amount * share, decimals)))

        return until(period.end) - until(period.start - DAY)

    def closed_on(self, day: date, *, estimate: bool) -> "Metering":
        """A copy whose readings reach the day, by an estimate if one is needed and allowed."""
        last = self.meter.readings[-1]
        if last.day >= day:
            return replace(self, estimate=self._stored_estimate(day))
        names = {"meter": self.meter.number, "day": show_date(day), "last": show_date(last.day)}
        if (day - last.day).days > GRACE_DAYS and not estimate:
            cause = _("Meter {meter} has no reading for {day}. Its last is of {last}.")
            raise MissingReading(cause.format(**names))
        projected = self.project(day)
        if projected is None:
            cause = _(
                "Meter {meter} has no reading for {day}, and too little history for an estimate. "
                "Enter a reading or an estimated figure."
            )
            raise MissingReading(cause.format(**names))
        meter = replace(self.meter, readings=(*self.meter.readings, projected.reading))
        return replace(self, meter=meter, estimate=projected)

    def _stored_estimate(self, day: date) -> Estimate | None:
        """The working behind an estimate that an earlier invoice for these days has left."""
        stored = next((r for r in self.meter.readings if r.day == day and r.is_estimate), None)
        earlier = tuple(reading for reading in self.meter.readings if reading.day < day)
        if stored is None or not earlier:
            return None
        history = replace(self.meter, readings=earlier)
        for meter in (history, replace(history, later_state=None)):
            projected = replace(self, meter=meter).project(day)
            if projected and projected.reading == stored:
                return projected
        return None

    def project(self, day: date) -> Estimate | None:
        """Estimate the meter's state on a later day.

        Carries on the consumption per weight of the best basis that there is. None without a basis.
        """
        last, later = self.meter.readings[-1], self._until_later_state()
        best_basis = later or self._last_twelve_months() or self.meter.earlier_year
        if best_basis is None:
            return None
        (basis, basis_kwh), period = best_basis, Period(last.day + DAY, day)
        basis_weight, weight = self.weights.of(basis), self.weights.of(period)
        kwh = int(round_to(basis_kwh / basis_weight * weight, 0))
        kwh = min(kwh, int(basis_kwh)) if later else kwh
        state = MeterState(day, last.value + shortest(kwh / self.kwh_per_unit, 4), "estimate")
        reading, basis_kwh = on_dial(state, self.meter.digits), Fraction(basis_kwh)
        return Estimate(reading, basis, basis_kwh, basis_weight, period, weight, kwh, bool(later))

    def _until_later_state(self) -> tuple[Period, Fraction] | None:
        if later := self.meter.later_state:
            with suppress(FallingReading):  # The check of the handover reports the fall.
                step = self.step(self.meter.readings[-1], later)
                return step.period, Fraction(step.counted) * self.kwh_per_unit
        return None

    def _last_twelve_months(self) -> tuple[Period, Fraction] | None:
        readings = self.meter.readings
        last = readings[-1]
        year_before = add_months(last.day, -12)
        first = next((r for r in reversed(readings) if r.day <= year_before), readings[0])
        basis = Period(first.day + DAY, last.day)
        if basis.days < LEAST_HISTORY_DAYS:
            return None
        return basis, (self if self.edges is None else self.between([basis])).kwh(basis)

    def usage(self, period: Period, line_starts: Iterable[date]) -> MeterUsage:
        """The meter's part in a bill, with each step cut into shares at `line_starts`."""
        cuts = (period.start, period.end + DAY, *line_starts)
        steps: list[Step] = []
        for step in self.steps(period):
            shares = tuple(
                Share(
                    period=part,
                    weight=self.weights.of(part),
                    kwh=self._within(step, part, step.kwh, 0),
                    billed=part.start in period,
                )
                for part in step.period.cut(cuts)
            )
            steps.append(replace(step, shares=shares))
        return MeterUsage(
            number=self.meter.number,
            kind=self.meter.kind,
            unit=self.meter.unit,
            period=period,
            kwh=self.kwh(period),
            steps=tuple(steps),
            estimate=self.estimate,
        )
