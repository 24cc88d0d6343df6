"""Mandates and bank accounts, as staff keep them."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank.operations import mandates
from billing.models import Contract, Mandate
from portal.accounts.queries import user_of
from portal.forms.bank import AccountForm, PaperMandateForm
from portal.lists.bank import MandateList
from portal.lists.base import render_lists
from portal.views.mandate import form_download
from portal.views.pages import action
from portal.views.staff.base import ContractPage


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the mandates that are not revoked."""
    rows = Mandate.objects.select_related("contract__customer").exclude(state=Mandate.State.REVOKED)
    listed = MandateList(request, rows.order_by("-state", "contract__number"))
    return render_lists(request, "staff/bank/mandates.html", {"list": listed})


class EnterMandate(ContractPage):
    form_class = PaperMandateForm
    title = _("Enter a mandate")
    intro = _("The customer is told what will be collected, and when.")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"holder": self.contract.customer.name, "signed_on": self.today}}

    def perform(self, form: PaperMandateForm) -> None:
        acting = {"today": self.today, "actor": self.actor, **form.cleaned_data}
        mandates.give_mandate(contract=self.contract, **acting)


class EnterAccount(ContractPage):
    form_class = AccountForm
    title = _("Enter an account for refunds")
    intro = _("Nothing is collected from it. Payments from it are booked on this contract.")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"holder": self.contract.customer.name}}

    def perform(self, form: AccountForm) -> None:
        mandates.enter_account(contract=self.contract, actor=self.actor, **form.cleaned_data)


def paper_form(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the mandate form for a contract."""
    return form_download(get_object_or_404(Contract, pk=pk))


@action
def revoke(request: HttpRequest, pk: int) -> None:
    """End a contract's mandate."""
    contract = get_object_or_404(Contract, pk=pk)
    mandates.revoke_mandate(contract=contract, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, gettext("The mandate has ended."))


@action
def resume(request: HttpRequest, pk: int) -> None:
    """Put a contract's suspended mandate back into use."""
    contract = get_object_or_404(Contract, pk=pk)
    mandates.resume_mandate(contract=contract, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, gettext("The mandate is in use again"))
