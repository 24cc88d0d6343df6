"""A contract with all that its bills depend on, loaded in a fixed number of queries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import takewhile

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _

from billing.engine import supply
from billing.engine.calendar import open_periods
from billing.engine.metering import Metering
from billing.engine.plausibility import LEAST_HISTORY_DAYS
from billing.engine.supply import MeterHistory
from billing.invoicing.queries.boundaries import states_for
from billing.ledger.book import Book
from billing.ledger.invoicing import Settlement
from billing.ledger.queries.loading import Shelf
from billing.metering.queries.meters import Neighbours, contradicted_estimates, counterpart
from billing.metering.queries.readings import ReadingLoader, with_readings
from billing.metering.queries.temperatures import mean_return_c
from billing.models import (
    BilledPeriod,
    Capacity,
    Charge,
    Contract,
    InstalmentPlan,
    Meter,
    Payment,
    Reading,
)
from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline, add_months
from common.core.text import show_date
from tariffs.engine import schema
from tariffs.models import Tariff
from tariffs.queries import billing_years, price_book, vat_rates

CHUNK = 250
FAR_FUTURE = date(2200, 1, 1)
SIZES = ("delivery_points", "area_m2", "flats", "flow_lph")


class Billed(Refusal):
    """An invoice stands in the way. `amend` makes the change and corrects the invoice with it."""


@dataclass(frozen=True)
class Facts:
    contract: Contract
    shared_neighbours: Neighbours | None = field(default=None, compare=False)
    shelf: Shelf | None = field(default=None, compare=False)
    rates: Callable[[], Timeline[Decimal]] = field(default=vat_rates, compare=False)

    @cached_property
    def book(self) -> Book:
        """As stored. Whoever knows the day lets it catch up."""
        return (self.shelf or Shelf([self.contract])).books[self.contract.pk]

    @cached_property
    def neighbours(self) -> Neighbours:
        return self.shared_neighbours or Neighbours(self.meters)

    @cached_property
    def tariffs(self) -> Timeline[Tariff]:
        """A change planned for after a move-out is kept, in case the move-out is withdrawn."""
        end = self.contract.end or date.max
        changes = {c.start: c.tariff for c in self.contract.tariff_changes.all() if c.start <= end}
        return Timeline.of({date.min: self.contract.tariff} | changes)

    def tariff_on(self, day: date) -> Tariff:
        return self.tariffs.on(day) or self.contract.tariff

    @property
    def components_on_request(self) -> list[schema.Component]:
        """Those for which the contract can have a price of its own."""
        terms = (
            schema.TariffDocument.model_validate(tariff.terms) for tariff in self.tariffs.values
        )
        return [c for t in terms for c in t.components if any(s.on_request for s in c.steps)]

    @property
    def measures(self) -> set[str]:
        """All that its tariffs charge by."""
        return {
            measure for tariff in self.tariffs.values for measure in price_book(tariff).measures
        }

    @cached_property
    def capacity_kw(self) -> Timeline[Decimal]:
        agreed = (c for c in self.contract.capacities.all() if c.state == Capacity.State.AGREED)
        return Timeline.of({capacity.start: capacity.kw for capacity in agreed})

    @cached_property
    def plans(self) -> Timeline[InstalmentPlan]:
        return Timeline.of({plan.start: plan for plan in self.contract.instalment_plans.all()})

    @cached_property
    def meters(self) -> list[Meter]:
        return list(self.contract.meters.all())

    @property
    def meters_in_place(self) -> list[Meter]:
        """Those that count now, or did when the supply ended."""
        end = self.contract.end
        return [m for m in self.meters if m.removed_on in (None, end) and not self.successor_of(m)]

    def successor_of(self, meter: Meter) -> Meter | None:
        """The meter that took its place. Exchanges of one day pair up in the order of entry."""
        alike = [other for other in self.meters if other.kind == meter.kind]
        removed = [m for m in alike if m.removed_on == meter.removed_on and m.pk <= meter.pk]
        installed = [m for m in alike if m.opened_on == meter.removed_on and m.pk > meter.pk]
        return next(iter(installed[len(removed) - 1 :]), None) or next(iter(installed), None)

    @property
    def opening_meters(self) -> list[Meter]:
        """Those that count from the first billable day."""
        return [m for m in self.meters if m.opened_on + DAY == self.contract.first_billable_day]

    def previous_contract(self) -> Contract | None:
        """The one that handed its meters over on the day before this one's first."""
        found = (counterpart(meter, meter.opened_on) for meter in self.opening_meters)
        return next((m.contract for m in found if m and m.contract.end == m.removed_on), None)

    def next_contract(self) -> Contract | None:
        end = self.contract.end
        found = (counterpart(meter, end) for meter in self.meters_in_place if end)
        return next((m.contract for m in found if m and m.contract.start - DAY == end), None)

    @property
    def added_meters(self) -> list[Meter]:
        """Those that came neither with an exchange nor as the contract's first."""
        successors = [self.successor_of(meter) for meter in self.meters]
        first = min(self.meters, key=lambda meter: meter.pk, default=None)
        return [meter for meter in self.meters if meter != first and meter not in successors]

    @cached_property
    def claims(self) -> list[BilledPeriod]:
        return list(self.contract.claims.all())

    @property
    def billed_until(self) -> date:
        return self.claims[-1].end if self.claims else self.contract.first_billable_day - DAY

    def require_running(self, day: date) -> None:
        """Refuse a change that would begin after the supply has ended."""
        if (end := self.contract.end) and day > end:
            raise Refusal(_("The contract ends on {day}.").format(day=show_date(end)))

    def require_unbilled_from(self, day: date) -> None:
        if claim := next((claim for claim in self.claims if claim.end >= day), None):
            cause = _("Invoice {number} bills these days already. It must be corrected as well.")
            raise Billed(cause.format(number=claim.invoice.number))

    def claim_before(self, period: Period) -> BilledPeriod | None:
        return next((claim for claim in self.claims if claim.end + DAY == period.start), None)

    def open_periods(self) -> Iterator[Period]:
        """Unbilled periods in order. For a running contract they go on into the future."""
        return self.periods_besides([claim.period for claim in self.claims])

    def periods_besides(self, billed: list[Period]) -> Iterator[Period]:
        if self.contract.voided:
            return iter(())
        whole = Period(self.contract.first_billable_day, self.contract.end or FAR_FUTURE)
        return open_periods(whole, self._year_starts, billed, self.tariffs.starts)

    @cached_property
    def _year_starts(self) -> Timeline[str]:
        days = {day for t in self.tariffs.values for day in billing_years(t).starts}
        days.update(self.tariffs.starts)
        return Timeline.of({d: billing_years(self.tariff_on(d)).on(d) or "01-01" for d in days})

    def metering(self, meter: Meter, day: date, readings: list[Reading] | None = None) -> Metering:
        """The meter under the tariff of a day."""
        return Metering.of(meter.to_engine(readings), price_book(self.tariff_on(day)).terms_on(day))

    def claim_using(self, meter: Meter, day: date) -> BilledPeriod | None:
        """The billed period whose consumption a reading on this day would bear on."""
        readings = meter.valid_readings
        for claim in self.claims:
            if counted := meter.days_within(claim.period):
                opening, issued_at = counted.start - DAY, claim.invoice.issued_at
                days = [
                    reading.day
                    for reading in readings
                    if reading.entered_at <= issued_at or reading.day in (opening, counted.end)
                ]
                first = max((d for d in days if d <= opening), default=opening)
                last = min((d for d in days if d >= counted.end), default=counted.end)
                if opening <= day <= counted.end or day in (first, last):
                    return claim
        return None

    def is_customers_to_change(self, reading: Reading) -> bool:
        if reading.source != Reading.Source.CUSTOMER or reading.decided:
            return False
        meter, day = reading.meter, reading.day
        is_fixed = day == meter.removed_on or self.claim_using(meter, day)
        return reading.can_count or (reading.state == Reading.State.VALID and not is_fixed)

    def period_for(self, day: date) -> Period | None:
        """The unbilled period that takes an amount of this day. None after the final bill."""
        return next(
            (p for p in self.open_periods() if p.end >= day or p.end == self.contract.end), None
        )

    def settlement(self, period: Period) -> Settlement:
        earlier = takewhile(lambda other: other.end < period.start, self.open_periods())
        start = max((other.end + DAY for other in earlier), default=date.min)
        end = date.max if period.end == self.contract.end else period.end
        return Settlement(self.book, period, Period(start, end))

    def instalments(self, period: Period) -> list[Payment]:
        """The payments that the period's bill would deduct, in whole or in part."""
        return [
            money.payment for money, _cents in self.settlement(period).deducted if money.payment
        ]

    def charges(self, period: Period | None) -> list[Charge]:
        """Without a period, those that came too late for the final bill."""
        unbilled = (charge for charge in self.contract.charges.all() if not charge.billed_on_id)
        return [charge for charge in unbilled if self.period_for(charge.day) == period]

    def supply(self, period: Period, *, estimate: bool = False) -> supply.Supply:
        contract = self.contract
        own: dict[str, dict[date, Decimal]] = {}
        for price in contract.own_prices.all():
            own.setdefault(price.component, {})[price.start] = price.net
        is_billed = any(claim.period == period for claim in self.claims)
        every_reading = any(c.every_reading for c in self.claims if c.period == period)
        for meter in (meter for meter in self.meters if meter.is_daily):
            self._load_for(meter, period, every_reading=every_reading)
        by_temperature = "return_temperature" in price_book(self.tariff_on(period.start)).measures
        paid = [] if is_billed else self.settlement(period).deducted
        return supply.Supply(
            period=period,
            capacity_kw=self.capacity_kw,
            meters=tuple(self._history(meter, period) for meter in self.meters),
            delivery_points=contract.delivery_points,
            area_m2=contract.area_m2,
            flats=contract.flats,
            own_prices={key: Timeline.of(prices) for key, prices in own.items()},
            instalments=tuple(supply.Instalment(money.entry.day, cents) for money, cents in paid),
            charges=tuple(
                supply.OneOff(c.day, c.label, c.net_cents, c.vat_rate) for c in self.charges(period)
            ),
            estimate=estimate,
            earlier_sizes={name: found for name in SIZES if (found := self.earlier_sizes(name))},
            every_reading=every_reading,
            flow_lph=contract.flow_lph,
            return_c=mean_return_c(contract, self.meters, period) if by_temperature else None,
            discounts=tuple(
                supply.Discount(one.label, one.percent, tuple(one.of), one.start, one.end)
                for one in contract.rebates.all()
            ),
        )

    def _load_for(self, meter: Meter, period: Period, *, every_reading: bool) -> None:
        """The readings on each day after which a line of the bill may be cut."""
        if every_reading:
            meter.load_days(period.start + DAY * count for count in range(-1, period.days))
        contract = self.contract
        starts = {period.end + DAY, *(month.start for month in period.months())}
        starts |= {*self.capacity_kw.starts, *self.rates().starts}
        starts |= {price.start for price in contract.own_prices.all()}
        starts |= {
            day for r in contract.rebates.all() for day in (r.start, (r.end or r.start) + DAY)
        }
        starts |= {size.before for size in contract.earlier_sizes.all()}
        prices = price_book(self.tariff_on(period.start)).periods(period)
        starts |= {day for one in prices for day in (one.period.start, one.period.end + DAY)}
        meter.load_days(day - DAY for day in starts if period.start <= day <= period.end + DAY)
        closing = min(period.end, meter.removed_on or period.end)
        following = next((r for r in meter.valid_readings if r.day >= closing), None)
        if following is None or following.is_estimate:
            meter.load_year_before(closing)

    def earlier_sizes(self, name: str, meter: Meter | None = None) -> dict[date, Decimal | None]:
        rows, key = self.contract.earlier_sizes.all(), (name, meter.pk if meter else None)
        return {row.before: row.value for row in rows if (row.name, row.meter_id) == key}

    def _history(self, meter: Meter, period: Period) -> MeterHistory:
        metering = self.metering(meter, period.end)
        return replace(
            metering.meter,
            readings=states_for(period, meter, metering, self.claims, self.meters),
            earlier_sizes=self.earlier_sizes("size_qp", meter),
            earlier_year=self.year_taken_over(meter),
            later_state=self.neighbours.later_state(meter),
        )

    def year_taken_over(self, meter: Meter) -> tuple[Period, int] | None:
        """Last year's kWh from the other system, unless they belong to several heat meters."""
        kwh, first_day = self.contract.previous_year_kwh, self.contract.first_billable_day
        if kwh is None or not self.is_only_heat_meter(meter):
            return None
        return Period(add_months(first_day, -12), first_day - DAY), kwh

    def with_usual_year(self, metering: Metering, meter: Meter) -> Metering:
        """With the last year that is known, to judge a meter that has little history."""
        year = self.year_taken_over(meter)
        last = self.claims[-1] if self.claims else None
        if last and last.period.days >= LEAST_HISTORY_DAYS and self.is_only_heat_meter(meter):
            year = last.period, last.invoice.heat_kwh
        return replace(metering, meter=replace(metering.meter, earlier_year=year))

    def is_only_heat_meter(self, meter: Meter) -> bool:
        days = Period(meter.opened_on + DAY, meter.removed_on or FAR_FUTURE)
        return [m for m in self.meters if m.kind == "heat" and m.days_within(days)] == [meter]

    def contradicted_estimates(self, meter: Meter) -> list[Reading]:
        return contradicted_estimates(meter, self.neighbours.later_state(meter))


def with_facts(contracts: QuerySet[Contract]) -> list[Facts]:
    claims = BilledPeriod.objects.select_related("invoice").defer("invoice__snapshot")
    loaded = contracts.select_related("customer").prefetch_related(
        "tariff",
        "tariff_changes__tariff",
        "capacities",
        "own_prices",
        "rebates",
        "earlier_sizes",
        "instalment_plans",
        Prefetch("meters", with_readings(Meter.objects.all())),
        "charges",
        Prefetch("claims", claims),
    )
    meters = [meter for contract in loaded for meter in contract.meters.all()]
    ReadingLoader(meters)
    neighbours, shelf = Neighbours(meters), Shelf(list(loaded))
    rates = cache(vat_rates)
    return [Facts(contract, neighbours, shelf, rates) for contract in loaded]


def facts_of(contract_id: int, *, lock: bool = False) -> Facts:
    """Every change to a contract takes its lock first, so that changes and bills never cross."""
    return facts_for([contract_id], lock=lock)[0]


def facts_for(contract_ids: list[int], *, lock: bool = False) -> list[Facts]:
    return with_facts(_contracts(contract_ids, lock=lock))


def lock_contracts(contract_ids: list[int]) -> list[Contract]:
    """The lock alone, for a change that needs no facts."""
    return list(_contracts(contract_ids, lock=True))


def _contracts(contract_ids: list[int], *, lock: bool) -> QuerySet[Contract]:
    contracts = Contract.objects.filter(pk__in=contract_ids).order_by("pk")
    return contracts.select_for_update(of=["self"], no_key=True) if lock else contracts


def all_facts(contracts: QuerySet[Contract]) -> Iterator[Facts]:
    """Any number of contracts, a chunk at a time."""
    cursor = 0
    while chunk := with_facts(contracts.filter(pk__gt=cursor).order_by("pk")[:CHUNK]):
        yield from chunk
        cursor = chunk[-1].contract.pk
