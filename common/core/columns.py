"""The columns that an import expects, a file's row of titles, and the mapping between the two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import Literal

from common.core.errors import Refusal
from common.core.spelling import fold, read_dates, read_number
from common.core.tables import Cell, Table, fault_in
from common.core.text import gettext as _

HEADER_WITHIN_ROWS, MOST_COLUMNS = 50, 200
_TOTAL = re.compile(
    r"((gesamt|zwischen|end)?summen?|(ins)?gesamt(betrag|ergebnis)?|ergebnis|(grand |sub)?total"
    r"|sum|σ|∑)(?![\w-])",
    re.IGNORECASE,
)


class ColumnsUnclear(Refusal):
    """The file's columns were not recognised, so staff must assign them."""


@dataclass(frozen=True)
class Column:
    """A column that an import expects, with the titles by which files call it."""

    title: str
    aliases: str = ""
    """Other titles, folded and separated by spaces, the better one first."""
    kind: Literal["text", "number", "date"] = "text"
    required: bool = False
    fallbacks: str = ""
    """Titles that count only if the file has none of the others."""
    can_be_constant: bool = False
    """Whether staff may give one value for all rows."""
    unless: tuple[str, ...] = ()
    """Titles of the columns that can stand in for this required one."""
    repeats: bool = False
    """Whether several of the file's columns may be this one, each on its own."""
    part: str = ""
    """A pattern whose first group is this column's value within that of its stand-in."""

    def matches(self, title: str) -> bool:
        return not self._names.isdisjoint(_spellings(title))

    @cached_property
    def _names(self) -> set[str]:
        return {fold(self.title), *self.aliases.split()}


@lru_cache(maxsize=MOST_COLUMNS)
def _spellings(title: str) -> tuple[str, str]:
    folded = fold(title)
    return folded, re.sub(r"(in)?(eur|euro)$", "", folded)


@dataclass(frozen=True)
class Mapping:
    """The meaning that staff gave to a file's columns. Several with one target are joined."""

    targets: list[str]
    """The `Column.title` that each of the file's columns stands for, or an empty string."""
    constants: dict[str, str] = field(default_factory=dict)
    """The values that stand in for empty cells, by title."""

    def places(self, column: Column) -> list[int]:
        """The positions of the file's columns that are assigned to this column."""
        return [at for at, title in enumerate(self.targets) if title == column.title]

    def lacks(self, column: Column) -> bool:
        """Whether the column is required, and neither it nor a stand-in is given."""
        given = {*self.targets, *self.constants}
        return column.required and given.isdisjoint((column.title, *column.unless))


def joined(cells: Sequence[Cell], places: Sequence[int]) -> Cell:
    """The filled cells at the given positions: a single one as it is, several as one text."""
    parts = [cells[at] for at in places if at < len(cells) and cells[at] != ""]
    return parts[0] if len(parts) == 1 else " ".join(map(as_text, parts))


def is_labelled_total(cells: Sequence[Cell]) -> bool:
    """Whether a row holds a word such as "Summe", and besides only figures that are no dates."""
    filled = [cell for cell in cells if cell != ""]
    if not any(isinstance(cell, str) and _TOTAL.match(cell) for cell in filled):
        return False
    words = [cell for cell in filled if not (read_number(as_text(cell)) or fault_in(cell))]
    return all(_TOTAL.match(str(word)) or word in ("EUR", "€") for word in words)


def as_text(cell: Cell) -> str:
    return format(cell, "f") if isinstance(cell, Decimal) else str(cell)


@dataclass(frozen=True)
class Header:
    """A file's row of column titles."""

    at: int
    """The row's position among the rows that are not empty."""
    number: int
    cells: list[Cell]

    @classmethod
    def of(cls, table: Table, columns: Sequence[Column]) -> "Header":
        """Find the header: the row with most known titles.

        Without such a row, it is the first that is neither note nor data.
        """
        head = [cls(at, *row) for at, row in enumerate(islice(table.rows(), HEADER_WITHIN_ROWS))]
        if not head:
            raise Refusal(f"{table.name}: " + _("The file is empty."), code="empty_file")
        widest = max(row.shortened.width for row in head)

        def rank(row: Header) -> tuple[int, bool, bool, int]:
            # One title proves little: "Kontostand" heads a note, and "Gutschrift" fills a cell.
            known, is_wide = len(dict(row.known(columns))), 2 * row.width > widest
            return known if known > 1 else 0, is_wide, not row.figures, known

        return max(head, key=lambda row: rank(row.shortened))

    @property
    def shortened(self) -> "Header":
        return Header(self.at, self.number, self.cells[:MOST_COLUMNS])

    @property
    def width(self) -> int:
        return sum(cell != "" for cell in self.cells)

    @property
    def figures(self) -> int:
        """How many of its cells are dates or numbers."""
        return sum(bool(read_number(text) or read_dates(text)) for text in map(as_text, self.cells))

    def known(self, columns: Sequence[Column]) -> list[tuple[Column, int]]:
        """The expected columns that the row's titles name, each with its position."""
        titles = [
            (at, cell) for at, cell in enumerate(self.cells) if cell and isinstance(cell, str)
        ]
        pairs = [(c, at) for at, title in titles for c in columns if c.matches(title)]
        for at, title in titles:
            alike = (c for c in columns if _spellings(title)[0] in c.fallbacks.split())
            unused = (c for c in alike if c not in dict(pairs) and at not in dict(pairs).values())
            pairs += [(c, at) for c in unused][:1]
        return pairs
