"""Forms that customers fill in about their own contracts."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from billing.metering.queries.rounds import LINK_LIFE
from billing.models import Customer, Meter
from common import photos
from common.core.errors import Refusal
from common.fields import CentsField
from portal.forms.base import (
    DayField,
    Form,
    LimitedFileField,
    ModelForm,
    capacity_field,
    reading_field,
)
from portal.forms.confirmations import ConfirmationsField


class ReadingForm(Form):
    """A customer's reading, with an optional photo of the meter."""

    day = DayField(label=_("Read on"))
    rolled_over = forms.BooleanField(
        label=_("The meter has passed its highest number and begun again at zero"), required=False
    )
    photo = LimitedFileField(
        label=_("Photo of the meter"),
        megabytes=photos.MOST_MEGABYTES,
        required=False,
        help_text=_("Only you and we see it. It is stored without its location, for two years."),
        widget=forms.FileInput(attrs={"accept": "image/*", "capture": "environment"}),
    )

    @property
    def values(self) -> dict[str, Any]:
        """The cleaned data without the photo."""
        return {name: value for name, value in self.cleaned_data.items() if name != "photo"}

    def clean_photo(self) -> tuple[str, bytes] | None:
        file = self.cleaned_data["photo"]
        try:
            return file and (file[0], photos.as_jpeg(file[1]))
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def __init__(self, *args: Any, meter: Meter, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"value": reading_field(meter), **self.fields}
        last = meter.last_reading.value
        # Asked only where it can happen soon, so that the usual form stays one question.
        if not meter.digits or last * 2 < 10**meter.digits:
            del self.fields["rolled_over"]


class CardForm(Form):
    """A reading that is reported through the link on a reading card, without a login."""

    day = DayField(label=_("Read on"))
    confirmed = ConfirmationsField()

    def __init__(self, *args: Any, meter: Meter, today: date, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"value": reading_field(meter), **self.fields}
        too_old = _("We cannot take a reading for this day.")
        self.fields["day"].validators.append(MinValueValidator(today - 2 * LINK_LIFE, too_old))


class ReadOnForm(Form):
    """The one day on which several meters were read."""

    day = DayField(label=_("Read on"))


class CapacityForm(Form):
    """A customer's first entry of their capacity, or their wish to change it."""

    kw = capacity_field()
    note = forms.CharField(
        label=_("Message to us"),
        max_length=500,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
    )

    def __init__(self, *args: Any, first: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if first:
            del self.fields["note"]
        else:
            self.fields["kw"].label = _("New capacity")


class InstalmentForm(Form):
    """The monthly instalment that a customer wants, and its day of the month."""

    cents = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7)
    day = forms.TypedChoiceField(
        label=_("Day of the month"),
        coerce=int,
        required=False,
        empty_value=None,
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, days: Sequence[int] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["day"]
        field.choices = [(day, f"{day}.") for day in days]


class WhatIfForm(Form):
    """Another capacity or a saving of heat, whose cost a customer wants to see."""

    kw = capacity_field(required=False)
    saved_percent = forms.IntegerField(label=_("Less heat, in percent"), min_value=0, max_value=90)


class ContactForm(ModelForm[Customer]):
    """A customer's contact data, and which mails they want."""

    headings = {"street": _("Postal address")}

    class Meta(ModelForm.Meta):
        model = Customer
        fields = (
            *("email", "phone", "invoices_by_email", "warn_of_jump", "warn_of_shortfall"),
            *("street", "postcode", "city", "country"),
        )
        labels = {
            "invoices_by_email": _("Send me invoices by e-mail instead of on paper"),
            "warn_of_jump": _("Send me a mail if my consumption jumps"),
            "warn_of_shortfall": _("Send me a mail if my instalments will not cover the year"),
        }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        purposes = (
            "email",
            "tel",
            "off",
            "off",
            "off",
            "address-line1",
            "postal-code",
            "address-level2",
            "country",
        )
        for field, purpose in zip(self.fields.values(), purposes, strict=True):
            field.widget.attrs["autocomplete"] = purpose
