"""A box to tick for each doubt that an action has raised."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.engine.doubts import Doubt


class ConfirmationsField(forms.Field):
    """A box to tick for each doubt, unseen until there is one. Cleans to the ticked keys."""

    def __init__(self) -> None:
        label = _("Tick what is right, or correct your entry")
        super().__init__(label=label, required=False, widget=_Carried)

    def clean(self, value: Any) -> bool | frozenset[str]:
        # A form of release 1.0 has one box for everything.
        return "on" in (value or ()) or frozenset(filter(None, value or ()))

    def ask(self, doubts: Sequence[Doubt]) -> None:
        """Show the field, with a box for each of the doubts."""
        self.widget = forms.CheckboxSelectMultiple(choices={d.key: d.text for d in doubts}.items())


class _Carried(forms.MultipleHiddenInput):
    def format_value(self, value: Any) -> Any:
        return value or [""]
