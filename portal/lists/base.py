"""The base class of the staff's lists, and the function that renders a page with them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from django.core.paginator import Page
from django.db.models import Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.contracts.queries.search import contract_matches
from billing.formats.spreadsheet import write_csv
from portal.lists.columns import Cell, Column
from portal.views.pages import download_stream, paged

EXPORT_CHUNK = 500


@dataclass(frozen=True)
class Heading:
    """A column's heading, with the link that sorts the list by it."""

    column: Column
    url: str
    direction: str
    """The sort order as aria-sort names it. Empty unless the list is sorted by this column."""


class Listing:
    """A table for staff that can be searched, sorted, paged, totalled and exported.

    Subclasses name the columns. A view passes the rows, in their usual order.
    """

    title: StrOrPromise
    columns: Sequence[Column]
    searched: Sequence[str] = ()
    """Fields that may contain the text searched for."""
    contract = ""
    """The field with the row's contract, whose names and numbers are searched too."""
    search_label: StrOrPromise = _("Search this list")
    empty: StrOrPromise = _("Nothing is waiting here.")
    actions = ""
    """A template with the buttons for one `row`, which also gets the row's `detail`."""
    downloads = ""
    """A template with further ways to download the rows found."""
    selectable = False
    """Whether each row has a box that belongs to the page's form `selection`."""
    prefix = ""
    """A prefix that sets the list's parameters apart from those of another list on the page."""

    def __init__(self, request: HttpRequest, rows: QuerySet[Any]) -> None:
        self.request, self._all = request, rows
        self.query = self._parameter("q")[:200].replace("\x00", "").strip()

    def prepare(self, rows: list[Any]) -> Sequence[Any]:
        """Load what the columns need for these rows, in bulk."""
        return rows

    def details(self, rows: Sequence[Any]) -> Mapping[int, Any]:
        """Load what the buttons need for these rows, in bulk, and return it by the rows' ids."""
        return {}

    @cached_property
    def rows(self) -> QuerySet[Any]:
        """The rows that the list shows. A subclass with its own filter narrows `found` here."""
        return self.found

    @cached_property
    def found(self) -> QuerySet[Any]:
        """The rows that match the search, in the order asked for."""
        rows, order = self._all, self._parameter("sortierung")
        if self.query:
            conditions = [Q(**{f"{field}__icontains": self.query}) for field in self.searched]
            conditions += [contract_matches(self.query, self.contract)] if self.contract else []
            rows = rows.filter(Q(*conditions, _connector=Q.OR))
        if order.removeprefix("-") in {column.field for column in self.columns if column.field}:
            rows = rows.order_by(order, "pk")
        return rows

    @property
    def selected(self) -> QuerySet[Any]:
        """The ticked rows, or all that were found if none is ticked."""
        given = self.request.POST.getlist("posten") or self.request.GET.getlist("posten")
        ticked = [key for key in given if key.isdecimal() and len(key) < 18]
        return self.rows.filter(pk__in=ticked) if given else self.rows

    @cached_property
    def page(self) -> Page[Any]:
        return paged(self.request, self.rows, self.page_parameter)

    @cached_property
    def lines(self) -> list[tuple[Any, list[Cell]]]:
        """The current page's rows, each with its cells."""
        rows = self.prepare(list(self.page))
        return [(row, [column.cell(row) for column in self.columns]) for row in rows]

    @cached_property
    def lines_with_details(self) -> list[tuple[Any, list[Cell], Any]]:
        """The current page's rows, each with its cells and what its buttons need."""
        details = self.details([row for row, _cells in self.lines])
        return [(row, cells, details.get(row.pk) if details else None) for row, cells in self.lines]

    @property
    def headings(self) -> Iterator[Heading]:
        order = self._parameter("sortierung")
        for column in self.columns:
            field = column.field
            directions = {field: "ascending", f"-{field}": "descending"} if field else {}
            url = field and self._url("sortierung", f"-{field}" if order == field else field)
            yield Heading(column, url, directions.get(order, ""))

    @cached_property
    def totals(self) -> list[Cell]:
        """The cells of the totals line, which sums all rows found, on whichever page they stand.

        Empty if no column has a total.
        """
        fields = [column.field for column in self.columns if column.totalled]
        if not fields:
            return []
        sums = self.rows.aggregate(*(Sum(field) for field in fields))
        return [
            Cell(column, column.shown(sums[f"{column.field}__sum"]) if column.totalled else "")
            for column in self.columns[1:]
        ]

    @property
    def page_parameter(self) -> str:
        return self.prefix or "seite"

    @property
    def search_parameter(self) -> str:
        return self._name("q")

    @property
    def kept_parameters(self) -> list[tuple[str, Any]]:
        """The query parameters that a new search leaves as they are."""
        renewed = (self.search_parameter, self.page_parameter)
        return [item for item in self.request.GET.items() if item[0] not in renewed]

    @property
    def export_url(self) -> str:
        return self._url("export", "csv")

    @property
    def is_exported(self) -> bool:
        return self._parameter("export") == "csv"

    def export(self) -> HttpResponseBase:
        """Download the rows of all pages as a CSV file."""
        # The file is for German Excel, whatever language the page has.
        with translation.override("de"):
            titles, name = [str(column.title) for column in self.columns], f"{self.title}.csv"
        return download_stream(write_csv(titles, self._exported()), name, "text/csv; charset=utf-8")

    def _exported(self) -> Iterator[list[object]]:
        rows = self.rows.iterator(EXPORT_CHUNK)
        while chunk := list(islice(rows, EXPORT_CHUNK)):
            with translation.override("de"):
                lines = [[c.exported(row) for c in self.columns] for row in self.prepare(chunk)]
            yield from lines

    def _name(self, parameter: str) -> str:
        return f"{self.prefix}-{parameter}" if self.prefix else parameter

    def _parameter(self, name: str) -> str:
        return self.request.GET.get(self._name(name), "")

    def _url(self, parameter: str, value: str) -> str:
        query = self.request.GET.copy()
        query.pop(self.page_parameter, None)
        query[self._name(parameter)] = value
        return f"?{query.urlencode()}"


def render_lists(request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponseBase:
    """Render a page, or download the export of one of its lists if that is asked for."""
    for value in context.values():
        if isinstance(value, Listing) and value.is_exported:
            return value.export()
    return render(request, template, context)
