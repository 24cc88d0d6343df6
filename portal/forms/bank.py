"""Forms about mandates, the bank and the books."""

from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.engine.chart import roles_for, usual_account
from billing.formats import sepa
from billing.ledger.standing import Open
from billing.models import BankSettings, Contract, Pause
from common import formats
from common.core.errors import Refusal
from common.core.periods import Period
from common.core.tables import MAX_MEGABYTES
from common.fields import CentsField
from portal.forms.base import DayField, Form, LimitedFileField, ModelForm
from portal.forms.money import contract_field
from tariffs.queries import vat_rates_in_use

AMOUNTS = ("least_cents", "first_fee_cents", "later_fee_cents")


class AccountForm(Form):
    """A bank account's holder and IBAN."""

    holder = forms.CharField(
        label=_("Account holder"),
        max_length=200,
        help_text=_("As the bank knows the name."),
        widget=forms.TextInput(attrs={"autocomplete": "name"}),
    )
    iban = forms.CharField(
        label="IBAN", max_length=50, widget=forms.TextInput(attrs={"spellcheck": "false"})
    )

    def clean_iban(self) -> str:
        try:
            return sepa.require_iban(self.cleaned_data["iban"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class OnlineMandateForm(AccountForm):
    """A mandate that the customer gives online, by agreeing to its wording."""

    agreed = forms.BooleanField(label=_("I give this SEPA direct debit mandate"))

    def __init__(self, *args: Any, wording: str, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["agreed"].help_text = format_html('<span lang="de">{}</span>', wording)


class PaperMandateForm(AccountForm):
    """A mandate that was signed on paper, as staff enter it."""

    signed_on = DayField(label=_("Signed on"))
    reference = forms.CharField(
        label=_("Mandate reference"),
        max_length=35,
        required=False,
        help_text=_(
            "Leave it empty for a new one, or to keep the present one for the same holder."
        ),
    )
    proof = forms.CharField(
        label=_("Where the signed form is kept"), max_length=300, required=False
    )


class PauseForm(Form):
    """Pauses debits and reminders, for one open item or the whole contract."""

    cause = forms.ChoiceField(label=_("Reason"), choices=Pause.Cause, widget=forms.RadioSelect)
    until = DayField(label=_("Until"), required=False)
    note = forms.CharField(label=_("Note"), max_length=200, required=False)

    def __init__(self, *args: Any, items: list[Open], **options: Any) -> None:
        super().__init__(*args, **options)
        choices: dict[str, Any] = {"": _("Everything on this contract")}
        choices |= {item.key: f"{item.label} ({formats.euro(item.cents)})" for item in items}
        self.fields["key"] = forms.ChoiceField(label=_("For"), choices=choices, required=False)


class SettingsForm(ModelForm[BankSettings]):
    """The settings for debits, reminders and DATEV."""

    headings = {
        "creditor_id": _("Direct debits"),
        "reminder_levels": _("Reminders"),
        "adviser": "DATEV",
    }

    class Meta(ModelForm.Meta):
        model = BankSettings
        fields = (
            *("creditor_id", "notice_days", "lead_days", "passes_on_charges", "reminder_levels"),
            *("first_wait_days", "wait_days", *AMOUNTS, "charges_interest", "adviser", "client"),
            *("chart", "first_month", "account_length"),
        )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in AMOUNTS:
            self.fields[name] = CentsField(label=self.fields[name].label, minimum=0, maximum=10**7)
        self.fields["first_fee_cents"].help_text = _(
            "The courts allow little more than postage and paper, and nothing for staff's time."
        )


class ChartForm(Form):
    """The account numbers of the books, with a field for each role that an account plays."""

    def __init__(self, *args: Any, settings: BankSettings, **options: Any) -> None:
        super().__init__(*args, **options)
        titles = roles_for(vat_rates_in_use())
        self.usual = {
            role: usual_account(role, settings.chart, settings.account_length) for role in titles
        }
        for role, title in titles.items():
            self.fields[role] = forms.IntegerField(
                required=self.usual[role] is not None,
                label=title,
                min_value=1,
                max_value=10**settings.account_length - 1,
                initial=settings.accounts.get(role, self.usual[role]),
                widget=forms.TextInput(attrs={"inputmode": "numeric"}),
            )

    def own_accounts(self) -> dict[str, int]:
        """The numbers that differ from the chart's usual ones, by role."""
        return {role: n for role, n in self.cleaned_data.items() if n != self.usual[role]}


class DueByForm(Form):
    """The day by which a claim must be due to be collected."""

    bis = DayField(label=_("Collect what is due by"))


class DayForm(Form):
    """The day whose end the reconciliation shows."""

    tag = DayField(label=_("At the end of"))


class SplitForm(Form):
    """The contracts among which a bank entry is divided, each with its amount."""

    def __init__(self, *args: Any, rows: int, sign: int, **options: Any) -> None:
        super().__init__(*args, **options)
        self.rows, self.sign = range(1, rows + 1), sign
        for row in self.rows:
            label = _("Contract {row}").format(row=row)
            self.fields[f"to{row}"] = contract_field(label=label, required=False)
            label = _("Amount {row}").format(row=row)
            self.fields[f"cents{row}"] = CentsField(label=label, required=False)

    def clean(self) -> None:
        for row in self.rows:
            names = [f"to{row}", f"cents{row}"]
            empty = [name for name in names if self.cleaned_data.get(name, 0) is None]
            if len(empty) == 1:
                self.add_error(empty[0], forms.Field.default_error_messages["required"])

    @property
    def parts(self) -> list[tuple[Contract, int]]:
        """The rows that are filled in. Each amount has the entry's sign."""
        pairs = ((self.cleaned_data[f"to{n}"], self.cleaned_data[f"cents{n}"]) for n in self.rows)
        return [(contract, self.sign * abs(cents)) for contract, cents in pairs if contract]


class StatementForm(Form):
    """The upload of a bank statement."""

    file = LimitedFileField(
        label=_("File"), megabytes=MAX_MEGABYTES, help_text=_("camt, MT940 or CSV, also zipped.")
    )
    preview = forms.BooleanField(label=_("Show a preview before booking"), required=False)


class RuleForm(Form):
    """A rule that sets aside bank entries which are not about heat."""

    words = forms.CharField(label=_("Name or reference contains"), max_length=100, required=False)
    iban = forms.CharField(label="IBAN", max_length=42, required=False)
    outgoing_only = forms.BooleanField(label=_("Only money that goes out"), required=False)


class ExportForm(Form):
    """The days and the kind of file for an export of the books."""

    start = DayField(label=_("From"))
    end = DayField(label=_("Until"))
    kind = forms.ChoiceField(
        label=_("File"),
        widget=forms.RadioSelect,
        initial="new",
        choices={
            "new": _("DATEV: the bookings that no export has had yet"),
            "all": _("DATEV: all bookings of these days, once more"),
            "workbook": _("Workbook with revenue, VAT, instalments and open items"),
        },
    )

    def clean(self) -> None:
        data = self.cleaned_data
        if "start" in data and "end" in data and data["end"] < data["start"]:
            self.add_error("end", _("The end lies before the start."))

    @property
    def period(self) -> Period:
        return Period(self.cleaned_data["start"], self.cleaned_data["end"])
