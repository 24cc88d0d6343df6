"""Pages that correct a wrong day or figure on a contract, whether it is billed or not."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations import moves, terms
from billing.contracts.operations.capacity import withdraw_capacity
from billing.contracts.operations.sizes import withdraw_size_change
from billing.contracts.operations.succession import carrying_on
from billing.metering.queries.houses import possible_at_handover
from billing.models import Capacity, EarlierSize, OwnPrice, TariffChange
from portal.accounts.queries import user_of
from portal.forms import corrections as forms
from portal.views.pages import action
from portal.views.staff.amending import AmendingPage
from portal.views.staff.contracts.details import TermPage


class CorrectStart(AmendingPage):
    form_class = forms.StartForm
    title = _("Correct the first day")
    intro = _("The opening readings, the capacity and the instalment move along.")
    reason = _("Start of supply corrected")

    def form_options(self) -> dict[str, Any]:
        contract, opening = self.contract, self.facts.opening_meters
        initial = {
            "start": contract.start,
            "taken_over_until": contract.taken_over_until,
            "opening_balance": contract.opening_balance_cents or None,
            **{f"meter_{meter.pk}": meter.opening_reading.value for meter in opening},
        }
        previous = self.facts.previous_contract()
        others = possible_at_handover(previous.pk) if previous else []
        return {"meters": opening, "others": others, "neighbour": previous, "initial": initial}

    def perform(self, form: forms.StartForm) -> None:
        data = form.cleaned_data
        moves.correct_opening(
            contract=self.contract,
            start=data["start"],
            taken_over_until=data["taken_over_until"],
            balance_cents=data["opening_balance"] or 0,
            readings=form.readings(),
            confirmed=data["confirmed"],
            with_predecessor=data.get("together", False),
            today=self.today,
            actor=self.actor,
        )


class CorrectTariffChange(TermPage):
    form_class = forms.CorrectTariffChangeForm
    title = _("Correct the change of tariff")
    reason = _("Tariff corrected")

    @cached_property
    def change(self) -> TariffChange:
        return get_object_or_404(TariffChange, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.change.contract_id

    def form_options(self) -> dict[str, Any]:
        initial = {"tariff": self.change.tariff, "start": self.change.start}
        return super().form_options() | {"initial": initial}

    def perform(self, form: forms.CorrectTariffChangeForm) -> None:
        data = form.cleaned_data
        with self.carrying_on(form):
            terms.correct_tariff_change(
                change=self.change,
                tariff=None if data["withdrawn"] else data["tariff"],
                start=data["start"],
                actor=self.actor,
            )


@action
def withdraw_size(request: HttpRequest, pk: int) -> None:
    """Withdraw a change of size, so that the figure before it holds on."""
    withdraw_size_change(earlier=get_object_or_404(EarlierSize, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))


@action
def withdraw_price(request: HttpRequest, pk: int) -> None:
    """Withdraw a contract's own price."""
    price = get_object_or_404(OwnPrice, pk=pk)
    terms.withdraw_own_price(price=price, actor=user_of(request))
    messages.success(request, gettext("Removed."))


class WithdrawCapacity(AmendingPage):
    title = button = _("Withdraw the change of capacity")
    reason = _("Capacity corrected")
    done = _("Removed.")
    compares = True

    @cached_property
    def capacity(self) -> Capacity:
        return get_object_or_404(Capacity, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.capacity.contract_id

    def perform(self, form: BaseForm) -> None:
        with carrying_on(self.contract.pk, self.actor):
            withdraw_capacity(capacity=self.capacity, actor=self.actor)


withdraw_kw = WithdrawCapacity.as_view()
