"""Days on which a price and its quantity stay the same, and the line that they make."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Deviation, Line, YearShare
from common.core.numbers import to_cents
from common.core.periods import DAY, Period, days_in_month, days_in_year
from tariffs.engine.prices import TierRange
from tariffs.engine.schema import Component
from tariffs.engine.schema.components import Per
from tariffs.engine.schema.tariff import Proration

EUROS_PER_UNIT = {
    "ct/kWh": Fraction(1, 100),
    "EUR/kWh": Fraction(1),
    "EUR/MWh": Fraction(1, 1000),
    "EUR/m3": Fraction(1),
    "EUR/year": Fraction(1),
    "EUR/month": Fraction(12),
    "%": Fraction(1, 100),
}


@dataclass(frozen=True)
class Span:
    """Days on which nothing about a line changes. Equal neighbours merge into one line."""

    lane: int
    """The row of spans that this one belongs to.

    Zones and meter sizes run side by side, each in the lane of its tier.
    """
    unit: str
    per: Per
    unit_price: Decimal
    vat_rate: Decimal
    quantity: Fraction | None
    """The quantity to bill. None for consumption, which is measured once the days are known."""
    period: Period = field(compare=False)
    component: Component = field(compare=False)
    tier: int | None = field(compare=False)
    """The price's tier. None once bands with the same price have merged."""
    epoch: int = 0
    """Counts the changes of a percentage on it, so that each line lies wholly under one."""
    deviation: Deviation | None = None


def join(spans: list[Span], span: Span) -> None:
    """Append a span to the list, or merge it into the last if it is equal and follows on."""
    last = spans[-1] if spans else None
    if last is None or last != span or last.period.end + DAY != span.period.start:
        spans.append(span)
        return
    period = Period(last.period.start, span.period.end)
    spans[-1] = replace(last, period=period, tier=span.tier if span.tier == last.tier else None)


def year_share(period: Period, proration: Proration) -> YearShare:
    """The part of its calendar year that a period makes up, by days or by months."""
    if proration == "days":
        return YearShare(period.days, days_in_year(period.start))
    months = [(month.days, days_in_month(month.start)) for month in period.months()]
    parts = tuple((days, length) for days, length in months if days < length)
    return YearShare(len(months) - len(parts), 12, parts)


def line_of(span: Span, period: Period, quantity: Fraction, share: YearShare | None) -> Line:
    """Price a quantity at a span's unit price, as a line rounded to the cent."""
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
        deviation=span.deviation,
        tier=None if span.tier is None else TierRange.of(component, span.tier),
    )
