"""Wording for the engines' messages. It is English until a host plugs in its translations."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal

_translate: Callable[[str], str] = str


def use_translations(translate: Callable[[str], str]) -> None:
    """Set the function that translates the engines' messages."""
    global _translate
    _translate = translate


def gettext(message: str) -> str:
    return _translate(message)


def show_date(day: date) -> str:
    # Translators: the order of a date's parts.
    pattern = gettext("{year}-{month}-{day}")
    return pattern.format(year=day.year, month=f"{day.month:02}", day=f"{day.day:02}")


def show_number(value: Decimal | int) -> str:
    """Write a number without grouping, so that it can be searched for in its file."""
    whole, _, decimals = format(Decimal(value), "f").partition(".")
    if not decimals:
        return whole
    # Translators: the decimal separator.
    return gettext("{whole}.{decimals}").format(whole=whole, decimals=decimals)


CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def one_line(text: str) -> str:
    """Replace each run of blanks, line breaks and control characters with one space."""
    return " ".join(CONTROL.sub(" ", text).split())
