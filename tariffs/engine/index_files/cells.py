"""What a single cell of an index file can say: a period, a base year or a mark."""

import re
from datetime import date
from decimal import Decimal

from common.core.errors import Refusal
from common.core.spelling import MONTH_NAMES, fold, read_dates
from common.core.tables import Cell
from common.core.text import gettext as _
from tariffs.engine.schema.values import INDEX_PERIOD

FOOTER_RULE = "___"
NO_VALUE = {"", "...", "…", ".", "-", "–", "x", "X", "/"}
QUALITY_MARKS = {"e", "p", "r", "s", "v", "()"}
NOT_FINAL = {"p", "s", "v"}
PART_PREFIXES = {"monat": "", "month": "", "quartal": "Q", "quarter": "Q"}
"""Titles of a column that numbers the parts of a year, and what precedes the number in a period."""

Row = tuple[int, list[Cell]]


def at(cells: list[Cell], index: int | None) -> Cell:
    """The cell at an index, or an empty one if the row has none there."""
    return cells[index] if index is not None and index < len(cells) else ""


def base_year_in(text: str) -> int | None:
    """The year of a "2021 = 100" in the text, if there is one."""
    match = re.search(r"((?:19|20)[0-9]{2})\s*=\s*100", text)
    return int(match[1]) if match else None


def year_in(cell: Cell) -> str:
    """The year that a cell holds and nothing else, or an empty string."""
    match = re.fullmatch(r"((?:19|2[01])[0-9]{2})(?:[.,]0)?", str(cell))
    return match[1] if match else ""


def part_of_year(cell: Cell) -> str:
    """Read a month or quarter, by name or GENESIS code, as the likes of "-03" and "-Q1"."""
    text = fold(str(cell))
    if month := MONTH_NAMES.get(text):
        return f"-{month:02}"
    if match := re.fullmatch(r"monat(0[1-9]|1[0-2])", text):
        return f"-{match[1]}"
    match = re.fullmatch(
        r"([1-4])(?:st|nd|rd|th)?(?:quartal|quarter|vj)|q(?:uart|uartal|uarter)?([1-4])", text
    )
    return f"-Q{match[1] or match[2]}" if match else ""


def read_period(cell: Cell) -> str:
    """Read a period as people write it: 2024-03, 03/2024, März 2024, Q1 2024, or a day.

    A day stands for its month. The result is empty if the cell holds no period.
    """
    text = cell.isoformat() if isinstance(cell, date) else str(cell)
    if year := year_in(text):
        return year
    match = re.fullmatch(r"(?P<year>\d{4})[-/. ]*(?P<part>\D.*|\d\d?)", text) or re.fullmatch(
        r"(?P<part>\d\d?|\D+|\d\D+|\D+\d)[-/. ]+(?P<year>\d{4}|(?<=[a-z][- ])\d\d)", text
    )
    if match and not isinstance(cell, Decimal):
        year, part = match["year"], match["part"]
        part = f"-{int(part):02}" if part.isdecimal() else part_of_year(part)
        if len(year) == 2:
            year = ("20" if year < "70" else "19") + year
        if part and re.fullmatch(INDEX_PERIOD, year + part):
            return year + part
    days = set(read_dates(text).values())
    firsts = [day for day in days if day.day == 1 or len(days) == 1]
    return f"{firsts[0]:%Y-%m}" if len(firsts) == 1 else ""


def in_row(row: int, cause: str) -> str:
    """Put the row's number before a message."""
    return _("Row {row}: {cause}").format(row=row, cause=cause)


def no_period(row: int, text: object) -> Refusal:
    """Build the refusal for a row whose period cannot be read."""
    hint = _("Write a period like 2021, 2021-Q3 or 2021-07.")
    cause = _("“{value}” is not valid. {hint}").format(value=str(text)[:40], hint=hint)
    return Refusal(in_row(row, cause), code="bad_period")
