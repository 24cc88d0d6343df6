"""A customer's concerns: raising them, following them and withdrawing them."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.capacity import withdraw_wish
from billing.correspondence.operations.concerns import close_concern, raise_concern
from billing.engine.doubts import UnusualReading, confirming
from billing.ledger.queries.paying import to_pay_off
from billing.models import BankSettings, Capacity, Concern
from portal.accounts.queries import contracts_of, user_of
from portal.forms import concerns as forms
from portal.views.pages import action
from portal.views.self_service import OwnContractPage

SHOWN = 30


def service(request: HttpRequest) -> HttpResponse:
    """Show the customer's concerns and capacity requests, and the ways to raise a new one."""
    contracts = contracts_of(request)
    chosen = [
        contract for contract in contracts if str(contract.pk) == request.GET.get("vertrag")
    ] or contracts
    concerns = Concern.objects.filter(contract__in=contracts).select_related("contract", "invoice")
    asked = Q(asked_by_customer=True) | ~Q(state=Capacity.State.AGREED)
    wishes = Capacity.objects.filter(asked, contract__in=contracts).select_related("contract")
    today = timezone.localdate()
    context = {
        "contract": chosen[0] if chosen else None,
        "contracts": contracts,
        "concerns": concerns.order_by("-pk")[:SHOWN],
        "wishes": [(w, w.is_customers_to_withdraw(today)) for w in wishes.order_by("-pk")[:SHOWN]],
        "is_running": bool(chosen) and today <= (chosen[0].end or today),
        "offers_debit": bool(BankSettings.current().creditor_id),
    }
    return render(request, "customer/service.html", context)


class ConcernPage(OwnContractPage):
    """The base of the forms with which a customer raises a concern about a contract."""

    template_name = "customer/form_page.html"
    button = _("Send")
    done = _("Thank you. You can follow it here, and we tell you when we have answered.")

    def back(self) -> str:
        return f"{resolve_url('service')}?vertrag={self.facts.contract.pk}"

    def perform(self, form: Any) -> None:
        concern = form.concern()
        concern.contract = self.facts.contract
        raise_concern(concern=concern, today=self.today, actor=self.actor)


class Ask(ConcernPage):
    form_class = forms.QuestionForm
    title = _("Question or objection")
    intro = _("Until we have answered an objection, we neither collect the invoice nor remind you.")

    def form_options(self) -> dict[str, Any]:
        return {
            "contract": self.facts.contract,
            "initial": {"invoice": self.request.GET.get("rechnung")},
        }


class ReportMove(ConcernPage):
    form_class = forms.MoveForm
    title = _("Report a move or a sale")
    intro = _("We confirm the end of your contract, and send the final bill to your new address.")

    def form_options(self) -> dict[str, Any]:
        return {"facts": self.facts, "today": self.today}

    def perform(self, form: forms.MoveForm) -> None:
        with confirming(form.cleaned_data["confirmed"]) as asked:
            asked.doubts += form.doubts
        super().perform(form)

    def blame(self, form: Any, refusal: Any) -> None:
        if isinstance(refusal, UnusualReading):
            form.fields["confirmed"].ask(refusal.doubts)
        super().blame(form, refusal)


class AskForPlan(ConcernPage):
    form_class = forms.PaymentPlanForm
    template_name = "customer/payment_plan.html"
    title = _("Pay in parts")

    @cached_property
    def cents(self) -> int:
        """The sum that a payment plan would pay off."""
        return sum(item.cents for item in to_pay_off(self.facts.contract, self.today))

    def form_options(self) -> dict[str, Any]:
        return {"cents": self.cents}


@action
def withdraw(request: HttpRequest, pk: int) -> None:
    """Withdraw one of the customer's own concerns."""
    user, state = user_of(request), Concern.State.WITHDRAWN
    concern = get_object_or_404(Concern, pk=pk, contract__customer__user=user)
    close_concern(concern=concern, state=state, answer="", today=timezone.localdate(), actor=user)
    messages.success(request, _("Your request is withdrawn."))


@action
def withdraw_capacity(request: HttpRequest, pk: int) -> None:
    """Withdraw a change of capacity on the customer's contract before it takes effect."""
    user = user_of(request)
    wish = get_object_or_404(Capacity, pk=pk, contract__customer__user=user)
    withdraw_wish(capacity=wish, today=timezone.localdate(), actor=user)
    messages.success(request, _("Your request is withdrawn."))
