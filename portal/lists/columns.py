"""The columns of the staff's lists, and the cells that they make of a row."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter
from typing import Any, Literal

from django.utils import timezone
from django.utils.formats import date_format
from django_stubs_ext import StrOrPromise

from common import formats
from common.core.numbers import to_euros
from common.core.periods import Period


@dataclass(frozen=True)
class Tag:
    """A short label in a cell, coloured by its `tone`."""

    text: StrOrPromise
    tone: str = ""


@dataclass(frozen=True)
class Cell:
    """What one column shows for one row."""

    column: "Column"
    text: str
    url: str = ""
    note: str = ""
    tag: Tag | None = None


@dataclass(frozen=True)
class Column:
    """One column of a list: its title, and how it reads, formats and links a row's value."""

    title: StrOrPromise
    value: str | Callable[[Any], object]
    """A row's attribute, with dots for related rows, or a function of the row."""
    kind: Literal["text", "code", "number", "cents"] = "text"
    """How the value is formatted. A code, such as an invoice number or a date, is never wrapped."""
    field: str = ""
    """What the database sorts by, and sums if the column is `totalled`."""
    totalled: bool = False
    url: Callable[[Any], str] | None = None
    note: Callable[[Any], object] | None = None
    tag: Callable[[Any], Tag | None] | None = None

    @property
    def style(self) -> str:
        """The CSS class of the column's cells."""
        return {"text": "", "code": "nowrap"}.get(self.kind, "n")

    def cell(self, row: Any) -> Cell:
        return Cell(
            column=self,
            text=self.shown(self._of(row)),
            url=self.url(row) if self.url else "",
            note=str(self.note(row)) if self.note else "",
            tag=self.tag(row) if self.tag else None,
        )

    def shown(self, value: Any) -> str:
        """Format a value as the page shows it."""
        if self.kind == "cents":
            return formats.euro(value)
        if self.kind == "number":
            return formats.number(value)
        if isinstance(value, datetime):
            return date_format(timezone.localtime(value), "SHORT_DATETIME_FORMAT")
        if isinstance(value, date):
            return formats.day(value)
        return formats.period(value) if isinstance(value, Period) else str(value or "")

    def exported(self, row: Any) -> object:
        """A row's value for the CSV file, in which numbers stay numbers and cents become euros."""
        value = self._of(row)
        if value is None or self.kind == "number":
            return value
        return to_euros(value) if self.kind == "cents" else self.shown(value)

    def _of(self, row: Any) -> Any:
        return (attrgetter(self.value) if isinstance(self.value, str) else self.value)(row)
