"""The form for a move or a sale."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.contracts import NewContract
from billing.contracts.operations.handover import Handover, SignedMandate
from billing.contracts.queries.numbering import free_numbers
from billing.formats.printed import Address
from billing.metering.operations.meters import NewMeter
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.houses import contract_after, possible_at_handover
from billing.models import BankSettings, Contract, Customer, Meter
from common import formats
from common.core.periods import DAY
from common.fields import CentsField, CountryChoice
from common.letterhead import home_country
from portal.forms.base import DayField
from portal.forms.contracts import ADDRESS, DETAILS, METER, PLACE, MoveOutForm

NAMED = ("name", "email", "customer_number")
SUCCESSOR = (*NAMED, "instalment")
MANDATE = ("iban", "signed_on")


class HouseHandoverForm(MoveOutForm):
    """A move or a sale in one step: last day, readings, new address, successor and final bill."""

    headings = {
        "street": _("Forwarding address"),
        "name": _("Successor"),
        "issues": _("Final bill"),
    }
    street = forms.CharField(label=_("Street and number"), max_length=150, required=False)
    postcode = forms.CharField(label=_("Postcode"), max_length=10, required=False)
    city = forms.CharField(label=_("Town"), max_length=100, required=False)
    country = CountryChoice(label=_("Country"), initial=home_country)
    no_address = forms.BooleanField(label=_("The new address is not known"), required=False)
    name = forms.CharField(
        label=_("Name"),
        max_length=200,
        required=False,
        help_text=_("Supplied from the next day, on the same tariff and with the same kW."),
    )
    email = forms.EmailField(label=_("E-mail"), max_length=254, required=False)
    customer_number = forms.CharField(
        label=_("Customer number"),
        max_length=40,
        required=False,
        help_text=_("Only to name an existing customer, or to choose the number yourself."),
    )
    instalment = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7, required=False)
    iban = forms.CharField(
        label=_("IBAN of the successor's mandate"), max_length=42, required=False
    )
    signed_on = DayField(label=_("Signed on"), required=False)
    issues = forms.BooleanField(
        label=_("Issue it at once if it is ready"), required=False, initial=True
    )
    ends_mandate = forms.BooleanField(
        label=_("End the old mandate now"),
        required=False,
        help_text=_("Otherwise the final bill is still collected with it."),
    )

    def __init__(self, *args: Any, facts: MeterFacts, today: date, **options: Any) -> None:
        others = possible_at_handover(facts.contract.pk)
        super().__init__(*args, meters=facts.meters_in_place, others=others, **options)
        self.facts, self.today = facts, today
        self.following = contract_after(facts.contract)
        if self.following:
            self.fields["name"].help_text = gettext(
                "Only someone who had the house before contract {contract}. "
                "Without a name, you correct the day of the handover."
            ).format(contract=self.following)
        unused = [] if BankSettings.current().creditor_id else [*MANDATE]
        unused += [] if facts.contract.mandate else ["ends_mandate"]
        unused += [] if facts.contract.is_written_to_on_site else ["no_address"]
        for name in unused:
            self.fields.pop(name, None)
        self.order_fields(["end", *(f"meter_{meter.pk}" for meter in self.meters), "confirmed"])

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        place = [data.get(name) for name in PLACE]
        if not all(place) and (any(place) or data.get("no_address") is False):
            self.add_error("street", gettext("Enter the whole address for the final bill."))
        self.known = Customer.objects.filter(number=data.get("customer_number")).first()
        if self.known and data.get("name") not in ("", None, self.known.name):
            cause = gettext("This number belongs to {name}.").format(name=self.known.name)
            self.add_error("customer_number", cause)
        # A mandate cannot wait, since it needs the successor's contract.
        is_unread = all(data.get(f"meter_{meter.pk}") is None for meter in self.meters)
        self.waits = is_unread and data.get("end", date.min) > self.today and not data.get("iban")
        if self.known or data.get("name"):
            if self.following and data.get("end", date.min) >= self.following.start - DAY:
                cause = gettext(
                    "Contract {contract} has the house from {day}. Enter a later move there."
                )
                day = formats.day(self.following.start)
                self.add_error("end", cause.format(contract=self.following, day=day))
            for name in (f"meter_{meter.pk}" for meter in self.meters):
                if name in data and data[name] is None and not self.waits:
                    self.add_error(name, gettext("The successor's contract opens with it."))
        elif any(data.get(name) for name in ("email", "customer_number", "iban")):
            self.add_error("name", gettext("A new customer needs a name."))
        if data.get("iban") and not data.get("signed_on"):
            self.add_error("signed_on", gettext("A mandate needs the day of its signature."))

    def handover(self) -> Handover:
        """What was entered, as the operation takes it."""
        data, successor = self.cleaned_data, self._successor()
        holder = successor.contract.customer.name if successor and data.get("iban") else ""
        return Handover(
            end=data["end"],
            readings=self.readings(),
            forwarding=Address("", *(data[name] for name in ADDRESS)) if data["street"] else None,
            ends_mandate=data.get("ends_mandate", False),
            successor=successor,
            successors_mandate=SignedMandate(holder, data["iban"], data["signed_on"])
            if holder
            else None,
            issues=data["issues"],
            moves_successor=successor is None,
            coming_successor={name: data[name] for name in NAMED if self.waits and data.get(name)},
        )

    def _successors_end(self) -> date | None:
        """Someone who had the house in between has it until the move that was entered first."""
        if self.following is None:
            return None
        end = self.facts.contract.end
        return end if end and end > self.cleaned_data["end"] else self.following.start - DAY

    def _successor(self) -> NewContract | None:
        data, old = self.cleaned_data, self.facts.contract
        if self.waits or not (self.known or data.get("name")):
            return None
        place = {name: getattr(old, name) for name in ADDRESS}
        number = data["customer_number"] or next(free_numbers(Customer, like=old.customer.number))
        contract = Contract(
            number=next(free_numbers(Contract, like=old.number)),
            customer=self.known
            or Customer(number=number, name=data["name"], email=data["email"], **place),
            tariff=self.facts.tariff_on(data["end"]),
            start=data["end"] + DAY,
            end=self._successors_end(),
            **place,
            **{name: getattr(old, name) for name in DETAILS},
        )
        meters = [
            NewMeter(Meter(**{name: getattr(meter, name) for name in METER}), value)
            for meter, value in self.readings().items()
        ]
        return NewContract(
            contract, meters, self.facts.capacity_kw.on(data["end"]), data["instalment"]
        )
