"""Meters and their readings."""

from datetime import date
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.queries.facts import Billed
from billing.metering.operations import meters, readings
from billing.metering.operations.exchanges import remove_meter
from billing.metering.queries.attention import (
    meters_read_by_hand,
    meters_to_recalibrate,
    readings_to_review,
)
from billing.metering.queries.houses import placed_on
from billing.metering.queries.missing import missing_day
from billing.models import Meter, Reading
from common import formats
from portal.accounts.queries import user_of
from portal.forms import contracts as forms
from portal.lists.base import render_lists
from portal.lists.contracts import ReadByHandList, RecalibrationList, ReviewList
from portal.views.pages import action
from portal.views.staff.amending import AmendingPage


class MeterPage(AmendingPage):
    """The base of the staff's forms about one meter."""

    reason = _("Meter data corrected")

    @cached_property
    def meter(self) -> Meter:
        return get_object_or_404(Meter, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.meter.contract_id

    def form_options(self) -> dict[str, Any]:
        last = self.meter.last_reading
        self.intro = gettext("Last reading: {value} {unit} on {day}.").format(
            value=formats.number(last.value),
            unit=self.meter.get_unit_display(),
            day=formats.day(last.day),
        )
        day = self.request.GET.get("tag") or self.usual_day()
        return {"meter": self.meter, "initial": {"day": day}}

    def usual_day(self) -> date:
        """The day that the form proposes unless the URL names one."""
        return min(self.today, self.meter.removed_on or self.today)


class AddMeter(AmendingPage):
    reason = MeterPage.reason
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
        return {"instance": self.meter, "billed_until": self.facts.billed_until}

    def perform(self, form: forms.MeterForm) -> None:
        meters.save_meter(meter=form.instance, since=form.since, actor=self.actor)


class RemoveMeter(MeterPage):
    form_class: Any = forms.RemoveMeterForm
    title = _("Remove the meter")

    def perform(self, form: Any) -> None:
        data = form.cleaned_data
        remove_meter(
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
    reason = _("Meter reading corrected")

    def usual_day(self) -> date:
        return missing_day(self.facts, self.meter, self.today) or super().usual_day()

    def perform(self, form: forms.StaffReadingForm) -> None:
        placed = placed_on(self.meter, day := form.cleaned_data["day"])
        meter = placed if placed.covers(day) and not self.meter.covers(day) else self.meter
        if meter != self.meter:
            text = gettext("Saved with contract {contract}, which had the meter on that day.")
            self.done = text.format(contract=meter.contract)
        reading = readings.enter_reading(
            meter=meter,
            rolled_over=None,
            decided="tag" in self.request.GET and form.cleaned_data["source"] == "staff",
            today=self.today,
            actor=self.actor,
            **form.cleaned_data,
        )
        if reading.state == Reading.State.OUTRANKED:
            self.done = gettext(
                "Saved, but a better reading counts for that day. You can still let yours count."
            )


def review_queue(request: HttpRequest) -> HttpResponseBase:
    """List the readings that wait for staff to check them."""
    listed = ReviewList(request, readings_to_review())
    return render_lists(request, "staff/list.html", {"list": listed})


@action
def accept(request: HttpRequest, pk: int) -> str | None:
    """Let a reading count, or lead to the page that amends invoices if its day is billed."""
    reading = get_object_or_404(Reading, pk=pk)
    try:
        readings.accept_reading(reading=reading, today=timezone.localdate(), actor=user_of(request))
    except Billed:
        return resolve_url("staff:reading_count", pk)
    messages.success(request, gettext("The reading is accepted."))
    return None


@action
def reject(request: HttpRequest, pk: int) -> str | None:
    """Reject a reading, or lead to the page that amends invoices if it is billed."""
    reading = get_object_or_404(Reading, pk=pk)
    try:
        readings.dismiss_reading(
            reading=reading, today=timezone.localdate(), actor=user_of(request)
        )
    except Billed:
        return resolve_url("staff:reading_drop", pk)
    messages.success(request, gettext("The reading is rejected."))
    return None


def recalibration(request: HttpRequest) -> HttpResponseBase:
    """List the meters that are due for recalibration."""
    listed = RecalibrationList(request, meters_to_recalibrate(timezone.localdate()))
    return render_lists(request, "staff/metering/recalibration.html", {"list": listed})


def read_by_hand(request: HttpRequest) -> HttpResponseBase:
    """List the meters that cannot be read remotely."""
    listed = ReadByHandList(request, meters_read_by_hand(timezone.localdate()))
    return render_lists(request, "staff/metering/read_by_hand.html", {"list": listed})
