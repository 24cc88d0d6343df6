"""Numbers, dates and units as pages and documents show them, in the active language."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from django.utils.formats import get_format
from django.utils.translation import gettext as _

from tariffs.engine.numbers import Exact, round_to, shortest, to_euros
from tariffs.engine.periods import Period
from tariffs.engine.prices import TierRange, shown_amount, shown_unit
from tariffs.engine.schema.components import Unit
from tariffs.engine.text import show_date

NBSP = "\xa0"


def number(value: Exact | None, decimals: int | None = None) -> str:
    """A decimal keeps its own decimals, and a fraction gets up to three."""
    if value is None or value == "":
        return "–"
    if decimals is not None:
        value = round_to(value, decimals)
    elif isinstance(value, Fraction):
        value = shortest(value, 3)
    marks = {",": get_format("THOUSAND_SEPARATOR"), ".": get_format("DECIMAL_SEPARATOR"), "-": "−"}
    return format(Decimal(value), ",f").translate(str.maketrans(marks))


def signed(text: str) -> str:
    return text if text[0] in "−–" or not re.search("[1-9]", text) else f"+{text}"


def euro(cents: int | Literal[""] | None) -> str:
    """Templates pass an empty string for an attribute of something that is absent."""
    return "–" if cents is None or cents == "" else f"{number(to_euros(cents))}{NBSP}€"


def whole_euro(cents: int) -> str:
    return f"{number(to_euros(cents), 0)}{NBSP}€"


def day(value: date | None) -> str:
    return show_date(value) if value else "–"


def period(value: Period) -> str:
    start, end = show_date(value.start), show_date(value.end)
    if value.start == value.end:
        return end
    same_year = value.start.year == value.end.year
    return f"{start.removesuffix(str(value.end.year)) if same_year else start}–{end}"


def index_period(key: str) -> str:
    year, _dash, part = key.partition("-")
    return f"{part}/{year}" if part else year


def window(keys: Sequence[str]) -> str:
    return "–".join(dict.fromkeys((index_period(keys[0]), index_period(keys[-1]))))


def formula(text: str) -> str:
    return re.sub(r"(?<=\d)\.(?=\d)", get_format("DECIMAL_SEPARATOR"), text)


def price(amount: Decimal | None, unit: Unit) -> str:
    """Without its unit, which `price_unit` gives."""
    return _("on request") if amount is None else number(shown_amount(amount, unit))


def plain_unit(unit: str) -> str:
    names = {"EUR/year": _("€/year"), "EUR/month": _("€/month"), "m3": "m³"}
    return names.get(unit, unit.replace("EUR", "€").replace("m3", "m³"))


def price_unit(unit: Unit, per: str) -> str:
    things = {
        "kw": "kW",
        "area_m2": "m²",
        "flat": _("flat"),
        "delivery_point": _("delivery point"),
        "heat_meter": _("meter"),
        "warm_water_meter": _("meter"),
    }
    shown = plain_unit(shown_unit(unit))
    return _("{unit} per {thing}").format(unit=shown, thing=things[per]) if per in things else shown


def tier(bounds: TierRange | None) -> str:
    if bounds is None or (not bounds.above and bounds.up_to is None):
        return ""
    units = {"kw": "kW", "annual_kwh": _("kWh a year"), "area_m2": "m²", "flat": _("flats")}
    text = _("above {above} up to {up_to} {unit}") if bounds.above else _("up to {up_to} {unit}")
    if bounds.up_to is None:
        text = _("above {above} {unit}")
    unit = units.get(bounds.by, "m³/h")
    return text.format(above=number(bounds.above), up_to=number(bounds.up_to), unit=unit)


def iban(text: str) -> str:
    return " ".join(text[start : start + 4] for start in range(0, len(text), 4))


def cell(value: object) -> str:
    if isinstance(value, date):
        return day(value)
    return number(value) if isinstance(value, Decimal) else str(value or "")
