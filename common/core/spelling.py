"""Reads numbers and dates as people and spreadsheets write them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from common.core.validation import FIRST_YEAR, LAST_YEAR

_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = (
    "januar january jan jaen jaenner",
    "februar february feb",
    "maerz march mar maer mrz marz",
    "april apr",
    "mai may",
    "juni june jun",
    "juli july jul",
    "august aug",
    "september sep sept",
    "oktober october okt oct",
    "november nov",
    "dezember december dez dec",
)
MONTH_NAMES = {name: index + 1 for index, names in enumerate(_MONTHS) for name in names.split()}
TIME_OF_DAY = re.compile(
    r"(?:T|,?\s)\s*(\d{1,2}):(\d{2})(?::(\d{2})(?:[.,]\d+)?)?\s*(Z|UTC|[AP]M|Uhr|[-+]\d{2}:?\d{2})?$"
)
_PLAIN_NUMBER = re.compile(r"([0-9]{1,12})(?:([.,])([0-9]{1,12}))?")
_FOLDS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ı": "i", "ł": "l"})


def fold(text: str) -> str:
    """Keep only letters and digits, without case or accents: "Zähler-Nr." becomes "zaehlernr"."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_FOLDS)
    return "".join(char for char in unicodedata.normalize("NFKD", text) if char.isalnum())


@dataclass(frozen=True)
class Spelled:
    """A written number with its two possible values. They differ only for the likes of 12.345."""

    as_decimal: Decimal
    as_thousands: Decimal
    separator: str
    """The doubtful separator; otherwise the decimal separator that the spelling proves, if any."""

    @property
    def is_doubtful(self) -> bool:
        return self.as_decimal != self.as_thousands

    def given(self, decimal_separator: str) -> Decimal:
        """The value in a file that uses this decimal separator."""
        return self.as_decimal if self.separator == decimal_separator else self.as_thousands


def other_separator(separator: str) -> str:
    return "," if separator == "." else "."


def read_number(text: str) -> Spelled | None:
    """Read a number in German or English notation. None if the text is no number."""
    # A meter's export holds millions of these, so they skip the search below.
    if plain := _PLAIN_NUMBER.fullmatch(text):
        whole, point, decimals = plain.groups("")
        value = Decimal(f"{whole}.{decimals}")
        may_group = len(decimals) == 3 and len(whole) <= 3 and whole[0] != "0"
        return Spelled(value, Decimal(whole + decimals) if may_group else value, point)
    text = re.sub(r"^(€|EUR)|(€|EUR)$", "", text.strip().replace("−", "-")).strip()
    text = re.sub(r"[.,](-{1,2}|–)$", "", text)
    match = re.fullmatch(r"([-+]?)\s*€?\s*([0-9.,][0-9.,'’\s]{0,29})(-?)", text)
    if not match or (match[1] and match[3]):
        return None
    sign, digits = "-" if "-" in (match[1], match[3]) else "", match[2].strip()
    readings = {}
    for point in ".,":
        group = rf"[{other_separator(point)}'’\s]"
        whole = rf"[0-9]{{0,12}}|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}}){{1,3}}"
        parts = re.fullmatch(rf"({whole})(?:[{point}]([0-9]{{1,12}}))?", digits)
        if parts:
            decimals = f".{parts[2]}" if parts[2] else ""
            readings[point] = Decimal(sign + re.sub(r"\D", "", parts[1]) + decimals)
    if not readings:
        return None
    if len(set(readings.values())) == 2:
        separator = "." if "." in digits else ","
        return Spelled(readings[separator], readings[other_separator(separator)], separator)
    point, value = readings.popitem()
    return Spelled(value, value, "" if readings else point)


def read_dates(text: str) -> dict[str, date]:
    """The dates that a text may mean: under "" if plain, under "dmy" and "mdy" with slashes."""
    return dict(_dates(TIME_OF_DAY.sub("", text)[:100]))


@lru_cache(maxsize=4096)
def _dates(text: str) -> dict[str, date]:
    orders: dict[str, tuple[str | int, ...]] = {}
    if match := re.fullmatch(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})", text):
        orders[""] = match[1], match[3], match[4]
    elif match := re.fullmatch(r"(\d{4})(\d{2})(\d{2})", text):
        orders[""] = match.groups()
    elif match := re.fullmatch(r"(\d{1,2})\.\s*(\d{1,2})\.\s*(\d{4}|\d{2})", text):
        orders[""] = match.groups()[::-1]
    elif match := re.fullmatch(r"(\d{1,2})[-/](\d{1,2})[-/](\d{4}|\d{2})", text):
        orders = {"dmy": match.groups()[::-1], "mdy": (match[3], match[1], match[2])}
    elif match := re.fullmatch(r"(\d{1,2})\.?[-\s]*([^\W\d]+)\.?[-\s,]*(\d{4}|\d{2})", text):
        orders[""] = match[3], MONTH_NAMES.get(fold(match[2]), 0), match[1]
    elif match := re.fullmatch(r"([^\W\d]+)\.?\s+(\d{1,2}),?\s+(\d{4})", text):
        orders[""] = match[3], MONTH_NAMES.get(fold(match[1]), 0), match[2]
    elif match := re.fullmatch(r"([2-7]\d{4})([.,]0+)?", text):
        return {"": _EXCEL_EPOCH + timedelta(days=int(match[1]))}
    days = {order: _date(*map(int, parts)) for order, parts in orders.items()}
    return {order: day for order, day in days.items() if day}


def _date(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None
