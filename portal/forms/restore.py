"""The forms with which an administrator answers a restore."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoicing.operations.issuing import invoice_number
from common.core.tables import MAX_MEGABYTES
from portal.forms.base import Form, LimitedFilesField


class LostFilesForm(Form):
    """The upload of the bank files and DATEV files that went out after the backup."""

    sent = LimitedFilesField(
        label=_("Bank files and DATEV files"),
        megabytes=MAX_MEGABYTES,
        help_text=_("Only those that really reached the bank or the accountant."),
    )


class LastNumberField(forms.CharField):
    """An invoice number of one year, whole or as its last part. Cleans to that part."""

    def __init__(self, year: int, saved: int) -> None:
        self.year = year
        known = gettext("The last in the backup is {number}.").format(
            number=invoice_number(year, saved)
        )
        super().__init__(
            label=gettext("Last invoice number of {year} that went out").format(year=year),
            help_text=known if saved else gettext("The backup has none. Enter 0 if none went out."),
            required=False,
        )

    def clean(self, value: Any) -> int | None:
        if not (typed := super().clean(value)):
            return None
        if number := re.fullmatch(rf"(?:(?:RE-)?{self.year}-)?([0-9]{{1,6}})", typed, re.I):
            return int(number[1])
        cause = gettext("Write it like {number}.")
        raise forms.ValidationError(cause.format(number=invoice_number(self.year, 123)))


class AnswerForm(Form):
    """What has gone out since the backup, and what becomes of its unsent post."""

    since = forms.ChoiceField(
        label=_("What has gone out since the backup?"),
        widget=forms.RadioSelect,
        choices={
            "nothing": _("Nothing: no invoice, no bank file and no DATEV file"),
            "declared": _("The files that I have taken up, and invoices up to the numbers below"),
        },
    )
    old_post = forms.ChoiceField(
        label=_("The post that waits from the backup"),
        widget=forms.RadioSelect,
        choices={
            "send": _("Send it. Customers may get it a second time."),
            "drop": _("Drop it. It has gone out already, and counts as sent."),
        },
    )

    def __init__(self, *data: Any, counters: dict[int, int], has_post: bool) -> None:
        super().__init__(*data)
        old_post = self.fields.pop("old_post")
        self.years = {f"year_{year}": year for year in counters}
        for name, year in self.years.items():
            self.fields[name] = LastNumberField(year, counters[year])
        if has_post:
            self.fields["old_post"] = old_post

    @property
    def last_numbers(self) -> dict[int, int]:
        typed = ((year, self.cleaned_data.get(name)) for name, year in self.years.items())
        return {year: number for year, number in typed if number is not None}

    def clean(self) -> None:
        since, numbers = self.cleaned_data.get("since"), self.last_numbers
        for name, year in self.years.items():
            if since == "declared" and year not in numbers and name not in self.errors:
                self.add_error(name, gettext("Enter the number, even if it is the backup's last."))
            elif since == "nothing" and year in numbers:
                self.add_error(name, gettext("Leave this empty if nothing has gone out."))
