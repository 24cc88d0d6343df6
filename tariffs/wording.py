"""Prices, tiers, formulas and index periods as pages and documents show them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from django.utils.formats import get_format
from django.utils.translation import gettext as _

from common.formats import number
from tariffs.engine.prices import TierRange, shown_amount, shown_unit
from tariffs.engine.schema.components import Unit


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
