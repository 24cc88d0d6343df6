"""Reads GENESIS flat files.

They have a value in each row, or in the older form a column for each kind of value.
"""

from collections.abc import Iterator

from common.core.spelling import fold
from common.core.tables import Cell
from tariffs.engine.index_files.cells import Row, at, no_period, part_of_year, year_in
from tariffs.engine.index_files.series import Observation

HEADER_WITHIN_ROWS = 10
WHOLE_COUNTRY = "DG"


def read_flat(rows: list[Row]) -> list[Observation]:
    """Read the values of a flat file. Empty if the file has another layout."""
    for position, (_number, cells) in enumerate(rows[:HEADER_WITHIN_ROWS]):
        titles = {fold(str(title)) for title in cells}
        if {"zeitcode", "zeit"} <= titles or {"timecode", "time"} <= titles:
            header = _Header(cells)
            body = (row for row in rows[position + 1 :] if row[1] != cells)
            return [observation for row in body for observation in header.read(row)]
    return []


class _Header:
    def __init__(self, cells: list[Cell]) -> None:
        self.titles = [str(cell) for cell in cells]
        self.folded = [fold(title) for title in self.titles]
        self.variables = [columns for place in range(1, 10) if (columns := self._attribute(place))]

    def column(self, *names: str) -> int | None:
        return next((self.folded.index(name) for name in names if name in self.folded), None)

    def _attribute(self, place: int) -> tuple[int, int | None] | None:
        """The columns with the code and the label of a variable's attribute."""
        for prefix in (f"{place}auspraegung", f"{place}variableattribute"):
            if (code := self.column(f"{prefix}code")) is not None:
                return code, self.column(f"{prefix}label")
        # Whatever they are called, they are the last two of the variable's four columns.
        own = [index for index, title in enumerate(self.titles) if title.startswith(f"{place}_")]
        return (own[2], own[3]) if len(own) == 4 else None

    def _measures(self, cells: list[Cell]) -> Iterator[tuple[str, str, str, Cell, Cell]]:
        """Code, label, unit, value and quality mark of each value in a row."""
        if (value := self.column("value")) is not None:
            code, label, unit, quality = (
                str(at(cells, self.column(f"value{name}")))
                for name in ("variablecode", "variablelabel", "unit", "q")
            )
            yield code, label, unit, at(cells, value), quality
        for index, title in enumerate(self.titles):
            parts = title.split("__")
            if len(parts) == 3 and parts[2].lower() != "q":
                marked = "".join(self.titles[index + 1 : index + 2]).lower().endswith("__q")
                mark = at(cells, index + 1) if marked else ""
                yield parts[0], parts[1].replace("_", " "), parts[2], at(cells, index), mark

    def read(self, row: Row) -> Iterator[Observation]:
        number, cells = row
        time = at(cells, self.column("zeit", "time"))
        if time == "":
            return
        if not (period := year_in(time)):
            raise no_period(number, time)
        codes, labels = [], []
        for code_column, label_column in self.variables:
            code = str(at(cells, code_column))
            if part := part_of_year(code):
                period += part
            elif code and code != WHOLE_COUNTRY:
                codes.append(code)
                labels.append(str(at(cells, label_column)))
        statistic = at(cells, self.column("statistikcode", "statisticscode"))
        for measure, label, unit, value, quality in self._measures(cells):
            yield Observation(
                row=number,
                code=" ".join(codes) or measure,
                label=": ".join(filter(None, (label, ", ".join(labels)))),
                unit=f"{unit} {measure}",
                period=period,
                value=value,
                quality=str(quality),
                table=f"{statistic} {measure}",
            )
