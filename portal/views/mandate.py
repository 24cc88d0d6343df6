"""A customer's direct debit mandate."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank.operations.mandates import enter_account, give_mandate, revoke_mandate
from billing.documents.letters import mandate_form, mandate_wording
from billing.models import BankSettings, Contract
from common import documents
from common.letterhead import Letterhead
from portal.accounts.queries import own_contract, user_of
from portal.forms.bank import AccountForm, OnlineMandateForm
from portal.views.pages import FormPage, action, download
from portal.views.self_service import OwnContractPage


def _creditor_id() -> str:
    if creditor_id := BankSettings.current().creditor_id:
        return creditor_id
    raise Http404


class GiveMandate(FormPage):
    form_class = OnlineMandateForm
    template_name = "customer/mandate.html"
    title = _("Pay by direct debit")
    button = _("Give the mandate")
    done = _("Thank you. We will tell you before we collect anything.")

    @property
    def contract(self) -> Contract:
        return own_contract(self.request, self.kwargs["pk"])

    def form_options(self) -> dict[str, Any]:
        contract, mandate = self.contract, self.contract.mandate
        wording = mandate_wording(Letterhead.current(), _creditor_id(), contract)
        holder = mandate.holder if mandate else contract.customer.name
        return {"wording": wording, "initial": {"holder": holder}}

    def context(self) -> dict[str, Any]:
        return {"contract": self.contract, "mandate": self.contract.mandate}

    def back(self) -> str:
        return resolve_url("account", self.contract.pk)

    def perform(self, form: OnlineMandateForm) -> None:
        account = {name: form.cleaned_data[name] for name in ("holder", "iban")}
        give_mandate(contract=self.contract, today=self.today, actor=self.actor, **account)


@action
def revoke(request: HttpRequest, pk: int) -> str:
    """End the mandate of one of the customer's contracts."""
    contract = own_contract(request, pk)
    revoke_mandate(contract=contract, today=timezone.localdate(), actor=user_of(request))
    text = gettext(
        "Your mandate has ended. A debit that is with the bank already may still arrive."
    )
    messages.success(request, text)
    return resolve_url("account", pk)


def form_download(contract: Contract) -> HttpResponse:
    """Download the paper form for a contract's mandate. Without a creditor ID it is a 404."""
    return download(mandate_form(contract, _creditor_id()), "SEPA-Mandat.pdf", documents.PDF)


def paper_form(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the mandate form for one of the customer's contracts."""
    return form_download(own_contract(request, pk))


class EnterAccount(OwnContractPage):
    form_class = AccountForm
    template_name = "customer/form_page.html"
    title = _("Account for refunds")
    intro = _(
        "We pay credits into it, unless you have given a mandate. We collect nothing from it."
    )
    main_field = "iban"

    def form_options(self) -> dict[str, Any]:
        contract = self.facts.contract
        chosen = contract.known_accounts.filter(chosen=True).values("holder", "iban").first()
        return {"initial": chosen or {"holder": contract.customer.name}}

    def perform(self, form: AccountForm) -> None:
        enter_account(contract=self.facts.contract, actor=self.actor, **form.cleaned_data)
