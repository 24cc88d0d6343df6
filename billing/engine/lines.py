"""Cuts each component into lines and prices them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Deviation, Line, Shortfall
from billing.engine.metering import Metering
from billing.engine.spans import Span, join, line_of, year_share
from billing.engine.supply import MeterHistory, Supply
from billing.engine.tiers import Ladder, Slice
from billing.engine.vat import rate_on
from billing.engine.weights import Weights
from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.periods import DAY, Period, Timeline, add_months
from common.core.text import gettext as _
from common.core.text import show_date, show_number
from tariffs.engine.book import PricePeriod
from tariffs.engine.prices import Price
from tariffs.engine.schema import Component
from tariffs.engine.schema.components import METERS
from tariffs.engine.schema.tariff import Proration
from tariffs.engine.vat import rates_for

METER_KINDS = {
    "heat": ("heat",),
    "warm_water": ("warm_water",),
    "energy": ("heat", "warm_water"),
    "heat_meter": ("heat",),
    "warm_water_meter": ("warm_water",),
}


@dataclass
class Pricing:
    """Prices the components of one supply, and notes which prices it used."""

    supply: Supply
    meterings: Sequence[Metering]
    vat_rates: Timeline[Decimal]
    proration: Proration
    heat_weights: Weights
    used: dict[tuple[str, date, int], Price] = field(default_factory=dict)
    vat_day: date | None = None
    """The one day whose VAT rates apply throughout."""
    epochs: Mapping[str, Sequence[date]] = field(default_factory=dict)
    """By component, the days on which a percentage on it begins or changes."""

    def lines(self, periods: Sequence[PricePeriod]) -> list[Line]:
        """The lines of one component, from its prices in order of time."""
        lanes = self.lanes(periods)
        lines = [line for lane in sorted(lanes) for line in self._lane(lanes[lane])]
        return [*lines, *self._shortfall(periods)]

    def lanes(self, periods: Sequence[PricePeriod]) -> dict[int, list[Span]]:
        """One component's spans by lane, with equal neighbours merged."""
        lanes: dict[int, list[Span]] = {}
        for priced, part in self._parts(periods):
            for span in self._spans(priced, part):
                join(lanes.setdefault(span.lane, []), span)
        return lanes

    def _parts(self, periods: Sequence[PricePeriod]) -> list[tuple[PricePeriod, Period]]:
        parts = (
            (priced, part) for priced in periods for part in priced.period.cut(self._cuts(priced))
        )
        return [pair for pair in parts if pair[0].component.is_charged_in(pair[1].start.month)]

    def _rates(self, priced: PricePeriod) -> Timeline[Decimal]:
        return rates_for(
            priced.price.vat if isinstance(priced.price, Price) else None, self.vat_rates
        )

    def _cuts(self, priced: PricePeriod) -> list[date]:
        component = priced.component
        cuts = [*self._rates(priced).starts, *self.supply.capacity_kw.starts]
        cuts += self.epochs.get(component.key, ())
        cuts += (month.start for month in priced.period.months()) if component.months else ()
        cuts += self.supply.own_prices.get(component.key, Timeline()).starts
        cuts += (day for sizes in self.supply.earlier_sizes.values() for day in sizes)
        for meter in self.supply.meters:
            cuts += meter.earlier_sizes
            if days := meter.days_within(self.supply.period):
                cuts += [days.start, days.end + DAY]
        return cuts

    def _spans(self, priced: PricePeriod, period: Period) -> Iterator[Span]:
        component = priced.component
        if component.per in METER_KINDS and not self._meters(component, period):
            return
        by_temperature = "return_temperature" in component.measures
        if by_temperature and self.supply.return_c is None and self.supply.is_forecast:
            return
        for part in self._slices(priced, period):
            span = self._span(priced, period, part)
            if span.unit_price or not by_temperature:
                yield span

    def _span(self, priced: PricePeriod, period: Period, part: Slice) -> Span:
        component, day, tiers = priced.component, period.start, priced.component.tiers
        if isinstance(priced.price, Refusal):
            raise priced.price
        per = component.charged_per(part.tier)
        quantity = Fraction(1) if per == "contract" else part.quantity
        self.used[component.key, priced.price.start, part.tier] = priced.price
        price, deviation = self._unit_price(priced.price, part.tier, day), None
        if neutral := component.return_temperature:
            celsius = shortest(self._amount(component, "return_temperature", period))
            deviation = Deviation(celsius, neutral.kelvin(celsius), price)
            price *= deviation.kelvin
        return Span(
            lane=part.tier if tiers and (tiers.mode == "zones" or tiers.by == "meter_size") else 0,
            unit=component.unit,
            per=per,
            unit_price=price,
            vat_rate=rate_on(self._rates(priced), self.vat_day or day),
            quantity=None if component.is_consumed else quantity,
            period=period,
            component=component,
            tier=part.tier,
            epoch=sum(start <= day for start in self.epochs.get(component.key, ())),
            deviation=deviation,
        )

    def _share(self, component: Component, period: Period) -> Fraction:
        """The share of a year's consumption that falls in a period."""
        if component.per != "warm_water":
            return self.heat_weights.of(period) / 1000
        start = self.supply.period.start
        return Fraction(period.days, (add_months(start, 12) - start).days)

    def _shortfall(self, periods: Sequence[PricePeriod]) -> Iterator[Line]:
        """The lines for what is missing of a minimum take.

        It is shared among the prices by the seasons' weights.
        """
        if not any(priced.component.minimum and priced.component.is_consumed for priced in periods):
            return
        parts = [
            (priced, part, Fraction(priced.component.minimum) * self._share(priced.component, part))
            for priced, part in self._parts(periods)
            if priced.component.minimum and self._meters(priced.component, part)
        ]
        exact = sum((least for *_where, least in parts), Fraction(0))
        used = sum(
            (self._consumed(METER_KINDS[f.component.per], p) for f, p, _l in parts), Fraction(0)
        )
        shortfall = Shortfall(Fraction(round_to(exact, 0)), used)
        if used >= shortfall.minimum_kwh:
            return
        lanes: dict[int, list[Span]] = {}
        for priced, part, _least in parts:
            for piece in self._missing(priced, part, shortfall):
                span = replace(self._span(priced, part, piece), quantity=piece.quantity)
                join(lanes.setdefault(span.lane, []), span)
        for span in (span for lane in sorted(lanes) for span in lanes[lane]):
            total, days = span.quantity or Fraction(0), span.period
            sums = (
                sum(least for _f, p, least in parts if p.end <= day)
                for day in (days.start - DAY, days.end)
            )
            before, after = (
                total if s == exact else min(total, Fraction(round_to(total * s / exact, 0)))
                for s in sums
            )
            if after > before:
                yield replace(line_of(span, days, after - before, None), shortfall=shortfall)

    def _missing(self, priced: PricePeriod, period: Period, shortfall: Shortfall) -> list[Slice]:
        """The kWh missing of a minimum take, in each zone that it would have reached."""
        component, least, used = priced.component, shortfall.minimum_kwh, shortfall.used_kwh
        if component.tiers is None or component.tiers.mode == "bands":
            return [Slice(self._slices(priced, period)[0].tier, least - used)]
        taken = {zone.tier: zone.quantity for zone in self._ladder(component).zones(used)}
        zones = self._ladder(component).zones(least)
        rests = (Slice(zone.tier, zone.quantity - taken.get(zone.tier, 0)) for zone in zones)
        return [rest for rest in rests if rest.quantity]

    def _slices(self, priced: PricePeriod, period: Period) -> list[Slice]:
        if isinstance(priced.price, Refusal):
            raise priced.price
        component = priced.component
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
        reached = self._amount(component, tiers.by, period)
        if tiers.by == "annual_kwh" and component.minimum and component.is_consumed:
            least = Fraction(component.minimum) * self._share(component, self.supply.period)
            reached = max(reached, least)
        return [Slice(ladder.band(reached), quantity)]

    def _ladder(self, component: Component) -> Ladder:
        ladder = Ladder.of(component)
        if component.tiers is None or component.tiers.by != "annual_kwh":
            return ladder
        return ladder.shrunk(self._share(component, self.supply.period))

    def _amount(self, component: Component, of: str, period: Period) -> Fraction:
        """A contracted quantity on some days; for consumption, that of the whole bill."""
        supply = self.supply
        if of in (*METERS, "meter_count"):
            return Fraction(len(self._meters(component, period)))
        if of == "annual_kwh" or of in METER_KINDS:
            kinds = METER_KINDS[component.per if component.is_consumed else "energy"]
            return self._consumed(kinds, supply.period)
        amount = {
            "kw": supply.capacity_kw.on(period.start),
            "contract": 1,
            "amount": 1,
            "flow": supply.size_on("flow_lph", period.start),
            "return_temperature": supply.return_c,
            "delivery_point": supply.size_on("delivery_points", period.start),
            "area_m2": supply.size_on("area_m2", period.start),
            "flat": supply.size_on("flats", period.start),
        }[of]
        if amount is None:
            cause = {
                "kw": _("{label} needs the contracted capacity (capacity_kw) on {day}."),
                "area_m2": _("{label} needs the heated area (area_m2)."),
                "flow": _("{label} needs the contracted flow (flow_lph) on {day}."),
                "return_temperature": _("{label} needs the mean return temperature (return_c)."),
                "flat": _("{label} needs the number of flats (flats)."),
            }[of]
            raise Refusal(
                cause.format(label=component.label, day=show_date(period.start)),
                code="quantity_missing",
            )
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
            raise Refusal(cause.format(meter=meter.number), code="meter_size_missing")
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
            raise Refusal(
                cause.format(label=component.label, key=component.key, bound=bound),
                code="own_price_missing",
            )
        return net

    def _lane(self, spans: list[Span]) -> Iterator[Line]:
        for span in spans:
            if span.quantity is None:
                consumed, tiers = self._consumption(span), span.component.tiers
                if consumed or tiers is None or tiers.mode == "bands":
                    yield line_of(span, span.period, consumed, None)
                continue
            proration = "months" if span.component.months else self.proration
            for period in span.period.cut(span.period.new_years()):
                yield line_of(span, period, span.quantity, year_share(period, proration))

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
