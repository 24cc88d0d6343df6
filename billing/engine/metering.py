"""Turns a meter's readings into kWh for any run of days."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from billing.engine.supply import MeterHistory, MeterKind, MeterState, MeterUnit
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


class MissingReading(Refusal):
    pass


class FallingReading(Refusal):
    pass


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
        return self.last.value < self.first.value


@dataclass(frozen=True)
class Estimate:
    """`kwh` = `basis_kwh` / `basis_weight` x `weight`, rounded."""

    reading: MeterState
    basis: Period
    basis_kwh: Fraction
    basis_weight: Fraction
    period: Period
    weight: Fraction
    kwh: int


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
        """Includes days outside the period, where a reading lies beyond it."""
        return sum((step.kwh for step in self.steps), Fraction(0))

    @property
    def split_steps(self) -> list[Step]:
        return [step for step in self.steps if len(step.shares) > 1]

    @property
    def closes_on_estimate(self) -> bool:
        return any(step.last.is_estimate for step in self.steps)


def counted_between(meter: MeterHistory, first: MeterState, last: MeterState) -> Decimal:
    if last.value >= first.value:
        return last.value - first.value
    if meter.digits and last.rolled_over and not (first.is_estimate and first.rolled_over):
        return last.value + Decimal(10) ** meter.digits - first.value
    if first.is_estimate:
        cause = _(
            "Meter {meter}: the reading {value} of {day} is below the estimate {before} of "
            "{earlier}. Correct the estimated invoice first."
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


@dataclass(frozen=True)
class Metering:
    """A meter read under one tariff's degree days and warm-water formula."""

    meter: MeterHistory
    weights: Weights
    kwh_per_unit: Fraction
    estimate: Estimate | None = None

    @classmethod
    def of(cls, meter: MeterHistory, terms: TariffDocument) -> "Metering":
        if meter.kind == "warm_water":
            return cls(meter, BY_DAYS, terms.warm_water.kwh_per_m3)
        return cls(meter, Weights.for_heat(terms.degree_days), KWH_PER_UNIT[meter.unit])

    def step(self, first: MeterState, last: MeterState) -> Step:
        counted = counted_between(self.meter, first, last)
        kwh = Fraction(counted) * self.kwh_per_unit
        if self.meter.unit == "GJ" or last.is_estimate:
            kwh = Fraction(round_to(kwh, 0))
        return Step(first, last, counted, kwh, self.weights.of(Period(first.day + DAY, last.day)))

    def steps(self, period: Period) -> list[Step]:
        steps = []
        for index, (first, last) in enumerate(pairwise(self.meter.readings)):
            if first.day < period.end and last.day >= period.start:
                if index not in self._known_steps:
                    self._known_steps[index] = self.step(first, last)
                steps.append(self._known_steps[index])
        return steps

    @cached_property
    def _known_steps(self) -> dict[int, Step]:
        """Filled on demand, so that a faulty step is refused only by the periods that need it."""
        return {}

    def kwh(self, period: Period) -> Fraction:
        parts = (self._within(step, period, step.kwh, 0) for step in self.steps(period))
        return sum(parts, Fraction(0))

    def volume_m3(self, period: Period) -> Fraction:
        """Split like kWh, but to the litre."""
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
        """With a reading that reaches the day, estimated if there is none and that is allowed."""
        last = self.meter.readings[-1]
        if last.day >= day:
            return replace(self, estimate=self._stored_estimate(day))
        names = {"meter": self.meter.number, "day": show_date(day), "last": show_date(last.day)}
        if (day - last.day).days > GRACE_DAYS and not estimate:
            cause = _("Meter {meter} has no reading for {day}. Its last is of {last}.")
            raise MissingReading(cause.format(**names))
        found = self.project(day)
        if found is None:
            cause = _(
                "Meter {meter} has no reading for {day}, and too little history for an estimate. "
                "Enter a reading or an estimated figure."
            )
            raise MissingReading(cause.format(**names))
        meter = replace(self.meter, readings=(*self.meter.readings, found.reading))
        return replace(self, meter=meter, estimate=found)

    def _stored_estimate(self, day: date) -> Estimate | None:
        """The working behind an estimate that an earlier invoice for these days has left."""
        stored = next((r for r in self.meter.readings if r.day == day and r.is_estimate), None)
        earlier = tuple(reading for reading in self.meter.readings if reading.day < day)
        if stored is None or not earlier:
            return None
        found = replace(self, meter=replace(self.meter, readings=earlier)).project(day)
        return found if found and found.reading == stored else None

    def project(self, day: date) -> Estimate | None:
        """Carry on the last twelve months' consumption per weight, if there is enough history."""
        readings = self.meter.readings
        last = readings[-1]
        year_before = add_months(last.day, -12)
        first = next((r for r in reversed(readings) if r.day <= year_before), readings[0])
        basis, period = Period(first.day + DAY, last.day), Period(last.day + DAY, day)
        if basis.days < LEAST_HISTORY_DAYS:
            return None
        basis_kwh, basis_weight = self.kwh(basis), self.weights.of(basis)
        weight = self.weights.of(period)
        kwh = int(round_to(basis_kwh / basis_weight * weight, 0))
        value = last.value + shortest(kwh / self.kwh_per_unit, 4)
        wrapped = value % 10**self.meter.digits if self.meter.digits else value
        reading = MeterState(day, wrapped, "estimate", rolled_over=wrapped != value)
        return Estimate(reading, basis, basis_kwh, basis_weight, period, weight, kwh)

    def usage(self, period: Period, line_starts: Iterable[date]) -> MeterUsage:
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
            step = replace(step, shares=shares)
            if steps and _is_routine(steps[-1], step, cuts):
                step = _joined(steps.pop(), step)
            steps.append(step)
        return MeterUsage(
            number=self.meter.number,
            kind=self.meter.kind,
            unit=self.meter.unit,
            period=period,
            kwh=self.kwh(period),
            steps=tuple(steps),
            estimate=self.estimate,
        )


def _is_routine(before: Step, after: Step, cuts: Sequence[date]) -> bool:
    """Whether the reading between two steps is a remote one that bears on no line."""
    return (
        after.first.source == "remote"
        and after.period.start not in cuts
        and len(before.shares) == len(after.shares) == 1
        and not (before.rolled_over or after.rolled_over or after.last.is_estimate)
    )


def _joined(before: Step, after: Step) -> Step:
    kwh, weight = before.kwh + after.kwh, before.weight + after.weight
    share = Share(Period(before.period.start, after.period.end), weight, kwh, billed=True)
    return Step(before.first, after.last, before.counted + after.counted, kwh, weight, (share,))
