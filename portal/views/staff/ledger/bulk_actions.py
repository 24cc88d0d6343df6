"""The list of actions on many accounts, and undoing one."""

from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger.operations.bulk import undo_bulk_action
from billing.models import BulkAction
from common import formats
from portal.forms.money import ReasonForm
from portal.lists.base import render_lists
from portal.lists.open_items import BulkActionList
from portal.views.staff.base import StaffPage


def overview(request: HttpRequest) -> HttpResponseBase:
    listed = BulkActionList(request, BulkAction.objects.all())
    return render_lists(request, "staff/invoicing/invoices.html", {"list": listed})


class Undo(StaffPage):
    form_class = ReasonForm
    title = button = _("Undo")
    back_to = "staff:bulk_actions"

    @cached_property
    def action(self) -> BulkAction:
        return get_object_or_404(BulkAction, pk=self.kwargs["pk"])

    def form_options(self) -> dict[str, Any]:
        action = self.action
        self.intro = gettext(
            "“{action}” of {day}, with {amount} in all. A payment that a statement has shown "
            "since, or that has come back, stays."
        ).format(
            action=action.get_kind_display(),
            day=formats.day(action.day),
            amount=formats.euro(action.cents),
        )
        return {}

    def perform(self, form: ReasonForm) -> None:
        acting: dict[str, Any] = {"today": self.today, "actor": self.actor, **form.cleaned_data}
        count = undo_bulk_action(action=self.action, **acting)
        self.done = gettext("Accounts changed: {count}.").format(count=formats.number(count))
