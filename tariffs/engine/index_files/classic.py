"""Reads the GENESIS layout meant for people: titles, a head, and periods running down or across."""

import re
from collections.abc import Iterator
from itertools import chain

from common.core.spelling import fold, read_number
from common.core.tables import Cell
from tariffs.engine.index_files.cells import (
    NO_VALUE,
    PART_PREFIXES,
    Row,
    at,
    base_year_in,
    no_period,
    part_of_year,
    read_period,
    year_in,
)
from tariffs.engine.index_files.series import Observation

HEAD_WITHIN_ROWS = 30


def read_classic(rows: list[Row]) -> list[Observation]:
    """Read the values of a table in this layout. Empty if the file has another."""
    named = re.search(r"\d{5}-\d{4}", _titles(rows[:5]))
    table = named[0] if named else ""
    return list(_periods_across(rows, table)) or list(_periods_down(rows, table))


def _titles(rows: list[Row]) -> str:
    return " ".join(str(cells[0]) for _number, cells in rows)


def _unit_in(titles: str) -> str:
    year = base_year_in(titles)
    return f"{year}=100" if year else ""


def _row_of_years(rows: list[Row]) -> tuple[int, int] | None:
    """Find a row in which years run across: its position, and the column of the first year."""
    for position, (_number, cells) in enumerate(rows[:HEAD_WITHIN_ROWS]):
        if read_period(cells[0]) or any(map(part_of_year, cells)):
            return None
        first = next((index for index, cell in enumerate(cells) if year_in(cell)), None)
        if first and all(year_in(cell) or cell == "" for cell in cells[first:]):
            return position, first
    return None


def _columns_of_periods(years: list[Cell], parts: list[Cell], first: int) -> dict[int, str]:
    periods: dict[int, str] = {}
    year = ""
    for index in range(first, max(len(years), len(parts))):
        year = year_in(at(years, index)) or year
        part = part_of_year(at(parts, index))
        if (part if parts else at(years, index)) and year + part not in periods.values():
            periods[index] = year + part
    return periods


def _periods_across(rows: list[Row], table: str) -> Iterator[Observation]:
    if (year_row := _row_of_years(rows)) is None:
        return
    position, first = year_row
    years, body = rows[position][1], rows[position + 1 :]
    parts: list[Cell] = []
    if body and part_of_year(at(body[0][1], first)):
        parts, body = body[0][1], body[1:]
    periods = _columns_of_periods(years, parts, first)
    heading = _titles(rows[:position])
    section, stub = "", [""] * first
    for number, cells in body:
        own = [str(cell) for cell in cells[:first]]
        if all(cell == "" for cell in cells[first:]):
            section = " ".join(filter(None, own))
            continue
        lead = next((index for index, text in enumerate(own) if text), first)
        stub = stub[:lead] + own[lead:]
        units = [text for text in stub if re.fullmatch(r"\d{4} ?= ?100|.*%.?", text)]
        names = [text for text in stub if text and text not in units] or [heading]
        coded = len(names) > 1 and re.fullmatch(r"[A-Z0-9][A-Z0-9._-]*", names[0])
        section_unit = section if "%" in section or base_year_in(section) else ""
        for index, period in periods.items():
            yield Observation(
                row=number,
                code=" ".join(filter(None, (names[0] if coded else " ".join(names), section))),
                label=", ".join(filter(None, (*names[bool(coded) :], section))),
                unit=" ".join(units) or section_unit or _unit_in(heading),
                period=period,
                value=at(cells, index),
                quality="" if index + 1 in periods else str(at(cells, index + 1)),
                table=table,
            )


def _periods_down(rows: list[Row], table: str) -> Iterator[Observation]:
    """Read a table whose years run down, with months or quarters down beside them or across."""
    start = next((i for i, (_number, cells) in enumerate(rows) if year_in(cells[0])), None)
    if start is None:
        return
    first = 2 if part_of_year(at(rows[start][1], 1)) else 1
    head = [cells for _number, cells in rows[:start] if any(cell != "" for cell in cells[first:])]
    if first == 1 and _is_plain(list(chain(*head))):
        return
    body, titles = rows[start:], _titles(rows[:start])
    width = max(len(cells) for _number, cells in body)
    marks = {
        index
        for index in range(first + 1, width)
        if not any(_is_value(at(cells, index)) for _number, cells in body)
    }
    above = [""] * len(head)
    for index in (index for index in range(first, width) if index not in marks):
        above = [str(at(cells, index)) or text for cells, text in zip(head, above, strict=True)]
        units = [text for text in above if "%" in text or base_year_in(text)]
        parts = [text for text in above if first == 1 and part_of_year(text)]
        names = [text for text in above if text and text not in (*units, *parts)]
        label = ", ".join(names) or "".join(units) or titles.strip()
        for number, cells, period, section in _dated_rows(body, first):
            name = ", ".join(filter(None, (label, section)))
            yield Observation(
                row=number,
                code=name,
                label=name,
                unit=" ".join(units) or _unit_in(titles),
                period=period + (part_of_year(parts[0]) if parts else ""),
                value=at(cells, index),
                quality=str(at(cells, index + 1)) if index + 1 in marks else "",
                table=table,
            )


def _is_plain(head: list[Cell]) -> bool:
    numbered = any(fold(str(cell)) in PART_PREFIXES for cell in head)
    return numbered or not any(base_year_in(str(cell)) or part_of_year(cell) for cell in head)


def _is_value(cell: Cell) -> bool:
    """Whether a cell is a number or the sign for none, and not a quality mark or a remark."""
    return cell != "" and (cell in NO_VALUE or read_number(str(cell)) is not None)


def _dated_rows(body: list[Row], first: int) -> Iterator[tuple[int, list[Cell], str, str]]:
    """Yield each row with its period and the subheading that it stands under."""
    year = section = ""
    for number, cells in body:
        if not year_in(cells[0]) and all(cell == "" for cell in cells[1:]):
            section = str(cells[0])
            continue
        part = part_of_year(at(cells, 1)) if first == 2 else ""
        if cells[0] != "" or first == 1:
            year = year_in(cells[0])
        if not year or (first == 2 and not part):
            raise no_period(number, " ".join(map(str, cells[:first])).strip())
        yield number, cells, year + part, section
