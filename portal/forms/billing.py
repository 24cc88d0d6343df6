"""Staff forms about money, runs and invoices."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Invoice, Reading
from billing.operations.corrections import CorrectedReading
from common import formats
from common.core.tables import MAX_MEGABYTES
from common.fields import CentsField
from portal.forms.base import DayField, Form, LimitedFileField, reading_field
from tariffs.models import Network


def _invoice_field(contract: Contract) -> "forms.ModelChoiceField[Invoice]":
    standing = contract.invoices.filter(claim__isnull=False).order_by("-pk")
    return forms.ModelChoiceField(
        standing, label=_("For"), empty_label=_("an instalment"), required=False
    )


class PaymentForm(Form):
    cents = CentsField(
        label=_("Amount"), help_text=_("Negative for a refund or a returned payment.")
    )
    day = DayField(label=_("Received on"))
    purpose = forms.CharField(label=_("Reference"), max_length=300, required=False)

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["settles"] = _invoice_field(contract)


class ReassignForm(Form):
    counts_on = DayField(label=_("As an instalment, it counts for the period of"))

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"settles": _invoice_field(contract), **self.fields}


class ChargeForm(Form):
    label = forms.CharField(label=_("Text on the invoice"), max_length=120)
    net_cents = CentsField(label=_("Net amount"), help_text=_("Negative for a credit."))
    day = DayField(label=_("Date"), help_text=_("It decides the VAT rate and the bill."))


class PlanForm(Form):
    cents = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7)
    start = DayField(label=_("Valid from"))


class RunForm(Form):
    end = DayField(label=_("Bill what has ended by"))
    networks = forms.MultipleChoiceField(
        choices=lambda: Network.objects.values_list("pk", "name"),
        label=_("Networks"),
        widget=forms.CheckboxSelectMultiple,
    )
    estimate = forms.BooleanField(label=_("Estimate missing readings"), required=False)


class CancelForm(Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=200, help_text=_("It is printed on the document.")
    )


class CorrectionForm(CancelForm):
    def __init__(self, *args: Any, readings: list[Reading], **options: Any) -> None:
        super().__init__(*args, **options)
        self.readings = readings
        for reading in readings:
            label = f"{reading.meter}, {formats.day(reading.day)} ({reading.get_source_display()})"
            self.fields[f"reading_{reading.pk}"] = reading_field(
                reading.meter, label=label, initial=reading.value
            )

    def corrected(self) -> list[CorrectedReading]:
        values = (
            (reading, self.cleaned_data[f"reading_{reading.pk}"]) for reading in self.readings
        )
        return [CorrectedReading(r.meter, r.day, value) for r, value in values if value != r.value]


class InvoiceFilter(Form):
    since = DayField(label=_("Issued from"), required=False)
    until = DayField(label=_("Issued until"), required=False)
    run = forms.IntegerField(required=False, min_value=1, max_value=2**31, widget=forms.HiddenInput)

    def invoices(self) -> QuerySet[Invoice]:
        if not self.is_valid():
            return Invoice.objects.none()
        lookups = {"since": "issued_on__gte", "until": "issued_on__lte", "run": "draft__run"}
        return Invoice.objects.filter(**{lookups[k]: v for k, v in self.cleaned_data.items() if v})


class UploadForm(Form):
    file = LimitedFileField(
        label=_("File"), megabytes=MAX_MEGABYTES, help_text=_("CSV, xlsx or zip, up to 100 MB.")
    )
