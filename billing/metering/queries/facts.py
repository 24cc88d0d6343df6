"""A contract with its meters and their readings."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from billing.contracts.queries.facts import FAR_FUTURE, ContractFacts
from billing.engine.metering import Metering
from billing.engine.plausibility import LEAST_HISTORY_DAYS
from billing.metering.queries.meters import Neighbours, contradicted_among, counterpart
from billing.metering.queries.readings import ReadingLoader
from billing.models import BilledPeriod, Contract, Meter, Reading
from common.core.periods import DAY, Period, add_months
from tariffs.queries import price_book


@dataclass(frozen=True)
class MeterFacts(ContractFacts):
    """A contract's facts with its meters, their readings, and the tenants before and after."""

    shared_neighbours: Neighbours | None = field(default=None, compare=False)

    @classmethod
    def _prefetched(cls) -> list[Any]:
        return [*super()._prefetched(), "meters"]

    @classmethod
    def _shared(cls, contracts: list[Contract]) -> dict[str, Any]:
        meters = [meter for contract in contracts for meter in contract.meters.all()]
        return {"shared_neighbours": Neighbours(meters)}

    @cached_property
    def neighbours(self) -> Neighbours:
        return self.shared_neighbours or Neighbours(self.meters)

    @property
    def readings(self) -> ReadingLoader:
        """Gives the readings of these meters and of their neighbours."""
        return self.neighbours.readings

    @cached_property
    def meters(self) -> list[Meter]:
        return [meter for meter in self.contract.meters.all() if not meter.awaits_contract]

    @property
    def meters_in_place(self) -> list[Meter]:
        """The meters that count now, or did when the supply ended."""
        end = self.contract.end
        return [m for m in self.meters if m.removed_on in (None, end) and not self.successor_of(m)]

    @property
    def opening_meters(self) -> list[Meter]:
        """The meters that count from the first billable day."""
        return [m for m in self.meters if m.opened_on + DAY == self.contract.first_billable_day]

    @property
    def added_meters(self) -> list[Meter]:
        """The meters that came neither with an exchange nor as the contract's first."""
        successors = [self.successor_of(meter) for meter in self.meters]
        first = next(iter(self.meters), None)
        return [meter for meter in self.meters if meter != first and meter not in successors]

    def successor_of(self, meter: Meter) -> Meter | None:
        """The meter that took its place. Exchanges of one day pair up in the order of entry."""
        alike = [other for other in self.meters if other.kind == meter.kind]
        if meter not in alike:
            return None
        position = alike.index(meter) + 1
        removed = [m for m in alike[:position] if m.removed_on == meter.removed_on]
        installed = [m for m in alike[position:] if m.opened_on == meter.removed_on]
        return next(iter(installed[len(removed) - 1 :]), None) or next(iter(installed), None)

    def is_only_heat_meter(self, meter: Meter) -> bool:
        """Whether this is a heat meter and no other counts for the contract at the same time."""
        days = Period(meter.opened_on + DAY, meter.removed_on or FAR_FUTURE)
        return [m for m in self.meters if m.kind == "heat" and m.days_within(days)] == [meter]

    def previous_contract(self) -> Contract | None:
        """The contract that handed its meters over on the day before this one's first."""
        theirs = (counterpart(meter, meter.opened_on) for meter in self.opening_meters)
        return next((m.contract for m in theirs if m and m.contract.end == m.removed_on), None)

    def next_contract(self) -> Contract | None:
        """The contract that took the meters over on the day after this one's last."""
        end = self.contract.end
        theirs = (counterpart(meter, end) for meter in self.meters_in_place if end)
        return next((m.contract for m in theirs if m and m.contract.start - DAY == end), None)

    def metering(self, meter: Meter, day: date, readings: list[Reading] | None = None) -> Metering:
        """The meter for the engine, under the tariff of a day. By default with every reading."""
        return Metering.of(meter.to_engine(readings), price_book(self.tariff_on(day)).terms_on(day))

    def billed_with(self, meter: Meter, day: date) -> BilledPeriod | None:
        """The billed period whose consumption a reading on this day would bear on."""
        readings = self.readings.valid(meter)
        for billed in self.billed_periods:
            if counted := meter.days_within(billed.period):
                opening, issued_at = counted.start - DAY, billed.invoice.issued_at
                days = [
                    reading.day
                    for reading in readings
                    if reading.entered_at <= issued_at or reading.day in (opening, counted.end)
                ]
                first = max((d for d in days if d <= opening), default=opening)
                last = min((d for d in days if d >= counted.end), default=counted.end)
                if opening <= day <= counted.end or day in (first, last):
                    return billed
        return None

    def is_customers_to_change(self, reading: Reading) -> bool:
        """Whether the customer may still correct or withdraw a reading."""
        if reading.source != Reading.Source.CUSTOMER or reading.decided:
            return False
        meter, day = reading.meter, reading.day
        is_fixed = day == meter.removed_on or self.billed_with(meter, day)
        return reading.can_count or (reading.state == Reading.State.VALID and not is_fixed)

    def year_taken_over(self, meter: Meter) -> tuple[Period, int] | None:
        """Last year's kWh from the other system, unless they belong to several heat meters."""
        kwh, first_day = self.contract.previous_year_kwh, self.contract.first_billable_day
        if kwh is None or not self.is_only_heat_meter(meter):
            return None
        return Period(add_months(first_day, -12), first_day - DAY), kwh

    def with_usual_year(self, metering: Metering, meter: Meter) -> Metering:
        """Add the last year that is known, by which a meter with little history is judged."""
        year = self.year_taken_over(meter)
        last = self.billed_periods[-1] if self.billed_periods else None
        if last and last.period.days >= LEAST_HISTORY_DAYS and self.is_only_heat_meter(meter):
            year = last.period, last.invoice.heat_kwh
        return replace(metering, meter=replace(metering.meter, earlier_year=year))

    def contradicted_estimates(self, meter: Meter) -> list[Reading]:
        """The meter's estimates that a real reading, or the next tenant's first, contradicts."""
        later = self.neighbours.later_state(meter)
        return contradicted_among(self.readings.valid(meter), meter, later)
