"""The question that every change to a bill's basis asks: from when?"""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.forms.base import DayField
from tariffs.operations.terms import ALWAYS


def ask_since(form: forms.BaseForm, usual: Any, help_text: Any = "") -> None:
    """Add the fields that ask from when a change applies.

    `usual` is the answer that is chosen at first, and for which `since_of` gives None.
    """
    form.fields["applies"] = forms.ChoiceField(
        label=_("From when does the change apply?"),
        help_text=help_text,
        choices={
            "usual": usual,
            "from": _("From the day below"),
            "always": _("This was always wrong"),
        },
        initial="usual",
        required=False,
        widget=forms.RadioSelect,
    )
    form.fields["since"] = DayField(label=_("Changed from"), required=False)


def since_of(form: forms.BaseForm) -> date | None:
    """The day from which the change applies: a date, `ALWAYS`, or None for the usual answer.

    Call it while the form is cleaned, so that a missing day is an error.
    """
    applies, since = (form.cleaned_data.get(name) for name in ("applies", "since"))
    if applies == "always":
        return ALWAYS
    if applies == "from" and since is None and "since" not in form.errors:
        form.add_error("since", gettext("Enter the day from which the change applies."))
    return since
