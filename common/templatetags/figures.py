"""Template filters for numbers, amounts, dates and addresses."""

import re
from collections.abc import Iterable
from typing import Any

from django import template

from common import formats
from common.core.numbers import Exact
from common.fields import country_names

register = template.Library()

for function in (
    formats.day,
    formats.euro,
    formats.iban,
    formats.number,
    formats.period,
    formats.signed,
    formats.whole_euro,
):
    register.filter(function)


@register.filter(name="abs")
def magnitude(cents: int) -> int:
    return abs(cents)


@register.filter
def oneline(text: str) -> str:
    """Join a text's lines. Non-breaking spaces stay."""
    return re.sub(rf"[^\S{formats.NBSP}]+", " ", text).strip()


@register.filter
def numbers(values: Iterable[Exact]) -> list[str]:
    return [formats.number(value) for value in values]


@register.filter
def address(place: Any, seen_from: Any = None) -> str:
    """An address on one line, with its country if that differs from the one of `seen_from`."""
    line = f"{place.street}, {place.postcode} {place.city}"
    return ", ".join(filter(None, (line, country_from(place, seen_from))))


@register.filter
def country_from(place: Any, seen_from: Any) -> str:
    """The name of an address's country, or nothing if `seen_from` lies in the same."""
    if not seen_from or place.country == seen_from.country:
        return ""
    return country_names().get(place.country) or str(place.country)
