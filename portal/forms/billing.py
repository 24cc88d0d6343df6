"""Staff forms about runs and invoices."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.invoicing.operations.corrections import CorrectedReading
from billing.models import Circular, Invoice, Meter, Reading, Run
from common import formats
from common.core.tables import MAX_MEGABYTES
from portal.forms.base import DayField, Form, LimitedFileField, ModelForm, reading_field
from portal.forms.confirmations import ConfirmationsField
from tariffs.models import Network


class RunForm(Form):
    """Starts a run: up to which day, for which networks, and whether to estimate."""

    end = DayField(label=_("Bill what has ended by"))
    networks = forms.MultipleChoiceField(
        choices=lambda: Network.objects.values_list("pk", "name"),
        label=_("Networks"),
        widget=forms.CheckboxSelectMultiple,
    )
    estimate = forms.BooleanField(label=_("Estimate missing readings"), required=False)


class CancelForm(Form):
    """The reason for cancelling an invoice."""

    reason = forms.CharField(
        label=_("Reason"), max_length=200, help_text=_("It is printed on the document.")
    )


class CorrectionForm(CancelForm):
    """The reason for correcting an invoice, and the readings that it rests on.

    `unread` are the meters that have no reading for the invoice's last day, with that day.
    """

    def __init__(
        self,
        *args: Any,
        readings: list[Reading],
        unread: Sequence[tuple[Meter, date]] = (),
        **options: Any,
    ) -> None:
        super().__init__(*args, **options)
        self.readings, self.unread = readings, unread
        for reading in readings:
            meter, key = reading.meter, reading.pk
            label = f"{meter}, {formats.day(reading.day)} ({reading.get_source_display()})"
            self.fields[f"reading_{key}"] = reading_field(meter, label=label, initial=reading.value)
            if meter.opened_on < reading.day != meter.removed_on and not reading.is_estimate:
                day = DayField(label=_("Read on"), initial=reading.day, required=False)
                drop = forms.BooleanField(label=_("Drop this reading"), required=False)
                self.fields |= {f"day_{key}": day, f"drop_{key}": drop}
        for meter, last_day in unread:
            label = f"{meter}, {formats.day(last_day)}"
            self.fields[f"closing_{meter.pk}"] = reading_field(meter, label=label, required=False)
        self.fields["confirmed"] = ConfirmationsField()

    def corrected(self) -> list[CorrectedReading]:
        """The readings that were changed, moved, dropped or added."""
        data, corrected = self.cleaned_data, []
        for old in self.readings:
            value, day = data[f"reading_{old.pk}"], data.get(f"day_{old.pk}") or old.day
            if data.get(f"drop_{old.pk}"):
                corrected.append(CorrectedReading(old.meter, old.day, None))
            elif (value, day) != (old.value, old.day):
                wrong_day = None if day == old.day else old.day
                corrected.append(CorrectedReading(old.meter, day, value, moved_from=wrong_day))
        typed = ((meter, day, data[f"closing_{meter.pk}"]) for meter, day in self.unread)
        return corrected + [
            CorrectedReading(*closing) for closing in typed if closing[2] is not None
        ]


class InvoiceFilter(Form):
    """Narrows the invoices by day of issue and by run."""

    since = DayField(label=_("Issued from"), required=False)
    until = DayField(label=_("Issued until"), required=False)
    run = forms.IntegerField(required=False, min_value=1, max_value=2**31, widget=forms.HiddenInput)

    def invoices(self) -> QuerySet[Invoice]:
        """The invoices that match. An invalid filter matches none."""
        if not self.is_valid():
            return Invoice.objects.none()
        lookups = {"since": "issued_on__gte", "until": "issued_on__lte", "run": "draft__run"}
        return Invoice.objects.filter(**{lookups[k]: v for k, v in self.cleaned_data.items() if v})


class UploadForm(Form):
    """The upload of a table to import."""

    file = LimitedFileField(
        label=_("File"), megabytes=MAX_MEGABYTES, help_text=_("CSV, xlsx or zip, up to 100 MB.")
    )


class RunWordingForm(ModelForm[Run]):
    """A run's note, and the step to which its new instalments are rounded."""

    class Meta(ModelForm.Meta):
        model = Run
        fields = ("note", "instalment_step_euros")
        widgets = {"note": forms.Textarea(attrs={"rows": 3})}


class CircularForm(ModelForm[Circular]):
    """The subject and text of a circular, and whether it also goes by post."""

    class Meta(ModelForm.Meta):
        model = Circular
        fields = ("title", "text", "by_post")
        widgets = {"text": forms.Textarea(attrs={"rows": 12})}
        help_texts = {"text": _("Greeting and closing are added. Leave a line between paragraphs.")}
