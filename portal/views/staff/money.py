"""Payments, one-off amounts, instalments and open items."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Charge, Invoice, Payment
from billing.operations import payments
from billing.queries import accounts
from portal.accounts.queries import user_of
from portal.forms import billing as forms
from portal.lists.base import render_lists
from portal.lists.invoices import OpenItemList, RefundList
from portal.views.pages import action
from portal.views.staff.base import ContractPage


def open_items(request: HttpRequest, refunds: bool) -> HttpResponseBase:
    items = accounts.open_items(refunds=refunds).select_related("contract__customer")
    rows = items.annotate(amount_cents=Abs("open_cents"))
    listed = (RefundList if refunds else OpenItemList)(request, rows)
    return render_lists(request, "staff/invoices.html", {"list": listed, "refunds": refunds})


class EnterPayment(ContractPage):
    form_class = forms.PaymentForm
    title = _("Enter a payment")

    def form_options(self) -> dict[str, Any]:
        initial: dict[str, Any] = {"day": self.today}
        for invoice in self.contract.invoices.all():
            if invoice.number == self.request.GET.get("rechnung"):
                initial |= {"settles": invoice, "cents": accounts.open_cents(invoice)}
        return {"contract": self.contract, "initial": initial}

    def perform(self, form: forms.PaymentForm) -> None:
        payments.enter_payment(
            contract=self.contract, today=self.today, actor=self.actor, **form.cleaned_data
        )


class ReassignPayment(ContractPage):
    form_class = forms.ReassignForm
    template_name = "staff/payment.html"
    title = _("Reassign the payment")

    @cached_property
    def payment(self) -> Payment:
        return get_object_or_404(Payment, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.payment.contract_id

    def form_options(self) -> dict[str, Any]:
        initial = {"settles": self.payment.settles, "counts_on": self.payment.counts_on}
        return {"contract": self.contract, "initial": initial}

    def perform(self, form: forms.ReassignForm) -> None:
        payments.reassign_payment(payment=self.payment, actor=self.actor, **form.cleaned_data)


@action
def delete_payment(request: HttpRequest, pk: int) -> str:
    payment = get_object_or_404(Payment, pk=pk)
    payments.delete_payment(payment=payment, actor=user_of(request))
    messages.success(request, gettext("Removed."))
    return resolve_url("staff:contract", payment.contract_id)


@action
def set_off(request: HttpRequest, number: str) -> None:
    invoice = get_object_or_404(Invoice, number=number)
    payments.set_off_credit(invoice=invoice, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, gettext("The credit now counts as an instalment."))


class AddCharge(ContractPage):
    form_class = forms.ChargeForm
    title = _("One-off charge or credit")

    def perform(self, form: forms.ChargeForm) -> None:
        payments.add_charge(contract=self.contract, actor=self.actor, **form.cleaned_data)


@action
def delete_charge(request: HttpRequest, pk: int) -> None:
    payments.delete_charge(charge=get_object_or_404(Charge, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))


class SetInstalment(ContractPage):
    form_class = forms.PlanForm
    title = _("Set the instalment")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"start": self.today}}

    def perform(self, form: forms.PlanForm) -> None:
        payments.set_instalment(contract=self.contract, actor=self.actor, **form.cleaned_data)
