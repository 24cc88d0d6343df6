"""Rebates and surcharges in percent of other lines, from the tariff or from the contract."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Line
from billing.engine.lines import Pricing
from billing.engine.spans import Span, line_of
from common.core.periods import DAY
from tariffs.engine.book import PricePeriod
from tariffs.engine.schema import Component


def percent_spans(pricing: Pricing, periods: Sequence[PricePeriod]) -> list[Span]:
    """The spans of the tariff's percentages and of the contract's own rebates."""
    by_key: dict[str, list[PricePeriod]] = {}
    for priced in (priced for priced in periods if priced.component.per == "amount"):
        by_key.setdefault(priced.component.key, []).append(priced)
    spans = [s for own in by_key.values() for lane in pricing.lanes(own).values() for s in lane]
    for discount in pricing.supply.discounts:
        if days := pricing.supply.period.clip(discount.start, discount.end):
            named = {"label": discount.label, "of": discount.of}
            component = Component.model_validate(
                {"key": "rebate", "per": "amount", "unit": "%", **named}
            )
            price = -discount.percent
            spans.append(Span(0, "%", "amount", price, Decimal(0), None, days, component, None))
    return spans


def epochs_of(spans: Sequence[Span]) -> dict[str, list[date]]:
    """The days on which a percentage begins or ceases to apply, by the component under it."""
    epochs: dict[str, list[date]] = {}
    for span in spans:
        for key in span.component.of:
            epochs.setdefault(key, []).extend((span.period.start, span.period.end + DAY))
    return epochs


def percent_lines(spans: Sequence[Span], lines: Sequence[Line]) -> Iterator[Line]:
    """The lines for percentages: one for each VAT rate, on the sum of the printed lines."""
    for span in spans:
        under = [
            ln
            for ln in lines
            if ln.component in span.component.of and ln.period.start in span.period
        ]
        for rate in dict.fromkeys(line.vat_rate for line in under):
            alike = [line for line in under if line.vat_rate == rate]
            days = span.period.clip(
                min(ln.period.start for ln in alike), max(ln.period.end for ln in alike)
            )
            euros = Fraction(sum(line.net_cents for line in alike), 100)
            line = line_of(replace(span, vat_rate=rate), days or span.period, euros, None)
            if line.net_cents:
                yield replace(line, of=tuple(dict.fromkeys(ln.label for ln in alike)))
