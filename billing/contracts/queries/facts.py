"""A contract with its terms over time and its billed periods.

`MeterFacts` adds the meters and readings, and `BillFacts` the rest of what a bill needs. A function
asks for the first of the three that has all it reads.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _

from billing.contracts.queries.locks import contracts_by_id
from billing.engine.calendar import open_periods
from billing.models import BilledPeriod, Capacity, Contract, InstalmentPlan, Meter
from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline
from common.core.text import show_date
from tariffs.engine import schema
from tariffs.models import Tariff
from tariffs.queries import billing_years, price_book

CHUNK = 250
"""How many contracts bulk work holds in memory at a time."""
FAR_FUTURE = date(2200, 1, 1)
SIZES = ("delivery_points", "area_m2", "flats", "flow_lph")


class Billed(Refusal):
    """An invoice stands in the way of a change. `amend` makes it and corrects the invoice too."""


@dataclass(frozen=True)
class ContractFacts:
    """A contract as it was when it was loaded, with its terms and its billed periods."""

    contract: Contract

    @classmethod
    def of(cls, contract_id: int, *, lock: bool = False) -> Self:
        """Load one contract. An operation passes `lock` before it changes anything."""
        return cls.of_each([contract_id], lock=lock)[0]

    @classmethod
    def of_each(cls, contract_ids: list[int], *, lock: bool = False) -> list[Self]:
        """Load some contracts, in the order of their ids."""
        return cls.load(contracts_by_id(contract_ids, lock=lock))

    @classmethod
    def load(cls, contracts: QuerySet[Contract]) -> list[Self]:
        """Load all contracts of a query set, in a fixed number of queries."""
        loaded = list(contracts.select_related("customer").prefetch_related(*cls._prefetched()))
        shared = cls._shared(loaded)
        return [cls(contract, **shared) for contract in loaded]

    @classmethod
    def in_chunks(cls, contracts: QuerySet[Contract]) -> Iterator[Self]:
        """Go through any number of contracts, loading a chunk at a time."""
        cursor = 0
        while chunk := cls.load(contracts.filter(pk__gt=cursor).order_by("pk")[:CHUNK]):
            yield from chunk
            cursor = chunk[-1].contract.pk

    @classmethod
    def _prefetched(cls) -> list[Any]:
        """The relations that are loaded with the contracts."""
        billed = BilledPeriod.objects.select_related("invoice").defer("invoice__snapshot")
        terms = ("tariff", "tariff_changes__tariff", "capacities", "instalment_plans")
        return [*terms, Prefetch("billed_periods", billed)]

    @classmethod
    def _shared(cls, contracts: list[Contract]) -> dict[str, Any]:
        """The further fields, which all contracts that are loaded together have in common."""
        return {}

    @cached_property
    def tariffs(self) -> Timeline[Tariff]:
        """The tariff of each day. A change after the end waits, in case the end is withdrawn."""
        end = self.contract.end or date.max
        changes = {c.start: c.tariff for c in self.contract.tariff_changes.all() if c.start <= end}
        return Timeline.of({date.min: self.contract.tariff} | changes)

    def tariff_on(self, day: date) -> Tariff:
        return self.tariffs.on(day) or self.contract.tariff

    @property
    def components_on_request(self) -> list[schema.Component]:
        """The components for which the contract can have a price of its own."""
        terms = (
            schema.TariffDocument.model_validate(tariff.terms) for tariff in self.tariffs.values
        )
        return [c for t in terms for c in t.components if any(s.on_request for s in c.steps)]

    @property
    def measures(self) -> set[str]:
        """The quantities that the contract's tariffs charge by, such as kW or flats."""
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

    def earlier_sizes(self, name: str, meter: Meter | None = None) -> dict[date, Decimal | None]:
        """The values that one of `SIZES`, or a meter's size, had before given days."""
        rows, key = self.contract.earlier_sizes.all(), (name, meter.pk if meter else None)
        return {row.before: row.value for row in rows if (row.name, row.meter_id) == key}

    @cached_property
    def billed_periods(self) -> list[BilledPeriod]:
        """The periods of the standing invoices, in order."""
        return list(self.contract.billed_periods.all())

    @property
    def billed_until(self) -> date:
        """The last billed day, or else the day before the first billable one."""
        billed = self.billed_periods
        return billed[-1].end if billed else self.contract.first_billable_day - DAY

    def billed_before(self, period: Period) -> BilledPeriod | None:
        """The billed period that ends on the day before this one begins."""
        return next((b for b in self.billed_periods if b.end + DAY == period.start), None)

    def require_running(self, day: date) -> None:
        """Refuse a change that would begin after the supply has ended."""
        if (end := self.contract.end) and day > end:
            raise Refusal(
                _("The contract ends on {day}.").format(day=show_date(end)), code="after_supply"
            )

    def require_unbilled_from(self, day: date) -> None:
        """Raise `Billed` if an invoice covers this day or a later one."""
        if billed := next((b for b in self.billed_periods if b.end >= day), None):
            cause = _("Invoice {number} bills these days already. It must be corrected as well.")
            raise Billed(cause.format(number=billed.invoice.number))

    def open_periods(self) -> Iterator[Period]:
        """The unbilled periods in order. For a running contract they go on into the future."""
        return self.periods_besides([billed.period for billed in self.billed_periods])

    def periods_besides(self, billed: list[Period]) -> Iterator[Period]:
        """The billing periods that would be left if just these were billed."""
        if self.contract.voided:
            return iter(())
        whole = Period(self.contract.first_billable_day, self.contract.end or FAR_FUTURE)
        return open_periods(whole, self._year_starts, billed, self.tariffs.starts)

    def period_for(self, day: date) -> Period | None:
        """The unbilled period that takes an amount of this day. None after the final bill."""
        return next(
            (p for p in self.open_periods() if p.end >= day or p.end == self.contract.end), None
        )

    @cached_property
    def _year_starts(self) -> Timeline[str]:
        days = {day for t in self.tariffs.values for day in billing_years(t).starts}
        days.update(self.tariffs.starts)
        return Timeline.of({d: billing_years(self.tariff_on(d)).on(d) or "01-01" for d in days})
