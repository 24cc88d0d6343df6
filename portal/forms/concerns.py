"""Forms for what customers ask for, and for staff's answers."""

from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.engine.doubts import Doubt
from billing.metering.queries.assessment import assess
from billing.metering.queries.facts import MeterFacts
from billing.models import Concern, Contract, Reading
from common import formats
from common.audit import site_language
from common.core.errors import Refusal
from common.core.periods import add_months
from common.fields import CountryChoice, country_names
from common.letterhead import home_country
from portal.forms.base import DayField, Form, reading_field
from portal.forms.confirmations import ConfirmationsField

Kind, State = Concern.Kind, Concern.State
CUSTOMER = Reading.Source.CUSTOMER
MOST_MONTHS_AHEAD = 24


def message_field(label: Any, **options: Any) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=3000, widget=forms.Textarea({"rows": 5}), **options
    )


class QuestionForm(Form):
    """A customer's question, or objection to an invoice."""

    kind = forms.ChoiceField(
        label=_("What is it about?"),
        choices=[
            (Kind.QUESTION, _("I have a question")),
            (Kind.OBJECTION, _("I think an invoice is wrong")),
        ],
        initial=Kind.QUESTION,
        widget=forms.RadioSelect,
    )
    invoice: "forms.ModelChoiceField[Any]" = forms.ModelChoiceField(
        None, label=_("Invoice"), required=False, to_field_name="number"
    )
    text = message_field(_("Message to us"))

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["invoice"]
        field.queryset = contract.invoices.order_by("-pk")
        field.label_from_instance = lambda invoice: f"{invoice} ({formats.period(invoice.period)})"

    def clean(self) -> None:
        if self.cleaned_data.get("kind") == Kind.OBJECTION and not self.cleaned_data.get("invoice"):
            self.add_error("invoice", gettext("Choose the invoice."))

    def concern(self) -> Concern:
        return Concern(**self.cleaned_data)


class MoveForm(Form):
    """A customer's notice of a move.

    Its fields are named as those of the staff's form, which it fills in.
    """

    headings = {"street": _("Your new address")}
    end = DayField(label=_("Last day of supply"))
    street = forms.CharField(label=_("Street and number"), max_length=150)
    postcode = forms.CharField(label=_("Postcode"), max_length=10)
    city = forms.CharField(label=_("Town"), max_length=100)
    country = CountryChoice(label=_("Country"), initial=home_country)
    name = forms.CharField(label=_("Who takes over?"), max_length=200, required=False)
    confirmed = ConfirmationsField()

    def __init__(self, *args: Any, facts: MeterFacts, today: date, **options: Any) -> None:
        super().__init__(*args, **options)
        self.facts, self.today = facts, today
        self.doubts: list[Doubt] = []
        self.meters = {f"meter_{meter.pk}": meter for meter in facts.meters_in_place}
        later = gettext("If the day is still to come, we ask you for it then.")
        for name, meter in self.meters.items():
            self.fields[name] = reading_field(meter, required=False, help_text=later)
        self.order_fields(["end", *self.meters, "confirmed", "name"])

    def clean(self) -> None:
        data, billed_until = self.cleaned_data, self.facts.billed_until
        if (end := data.get("end")) is None:
            return
        if (ended := self.facts.contract.end) and ended <= billed_until:
            cause = gettext("Your supply ended on {day}. If that is wrong, send us a message.")
            raise forms.ValidationError(cause.format(day=formats.day(ended)))
        if end > add_months(self.today, MOST_MONTHS_AHEAD):
            self.add_error("end", gettext("That is over two years away. Please check the year."))
        elif end < (first := self.facts.contract.first_billable_day):
            cause = gettext("We bill you here from {day}. For an earlier day, send us a message.")
            self.add_error("end", cause.format(day=formats.day(first)))
        for name, meter in self.meters.items():
            readings = self.facts.readings.valid(meter, [end])
            earlier = [r.value for r in readings if r.day <= end and not r.is_estimate]
            if data.get(name) is None:
                continue
            if end > self.today:
                self.add_error(name, gettext("Leave it empty: that day is still to come."))
            elif (
                earlier
                and data[name] < earlier[-1]
                and not meter.has_wrapped(earlier[-1], data[name])
            ):
                cause = gettext("It is below your last reading, {value}.")
                self.add_error(name, cause.format(value=formats.number(earlier[-1])))
            else:
                self._doubt(Reading(meter=meter, day=end, value=data[name], source=CUSTOMER))

    def _doubt(self, reading: Reading) -> None:
        # A reading that would be refused as it stands, such as a rollover, is left to staff.
        with suppress(Refusal):
            if doubt := assess(self.facts, reading, today=self.today).verdict.doubt:
                key = f"{reading.meter.pk}:{reading.day}:{reading.value}"
                self.doubts.append(Doubt(key, doubt))

    @site_language()
    def concern(self) -> Concern:
        """The unsaved concern, with what was typed as a summary for staff and as data."""
        typed = {**self.cleaned_data, "confirmed": None}
        given = {name: value for name, value in typed.items() if value not in (None, "")}
        labels = {name: field.label for name, field in self.fields.items()}
        labels["name"] = gettext("Successor")
        labels |= {name: meter.title for name, meter in self.meters.items()}
        shown = given | {"country": country_names()[given["country"]]}
        if given["country"] == home_country():
            del shown["country"]
        summary = "\n".join(
            f"{labels[name]}: {formats.cell(value)}" for name, value in shown.items()
        )
        details = {name: str(value) for name, value in given.items()}
        return Concern(kind=Kind.MOVE, summary=summary, details=details)


class PaymentPlanForm(Form):
    """A customer's request to pay an amount in monthly parts."""

    months = forms.TypedChoiceField(
        label=_("In how many monthly parts?"), coerce=int, widget=forms.RadioSelect
    )
    text = message_field(_("Message to us"), required=False)

    def __init__(self, *args: Any, cents: int, **options: Any) -> None:
        super().__init__(*args, **options)
        self.cents, text = cents, gettext("{count} of about {amount}")
        field: Any = self.fields["months"]
        field.choices = [
            (n, text.format(count=n, amount=formats.whole_euro(cents // n))) for n in (2, 3, 6, 12)
        ]

    @site_language()
    def concern(self) -> Concern:
        months, text = self.cleaned_data["months"], gettext("{amount} in {count} monthly parts")
        summary = text.format(amount=formats.euro(self.cents), count=months)
        return Concern(
            kind=Kind.PLAN,
            text=self.cleaned_data["text"],
            summary=summary,
            details={"months": months},
        )


class AnswerForm(Form):
    """Staff's answer to a concern, with a decision if it is a move or a payment plan."""

    state = forms.ChoiceField(
        label=_("Decision"),
        choices=[(State.AGREED, _("Agree")), (State.DECLINED, _("Decline"))],
        initial=State.AGREED,
        widget=forms.RadioSelect,
    )
    answer = message_field(_("Answer"), help_text=_("Greeting and closing are added."))

    def __init__(self, *args: Any, concern: Concern, **options: Any) -> None:
        super().__init__(*args, **options)
        if concern.kind == Kind.PLAN:
            self.fields["answer"].required = self.data.get("state") == State.DECLINED
        elif concern.kind == Kind.MOVE:
            # Staff agree to a move by completing it, not in this form.
            field: Any = self.fields["state"]
            field.choices = [(State.OPEN, _("Only write back")), (State.DECLINED, _("Decline"))]
            field.initial = State.OPEN
        else:
            del self.fields["state"]
