"""What prices mean in euros a year: for the standard cases and for the real customers."""

import heapq
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.contracts.queries.by_tariff import contracts_on
from billing.engine.bill import Bill
from billing.engine.forecast import STANDARD_CAPACITIES_KW, Demand, annual_cost, mixed_price_ct
from billing.invoicing.queries.facts import BillFacts
from billing.models import Contract
from billing.reports.queries.forecast import demand_of
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import Timeline
from tariffs.engine.book import PriceBook
from tariffs.models import Tariff
from tariffs.queries import Review, vat_rates

HARDEST_HIT = 5
MOST_CONTRACTS = 500
"""The most contracts to calculate. More are sampled evenly, so the page answers in seconds."""


def cost_or_none(
    demand: Demand, book: PriceBook, rates: Timeline[Decimal], day: date
) -> Bill | None:
    """The bill for a year's demand at one day's prices, or None if it cannot be calculated."""
    try:
        return annual_cost(demand, book, rates, day)
    except Refusal:
        return None


@dataclass(frozen=True)
class StandardCase:
    """What a year costs one of the standard customers by which prices are compared."""

    demand: Demand
    bill: Bill | None
    """The year's bill. None where the price is on request or depends on more than kW and kWh."""

    @property
    def mixed_price_ct(self) -> Decimal | None:
        return mixed_price_ct(self.bill) if self.bill else None


def standard_cases(book: PriceBook, rates: Timeline[Decimal], day: date) -> list[StandardCase]:
    demands = map(Demand.standard, STANDARD_CAPACITIES_KW)
    return [StandardCase(demand, cost_or_none(demand, book, rates, day)) for demand in demands]


@dataclass(frozen=True)
class Effect:
    """A year's gross cost before and after a change."""

    demand: Demand | None
    before_cents: int | None
    after_cents: int | None
    contract: Contract | None = None

    @property
    def difference_cents(self) -> int | None:
        if self.before_cents is None or self.after_cents is None:
            return None
        return self.after_cents - self.before_cents

    @property
    def percent(self) -> Decimal | None:
        if self.difference_cents is None or not self.before_cents:
            return None
        return round_to(Fraction(self.difference_cents * 100, self.before_cents), 1)


@dataclass(frozen=True)
class Impact:
    """What a price sheet changes for the standard cases, all customers and the hardest hit."""

    standard: list[Effect]
    total: Effect
    hardest_hit: list[Effect]
    contracts: int
    sampled: bool


def impact_of(tariff: Tariff, review: Review, today: date) -> Impact:
    """Compare a year's costs without and with the price sheet under review."""
    day, rates = review.edition.start, vat_rates()

    def effect(demand: Demand, contract: Contract | None = None) -> Effect:
        bills = (cost_or_none(demand, book, rates, day) for book in (review.before, review.after))
        before, after = (bill.gross_cents if bill else None for bill in bills)
        return Effect(demand, before, after, contract)

    running = contracts_on([tariff]).exclude(end__lt=day)
    ids = list(running.order_by("pk").values_list("pk", flat=True))
    stride = len(ids) // MOST_CONTRACTS + 1
    effects = []
    for facts in BillFacts.in_chunks(Contract.objects.filter(pk__in=ids[::stride])):
        kw = facts.capacity_kw.on(max(day, facts.contract.start))
        demand = demand_of(facts, min(today, day), rates) or (Demand.standard(kw) if kw else None)
        if demand and facts.tariff_on(day) == tariff:
            own = effect(demand, facts.contract)
            effects += [own] if own.difference_cents is not None else []
    before = sum(item.before_cents or 0 for item in effects) * stride
    after = sum(item.after_cents or 0 for item in effects) * stride
    return Impact(
        standard=[effect(Demand.standard(kw)) for kw in STANDARD_CAPACITIES_KW],
        total=Effect(None, before, after),
        hardest_hit=heapq.nlargest(HARDEST_HIT, effects, key=lambda item: item.percent or 0),
        contracts=len(effects) * stride,
        sampled=stride > 1,
    )
