"""Meters and their readings."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Meter, Reading
from billing.operations import meters, readings
from billing.queries.worklist import meters_to_recalibrate, readings_to_review
from common import formats
from portal.accounts.queries import user_of
from portal.forms import contracts as forms
from portal.lists.base import render_lists
from portal.lists.contracts import RecalibrationList, ReviewList
from portal.views.pages import action
from portal.views.staff.base import ContractPage


class MeterPage(ContractPage):
    @cached_property
    def meter(self) -> Meter:
        return get_object_or_404(Meter, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.meter.contract_id

    def form_options(self) -> dict[str, Any]:
        last = self.meter.valid_readings[-1]
        self.intro = gettext("Last reading: {value} {unit} on {day}.").format(
            value=formats.number(last.value),
            unit=self.meter.get_unit_display(),
            day=formats.day(last.day),
        )
        day = self.request.GET.get("tag") or min(self.today, self.meter.removed_on or self.today)
        return {"meter": self.meter, "initial": {"day": day}}


class AddMeter(ContractPage):
    form_class = forms.NewMeterForm
    title = _("Add a meter")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"day": self.facts.billed_until}}

    def perform(self, form: forms.NewMeterForm) -> None:
        day = form.cleaned_data["day"]
        meters.add_meter(contract=self.contract, new=form.new_meter(), day=day, actor=self.actor)


class EditMeter(MeterPage):
    form_class = forms.MeterForm
    title = _("Meter details")

    def form_options(self) -> dict[str, Any]:
        return {"instance": self.meter}

    def perform(self, form: forms.MeterForm) -> None:
        meters.save_meter(meter=form.instance, actor=self.actor)


class RemoveMeter(MeterPage):
    form_class: Any = forms.RemoveMeterForm
    title = _("Remove the meter")

    def perform(self, form: Any) -> None:
        data = form.cleaned_data
        meters.remove_meter(
            meter=self.meter,
            day=data["day"],
            value=data["last_value"],
            successor=form.new_meter() if isinstance(form, forms.ExchangeMeterForm) else None,
            confirmed=data["confirmed"],
            today=self.today,
            actor=self.actor,
        )


class ExchangeMeter(RemoveMeter):
    form_class = forms.ExchangeMeterForm
    title = _("Exchange the meter")


class EnterReading(MeterPage):
    form_class = forms.StaffReadingForm
    title = _("Enter a reading")

    def perform(self, form: forms.StaffReadingForm) -> None:
        data = form.cleaned_data
        readings.enter_reading(
            meter=self.meter,
            rolled_over=data["confirmed"],
            today=self.today,
            actor=self.actor,
            **data,
        )


def review_queue(request: HttpRequest) -> HttpResponseBase:
    listed = ReviewList(request, readings_to_review())
    return render_lists(request, "staff/list.html", {"list": listed})


@action
def accept(request: HttpRequest, pk: int) -> None:
    reading = get_object_or_404(Reading, pk=pk)
    readings.accept_reading(reading=reading, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, gettext("The reading is accepted."))


@action
def reject(request: HttpRequest, pk: int) -> None:
    readings.reject_reading(reading=get_object_or_404(Reading, pk=pk), actor=user_of(request))
    messages.success(request, gettext("The reading is rejected."))


def recalibration(request: HttpRequest) -> HttpResponseBase:
    listed = RecalibrationList(request, meters_to_recalibrate(timezone.localdate()))
    return render_lists(request, "staff/recalibration.html", {"list": listed})
