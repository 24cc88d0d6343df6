"""Model and form fields for exact numbers and for countries."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import get_language, gettext

from common.core import countries
from common.core.numbers import decimals_of, shortest, to_cents, to_euros
from common.core.spelling import read_number
from common.core.text import show_number

if TYPE_CHECKING:
    _Field = models.Field[Any, Any]
    _CharField = models.CharField[str, str]
else:
    _Field, _CharField = models.Field, models.CharField


class NumberField(forms.Field):
    """A form field that takes 1.234,5 as well as 1234.5.

    With `grouped`, a doubtful 1.234 means thousands.
    """

    def __init__(
        self,
        *,
        max_decimals: int = 6,
        minimum: Decimal | int | None = None,
        maximum: Decimal | int | None = None,
        grouped: bool = False,
        unit: Any = "",
        **options: Any,
    ) -> None:
        self.max_decimals, self.minimum, self.maximum = max_decimals, minimum, maximum
        self.grouped, self.unit = grouped, unit
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # The decimal keyboard of some phones has no minus sign.
        signed = self.minimum is None or self.minimum < 0
        keyboard = {} if signed else {"inputmode": "decimal"}
        return {"class": "number", "autocomplete": "off", **keyboard}

    def prepare_value(self, value: Any) -> Any:
        return show_number(value) if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        spelled = read_number(text)
        if spelled is None:
            raise forms.ValidationError(gettext("Enter a number, such as 1234.5."))
        # Whoever types the decimal separator of the page's language means it.
        own_separator = show_number(Decimal("0.5"))[1]
        thousands = self.grouped and spelled.separator != own_separator
        number = spelled.as_thousands if thousands else spelled.as_decimal
        self._check(number)
        return number

    def _check(self, number: Decimal) -> None:
        if decimals_of(shortest(number, 12)) > self.max_decimals:
            text = gettext("Enter at most {count} decimals.")
            raise forms.ValidationError(text.format(count=self.max_decimals))
        if self.minimum is not None and number < self.minimum:
            text = gettext("Enter at least {limit}.")
            raise forms.ValidationError(text.format(limit=show_number(self.minimum)))
        if self.maximum is not None and number > self.maximum:
            text = gettext("Enter at most {limit}.")
            raise forms.ValidationError(text.format(limit=show_number(self.maximum)))


class CentsField(NumberField):
    """A form field that shows euros and cleans to cents."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_decimals=2, grouped=True, unit="€", **options)

    def prepare_value(self, value: Any) -> Any:
        return super().prepare_value(to_euros(value) if isinstance(value, int) else value)

    def to_python(self, value: Any) -> Any:
        euros = super().to_python(value)
        return None if euros is None else to_cents(euros)


class ExactField(_Field):
    """A decimal kept as text, since SQLite would keep a DecimalField as a float.

    SQL can neither add nor order these values.
    """

    empty_strings_allowed = False

    def __init__(self, *args: Any, form: dict[str, Any] | None = None, **options: Any) -> None:
        """Set up the field. `form` holds options for the `NumberField` that edits it."""
        self.form_options = form or {}
        super().__init__(*args, **options)

    def db_type(self, connection: Any) -> str:
        return "varchar(40)"

    def from_db_value(self, value: str | None, *_context: Any) -> Decimal | None:
        return None if value is None else Decimal(value)

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, float):
            raise TypeError("A float has no exact decimal value.")
        return None if value is None else Decimal(value)

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else format(self.to_python(value), "f")

    def formfield(self, *_args: Any, **options: Any) -> Any:
        return super().formfield(**{"form_class": NumberField, **self.form_options, **options})


def country_names() -> dict[str, str]:
    """Each country's name in the page's language, by its code."""
    return countries.names(get_language() or "de")


def validate_country(code: str) -> None:
    if code not in countries.names():
        raise ValidationError(gettext("Choose a country from the list."))


class CountryChoice(forms.ChoiceField):
    """A form field that offers all countries. It may be left out of a request."""

    def __init__(self, **options: Any) -> None:
        super().__init__(choices=country_names, required=False, **options)


class CountryField(_CharField):
    """A country's two-letter ISO code."""

    default_validators = [validate_country]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"max_length": 2, "default": countries.GERMANY, **options})

    def formfield(self, *_args: Any, **options: Any) -> Any:
        return CountryChoice(**{"label": capfirst(self.verbose_name), **options})
