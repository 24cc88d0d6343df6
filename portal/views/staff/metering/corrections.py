"""Pages that put a meter's days or a reading right, whether it is billed or not."""

from functools import cached_property
from typing import Any

from django.forms import BaseForm
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.metering.operations import readings
from billing.metering.operations.exchanges import (
    correct_installation,
    correct_removal,
    discard_meter,
    undo_removal,
)
from billing.metering.queries.meters import last_values
from billing.models import Reading
from common import formats
from portal.forms import corrections as forms
from portal.views.staff.amending import AmendingPage
from portal.views.staff.metering.meters import MeterPage


class CorrectRemoval(MeterPage):
    form_class = forms.DatedValueForm
    title = _("Correct the exchange or removal")

    def form_options(self) -> dict[str, Any]:
        meter, successor = self.meter, self.facts.successor_of(self.meter)
        initial = {
            "day": meter.removed_on,
            "value": last_values([meter]).get(meter),
            "first_value": successor and successor.opening_reading.value,
        }
        label = _("Exchanged on") if successor else _("Removed on")
        return {"meter": meter, "label": label, "successor": successor, "initial": initial}

    def perform(self, form: forms.DatedValueForm) -> None:
        data = form.cleaned_data
        correct_removal(meter=self.meter, today=self.today, actor=self.actor, **data)


class UndoRemoval(MeterPage):
    title = button = _("Undo the exchange or removal")
    intro = _("The meter counts on. One that took its place is deleted, with its readings.")

    def form_options(self) -> dict[str, Any]:
        return {}

    def perform(self, form: BaseForm) -> None:
        undo_removal(meter=self.meter, actor=self.actor)


class CorrectInstallation(MeterPage):
    form_class = forms.DatedValueForm
    title = _("Correct the installation")

    def form_options(self) -> dict[str, Any]:
        initial = {"day": self.meter.opened_on, "value": self.meter.opening_reading.value}
        return {"meter": self.meter, "label": _("Installed on"), "initial": initial}

    def perform(self, form: forms.DatedValueForm) -> None:
        correct_installation(meter=self.meter, actor=self.actor, **form.cleaned_data)


class DiscardMeter(UndoRemoval):
    title = button = _("Delete the meter")
    intro = _("For a meter that was added by mistake. Its readings go with it.")

    def perform(self, form: BaseForm) -> None:
        discard_meter(meter=self.meter, actor=self.actor)


class ReadingPage(AmendingPage):
    """The base of the forms that change one reading, which may have been billed."""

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
        readings.reject_reading(reading=self.reading, actor=self.actor, restores=True)
