"""Consumption so far and costs ahead, for the customer's pages and mails."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from billing.engine.bill import Bill
from billing.engine.forecast import Demand, annual_cost, forecast, monthly_instalment_cents
from billing.engine.metering import GRACE_DAYS, LEAST_HISTORY_DAYS
from billing.engine.supply import MeterState, Supply
from billing.engine.weights import Weights
from billing.invoicing.queries.facts import Facts
from billing.ledger.book import Book, Kind
from billing.ledger.claims import catch_up, coming_instalments
from billing.ledger.standing import open_of
from billing.metering.queries.meters import reading_on
from billing.models import Meter
from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.periods import DAY, Period, Timeline, add_months
from tariffs.queries import price_book


@dataclass(frozen=True)
class Outlook:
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
        """To ten euros, which is all that a forecast can claim."""
        return int(round_to(Fraction(self.balance_cents, 1000), 0)) * 1000


def running_period(facts: Facts, today: date) -> Period | None:
    return next((period for period in facts.open_periods() if period.end >= today), None)


def outlook(
    facts: Facts, today: date, vat_rates: Timeline[Decimal], instalment_day: int
) -> Outlook | None:
    """None while readings or prices are too few for a forecast. The due days are the book's."""
    period = running_period(facts, today)
    if period is None:
        return None
    catch_up(facts.book, today)
    supply = _with_history(facts, facts.supply(period))
    try:
        bill = forecast(supply, price_book(facts.tariff_on(period.start), forecast=True), vat_rates)
    except Refusal:
        return None
    return Outlook(supply, bill, tuple(_still_due(facts.book, period, today)))


def _still_due(book: Book, period: Period, today: date) -> Iterator[tuple[date, int]]:
    """The instalments that are open or to come, less what has been paid ahead for them."""
    for one in open_of(book):
        is_expected = not one.quiet or one.due_on >= today
        if one.item.kind == Kind.INSTALMENT and one.due_on in period and is_expected:
            yield one.due_on, one.cents
    ahead = -sum(min(0, book.free_cents(item)) for item in book.items if item.payment)
    for day, cents in coming_instalments(book, period.end):
        if day in period:
            ahead, cents = max(0, ahead - cents), cents - ahead
            yield from [(day, cents)] if cents > 0 else []


def _with_history(facts: Facts, supply: Supply) -> Supply:
    """A heat meter that is too new to be projected carries on last year's consumption."""
    last = facts.claims[-1] if facts.claims else None
    weights = Weights.for_heat()
    annual_kwh: Fraction | int | None = facts.contract.previous_year_kwh
    if last and last.period.days >= LEAST_HISTORY_DAYS:
        annual_kwh = last.invoice.heat_kwh * 1000 / weights.of(last.period)
    heat = [meter for meter in facts.meters_in_place if meter.kind == "heat"]
    if annual_kwh is None or len(heat) != 1:
        return supply
    metering = facts.metering(heat[0], supply.period.end)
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


def demand_of(facts: Facts, today: date, vat_rates: Timeline[Decimal]) -> Demand | None:
    """A year's needs, from the forecast. None without one."""
    found = outlook(facts, today, vat_rates, 1)
    return Demand.after(found.supply, found.bill) if found else None


def suggested_instalment_cents(
    facts: Facts, today: date, vat_rates: Timeline[Decimal]
) -> int | None:
    """A twelfth of a year at today's prices."""
    demand = demand_of(facts, today, vat_rates)
    try:
        bill = demand and annual_cost(demand, price_book(facts.tariff_on(today)), vat_rates, today)
    except Refusal:
        return None
    return monthly_instalment_cents(bill.gross_cents) if bill else None


def measured_kwh(
    facts: Facts, periods: list[Period], meters: list[Meter] | None = None
) -> list[int | None]:
    """Each period's kWh, or None where the readings do not cover all of it."""
    end = periods[-1].end
    for meter in meters or facts.meters:
        meter.load_days(day for period in periods for day in (period.start - DAY, period.end))
    meterings = [facts.metering(meter, end).between(periods) for meter in meters or facts.meters]
    amounts: list[int | None] = []
    for period in periods:
        parts = [(m, days) for m in meterings if (days := m.meter.days_within(period))]
        covered = parts and all(m.meter.readings[-1].day >= days.end for m, days in parts)
        try:
            kwh = sum((metering.kwh(days) for metering, days in parts), Fraction(0))
        except Refusal:
            covered = False
        amounts.append(int(round_to(kwh, 0)) if covered else None)
    return amounts


def is_measured(meters: list[Meter], period: Period) -> bool:
    """Each meter has a real reading at both ends. `measured_kwh` has loaded them."""
    for meter in meters:
        if days := meter.days_within(period):
            ends = {days.start - DAY, days.end}
            if ends - {r.day for r in meter.valid_readings if r.day in ends and not r.is_estimate}:
                return False
    return True


@dataclass(frozen=True)
class MonthUse:
    month: date
    kwh: int | None
    year_before_kwh: int | None
    is_measured: bool = False
    was_measured: bool = False
    """The same month of the year before."""


def monthly_use(facts: Facts, today: date, meters: list[Meter] | None = None) -> list[MonthUse]:
    """The last twelve whole months. Between readings, degree days spread the consumption."""
    end = min(today, (facts.contract.end or today) + DAY).replace(day=1)
    months = list(Period(add_months(end, -24), end - DAY).months())
    amounts = measured_kwh(facts, months, meters)
    real = [is_measured(meters or facts.meters, month) for month in months]
    return [
        MonthUse(months[at].start, amounts[at], amounts[at - 12], real[at], real[at - 12])
        for at in range(12, 24)
    ]


def meters_to_read(facts: Facts, today: date) -> tuple[Period, list[Meter]] | None:
    """The oldest period that is ending or has ended, with the meters that lack its last reading."""
    for period in facts.open_periods():
        if (period.end - today).days > GRACE_DAYS:
            break
        unread = [
            meter
            for meter in facts.meters_in_place
            if meter.opened_on < period.end and not _is_read(meter, period.end)
        ]
        if unread:
            return period, unread
    return None


def _is_read(meter: Meter, day: date) -> bool:
    """A reading shortly before the day will do, if the meter has the history to carry it on."""
    last = max(reading.day for reading in meter.loaded_readings if reading.is_current)
    has_history = (last - meter.opened_on).days >= LEAST_HISTORY_DAYS
    return (day - last).days <= (GRACE_DAYS if has_history else 0)


def missing_day(facts: Facts, meter: Meter, today: date) -> date | None:
    """The first day on which an unbilled period has ended without a reading of the meter."""
    ended = takewhile(lambda period: period.end <= today, facts.open_periods())
    days = (counted.end for period in ended if (counted := meter.days_within(period)))
    return next((day for day in days if not reading_on(meter, day)), None)
