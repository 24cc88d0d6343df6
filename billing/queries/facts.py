"""A contract with all that its bills depend on, loaded in a fixed number of queries."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _

from billing.engine import supply
from billing.engine.calendar import open_periods
from billing.engine.metering import Metering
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
from common.core.periods import DAY, Period, Timeline
from common.core.text import show_date
from tariffs.engine import schema
from tariffs.models import Tariff
from tariffs.queries import price_book

CHUNK = 250
FAR_FUTURE = date(2200, 1, 1)


@dataclass(frozen=True)
class Facts:
    contract: Contract

    @cached_property
    def tariffs(self) -> Timeline[Tariff]:
        changes = {change.start: change.tariff for change in self.contract.tariff_changes.all()}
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
        exchanged = {meter.kind for meter in self.meters if meter.opened_on == end}
        return [
            meter
            for meter in self.meters
            if meter.removed_on in (None, end)
            if meter.opened_on == end or meter.kind not in exchanged
        ]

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

    def claim_before(self, period: Period) -> BilledPeriod | None:
        return next((claim for claim in self.claims if claim.end + DAY == period.start), None)

    def open_periods(self) -> Iterator[Period]:
        """Unbilled periods in order. For a running contract they go on into the future."""
        year_starts = Timeline(
            self.tariffs.starts,
            tuple(t.terms.get("billing_year_starts", "01-01") for t in self.tariffs.values),
        )
        whole = Period(self.contract.first_billable_day, self.contract.end or FAR_FUTURE)
        return open_periods(whole, year_starts, [claim.period for claim in self.claims])

    def metering(self, meter: Meter, day: date, readings: list[Reading] | None = None) -> Metering:
        """The meter under the tariff of a day."""
        return Metering.of(meter.to_engine(readings), price_book(self.tariff_on(day)).terms_on(day))

    def claim_using(self, meter: Meter, day: date) -> BilledPeriod | None:
        """The billed period whose consumption a reading on this day would bear on."""
        days = [reading.day for reading in meter.valid_readings]
        for claim in self.claims:
            if counted := claim.period.clip(meter.opened_on + DAY, meter.removed_on):
                first = max((d for d in days if d < counted.start), default=counted.start)
                last = min((d for d in days if d >= counted.end), default=counted.end)
                if first <= day <= last:
                    return claim
        return None

    def period_for(self, day: date) -> Period | None:
        """The unbilled period that takes an amount of this day. None after the final bill."""
        return next(
            (p for p in self.open_periods() if p.end >= day or p.end == self.contract.end), None
        )

    def instalments(self, period: Period) -> list[Payment]:
        unused = (payment for payment in self.contract.payments.all() if payment.is_open_instalment)
        return [payment for payment in unused if self.period_for(payment.counts_on) == period]

    def charges(self, period: Period | None) -> list[Charge]:
        """Without a period, those that came too late for the final bill."""
        unbilled = (charge for charge in self.contract.charges.all() if not charge.billed_on_id)
        return [charge for charge in unbilled if self.period_for(charge.day) == period]

    def supply(self, period: Period, *, estimate: bool = False) -> supply.Supply:
        contract = self.contract
        own: dict[str, dict[date, Decimal]] = {}
        for price in contract.own_prices.all():
            own.setdefault(price.component, {})[price.start] = price.net
        return supply.Supply(
            period=period,
            capacity_kw=self.capacity_kw,
            meters=tuple(meter.to_engine() for meter in self.meters),
            delivery_points=contract.delivery_points,
            area_m2=contract.area_m2,
            flats=contract.flats,
            own_prices={key: Timeline.of(prices) for key, prices in own.items()},
            instalments=tuple(supply.Instalment(p.day, p.cents) for p in self.instalments(period)),
            charges=tuple(supply.OneOff(c.day, c.label, c.net_cents) for c in self.charges(period)),
            estimate=estimate,
        )


def with_facts(contracts: QuerySet[Contract]) -> list[Facts]:
    claims = BilledPeriod.objects.select_related("invoice").defer("invoice__snapshot")
    loaded = contracts.select_related("customer").prefetch_related(
        "tariff",
        "tariff_changes__tariff",
        "capacities",
        "own_prices",
        "instalment_plans",
        "meters__readings",
        "payments",
        "charges",
        Prefetch("claims", claims),
    )
    return [Facts(contract) for contract in loaded]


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
