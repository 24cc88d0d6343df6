"""Customers' concerns: the list, and the form that answers one."""

from functools import cached_property
from typing import Any

from django.db.models import Case, Q, When
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils.translation import gettext_lazy as _

from billing.correspondence.operations.concerns import close_concern
from billing.models import Concern
from portal.forms.concerns import AnswerForm
from portal.lists.base import render_lists
from portal.lists.customers import ConcernList
from portal.views.staff.base import ContractPage


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the concerns: the open ones first, then the most recently answered."""
    rows = Concern.objects.select_related("contract__customer", "invoice")
    answered = Case(When(~Q(state=Concern.State.OPEN), then="answered_on"))
    listed = ConcernList(request, rows.order_by(answered.desc(nulls_first=True), "pk"))
    return render_lists(request, "staff/correspondence/concerns.html", {"list": listed})


class Answer(ContractPage):
    form_class = AnswerForm
    template_name = "staff/correspondence/concern.html"
    title = _("Answer the customer")
    button = _("Send the answer")

    @cached_property
    def concern(self) -> Concern:
        return get_object_or_404(Concern, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.concern.contract_id

    def back(self) -> str:
        return resolve_url("staff:concerns")

    def form_options(self) -> dict[str, Any]:
        return {"concern": self.concern}

    def perform(self, form: AnswerForm) -> None:
        given = {"state": Concern.State.ANSWERED, **form.cleaned_data}
        close_concern(concern=self.concern, today=self.today, actor=self.actor, **given)
