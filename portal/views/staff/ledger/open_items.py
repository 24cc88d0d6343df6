"""What can be done with an open item, or with a whole selection of them."""

from functools import cached_property
from typing import Any

from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import resolve_url
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger.operations import open_items
from billing.ledger.queries.open_items import with_the_bank
from billing.ledger.standing import label_of
from billing.models import Entry, OpenItem
from common import formats
from common.core.errors import Refusal
from portal.forms import money as forms
from portal.lists.open_items import OpenItemList, RefundList
from portal.views.staff.base import StaffPage
from portal.views.staff.ledger.accounts import EntryPage


class Selection(StaffPage):
    """The base of the forms that settle the selected open items.

    It says what is selected, and goes ahead only if that is still the same.
    """

    form_class: Any = forms.SelectionForm
    only: dict[str, Any] = {}

    @cached_property
    def items(self) -> Any:
        """The selected open items that match `only` and are not with the bank."""
        listed = RefundList if self.request.GET.get("guthaben") else OpenItemList
        return listed(self.request).selected.filter(**self.only).exclude(with_the_bank())

    @cached_property
    def sums(self) -> dict[str, int]:
        sums: dict[str, int] = self.items.aggregate(count=Count("*"), cents=Sum("cents", default=0))
        return sums

    @property
    def token(self) -> str:
        """The selection's count and sum, by which a change in the meantime is noticed."""
        return "{count}:{cents}".format(**self.sums)

    def back(self) -> str:
        return resolve_url(
            "staff:refunds" if self.request.GET.get("guthaben") else "staff:open_items"
        )

    def form_options(self) -> dict[str, Any]:
        count, amount = formats.number(self.sums["count"]), formats.euro(abs(self.sums["cents"]))
        text = gettext("Items selected: {count}, with {amount} in all.")
        left_out = gettext("What is with the bank is left out.")
        self.intro = f"{text.format(count=count, amount=amount)} {type(self).intro} {left_out}"
        return {"initial": {"seen": self.token, "reason": gettext("Small rest")}}

    def settle(self, data: dict[str, Any]) -> int:
        """Call the operation on `items`, and return how many it has settled."""
        raise NotImplementedError

    def perform(self, form: forms.SelectionForm) -> None:
        if form.cleaned_data.pop("seen") != self.token:
            raise Refusal(
                gettext("The items have changed in the meantime. Please select again."),
                code="preview_changed",
            )
        count = self.settle(form.cleaned_data | {"today": self.today, "actor": self.actor})
        self.done = gettext("Items settled: {count} of {all}.").format(
            count=formats.number(count), all=formats.number(self.sums["count"])
        )


class BookAsPaid(Selection):
    title = button = _("Book instalments as paid")
    intro = _("Each is booked as received on its due day. Other open items are left out.")
    only = {"entry__kind": Entry.Kind.INSTALMENT}

    def settle(self, data: dict[str, Any]) -> int:
        return open_items.book_as_planned(items=self.items, **data)


class SetOff(Selection):
    title = button = _("Set off against instalments")
    intro = _("A credit settles what is open, and then the next instalments.")

    def settle(self, data: dict[str, Any]) -> int:
        return open_items.set_off_credits(items=self.items, **data)


class WriteOffRests(Selection):
    form_class = forms.SmallRestsForm
    title = button = _("Write off small rests")
    intro = _("Instalments are left for their bill to settle.")

    def settle(self, data: dict[str, Any]) -> int:
        return open_items.write_off(items=self.items, **data)


def settle_items(request: HttpRequest) -> HttpResponseBase:
    """Pass the request on to the form for the chosen way of settling a selection."""
    pages = {"verrechnen": SetOff, "ausbuchen": WriteOffRests}
    return pages.get(request.GET.get("wie", ""), BookAsPaid).as_view()(request)


class WriteOff(EntryPage):
    title = button = _("Write off")

    def form_options(self) -> dict[str, Any]:
        item = OpenItem.objects.filter(pk=self.entry.pk).first()
        label = label_of(self.entry, self.entry.invoice, self.entry.payment)
        self.intro = f"{label}: {formats.euro(item.cents if item else 0)}"
        return {}

    def perform(self, form: forms.ReasonForm) -> None:
        items = OpenItem.objects.filter(pk=self.entry.pk)
        acting = {"today": self.today, "actor": self.actor, **form.cleaned_data}
        if not open_items.write_off(items=items, **acting):
            raise Refusal(
                gettext("It is settled, or is an instalment that its bill will settle."),
                code="nothing_to_write_off",
            )
