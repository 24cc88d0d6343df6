"""Prices, tiers, formulas and index periods as pages and documents show them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from django.utils.dates import MONTHS
from django.utils.formats import get_format
from django.utils.translation import gettext as _

from common.formats import number
from tariffs.engine.prices import TierRange, shown_amount, shown_unit
from tariffs.engine.schema import Component, TariffDocument
from tariffs.engine.schema.components import Unit


def index_period(key: str) -> str:
    """Write an index period for people: 2024-03 becomes 03/2024."""
    year, _dash, part = key.partition("-")
    return f"{part}/{year}" if part else year


def window(keys: Sequence[str]) -> str:
    """Write a run of index periods by its first and its last."""
    return "–".join(dict.fromkeys((index_period(keys[0]), index_period(keys[-1]))))


def formula(text: str) -> str:
    """Write a formula's numbers with the decimal separator of the active language."""
    return re.sub(r"(?<=\d)\.(?=\d)", get_format("DECIMAL_SEPARATOR"), text)


def price(amount: Decimal | None, unit: Unit) -> str:
    """Write a price without its unit, which `price_unit` gives."""
    return _("on request") if amount is None else number(shown_amount(amount, unit))


def plain_unit(unit: str) -> str:
    """Write a unit for people: EUR/m3 becomes €/m³."""
    names = {"EUR/year": _("€/year"), "EUR/month": _("€/month"), "m3": "m³"}
    return names.get(unit, unit.replace("EUR", "€").replace("m3", "m³"))


def price_unit(unit: Unit, per: str) -> str:
    """Write the unit in which a price is shown, with what it is charged on: €/year per kW."""
    things = {
        "kw": "kW",
        "area_m2": "m²",
        "flow": "l/h",
        "flat": _("flat"),
        "delivery_point": _("delivery point"),
        "heat_meter": _("meter"),
        "warm_water_meter": _("meter"),
    }
    shown = plain_unit(shown_unit(unit))
    return _("{unit} per {thing}").format(unit=shown, thing=things[per]) if per in things else shown


def tier(bounds: TierRange | None) -> str:
    """Write a tier's bounds, such as "up to 20 kW". Empty for a price without tiers."""
    if bounds is None or (not bounds.above and bounds.up_to is None):
        return ""
    units = {"kw": "kW", "annual_kwh": _("kWh a year"), "area_m2": "m²", "flat": _("flats")}
    units |= {"flow": "l/h", "meter_count": _("meters"), "return_temperature": _("°C return")}
    text = _("above {above} up to {up_to} {unit}") if bounds.above else _("up to {up_to} {unit}")
    if bounds.up_to is None:
        text = _("above {above} {unit}")
    unit = units.get(bounds.by, "m³/h")
    return text.format(above=number(bounds.above), up_to=number(bounds.up_to), unit=unit)


def months(numbers: Sequence[int]) -> str:
    """Write runs of months by their ends, across New Year too."""
    runs = []
    for first in sorted(month for month in set(numbers) if (month - 2) % 12 + 1 not in numbers):
        last = first
        while last % 12 + 1 in numbers:
            last = last % 12 + 1
        runs.append("–".join(dict.fromkeys((str(MONTHS[first]), str(MONTHS[last])))))
    return ", ".join(runs)


def conditions(component: Component, terms: TariffDocument) -> str:
    """Say what a price depends on besides its quantity and its tier."""
    notes, neutral = [months(component.months)], component.return_temperature
    if component.minimum:
        units = {"kw": "kW", "flow": "l/h", "area_m2": "m²", "flat": _("flats")}
        least = {
            "least": number(component.minimum),
            "unit": units.get(component.per, _("kWh a year")),
        }
        notes.append(_("at least {least} {unit}").format(**least))
    if component.of:
        labels = dict.fromkeys(
            other.label for other in terms.components if other.key in component.of
        )
        notes.append(_("on {names}").format(names=", ".join(labels)))
    if neutral and neutral.above:
        notes.append(
            _("for each kelvin of return above {celsius} °C").format(celsius=number(neutral.above))
        )
    if neutral and neutral.below:
        text = _("credited for each kelvin of return below {celsius} °C")
        notes.append(text.format(celsius=number(neutral.below)))
    return "; ".join(filter(None, notes))


def relative_year(offset: int) -> str:
    """Name a year by its distance from the adjustment, such as "the year before"."""
    names = {
        0: _("the same year"),
        -1: _("the year before"),
        -2: _("the year before last"),
        1: _("the year after"),
    }
    return names.get(offset) or _("the year {count} years before").format(count=-offset)


def relative_month(offset: int, adjustment_month: int) -> str:
    """Name a month by its distance from the adjustment, such as "June of the year before"."""
    year, month = divmod(adjustment_month - 1 + offset, 12)
    return _("{month} of {year}").format(month=MONTHS[month + 1], year=relative_year(year))


def adjustment_month(terms: TariffDocument, symbol: str | None) -> int:
    """The month of the year's first adjustment that reads the symbol, or else of any."""
    reading = [c for c in terms.components if symbol in terms.symbols_behind(c.formula or "0")]
    return min(
        (int(day[-5:-3]) for c in reading or terms.components for day in c.adjusts), default=1
    )


def relative_window(terms: TariffDocument, symbol: str) -> str:
    """Say which months or year a symbol averages, counted from the adjustment."""
    span, month = terms.symbols[symbol].window, adjustment_month(terms, symbol)
    if span.months is None:
        return _("mean of {year}").format(year=relative_year(span.year or 0))
    ends = dict.fromkeys(relative_month(offset, month) for offset in span.months)
    return _("{window}, for the adjustment in {month}").format(
        window=" – ".join(ends), month=MONTHS[month]
    )
