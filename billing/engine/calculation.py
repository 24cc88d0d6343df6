"""The one calculation behind calculator, forecast, preview and invoice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import AppliedPrice, Bill, Line
from billing.engine.lines import METER_KINDS, Pricing
from billing.engine.metering import Metering, MeterUsage
from billing.engine.percentages import epochs_of, percent_lines, percent_spans
from billing.engine.supply import OneOff, Supply
from billing.engine.vat import rate_on, vat_in, vat_on
from billing.engine.weights import Weights
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.periods import DAY, Period, Timeline, add_months
from common.core.text import gettext as _
from common.core.text import show_date
from tariffs.engine.book import PriceBook, PricePeriod
from tariffs.engine.clauses import MissingPrice
from tariffs.engine.vat import rates_for

ONE_OFF = "one_off"


def calculate(supply: Supply, book: PriceBook, vat_rates: Timeline[Decimal]) -> Bill:
    """Calculate the bill for a supply. Refuses if a reading, a price or a quantity is missing."""
    period = supply.period
    _check_period(period)
    terms = book.terms_on(period.end)
    price_periods = book.periods(period)
    _check_coverage(supply, price_periods)
    vat_method = supply.vat_method or terms.vat_method
    own_rates = rates_for(terms.vat, vat_rates)

    def over(parts: Sequence[Period], metering: Metering) -> Metering:
        return metering if supply.every_reading else metering.between(parts)

    counting = [
        (
            over([days], Metering.of(meter, terms)).closed_on(days.end, estimate=supply.estimate),
            days,
        )
        for meter in supply.meters
        if (days := meter.days_within(period))
    ]
    pricing = Pricing(
        supply=supply,
        meterings=[metering for metering, _days in counting],
        vat_rates=vat_rates,
        vat_day=period.end if vat_method == "period_end" else None,
        proration=supply.proration or terms.proration,
        heat_weights=Weights.for_heat(terms.degree_days),
    )
    lines = _component_lines(pricing, price_periods)
    if any(len(metering.meter.readings) > 2 for metering, _days in counting):
        # Which readings bound a step depends on where the lines are cut, which is known only now.
        parts = [*(line.period for line in lines), *period.cut(period.new_years())]
        closer = [(over([days, *parts], metering), days) for metering, days in counting]
        pairs = zip(closer, counting, strict=True)
        if any(a.steps(days) != b.steps(days) for (a, days), (b, _d) in pairs):
            pricing = replace(pricing, meterings=[metering for metering, _d in closer], used={})
            counting, lines = closer, _component_lines(pricing, price_periods)
    lines += [_charge_line(charge, own_rates) for charge in supply.charges]
    capacity = supply.capacity_kw
    return Bill(
        period=period,
        lines=tuple(lines),
        vat=vat_on(lines),
        vat_method=vat_method,
        instalments=supply.instalments,
        instalment_vat=vat_in(supply.instalments, own_rates),
        meters=tuple(_usage(metering, days, lines) for metering, days in counting),
        capacity_kw=tuple(
            (part.start, kw)
            for part in period.cut(capacity.starts)
            if (kw := capacity.on(part.start)) is not None
        ),
        warm_water=terms.warm_water,
        degree_days=pricing.heat_weights.per_mille or (),
        prices=tuple(
            AppliedPrice(price, tier, book.change_to(price, tier), price.net(tier))
            for (_key, _start, tier), price in pricing.used.items()
        ),
        return_c=supply.return_c if goes_by_return_temperature(price_periods) else None,
    )


def _component_lines(pricing: Pricing, price_periods: Sequence[PricePeriod]) -> list[Line]:
    """Price the tariff's components and the percentages on them.

    Goes through all components before refusing, so that one message names all that is missing.
    """
    by_key: dict[str, list[PricePeriod]] = {}
    for priced in (priced for priced in price_periods if priced.component.per != "amount"):
        by_key.setdefault(priced.component.key, []).append(priced)
    lines, refusals, percentages = [], [], []
    try:
        percentages = percent_spans(pricing, price_periods)
    except Refusal as refusal:
        refusals.append(refusal)
    pricing.epochs = epochs_of(percentages)
    for periods in by_key.values():
        try:
            lines += pricing.lines(periods)
        except Refusal as refusal:
            refusals.append(refusal)
    if refusals:
        kinds = {type(refusal) for refusal in refusals}
        kind = MissingPrice if MissingPrice in kinds else Refusal
        code = MissingPrice.code if kind is MissingPrice else refusals[0].code
        raise kind(*(reason for refusal in refusals for reason in refusal.reasons), code=code)
    return [*lines, *percent_lines(percentages, lines)]


def goes_by_return_temperature(price_periods: Sequence[PricePeriod]) -> bool:
    return any("return_temperature" in priced.component.measures for priced in price_periods)


def _check_period(period: Period) -> None:
    if period.end < period.start:
        raise Refusal(_("The end lies before the start."), code="end_before_start")
    if period.end > add_months(period.start, 120):
        raise Refusal(_("A bill cannot cover more than ten years."), code="period_too_long")


def _check_coverage(supply: Supply, price_periods: Sequence[PricePeriod]) -> None:
    period = supply.period
    spans = [(meter, days) for meter in supply.meters if (days := meter.days_within(period))]
    for gap in _gaps(period, [days for meter, days in spans if meter.kind == "heat"]):
        cause = _("No heat meter covers {start} to {end}. A reading of {day} is needed.")
        opened = any(m.kind == "heat" and m.readings[0].day < gap.start for m in supply.meters)
        needed = gap.end if opened else gap.start - DAY
        days_shown = {"start": show_date(gap.start), "end": show_date(gap.end)}
        raise Refusal(cause.format(day=show_date(needed), **days_shown), code="no_heat_meter")
    for gap in _gaps(period, [priced.period for priced in price_periods]):
        raise MissingPrice(_("The tariff has no prices on {day}.").format(day=show_date(gap.start)))
    for_water = [f.period for f in price_periods if f.component.per in ("warm_water", "energy")]
    for meter, days in spans:
        if meter.kind == "warm_water" and any(_gaps(days, for_water)):
            cause = _(
                "Meter {meter} counts warm water (warm_water), but the tariff has no price for it."
            )
            raise Refusal(cause.format(meter=meter.number), code="no_warm_water_price")


def _gaps(period: Period, covered: Sequence[Period]) -> Iterator[Period]:
    edges = [day for part in covered for day in (part.start, part.end + DAY)]
    return (part for part in period.cut(edges) if not any(part.start in c for c in covered))


def _usage(metering: Metering, days: Period, lines: Sequence[Line]) -> MeterUsage:
    starts = {
        day
        for line in lines
        for day in (line.period.start, line.period.end + DAY)
        if line.share is None
        and not line.shortfall
        and metering.meter.kind in METER_KINDS.get(line.per, ())
    }
    # The CO2 figures go by calendar year.
    return metering.usage(days, (*starts, *days.new_years()))


def _charge_line(charge: OneOff, vat_rates: Timeline[Decimal]) -> Line:
    return Line(
        component=ONE_OFF,
        label=charge.label,
        period=Period(charge.day, charge.day),
        quantity=Fraction(1),
        per="once",
        unit_price=to_euros(charge.net_cents),
        unit="EUR",
        vat_rate=rate_on(vat_rates, charge.day) if charge.vat_rate is None else charge.vat_rate,
        net_cents=charge.net_cents,
    )
