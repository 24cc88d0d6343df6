"""Staff forms that put a day or a figure right."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Meter
from common.fields import CentsField
from portal.forms.base import DayField, Form, reading_field
from portal.forms.confirmations import ConfirmationsField
from portal.forms.contracts import HandoverForm, TariffChangeForm


class StartForm(HandoverForm):
    """Corrects a contract's first day, its opening readings and what was taken over."""

    headings = {"taken_over_until": _("Only when taking over from another system")}
    start = DayField(label=_("First day of supply"))
    taken_over_until = DayField(
        label=_("Billed elsewhere until"),
        help_text=_("The opening reading is then that of this day."),
        required=False,
    )
    opening_balance = CentsField(
        label=_("Opening balance"), help_text=_("Negative for a credit."), required=False
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in ("taken_over_until", "opening_balance", "confirmed"):
            self.fields[name] = self.fields.pop(name)


class DatedValueForm(Form):
    """A day and what the meter showed at its end."""

    def __init__(
        self, *args: Any, meter: Meter, label: Any, successor: Meter | None = None, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.fields = {"day": DayField(label=label), "value": reading_field(meter), **self.fields}
        if successor:
            text = gettext("Opening reading of meter {meter}").format(meter=successor)
            self.fields["first_value"] = reading_field(successor, label=text)
        self.fields["confirmed"] = ConfirmationsField()


class CorrectTariffChangeForm(TariffChangeForm):
    """Corrects a change of tariff, or withdraws it."""

    withdrawn = forms.BooleanField(label=_("There was no change of tariff"), required=False)
