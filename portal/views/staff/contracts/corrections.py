"""The way back from a wrong day or figure on a contract, whether it is billed or not."""

from copy import copy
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
from billing.contracts.operations.contracts import save_contract
from billing.contracts.operations.sizes import withdraw_size_change
from billing.metering.operations import meters, readings
from billing.metering.queries.meters import last_values
from billing.models import Capacity, EarlierSize, OwnPrice, Reading, TariffChange
from common import formats
from portal.accounts.queries import user_of
from portal.forms import corrections as forms
from portal.views.pages import action
from portal.views.staff.amending import AmendingPage
from portal.views.staff.metering.meters import MeterPage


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
            **{f"meter_{meter.pk}": meter.valid_readings[0].value for meter in opening},
        }
        return {"meters": opening, "neighbour": self.facts.previous_contract(), "initial": initial}

    def perform(self, form: forms.StartForm) -> None:
        data = form.cleaned_data
        if not data["taken_over_until"]:
            self._save_balance(data["opening_balance"])
        moves.correct_start(
            contract=self.contract,
            start=data["start"],
            taken_over_until=data["taken_over_until"],
            readings=form.readings(),
            confirmed=data["confirmed"],
            with_predecessor=data.get("together", False),
            today=self.today,
            actor=self.actor,
        )
        self._save_balance(data["opening_balance"])

    def _save_balance(self, cents: int | None) -> None:
        contract = copy(self.contract)
        contract.opening_balance_cents = cents or 0
        save_contract(contract=contract, actor=self.actor)


class CorrectTariffChange(AmendingPage):
    form_class = forms.CorrectTariffChangeForm
    title = _("Correct the change of tariff")
    reason = _("Tariff corrected")

    @cached_property
    def change(self) -> TariffChange:
        return get_object_or_404(TariffChange, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.change.contract_id

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"tariff": self.change.tariff, "start": self.change.start}}

    def perform(self, form: forms.CorrectTariffChangeForm) -> None:
        data = form.cleaned_data
        terms.correct_tariff_change(
            change=self.change,
            tariff=None if data["withdrawn"] else data["tariff"],
            start=data["start"],
            actor=self.actor,
        )


class CorrectRemoval(MeterPage):
    form_class = forms.DatedValueForm
    title = _("Correct the exchange or removal")

    def form_options(self) -> dict[str, Any]:
        meter, successor = self.meter, self.facts.successor_of(self.meter)
        initial = {
            "day": meter.removed_on,
            "value": last_values([meter]).get(meter),
            "first_value": successor and successor.valid_readings[0].value,
        }
        label = _("Exchanged on") if successor else _("Removed on")
        return {"meter": meter, "label": label, "successor": successor, "initial": initial}

    def perform(self, form: forms.DatedValueForm) -> None:
        data = form.cleaned_data
        meters.correct_removal(meter=self.meter, today=self.today, actor=self.actor, **data)


class UndoRemoval(MeterPage):
    title = button = _("Undo the exchange or removal")
    intro = _("The meter counts on. One that took its place is deleted, with its readings.")

    def form_options(self) -> dict[str, Any]:
        return {}

    def perform(self, form: BaseForm) -> None:
        meters.undo_removal(meter=self.meter, actor=self.actor)


class CorrectInstallation(MeterPage):
    form_class = forms.DatedValueForm
    title = _("Correct the installation")

    def form_options(self) -> dict[str, Any]:
        initial = {"day": self.meter.opened_on, "value": self.meter.valid_readings[0].value}
        return {"meter": self.meter, "label": _("Installed on"), "initial": initial}

    def perform(self, form: forms.DatedValueForm) -> None:
        meters.correct_installation(meter=self.meter, actor=self.actor, **form.cleaned_data)


class DiscardMeter(UndoRemoval):
    title = button = _("Delete the meter")
    intro = _("For a meter that was added by mistake. Its readings go with it.")

    def perform(self, form: BaseForm) -> None:
        meters.discard_meter(meter=self.meter, actor=self.actor)


class ReadingPage(AmendingPage):
    reason = _("Meter reading corrected")

    @cached_property
    def reading(self) -> Reading:
        return get_object_or_404(Reading, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.reading.meter.contract_id

    def form_options(self) -> dict[str, Any]:
        reading = self.reading
        self.intro = gettext("Meter {meter}: {value} on {day}, {source}").format(
            meter=reading.meter,
            value=formats.number(reading.value),
            day=formats.day(reading.day),
            source=reading.get_source_display(),
        )
        return {}


class CorrectReading(ReadingPage):
    form_class = forms.DatedValueForm
    title = _("Correct the reading")

    def form_options(self) -> dict[str, Any]:
        initial = {"day": self.reading.day, "value": self.reading.value}
        own = {"meter": self.reading.meter, "label": _("Read on"), "initial": initial}
        return super().form_options() | own

    def perform(self, form: forms.DatedValueForm) -> None:
        data = form.cleaned_data
        readings.correct_reading(reading=self.reading, today=self.today, actor=self.actor, **data)


class CountReading(ReadingPage):
    title = _("Let a reading count for a billed day")
    button = _("Continue")

    def perform(self, form: BaseForm) -> None:
        readings.accept_reading(reading=self.reading, today=self.today, actor=self.actor)


class DropReading(ReadingPage):
    title = _("Drop a billed reading")
    button = _("Continue")

    def perform(self, form: BaseForm) -> None:
        readings.reject_reading(reading=self.reading, actor=self.actor)


@action
def withdraw_size(request: HttpRequest, pk: int) -> None:
    withdraw_size_change(earlier=get_object_or_404(EarlierSize, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))


@action
def withdraw_price(request: HttpRequest, pk: int) -> None:
    price = get_object_or_404(OwnPrice, pk=pk)
    terms.withdraw_own_price(price=price, actor=user_of(request))
    messages.success(request, gettext("Removed."))


@action
def withdraw_kw(request: HttpRequest, pk: int) -> None:
    withdraw_capacity(capacity=get_object_or_404(Capacity, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))
