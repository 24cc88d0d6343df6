"""Cuts each component into lines and prices them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Line, YearShare
from billing.engine.metering import Metering
from billing.engine.supply import MeterHistory, Supply
from billing.engine.tiers import Ladder, Slice
from billing.engine.vat import rate_on
from billing.engine.weights import Weights
from common.core.errors import Refusal
from common.core.numbers import round_to, to_cents
from common.core.periods import DAY, Period, Timeline, add_months, days_in_month, days_in_year
from common.core.text import gettext as _
from common.core.text import show_date, show_number
from tariffs.engine.book import PricePeriod
from tariffs.engine.prices import Price, TierRange
from tariffs.engine.schema import Component
from tariffs.engine.schema.components import METERS, Per
from tariffs.engine.schema.tariff import Proration

EUROS_PER_UNIT = {
    "ct/kWh": Fraction(1, 100),
    "EUR/kWh": Fraction(1),
    "EUR/MWh": Fraction(1, 1000),
    "EUR/m3": Fraction(1),
    "EUR/year": Fraction(1),
    "EUR/month": Fraction(12),
}
METER_KINDS = {
    "heat": ("heat",),
    "warm_water": ("warm_water",),
    "energy": ("heat", "warm_water"),
    "heat_meter": ("heat",),
    "warm_water_meter": ("warm_water",),
}


@dataclass(frozen=True)
class Span:
    """Days on which nothing about a line changes. Equal neighbours merge into one line."""

    lane: int
    """Zones and meter sizes run side by side, each in the lane of its tier."""
    unit: str
    per: Per
    unit_price: Decimal
    vat_rate: Decimal
    quantity: Fraction | None
    """None for consumption, which is measured once the days are known."""
    period: Period = field(compare=False)
    component: Component = field(compare=False)
    tier: int | None = field(compare=False)
    """None once bands with the same price have merged."""


@dataclass
class Pricing:
    """Prices the components of one supply, and notes which prices it used."""

    supply: Supply
    meterings: Sequence[Metering]
    vat_rates: Timeline[Decimal]
    proration: Proration
    heat_weights: Weights
    used: dict[tuple[str, date, int], Price] = field(default_factory=dict)

    def lines(self, periods: Sequence[PricePeriod]) -> list[Line]:
        """The lines of one component, from its prices in order of time."""
        lanes: dict[int, list[Span]] = {}
        for found in periods:
            for part in found.period.cut(self._cuts(found.component)):
                for span in self._spans(found, part):
                    _append(lanes.setdefault(span.lane, []), span)
        return [line for lane in sorted(lanes) for line in self._lane(lanes[lane])]

    def _cuts(self, component: Component) -> list[date]:
        cuts = [*self.vat_rates.starts, *self.supply.capacity_kw.starts]
        cuts += self.supply.own_prices.get(component.key, Timeline()).starts
        cuts += (day for sizes in self.supply.earlier_sizes.values() for day in sizes)
        for meter in self.supply.meters:
            cuts += meter.earlier_sizes
            if days := meter.days_within(self.supply.period):
                cuts += [days.start, days.end + DAY]
        return cuts

    def _spans(self, found: PricePeriod, period: Period) -> Iterator[Span]:
        component, day = found.component, period.start
        if component.per in METER_KINDS and not self._meters(component, period):
            return
        if isinstance(found.price, Refusal):
            raise found.price
        side_by_side = component.tiers and (
            component.tiers.mode == "zones" or component.tiers.by == "meter_size"
        )
        for part in self._slices(component, period):
            per = component.charged_per(part.tier)
            quantity = Fraction(1) if per == "contract" else part.quantity
            self.used[component.key, found.price.start, part.tier] = found.price
            yield Span(
                lane=part.tier if side_by_side else 0,
                unit=component.unit,
                per=per,
                unit_price=self._unit_price(found.price, part.tier, day),
                vat_rate=rate_on(self.vat_rates, day),
                quantity=None if component.is_consumed else quantity,
                period=period,
                component=component,
                tier=part.tier,
            )

    def _slices(self, component: Component, period: Period) -> list[Slice]:
        tiers, ladder = component.tiers, self._ladder(component)
        if tiers and tiers.by == "meter_size":
            sizes = (self._size(meter, period.start) for meter in self._meters(component, period))
            counts = Counter(map(ladder.band, sizes))
            return [Slice(tier, Fraction(count)) for tier, count in counts.items()]
        quantity = self._amount(component, component.per, period)
        if tiers is None:
            return [Slice(0, quantity)]
        if tiers.mode == "zones":
            return ladder.zones(quantity)
        return [Slice(ladder.band(self._amount(component, tiers.by, period)), quantity)]

    def _ladder(self, component: Component) -> Ladder:
        ladder = Ladder.of(component)
        if component.tiers is None or component.tiers.by != "annual_kwh":
            return ladder
        period = self.supply.period
        share = self.heat_weights.of(period) / 1000
        if component.per == "warm_water":
            share = Fraction(period.days, (add_months(period.start, 12) - period.start).days)
        return ladder.shrunk(share)

    def _amount(self, component: Component, of: str, period: Period) -> Fraction:
        """A contracted quantity on some days; for consumption, that of the whole bill."""
        supply = self.supply
        if of in METERS:
            return Fraction(len(self._meters(component, period)))
        if of == "annual_kwh" or of in METER_KINDS:
            kinds = METER_KINDS[component.per if component.is_consumed else "energy"]
            return self._consumed(kinds, supply.period)
        amount = {
            "kw": supply.capacity_kw.on(period.start),
            "contract": 1,
            "delivery_point": supply.size_on("delivery_points", period.start),
            "area_m2": supply.size_on("area_m2", period.start),
            "flat": supply.size_on("flats", period.start),
        }[of]
        if amount is None:
            cause = {
                "kw": _("{label} needs the contracted capacity (capacity_kw) on {day}."),
                "area_m2": _("{label} needs the heated area (area_m2)."),
                "flat": _("{label} needs the number of flats (flats)."),
            }[of]
            raise Refusal(cause.format(label=component.label, day=show_date(period.start)))
        minimum = component.minimum if of == component.per else None
        return max(Fraction(amount), Fraction(minimum or 0))

    def _meters(self, component: Component, period: Period) -> list[MeterHistory]:
        kinds = METER_KINDS[component.per]
        return [m for m in self.supply.meters if m.kind in kinds and m.days_within(period)]

    def _consumed(self, kinds: Sequence[str], period: Period, *, m3: bool = False) -> Fraction:
        amounts = (
            metering.volume_m3(days) if m3 else metering.kwh(days)
            for metering in self.meterings
            if metering.meter.kind in kinds and (days := metering.meter.days_within(period))
        )
        return sum(amounts, Fraction(0))

    @staticmethod
    def _size(meter: MeterHistory, day: date) -> Fraction:
        if (size := meter.size_on(day)) is None:
            cause = _("The price of meter {meter} depends on its size (size_qp), which is missing.")
            raise Refusal(cause.format(meter=meter.number))
        return Fraction(size)

    def _unit_price(self, price: Price, tier: int, day: date) -> Decimal:
        component, net = price.component, price.net(tier)
        if net is None:
            net = self.supply.own_prices.get(component.key, Timeline()).on(day)
        if net is None:
            cause = _(
                "{label} ({key}): above {bound} the price is on request, "
                "so the contract needs a price of its own."
            )
            unit = {"kw": " kW", "annual_kwh": " kWh", "area_m2": " m²"}
            bound = show_number(component.lower_bound(tier))
            bound += unit.get(component.tiers.by, "") if component.tiers else ""
            raise Refusal(cause.format(label=component.label, key=component.key, bound=bound))
        return net

    def _lane(self, spans: list[Span]) -> Iterator[Line]:
        for span in spans:
            if span.quantity is None:
                consumed, tiers = self._consumption(span), span.component.tiers
                if consumed or tiers is None or tiers.mode == "bands":
                    yield _line(span, span.period, consumed, None)
                continue
            for period in span.period.cut(span.period.new_years()):
                yield _line(span, period, span.quantity, year_share(period, self.proration))

    def _consumption(self, span: Span) -> Fraction:
        component, kinds = span.component, METER_KINDS[span.per]
        if component.tiers is None or component.tiers.mode == "bands":
            return self._consumed(kinds, span.period, m3=component.unit == "EUR/m3")
        whole = self.supply.period
        total = self._consumed(kinds, whole)
        in_zone = self._ladder(component).zones(total)[span.lane].quantity

        def until(day: date) -> Fraction:
            so_far = self._consumed(kinds, Period(whole.start, day))
            if so_far == total:
                return in_zone
            return min(in_zone, Fraction(round_to(in_zone * so_far / total, 0)))

        opening = until(span.period.start - DAY) if span.period.start > whole.start else 0
        return until(span.period.end) - opening


def _append(spans: list[Span], span: Span) -> None:
    last = spans[-1] if spans else None
    if last is None or last != span or last.period.end + DAY != span.period.start:
        spans.append(span)
        return
    period = Period(last.period.start, span.period.end)
    spans[-1] = replace(last, period=period, tier=span.tier if span.tier == last.tier else None)


def year_share(period: Period, proration: Proration) -> YearShare:
    if proration == "days":
        return YearShare(period.days, days_in_year(period.start))
    months = [(month.days, days_in_month(month.start)) for month in period.months()]
    parts = tuple((days, length) for days, length in months if days < length)
    return YearShare(len(months) - len(parts), 12, parts)


def _line(span: Span, period: Period, quantity: Fraction, share: YearShare | None) -> Line:
    component = span.component
    euros = quantity * Fraction(span.unit_price) * EUROS_PER_UNIT[component.unit]
    return Line(
        component=component.key,
        label=component.label,
        period=period,
        quantity=quantity,
        per=span.per,
        unit_price=span.unit_price,
        unit=component.unit,
        vat_rate=span.vat_rate,
        net_cents=to_cents(euros * share.value if share else euros),
        share=share,
        tier=None if span.tier is None else TierRange.of(component, span.tier),
    )
