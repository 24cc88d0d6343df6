"""Consumption so far and costs ahead, for the customer's pages and mails."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Bill
from billing.engine.forecast import Demand, annual_cost, forecast, monthly_instalment_cents
from billing.engine.metering import LEAST_HISTORY_DAYS
from billing.engine.supply import MeterState, Supply
from billing.engine.weights import Weights
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.book import AccountBook, Kind
from billing.ledger.claims import catch_up
from billing.ledger.schedule import coming_instalments
from billing.ledger.standing import open_of
from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.periods import DAY, Period, Timeline
from tariffs.queries import price_book


@dataclass(frozen=True)
class Forecast:
    """The running billing year, if consumption and the latest prices carry on."""

    supply: Supply
    bill: Bill
    still_due: tuple[tuple[date, int], ...]

    @property
    def still_due_cents(self) -> int:
        return sum(cents for _day, cents in self.still_due)

    @property
    def balance_cents(self) -> int:
        return self.bill.balance_cents - self.still_due_cents

    @property
    def rough_balance_cents(self) -> int:
        """The balance rounded to ten euros, since a forecast is no more exact than that."""
        return int(round_to(Fraction(self.balance_cents, 1000), 0)) * 1000


def running_period(facts: BillFacts, today: date) -> Period | None:
    """The first unbilled period that does not end before today, if there is one."""
    return next((period for period in facts.open_periods() if period.end >= today), None)


def forecast_of(
    facts: BillFacts, today: date, vat_rates: Timeline[Decimal], instalment_day: int
) -> Forecast | None:
    """Forecast the running period's bill. None while readings or prices are too few.

    The instalments' due days come from the account book, so `instalment_day` has no effect.
    """
    period = running_period(facts, today)
    if period is None:
        return None
    catch_up(facts.book, today)
    supply = _with_history(facts, facts.supply(period))
    try:
        bill = forecast(supply, price_book(facts.tariff_on(period.start), forecast=True), vat_rates)
    except Refusal:
        return None
    return Forecast(supply, bill, tuple(_still_due(facts.book, period, today)))


def _still_due(book: AccountBook, period: Period, today: date) -> Iterator[tuple[date, int]]:
    """The instalments that are open or to come, less what has been paid ahead for them."""
    for open_item in open_of(book):
        is_expected = not open_item.quiet or open_item.due_on >= today
        if open_item.item.kind == Kind.INSTALMENT and open_item.due_on in period and is_expected:
            yield open_item.due_on, open_item.cents
    ahead = -sum(min(0, book.free_cents(item)) for item in book.items if item.payment)
    for day, cents in coming_instalments(book, period.end):
        if day in period:
            ahead, cents = max(0, ahead - cents), cents - ahead
            yield from [(day, cents)] if cents > 0 else []


def _with_history(facts: BillFacts, supply: Supply) -> Supply:
    """Project a heat meter from last year's consumption, if it is too new to go by its own."""
    last = facts.billed_periods[-1] if facts.billed_periods else None
    weights = Weights.for_heat()
    annual_kwh: Fraction | int | None = facts.contract.previous_year_kwh
    if last and last.period.days >= LEAST_HISTORY_DAYS:
        annual_kwh = last.invoice.heat_kwh * 1000 / weights.of(last.period)
    heat = [meter for meter in facts.meters_in_place if meter.kind == "heat"]
    if annual_kwh is None or len(heat) != 1:
        return supply
    metering = facts.metering(
        heat[0], supply.period.end, facts.readings_for(heat[0], supply.period)
    )
    first, latest = metering.meter.readings[0], metering.meter.readings[-1]
    if (latest.day - first.day).days >= LEAST_HISTORY_DAYS or latest.day >= supply.period.end:
        return supply
    kwh = annual_kwh * weights.of(Period(latest.day + DAY, supply.period.end)) / 1000
    closing = MeterState(
        supply.period.end, latest.value + shortest(kwh / metering.kwh_per_unit, 4), "estimate"
    )
    projected = replace(metering.meter, readings=(*metering.meter.readings, closing))
    return replace(
        supply, meters=tuple(projected if m == metering.meter else m for m in supply.meters)
    )


def demand_of(facts: BillFacts, today: date, vat_rates: Timeline[Decimal]) -> Demand | None:
    """What a contract needs in a year, going by its forecast. None without a forecast."""
    expected = forecast_of(facts, today, vat_rates, 1)
    return Demand.after(expected.supply, expected.bill) if expected else None


def suggested_instalment_cents(
    facts: BillFacts, today: date, vat_rates: Timeline[Decimal]
) -> int | None:
    """The monthly instalment to suggest: a twelfth of a year at today's prices."""
    demand = demand_of(facts, today, vat_rates)
    try:
        bill = demand and annual_cost(demand, price_book(facts.tariff_on(today)), vat_rates, today)
    except Refusal:
        return None
    return monthly_instalment_cents(bill.gross_cents) if bill else None
