"""What a year would cost with fewer kW, less heat or the prices that are announced."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import ceil

from billing.engine.forecast import Demand
from billing.invoicing.queries.facts import BillFacts
from billing.models import Reading
from billing.reports.queries.forecast import demand_of
from billing.reports.queries.impact import Effect, cost_or_none
from common.core.numbers import round_to
from common.core.periods import DAY
from tariffs.models import PriceSheet
from tariffs.queries import price_book

WINTER, LEAST_WINTER_DAYS = (12, 1, 2), 60
FAR_ABOVE, RESERVE = 2, Fraction(3, 2)


@dataclass(frozen=True)
class WhatIf:
    """A contract's yearly demand, and how each change would alter its cost."""

    demand: Demand
    fewer_kw: Effect
    less_heat: Effect
    both: Effect
    announced_from: date | None
    announced: Effect | None


def what_if(
    facts: BillFacts, today: date, *, kw: Decimal | None, saved_percent: int
) -> WhatIf | None:
    """Work out a year's cost with other kW, with less heat, with both and at announced prices.

    Returns None while the readings are too few to say what a year needs.
    """
    rates, tariff = facts.rates(), facts.tariff_on(today)
    if (demand := demand_of(facts, today, rates)) is None:
        return None

    def cost(asked: Demand, day: date) -> int | None:
        bill = cost_or_none(asked, price_book(facts.tariff_on(day)), rates, day)
        return bill.gross_cents if bill else None

    def effect(asked: Demand, day: date = today) -> Effect:
        return Effect(asked, now, cost(asked, day))

    now, kw = cost(demand, today), kw or demand.capacity_kw
    heat_kwh = round_to(demand.heat_kwh * (100 - saved_percent) / 100, 0)
    coming = PriceSheet.objects.in_force().filter(tariff=tariff, start__gt=today)
    start = coming.order_by("-start").values_list("start", flat=True).first()
    return WhatIf(
        demand=demand,
        fewer_kw=effect(replace(demand, capacity_kw=kw)),
        less_heat=effect(replace(demand, heat_kwh=heat_kwh)),
        both=effect(replace(demand, capacity_kw=kw, heat_kwh=heat_kwh)),
        announced_from=start,
        announced=effect(demand, start) if start else None,
    )


@dataclass(frozen=True)
class Oversize:
    """The evidence that a contract has far more kW than it uses: its day with most heat."""

    day: date
    mean_kw: Decimal
    """The mean load over `day`, which is the day with most heat in a year."""
    contracted_kw: Decimal

    @property
    def suggested_kw(self) -> int:
        """The kW to propose: with a reserve for a day's peaks, and no cut that needs proof."""
        return max(ceil(Fraction(self.mean_kw) * RESERVE), ceil(self.contracted_kw / 2))


def oversize(facts: BillFacts, today: date) -> Oversize | None:
    """Find out whether the contracted kW lie far above the need. None if not, or if unknown.

    It takes daily values of every heat meter that cover most of a winter.
    """
    meters = [meter for meter in facts.meters_in_place if meter.kind == "heat"]
    kw = facts.capacity_kw.values[-1] if facts.capacity_kw.values else None
    kwh: dict[date, Fraction] = {}
    counted: Counter[date] = Counter()
    for meter in meters:
        valid = meter.readings.filter(state=Reading.State.VALID, day__gte=today - timedelta(366))
        factor = facts.metering(meter, today, facts.readings.valid(meter)).kwh_per_unit
        for (eve, before), (day, after) in pairwise(valid.values_list("day", "value")):
            if day == eve + DAY and after >= before:
                kwh[day] = kwh.get(day, 0) + Fraction(after - before) * factor
                counted[day] += 1
    days = [day for day in kwh if counted[day] == len(meters)]
    if kw is None or sum(day.month in WINTER for day in days) < LEAST_WINTER_DAYS:
        return None
    peak = max(days, key=kwh.__getitem__)
    result = Oversize(peak, round_to(kwh[peak] / 24, 1), kw)
    return result if 0 < FAR_ABOVE * result.mean_kw <= kw and result.suggested_kw < kw else None
