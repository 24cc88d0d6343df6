"""Staff forms about an account."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.ledger.queries.accounts import book_of
from billing.ledger.standing import open_of
from billing.models import Contract, Entry, Invoice
from common import formats
from common.fields import CentsField
from portal.forms.base import DayField, Form

BY_THE_RULES, AS_A_FEE = "auto", "fee"


class TargetField(forms.ChoiceField):
    """The choice of what a payment settles.

    It cleans to an invoice, an open entry, or the key of one of the `others`.
    """

    def __init__(self, contract: Contract, others: dict[str, Any]) -> None:
        book = book_of(contract, date.min)
        self.targets: dict[str, Invoice | Entry] = {}
        choices = dict(others)
        for open_item in open_of(book):
            if open_item.pk and open_item.item.kind != Entry.Kind.INVOICE:
                self.targets[f"e{open_item.pk}"] = open_item.entry
                choices[f"e{open_item.pk}"] = f"{open_item.label} ({formats.euro(open_item.cents)})"
        for invoice in book.invoices[::-1]:
            self.targets[str(invoice.pk)] = invoice
            choices[str(invoice.pk)] = gettext("Invoice {number}").format(number=invoice)
        super().__init__(label=_("For"), choices=choices, required=False)

    def clean(self, value: Any) -> Invoice | Entry | str:
        key: str = super().clean(value)
        return self.targets.get(key, key)


class PaymentForm(Form):
    """A payment or a refund that staff enter by hand."""

    cents = CentsField(
        label=_("Amount"), help_text=_("Negative for a refund or a returned payment.")
    )
    day = DayField(label=_("Received on"))
    purpose = forms.CharField(label=_("Reference"), max_length=300, required=False)

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["settles"] = TargetField(contract, {"": _("What the rules choose")})


class ReassignForm(Form):
    """Changes what a payment settles."""

    cents = CentsField(
        label=_("At most this much"),
        help_text=_("The rest follows the rules."),
        minimum=Decimal("0.01"),
        required=False,
    )
    counts_on = DayField(label=_("As an instalment, it counts for the period of"))

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        others = {
            BY_THE_RULES: _("What the rules choose"),
            "": _("An instalment for the day below"),
        }
        self.fields = {"settles": TargetField(contract, others), **self.fields}


def contract_field(**options: Any) -> forms.Field:
    """A field in which a contract's number is typed."""
    return forms.ModelChoiceField(
        Contract.objects.filter(voided=False),
        to_field_name="number",
        widget=forms.TextInput,
        error_messages={"invalid_choice": _("There is no contract with this number.")},
        **options,
    )


class MovePaymentForm(Form):
    """The contract to which a payment is moved."""

    to = contract_field(label=_("Number of the right contract"))


class ReasonForm(Form):
    """The reason for undoing an entry or writing off a claim."""

    reason = forms.CharField(label=_("Reason"), max_length=200)


class SelectionForm(Form):
    """Confirms an action on selected open items. `seen` is the count and sum that were shown."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)


class SmallRestsForm(SelectionForm, ReasonForm):
    """Writes off the selected rests up to an amount, with a reason."""

    most_cents = CentsField(label=_("Only rests of up to"), minimum=Decimal("0.01"), initial=100)


class ChargeForm(Form):
    """A one-off charge or credit for the next bill, or a fee that is due without a bill."""

    label = forms.CharField(label=_("Text on the invoice"), max_length=120)
    net_cents = CentsField(label=_("Net amount"), help_text=_("Negative for a credit."))
    day = DayField(label=_("Date"), help_text=_("It decides the VAT rate and the bill."))
    vat = forms.ChoiceField(
        label=_("VAT"),
        required=False,
        choices={
            "": _("As for heat on that day"),
            "19": "19 %",
            "7": "7 %",
            "0": _("None, on the next bill"),
            AS_A_FEE: _("None, and due on that day without a bill"),
        },
    )


class PlanForm(Form):
    """A monthly instalment, and the day from which it applies."""

    cents = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7)
    start = DayField(label=_("Valid from"))
