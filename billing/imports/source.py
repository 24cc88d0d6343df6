"""A table as people save it: finds its header, and reads each cell or says what is wrong."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Literal

from django.utils.translation import gettext as _

from common.core.columns import (
    Column,
    ColumnsUnclear,
    Header,
    Mapping,
    as_text,
    is_labelled_total,
    joined,
)
from common.core.errors import Refusal
from common.core.numbers import to_cents
from common.core.spelling import Spelled, fold, other_separator, read_dates, read_number
from common.core.tables import Cell, Table, fault_in

NO_END = r"^(31[./]12[./]9999|12/31/9999|9999-?12-?31|2958465)"
"""How other systems write that there is no last day. The number is a spreadsheet's."""
Doubt = Literal["decimal", "thousands", "refuse"]
"""What the likes of 12.345 mean if nothing else in the file tells."""


class BadCell(Refusal):
    """A row or a cell cannot be used. The reason says which."""


@dataclass
class Source:
    """A file's table, with its columns assigned and its way to write numbers and dates known."""

    table: Table
    columns: Sequence[Column]
    positions: dict[Column, int] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    """Titles in the file that are no known column."""
    count: int = 0
    mapping: Mapping | None = None
    places: dict[Column, list[int]] = field(default_factory=dict)
    """The file's columns that are joined for each known column. `positions` has the first."""

    def __post_init__(self) -> None:
        self._find_header()
        self.positions = {column: places[0] for column, places in self.places.items() if places}
        self._separators: dict[Column, set[str]] = {column: set() for column in self.columns}
        self._date_orders: set[str] = set()
        self._assumed_separator = ""
        self.totals: set[int] = set()
        """The numbers of the rows that only add up others, and are skipped."""
        last = None
        for row in self.rows():
            if is_labelled_total(row.cells) and not self._has_day(row):
                self.totals.add(row.number)
                continue
            self.count, last = self.count + 1, row
            self._note_spelling(row)
        if last and self._adds_up(last):
            self.totals.add(last.number)
            self.count -= 1

    def _has_day(self, row: "Row") -> bool:
        dated = (at for column, at in self.places.items() if column.kind == "date")
        return any(read_dates(as_text(joined(row.cells, at))) for at in dated)

    def _adds_up(self, last: "Row") -> bool:
        """Whether the last row holds only figures, one of which is the sum of those above it."""
        filled = [column for column, at in self.places.items() if joined(last.cells, at) != ""]
        if any(column.kind != "number" for column in filled):
            return False

        def figure(row: Row, column: Column) -> Decimal:
            cell = row.cell(column)
            if isinstance(cell, Decimal):
                return cell
            spelled = read_number(str(cell))
            return (spelled and self.settle_number(column, spelled, "refuse")) or Decimal(0)

        return any(
            total and total == sum(figure(row, c) for row in self.rows()) - total
            for c in filled
            for total in [figure(last, c)]
        )

    def _is_header(self, cells: list[Cell]) -> bool:
        known = len(Header(0, 0, cells).known(self.columns))
        return cells == self.header.cells or known >= len(self.places)

    def _find_header(self) -> None:
        self.header = header = Header.of(self.table, self.columns)
        assigned, self.constants = header.known(self.columns), {}
        if self.mapping:
            self.constants, targets = self.mapping.constants, list(enumerate(self.mapping.targets))
            assigned = [(c, at) for at, title in targets for c in self.columns if c.title == title]
        for column, at in assigned:
            self.places.setdefault(column, []).append(at)
        given = {*(column.title for column in self.places), *self.constants}
        causes = [
            _("The column “{title}” is missing.").format(title=column.title)
            for column in self.columns
            if column.required and given.isdisjoint((column.title, *column.unless))
        ]
        causes += [
            _("The column “{title}” occurs twice.").format(title=column.title)
            for column, positions in self.places.items()
            if len(positions) > 1 and not (self.mapping and column.kind == "text")
        ]
        if causes:
            raise ColumnsUnclear(*(f"{self.table.name}: {cause}" for cause in causes))
        used = {at for _column, at in assigned}
        self.ignored = [str(c) for at, c in enumerate(header.cells) if c != "" and at not in used]

    def rows(self) -> Iterator["Row"]:
        """Go through the rows below the header. A second table of this kind is refused."""
        rows = ((part, *row) for part in self.table.parts for row in part.rows())
        own_sheet, *_header = next(islice(rows, self.header.at, None))
        for sheet, number, cells in rows:
            other_sheet = sheet is not own_sheet
            if other_sheet and self._is_header(cells):
                raise Refusal(
                    _("{name} must hold exactly one table.").format(name=self.table.name),
                    code="several_tables",
                )
            if not other_sheet and cells != self.header.cells and number not in self.totals:
                yield Row(self, number, cells)

    def has_surplus(self, cells: list[Cell]) -> bool:
        """Whether a row has values beyond the header's last column."""
        return any(cell != "" for cell in cells[len(self.header.cells) :])

    def _note_spelling(self, row: "Row") -> None:
        for column in self.places:
            cell = row.cell(column)
            if column.kind == "text" or not isinstance(cell, str) or not cell:
                continue
            if column.kind == "date" and len(orders := read_dates(cell)) == 1:
                self._date_orders.update(order for order in orders if order)
            spelled = read_number(cell) if column.kind == "number" else None
            if spelled and spelled.separator and not spelled.is_doubtful:
                self._separators[column].add(spelled.separator)

    def settle_number(self, column: Column, spelled: Spelled, doubt: Doubt) -> Decimal | None:
        """Decide what a number's separator means, or return None if nothing tells.

        The column decides first, then the file, then what the value measures.
        """
        if not spelled.is_doubtful:
            return spelled.as_decimal
        proven = self._separators[column] or set().union(*self._separators.values())
        if len(proven) == 1:
            return spelled.given(min(proven))
        if proven or doubt == "refuse":
            return None
        separator = spelled.separator if doubt == "decimal" else other_separator(spelled.separator)
        self._assumed_separator = self._assumed_separator or separator
        return spelled.given(separator) if separator == self._assumed_separator else None

    def settle_date(self, readings: dict[str, date]) -> date | None:
        """Choose among a date's possible meanings by the file's other dates, or return None."""
        if len(set(readings.values())) == 1:
            return min(readings.values())
        return readings[min(self._date_orders)] if len(self._date_orders) == 1 else None


@dataclass(frozen=True)
class Row:
    """One row of a file. Its readers return a cell's value, or raise `BadCell`."""

    source: Source
    number: int
    cells: list[Cell]

    def error(self, cause: object, column: Column | None = None) -> BadCell:
        """Build a refusal that names this row, and the column if one is given."""
        place = _("Row {row}, column “{column}”: {cause}") if column else _("Row {row}: {cause}")
        return BadCell(place.format(row=self.number, column=column and column.title, cause=cause))

    def cell(self, column: Column) -> Cell:
        """The column's raw cell, or its constant if the cell is empty."""
        cell = joined(self.cells, self.source.places.get(column, ()))
        if cell == "" and column.part and (whole := self._whole_of(column)):
            match = re.match(column.part, whole)
            return match[1] if match else ""
        return self.source.constants.get(column.title, "") if cell == "" else cell

    def _whole_of(self, column: Column) -> str:
        """The text of the column that holds this one together with another, as "PLZ Ort" does."""
        places = (at for other, at in self.source.places.items() if other.title in column.unless)
        return as_text(joined(self.cells, next(places, ())))

    def faults(self) -> Iterator[tuple[Column, str]]:
        """The columns in which a spreadsheet has left an error, each with the cause."""
        for column, places in self.source.places.items():
            causes = (fault_in(self.cells[at]) for at in places if at < len(self.cells))
            yield from ((column, cause) for cause in causes if cause)

    def _given(self, column: Column) -> Cell:
        cell = self.cell(column)
        if cell == "" and column.part and (whole := self._whole_of(column)):
            cause = _("“{value}” cannot be split. Write it like 01234 Musterstadt.")
            raise self.error(cause.format(value=whole), column)
        if cell == "" and column.required:
            raise self.error(_("The value is missing."), column)
        return cell

    def text(self, column: Column) -> str:
        return as_text(self._given(column))

    def identifier(self, column: Column) -> str:
        """Read a name or a number as text, refusing one that a spreadsheet has shortened."""
        text = self.text(column)
        if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.IGNORECASE):
            cause = _("A spreadsheet has shortened “{value}”. Format the column as text.")
            raise self.error(cause.format(value=text), column)
        return re.sub(r"^(\d+)[.,]0$", r"\1", text)

    def decimal(self, column: Column, doubt: Doubt = "refuse") -> Decimal | None:
        cell = self._given(column)
        if isinstance(cell, Decimal) or cell == "":
            return cell if isinstance(cell, Decimal) else None
        spelled = read_number(cell) if isinstance(cell, str) else None
        if spelled is None:
            raise self.error(_("“{value}” is not a number.").format(value=cell), column)
        value = self.source.settle_number(column, spelled, doubt)
        if value is None:
            cause = _(
                "In “{value}”, the separator may mark thousands or decimals. "
                "Write the number without a thousands separator, or with four decimals."
            )
            raise self.error(cause.format(value=cell), column)
        return value

    def whole(self, column: Column) -> int | None:
        value = self.decimal(column, "thousands")
        if value is not None and value % 1:
            raise self.error(_("A whole number is expected here."), column)
        return None if value is None else int(value)

    def cents(self, column: Column) -> int | None:
        """Read an amount in euros, and return it in cents."""
        # 1.200 is a usual way to write euros; 280,000 may well be a column with three decimals.
        padded = re.search(r",\d\d0\b", str(self.cell(column)))
        value = self.decimal(column, "refuse" if padded else "thousands")
        if value is not None and value * 100 % 1:
            cause = _("{value} has more than two decimals.").format(value=self.cell(column))
            raise self.error(cause, column)
        return None if value is None else to_cents(value)

    def day(self, column: Column) -> date | None:
        cell = self._given(column)
        if cell == "" or (not column.required and re.search(NO_END, str(cell))):
            return None
        readings = read_dates(cell.isoformat() if isinstance(cell, date) else str(cell))
        if not readings:
            cause = _("“{value}” is not a date. Write it like 31.12.2021.")
        elif day := self.source.settle_date(readings):
            return day
        else:
            cause = _("In “{value}”, day and month cannot be told apart. Write it like 31.12.2021.")
        raise self.error(cause.format(value=cell), column)

    def flag(self, column: Column) -> bool:
        text = fold(self.text(column))
        if text in ("ja", "j", "x", "1", "wahr", "yes", "y", "true"):
            return True
        if text in ("", "nein", "n", "0", "falsch", "no", "false"):
            return False
        raise self.error(_("Write “ja” or “nein”."), column)

    def choice(self, column: Column, options: dict[str, str]) -> str:
        """Read one of a few values. `options` maps the accepted spellings to their values."""
        text = self.text(column)
        folded = {fold(spelling): value for spelling, value in options.items()}
        if text and fold(text) not in folded:
            cause = _("“{value}” is not one of {expected}.")
            raise self.error(cause.format(value=text, expected=", ".join(options)), column)
        return folded.get(fold(text), "")
