"""A contract with all that its bills depend on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import takewhile
from typing import Any

from billing.contracts.queries.facts import SIZES
from billing.engine import supply
from billing.engine.supply import MeterHistory
from billing.invoicing.queries.boundaries import states_for
from billing.ledger.book import AccountBook
from billing.ledger.invoicing import Settlement
from billing.ledger.queries.loading import Shelf
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.readings import year_before_days
from billing.metering.queries.temperatures import mean_return_c
from billing.models import BilledPeriod, Charge, Contract, Meter, Payment, Reading
from common.core.periods import DAY, Period, Timeline
from tariffs.queries import price_book, vat_rates


@dataclass(frozen=True)
class BillFacts(MeterFacts):
    """A contract's facts with its own prices, its one-off amounts and its account."""

    shelf: Shelf | None = field(default=None, compare=False)
    rates: Callable[[], Timeline[Decimal]] = field(default=vat_rates, compare=False)

    @classmethod
    def _prefetched(cls) -> list[Any]:
        return [*super()._prefetched(), "own_prices", "rebates", "earlier_sizes", "charges"]

    @classmethod
    def _shared(cls, contracts: list[Contract]) -> dict[str, Any]:
        return super()._shared(contracts) | {"shelf": Shelf(contracts), "rates": cache(vat_rates)}

    @cached_property
    def book(self) -> AccountBook:
        """The account as it is stored. A caller who knows the day lets it catch up."""
        return (self.shelf or Shelf([self.contract])).books[self.contract.pk]

    def settlement(self, period: Period) -> Settlement:
        """What the period's invoice would deduct from the account, and take over from it."""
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
        """The unbilled one-off amounts for a period's bill. With None, those too late for any."""
        unbilled = (charge for charge in self.contract.charges.all() if not charge.billed_on_id)
        return [charge for charge in unbilled if self.period_for(charge.day) == period]

    def supply(self, period: Period, *, estimate: bool = False) -> supply.Supply:
        """Gather what the engine calculates a period's bill from."""
        contract, billed = self.contract, self._billed_as(period)
        own: dict[str, dict[date, Decimal]] = {}
        for price in contract.own_prices.all():
            own.setdefault(price.component, {})[price.start] = price.net
        by_temperature = "return_temperature" in price_book(self.tariff_on(period.start)).measures
        paid = [] if billed else self.settlement(period).deducted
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
            earlier_sizes={name: sizes for name in SIZES if (sizes := self.earlier_sizes(name))},
            every_reading=bool(billed and billed.every_reading),
            flow_lph=contract.flow_lph,
            return_c=mean_return_c(contract, self.meters, period) if by_temperature else None,
            discounts=tuple(
                supply.Discount(r.label, r.percent, tuple(r.of), r.start, r.end)
                for r in contract.rebates.all()
            ),
        )

    def readings_for(self, meter: Meter, period: Period) -> list[Reading]:
        """The valid readings that a period's bill needs of a meter."""
        if not self.readings.is_daily(meter):
            return self.readings.valid(meter)
        days = self._cuts(period)
        readings = self.readings.valid(meter, days)
        closing = min(period.end, meter.removed_on or period.end)
        following = next((reading for reading in readings if reading.day >= closing), None)
        if following and not following.is_estimate:
            return readings
        return self.readings.valid(meter, [*days, *year_before_days(readings, closing)])

    def _billed_as(self, period: Period) -> BilledPeriod | None:
        return next((billed for billed in self.billed_periods if billed.period == period), None)

    def _cuts(self, period: Period) -> list[date]:
        """The days after which a line of the period's bill may begin or end."""
        contract, billed = self.contract, self._billed_as(period)
        if billed and billed.every_reading:
            return [period.start + DAY * count for count in range(-1, period.days)]
        starts = {period.end + DAY, *(month.start for month in period.months())}
        starts |= {*self.capacity_kw.starts, *self.rates().starts}
        starts |= {price.start for price in contract.own_prices.all()}
        starts |= {
            day for r in contract.rebates.all() for day in (r.start, (r.end or r.start) + DAY)
        }
        starts |= {size.before for size in contract.earlier_sizes.all()}
        prices = price_book(self.tariff_on(period.start)).periods(period)
        starts |= {day for price in prices for day in (price.period.start, price.period.end + DAY)}
        return [day - DAY for day in starts if period.start <= day <= period.end + DAY]

    def _history(self, meter: Meter, period: Period) -> MeterHistory:
        metering = self.metering(meter, period.end, self.readings_for(meter, period))
        return replace(
            metering.meter,
            readings=states_for(period, meter, metering, self.billed_periods, self.meters),
            earlier_sizes=self.earlier_sizes("size_qp", meter),
            earlier_year=self.year_taken_over(meter),
            later_state=self.neighbours.later_state(meter),
        )
