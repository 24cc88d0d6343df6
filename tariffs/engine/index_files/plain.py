"""Reads a table that someone keeps by hand: a column of periods, and one column for each series."""

from common.core.errors import Refusal
from common.core.spelling import fold, read_number
from common.core.tables import Cell
from common.core.text import gettext as _
from tariffs.engine.index_files.cells import (
    PART_PREFIXES,
    QUALITY_MARKS,
    Row,
    at,
    base_year_in,
    in_row,
    no_period,
    read_period,
)
from tariffs.engine.index_files.series import Observation

PERIOD_WITHIN_COLUMNS = 3


def read_plain(rows: list[Row]) -> list[Observation]:
    """Read the values of a table with periods in one of its first columns. Empty without any."""
    counts = [
        sum(bool(read_period(at(cells, index))) for _number, cells in rows)
        for index in range(PERIOD_WITHIN_COLUMNS)
    ]
    column = counts.index(max(counts))
    start = next((i for i, (_n, cells) in enumerate(rows) if read_period(at(cells, column))), None)
    if start is None:
        return []
    header, body = rows[start - 1][1] if start else [], rows[start:]
    if any(read_number(str(cell)) and not read_period(cell) for cell in header):
        raise no_period(rows[start - 1][0], at(header, column))
    base_year = base_year_in(" ".join(str(cell) for _n, cells in rows[:start] for cell in cells))
    titles = [fold(str(title)) for title in header]
    part = next(
        (i for i, title in enumerate(titles) if title in PART_PREFIXES and i != column), None
    )
    # Columns without any number hold remarks.
    numeric = {i for _n, cells in body for i, cell in enumerate(cells) if read_number(str(cell))}
    observations = []
    for number, cells in body:
        written: Cell = at(cells, column)
        if part is not None:
            prefix = PART_PREFIXES[titles[part]] if str(at(cells, part)).isdecimal() else ""
            written = f"{written} {prefix}{at(cells, part)}"
        if not (period := read_period(written)):
            raise no_period(number, written)
        for index, cell in enumerate(cells):
            if index in (column, part) or index not in numeric or str(cell) in QUALITY_MARKS:
                continue
            if cell != "" and index >= max(len(header), 2):
                raise Refusal(
                    in_row(number, _("It has more values than the header has columns.")),
                    code="too_many_values",
                )
            label = str(at(header, index)) or _("Value")
            unit = label if base_year_in(label) or "%" in label else f"{base_year}=100"
            quality = str(at(cells, index + 1))
            observations.append(Observation(number, label, label, unit, period, cell, quality))
    return observations
