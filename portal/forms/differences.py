"""The form in which staff choose the differences of a list to apply."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.imports.differences import Choice
from portal.forms.base import DayField, Form


class _Ticked(forms.MultipleChoiceField):
    """The values of ticked boxes. One that names no difference simply applies none."""

    def valid_value(self, value: Any) -> bool:
        return True


class DifferencesForm(Form):
    """Takes the ticks from a preview's table of differences."""

    everything = forms.BooleanField(label=_("Apply all differences"), required=False)
    columns = _Ticked(required=False)
    keys = _Ticked(required=False)
    since = DayField(
        label=_("Instalments, kW, tariffs and sizes change from"),
        required=False,
        help_text=_("Leave it empty if the portal's latest figure was wrong from its first day."),
    )
    seen = forms.CharField(required=False)
    reissue_for = forms.CharField(required=False)

    @property
    def choice(self) -> Choice:
        data = self.cleaned_data
        is_made = data["everything"] or data["columns"] or data["keys"]
        return Choice(**data | {"since": str(data["since"] or "")}) if is_made else Choice()
