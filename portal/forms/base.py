"""The base classes and fields that all forms share."""

from datetime import date
from typing import Any, ClassVar, TypeVar

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Capacity, Meter
from common.core.text import CONTROL
from common.core.validation import FIRST_YEAR, LAST_YEAR
from common.fields import CountryChoice, NumberField

M = TypeVar("M", bound=models.Model)


class Renderer(TemplatesSetting):
    """Renders every form and field with the portal's own templates."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class DayField(forms.DateField):
    """A date field with the browser's date picker, which refuses implausible years."""

    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    _CHECK_YEAR = gettext_lazy("Check the year.")
    default_validators = [
        MinValueValidator(date(FIRST_YEAR, 1, 1), _CHECK_YEAR),
        MaxValueValidator(date(LAST_YEAR, 12, 31), _CHECK_YEAR),
    ]


class LimitedFileField(forms.FileField):
    """A file field with a size limit. Cleans to the file's name and content."""

    def __init__(self, *, megabytes: int, **options: Any) -> None:
        self.megabytes = megabytes
        super().__init__(**options)

    def clean(self, data: Any, initial: Any = None) -> tuple[str, bytes] | None:
        file: UploadedFile | None = super().clean(data, initial)
        if not file:
            return None
        if (file.size or 0) > self.megabytes * 10**6:
            cause = _("{name} is larger than {limit} MB.")
            raise forms.ValidationError(cause.format(name=file.name, limit=self.megabytes))
        return file.name or "", file.read()


class FilesInput(forms.FileInput):
    """A file input that takes several files."""

    allow_multiple_selected = True


class LimitedFilesField(LimitedFileField):
    """A field for several files, each with a size limit. Cleans to their names and contents."""

    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> Any:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


def capacity_field(**options: Any) -> NumberField:
    """A field for a contracted capacity in kW."""
    return NumberField(
        **{"label": gettext_lazy("Contracted capacity"), **options},
        unit="kW",
        max_decimals=2,
        minimum=Capacity.LEAST_KW,
        maximum=Capacity.MOST_KW,
        grouped=True,
    )


def reading_field(meter: Meter, **options: Any) -> NumberField:
    """A field for a reading in the meter's unit.

    Meters show whole kWh and MJ, so there 12.345 means thousands.
    """
    return NumberField(
        **{"label": _("Reading of meter {meter}").format(meter=meter), **options},
        unit=meter.get_unit_display(),
        max_decimals=4,
        minimum=0,
        grouped=meter.unit in (Meter.Unit.KWH, Meter.Unit.MJ),
    )


class PlainText(forms.BaseForm):
    """A mixin that refuses control characters, and line breaks outside a text area."""

    def _post_clean(self) -> None:
        for name, field in self.fields.items():
            value, widget = self.cleaned_data.get(name), field.widget
            if isinstance(value, str) and not isinstance(widget, forms.PasswordInput):
                allowed = "\t\r\n" if isinstance(widget, forms.Textarea) else "\t"
                if set(CONTROL.findall(value)) - set(allowed):
                    self.add_error(name, _("The text contains control characters."))
        super()._post_clean()  # type: ignore[misc]


class KeepsCountry(forms.BaseForm):
    """A mixin that gives a country that was not sent the value that the form began with."""

    def _post_clean(self) -> None:
        for name, field in self.fields.items():
            if isinstance(field, CountryChoice) and self.cleaned_data.get(name) == "":
                self.cleaned_data[name] = self[name].initial
        super()._post_clean()  # type: ignore[misc]


class Form(PlainText, KeepsCountry, forms.Form):
    """The base of the portal's plain forms."""

    headings: ClassVar[dict[str, Any]] = {}
    """Subheadings, by the field that each stands above."""


def _form_field(field: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    if isinstance(field, models.DateField):
        return field.formfield(form_class=DayField, **options)
    if isinstance(field, models.TextField):
        options.setdefault("widget", forms.Textarea(attrs={"rows": 3 if field.max_length else 10}))
    return field.formfield(**options)


class ModelForm(PlainText, KeepsCountry, forms.ModelForm[M]):
    """The base of the portal's model forms, with its own date fields and text areas."""

    headings: ClassVar[dict[str, Any]] = {}

    class Meta:
        formfield_callback = _form_field
