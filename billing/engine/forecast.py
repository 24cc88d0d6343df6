"""Costs that lie ahead. They run through the same calculation as an invoice."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Bill
from billing.engine.calculation import calculate
from billing.engine.supply import Discount, MeterHistory, MeterKind, MeterState, Supply
from billing.engine.vat import rate_on
from billing.engine.weights import Weights
from common.core.numbers import round_to
from common.core.periods import DAY, Period, Timeline, year_around
from tariffs.engine.book import PriceBook

FULL_LOAD_HOURS = 1800
"""The yearly hours at full capacity that the industry's standard cases assume."""
STANDARD_CAPACITIES_KW = (15, 160, 600)


@dataclass(frozen=True)
class Demand:
    """The heat, warm water and contracted quantities that a customer needs in a whole year."""

    capacity_kw: Decimal | None
    heat_kwh: Decimal
    warm_water_m3: Decimal | None = None
    delivery_points: int = 1
    area_m2: Decimal | None = None
    flats: int | None = None
    meter_sizes: tuple[tuple[MeterKind, Decimal | None], ...] = ()
    """The meters in place. Without any, there is one of each kind that is needed."""
    own_prices: dict[str, Decimal] = field(default_factory=dict)
    flow_lph: Decimal | None = None
    return_c: Decimal | None = None
    discounts: tuple[Discount, ...] = ()

    @classmethod
    def standard(cls, capacity_kw: Decimal | int) -> "Demand":
        """The industry's standard case for a capacity."""
        return cls(Decimal(capacity_kw), Decimal(capacity_kw) * FULL_LOAD_HOURS)

    @classmethod
    def after(cls, supply: Supply, bill: Bill) -> "Demand":
        """A year like the billed period, on the terms that hold the day after it."""
        day = supply.period.end + DAY
        year = year_around(day, "01-01")
        heat_share = Weights(bill.degree_days).of(bill.period) / 1000
        water = [usage for usage in bill.meters if usage.kind == "warm_water"]
        water_days = min(bill.period.days, sum(usage.period.days for usage in water))
        water_m3 = (bill.kwh - bill.heat_kwh) / bill.warm_water.kwh_per_m3
        in_place = [m for m in supply.meters if m.days_within(Period(day, day))]
        has_water = water and any(meter.kind == "warm_water" for meter in in_place)
        return cls(
            capacity_kw=supply.capacity_kw.on(day),
            heat_kwh=round_to(bill.heat_kwh / heat_share, 0),
            warm_water_m3=round_to(water_m3 * year.days / water_days, 1) if has_water else None,
            delivery_points=int(supply.size_on("delivery_points", day) or 1),
            area_m2=supply.size_on("area_m2", day),
            flats=int(supply.size_on("flats", day) or 0) or None,
            meter_sizes=tuple((meter.kind, meter.size_on(day)) for meter in in_place),
            flow_lph=supply.size_on("flow_lph", day),
            return_c=supply.return_c,
            discounts=tuple(
                replace(discount, start=date.min, end=None)
                for discount in supply.discounts
                if discount.start <= day <= (discount.end or day)
            ),
            own_prices={
                key: net
                for key, prices in supply.own_prices.items()
                if (net := prices.on(day)) is not None
            },
        )


def annual_cost(demand: Demand, book: PriceBook, vat_rates: Timeline[Decimal], day: date) -> Bill:
    """What a year costs if the prices and the VAT rate of one day hold throughout."""
    year = year_around(day, "01-01")
    sizes = list(demand.meter_sizes)
    amounts: dict[MeterKind, Decimal] = {"heat": demand.heat_kwh}
    if demand.warm_water_m3 is not None:
        amounts["warm_water"] = demand.warm_water_m3
    sizes += [(kind, None) for kind in amounts if kind not in dict(sizes)]
    meters = tuple(
        MeterHistory(
            number=str(position),
            kind=kind,
            unit="kWh" if kind == "heat" else "m3",
            readings=(
                MeterState(year.start - DAY, Decimal(0)),
                MeterState(year.end, amounts.pop(kind, Decimal(0))),
            ),
            size_qp=size,
        )
        for position, (kind, size) in enumerate(sizes, 1)
    )
    supply = Supply(
        period=year,
        capacity_kw=Timeline.of({year.start: demand.capacity_kw} if demand.capacity_kw else {}),
        meters=meters,
        delivery_points=demand.delivery_points,
        area_m2=demand.area_m2,
        flats=demand.flats,
        flow_lph=demand.flow_lph,
        return_c=demand.return_c,
        discounts=demand.discounts,
        is_forecast=True,
        own_prices={key: Timeline.of({year.start: net}) for key, net in demand.own_prices.items()},
    )
    return calculate(
        supply, book.standing_on(day), Timeline.of({year.start: rate_on(vat_rates, day)})
    )


def mixed_price_ct(bill: Bill) -> Decimal | None:
    """The gross cost of each kWh, fixed charges included."""
    return round_to(bill.gross_cents / bill.kwh, 2) if bill.kwh else None


def monthly_instalment_cents(annual_gross_cents: int, step_euros: int = 1) -> int:
    """A twelfth of the year's cost, rounded to the nearest step."""
    steps = int(round_to(Fraction(annual_gross_cents, 1200 * step_euros), 0))
    return max(0, steps * step_euros * 100)


def forecast(supply: Supply, book: PriceBook, vat_rates: Timeline[Decimal]) -> Bill:
    """The bill to expect for a period that is still running."""
    return calculate(replace(supply, estimate=True, is_forecast=True), book, vat_rates)
