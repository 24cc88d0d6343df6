"""Template filters for numbers, amounts, dates and addresses."""

import re
from collections.abc import Iterable
from typing import Any

from django import template

from common import formats
from common.core.numbers import Exact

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
def address(place: Any) -> str:
    return f"{place.street}, {place.postcode} {place.city}"
