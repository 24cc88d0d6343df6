"""The one list of what is owed, and of what is to be paid back."""

from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger.queries import open_items
from billing.ledger.standing import label_of
from portal.lists.base import Listing
from portal.lists.columns import Cell, Column, Tag
from portal.lists.contracts import contract_columns
from portal.views.pages import PAGE_SIZE


def _tag(row: Any) -> Tag | None:
    if row.held:
        return Tag(row.get_held_display(), "plain")
    if row.cents < 0 or row.due_on >= timezone.localdate():
        return None
    if row.quiet:
        return Tag(_("not sent out") if row.invoice_id else _("before the portal"), "plain")
    return Tag(_("overdue"), "bad")


def _columns(sign: int) -> tuple[Column, ...]:
    return (
        *contract_columns(url=lambda row: resolve_url("staff:account", row.contract_id)),
        Column(_("Item"), lambda row: label_of(row.entry, row.invoice, row.entry.payment)),
        Column(_("Due on"), "due_on", "code", field="due_on", tag=_tag),
        Column(_("Amount"), lambda row: row.cents * sign, "cents", field="cents", totalled=True),
    )


class OpenItemList(Listing):
    """Open claims, which can be filtered by age. Unlike other lists, it finds its own rows."""

    title = _("Open items")
    contract = "contract"
    actions = "staff/ledger/actions/open_item.html"
    selectable = True
    credits = False
    columns = _columns(1)

    def __init__(self, request: HttpRequest) -> None:
        rows = open_items.items(credits=self.credits)
        rows = rows.select_related("contract__customer", "entry__payment", "invoice")
        super().__init__(request, rows.defer("invoice__snapshot"))
        self.age = self._parameter("alter")

    @cached_property
    def ages(self) -> list[open_items.Age]:
        """The count and sum of the items found, for each band of age."""
        return open_items.by_age(self.found, timezone.localdate())

    @cached_property
    def rows(self) -> Any:
        return open_items.of_age(self.found, self.age, timezone.localdate())

    @property
    def age_links(self) -> list[tuple[open_items.Age, str]]:
        """The filter's choices, each with its URL: all items, and then each band of age."""
        count, cents = sum(age.count for age in self.ages), sum(age.cents for age in self.ages)
        ages = (open_items.Age("", gettext("All"), count, cents), *self.ages)
        return [(age, self._url("alter", age.key)) for age in ages]

    @property
    def _shown(self) -> list[open_items.Age]:
        return [age for age in self.ages if self.age == age.key] or self.ages

    @cached_property
    def page(self) -> Page[Any]:
        """The current page of items.

        The count and the total are known from the ages, so the rows are gone through once.
        """
        paginator = Paginator(self.rows, PAGE_SIZE)
        paginator.count = sum(age.count for age in self._shown)
        return paginator.get_page(self.request.GET.get(self.page_parameter))

    @cached_property
    def totals(self) -> list[Cell]:
        cents = abs(sum(age.cents for age in self._shown))
        return [Cell(c, c.shown(cents) if c.totalled else "") for c in self.columns[1:]]


class RefundList(OpenItemList):
    """Credits to be paid back, shown as positive amounts."""

    title = _("Refunds due")
    credits = True
    columns = _columns(-1)


class BulkActionList(Listing):
    """What staff have done to many accounts at once."""

    title = _("Bulk actions")
    searched = ("actor",)
    actions = "staff/ledger/actions/bulk_action.html"
    empty = _("Nothing yet.")
    columns = (
        Column(_("Kind"), lambda row: row.get_kind_display(), field="kind"),
        Column(
            _("Date"),
            "day",
            "code",
            field="day",
            tag=lambda r: Tag(_("undone")) if r.undone_on else None,
        ),
        Column(_("Who"), "actor", field="actor"),
        Column(_("Items"), "count", "number", field="count"),
        Column(_("Amount"), "cents", "cents", field="cents"),
    )
