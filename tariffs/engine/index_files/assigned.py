"""Reads index values from a table whose columns staff have assigned."""

import re
from collections.abc import Iterator
from itertools import islice

from common.core.columns import Column, Header, Mapping, as_text, joined
from common.core.errors import Refusal
from common.core.tables import Cell, Table
from common.core.text import gettext as _
from tariffs.engine.index_files.cells import (
    FOOTER_RULE,
    at,
    base_year_in,
    in_row,
    no_period,
    read_period,
    year_in,
)
from tariffs.engine.index_files.series import Observation

YEAR = Column("Jahr", "year", "date")
MONTH = Column("Monat", "month mon", "date")
QUARTER = Column("Quartal", "quarter vierteljahr q", "date")
PERIOD = Column(
    "Zeitraum",
    "periode period datum date zeit",
    "date",
    required=True,
    fallbacks="stand stichtag",
    unless=(YEAR.title, MONTH.title, QUARTER.title),
)
VALUE = Column("Wert", "indexwert value preis", "number", True, fallbacks="index", repeats=True)
SERIES = Column("Reihe", "bezeichnung series name", fallbacks="code", can_be_constant=True)
BASE_YEAR = Column("Basisjahr", "basis baseyear", "number", can_be_constant=True)
QUALITY = Column("Kennzeichen", "status qualitaet quality")
COLUMNS = (PERIOD, YEAR, MONTH, QUARTER, VALUE, SERIES, BASE_YEAR, QUALITY)


def read_assigned(table: Table, mapping: Mapping) -> Iterator[Observation]:
    """Yield the values of each row, taking the columns as the mapping says."""
    header, rows, values = Header.of(table, COLUMNS), table.rows(), mapping.places(VALUE)
    above = " ".join(str(cell) for _n, cells in islice(rows, header.at + 1) for cell in cells)
    spellings: dict[str, str] = {}
    for number, cells in rows:
        if str(cells[0]).startswith(FOOTER_RULE):
            break
        if cells == header.cells or joined(cells, values) == "":
            continue
        if any(cell != "" for cell in cells[len(header.cells) :]):
            raise Refusal(
                in_row(number, _("It has more values than the header has columns.")),
                code="too_many_values",
            )
        row = {
            column: joined(cells, mapping.places(column)) or mapping.constants.get(column.title, "")
            for column in COLUMNS
        }
        period, stated = _period(number, row), _base_year(number, row[BASE_YEAR])
        for place in values:
            title, name = str(header.cells[place]), as_text(row[SERIES])
            label = name if name and len(values) == 1 else f"{name} {title}".strip() or _("Value")
            label = spellings.setdefault(label.casefold(), label)
            base_year = stated or base_year_in(f"{label} {title} {above}")
            unit = "%" if "%" in title else f"{base_year}=100"
            value = at(cells, place)
            yield Observation(number, label, label, unit, period, value, str(row[QUALITY]))


def _period(number: int, row: dict[Column, Cell]) -> str:
    year, month, quarter = (re.sub(r"[.,]0$", "", as_text(row[c])) for c in (YEAR, MONTH, QUARTER))
    parts = (row[PERIOD], year, month, f"Q{quarter}" if quarter.isdecimal() else quarter)
    written = joined(parts, range(len(parts)))
    if not (period := read_period(written)):
        raise no_period(number, written)
    return period


def _base_year(number: int, cell: Cell) -> int | None:
    year = year_in(cell) or base_year_in(str(cell))
    if cell != "" and not year:
        cause = _("“{value}” is not a base year. Write it like 2021.")
        raise Refusal(in_row(number, cause.format(value=str(cell)[:40])), code="bad_base_year")
    return int(year) if year else None
