"""Numbers, amounts and dates as pages and documents show them, in the active language."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from django.utils.formats import number_format

from common.core.numbers import Exact, round_to, shortest, to_euros
from common.core.periods import Period
from common.core.text import show_date

NBSP = "\xa0"


def number(value: Exact | None, decimals: int | None = None) -> str:
    """Format a number with grouped thousands.

    Unless `decimals` is given, a decimal keeps its own decimals and a fraction gets up to three.
    """
    if value is None or value == "":
        return "–"
    if decimals is not None:
        value = round_to(value, decimals)
    elif isinstance(value, Fraction):
        value = shortest(value, 3)
    return number_format(Decimal(value), force_grouping=True).replace("-", "−")


def signed(text: str) -> str:
    """Put a plus sign before a formatted number that is above zero."""
    return text if text[0] in "−–" or not re.search("[1-9]", text) else f"+{text}"


def euro(cents: int | Literal[""] | None) -> str:
    """Format cents as euros, or as a dash if there is no amount.

    Templates pass an empty string for an attribute of something that is absent.
    """
    return "–" if cents is None or cents == "" else f"{number(to_euros(cents))}{NBSP}€"


def whole_euro(cents: int) -> str:
    return f"{number(to_euros(cents), 0)}{NBSP}€"


def day(value: date | None) -> str:
    return show_date(value) if value else "–"


def period(value: Period) -> str:
    """Format a period. A year that ends both dates is written once."""
    start, end = show_date(value.start), show_date(value.end)
    if value.start == value.end:
        return end
    same_year = value.start.year == value.end.year
    return f"{start.removesuffix(str(value.end.year)) if same_year else start}–{end}"


def iban(text: str) -> str:
    """Write an IBAN in groups of four."""
    return " ".join(text[start : start + 4] for start in range(0, len(text), 4))


def cell(value: object) -> str:
    """Format a table's cell, whether it holds a date, a decimal or text."""
    if isinstance(value, date):
        return day(value)
    return number(value) if isinstance(value, Decimal) else str(value or "")
