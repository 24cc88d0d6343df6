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
    """Cleans to an invoice, an open entry, or one of the `others`."""

    def __init__(self, contract: Contract, others: dict[str, Any]) -> None:
        book = book_of(contract, date.min)
        self.targets: dict[str, Invoice | Entry] = {}
        choices = dict(others)
        for one in open_of(book):
            if one.pk and one.item.kind != Entry.Kind.INVOICE:
                self.targets[f"e{one.pk}"] = one.entry
                choices[f"e{one.pk}"] = f"{one.label} ({formats.euro(one.cents)})"
        for invoice in book.invoices[::-1]:
            self.targets[str(invoice.pk)] = invoice
            choices[str(invoice.pk)] = gettext("Invoice {number}").format(number=invoice)
        super().__init__(label=_("For"), choices=choices, required=False)

    def clean(self, value: Any) -> Invoice | Entry | str:
        key: str = super().clean(value)
        return self.targets.get(key, key)


class PaymentForm(Form):
    cents = CentsField(
        label=_("Amount"), help_text=_("Negative for a refund or a returned payment.")
    )
    day = DayField(label=_("Received on"))
    purpose = forms.CharField(label=_("Reference"), max_length=300, required=False)

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["settles"] = TargetField(contract, {"": _("What the rules choose")})


class ReassignForm(Form):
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


class MovePaymentForm(Form):
    to = forms.ModelChoiceField(
        Contract.objects.filter(voided=False),
        to_field_name="number",
        label=_("Number of the right contract"),
        widget=forms.TextInput,
        error_messages={"invalid_choice": _("There is no contract with this number.")},
    )


class ReasonForm(Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)


class SelectionForm(Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


class SmallRestsForm(SelectionForm, ReasonForm):
    most_cents = CentsField(label=_("Only rests of up to"), minimum=Decimal("0.01"), initial=100)


class ChargeForm(Form):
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
    cents = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7)
    start = DayField(label=_("Valid from"))
