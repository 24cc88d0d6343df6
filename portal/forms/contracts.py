"""Staff forms about contracts and meters."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.contracts import NewContract
from billing.metering.operations.meters import NewMeter
from billing.metering.queries.houses import in_house_after, time_in_house
from billing.models import Contract, Customer, Meter, Reading
from common import formats
from common.core.periods import DAY
from common.core.validation import FIRST_YEAR, LAST_YEAR
from common.fields import CentsField, NumberField
from common.letterhead import home_country
from portal.forms.base import DayField, Form, M, ModelForm, capacity_field, reading_field
from portal.forms.confirmations import ConfirmationsField
from portal.forms.dating import ask_since, since_of
from tariffs import wording
from tariffs.engine import schema
from tariffs.models import Tariff

PLACE = ("street", "postcode", "city")
ADDRESS = (*PLACE, "country")
DETAILS = ("category", "delivery_points", "area_m2", "flats", "flow_lph")
BILLING = (
    "billing_name",
    "billing_street",
    "billing_postcode",
    "billing_city",
    "billing_country",
    "leitweg_id",
)
METER = ("number", "unit", "digits", "size_qp", "calibrated_until", "remote")


def confirmation_field() -> ConfirmationsField:
    return ConfirmationsField()


class DatedSizesForm(ModelForm[M]):
    """A model form that also asks from when a change of size applies, once there is a bill."""

    sizes: Any = ""

    def __init__(self, *args: Any, billed_until: date | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        if billed_until:
            usual = gettext("From {day}, the first day that is not billed")
            ask_since(self, usual.format(day=formats.day(billed_until + DAY)), self.sizes)

    def clean(self) -> None:
        super().clean()
        self.since = since_of(self)


class CustomerForm(ModelForm[Customer]):
    """A customer's number, name, address and contact data."""

    class Meta(ModelForm.Meta):
        model = Customer
        fields = ("number", "name", *ADDRESS, "email", "phone", "invoices_by_email", "is_business")


class ContractForm(DatedSizesForm[Contract]):
    """A contract's number, addresses and sizes."""

    sizes = _("For flats, heated area, flow and delivery points.")
    headings = {"street": _("Place supplied"), "billing_name": _("Other billing address")}

    class Meta(ModelForm.Meta):
        model = Contract
        fields = ("number", *ADDRESS, *DETAILS, *BILLING, "previous_year_kwh")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not self.instance.billing_street:
            self.initial["billing_country"] = self.instance.country


class MeterForm(DatedSizesForm[Meter]):
    """A meter's number, unit and technical data."""

    sizes = _("For the size.")

    class Meta(ModelForm.Meta):
        model = Meter
        fields = METER


class NewMeterForm(MeterForm):
    """A meter that is installed, with the day and its opening reading."""

    day = DayField(label=_("Installed on"), help_text=_("It counts from the day after."))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["value"] = opening_field(self.data.get("unit"))

    def new_meter(self) -> NewMeter:
        return NewMeter(self.instance, self.cleaned_data["value"])


def opening_field(unit: str | None) -> NumberField:
    """A field for a new meter's first reading. For kWh and MJ, 12.345 means thousands."""
    return NumberField(
        label=_("Opening reading"), max_decimals=4, minimum=0, grouped=unit in ("kWh", "MJ")
    )


class RemoveMeterForm(Form):
    """The day on which a meter was removed, and its last reading."""

    day = DayField(label=_("Removed on"))
    confirmed = confirmation_field()

    def __init__(self, *args: Any, meter: Meter, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["last_value"] = reading_field(meter)
        self.order_fields(["day", "last_value"])


class ExchangeMeterForm(NewMeterForm):
    """The exchange of a meter: the old one's last reading, and the new meter."""

    headings = {"number": _("New meter")}
    confirmed = confirmation_field()

    def __init__(self, *args: Any, meter: Meter, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["day"] = DayField(label=_("Exchanged on"))
        self.fields["last_value"] = reading_field(meter)
        self.order_fields(["day", "last_value", "confirmed", "number", "unit", "value"])


def handover_field(meter: Meter, *, dated: bool, **options: Any) -> NumberField:
    """A field for a handover reading. `dated` says for which days this meter is the one to read."""
    field = reading_field(meter, **options)
    if dated:
        since, until = time_in_house(meter)
        text = gettext("Only for a day from {since} on.")
        if until:
            text = gettext("Only for a day from {since} to {until}.")
        last = formats.day(until - DAY) if until else ""
        field.help_text = text.format(since=formats.day(since), until=last)
    return field


def has_changed(meters: Sequence[Meter]) -> bool:
    """Whether the meters were not all in the house for the same time."""
    return len(set(map(time_in_house, meters))) > 1


class NewContractForm(ModelForm[Contract]):
    """A new contract with its customer and meter.

    With `meters`, the contract takes those over from the previous tenant.
    """

    headings = {
        "customer_number": _("Customer"),
        "street": _("Place supplied"),
        "number": _("Contract"),
        "meter_number": _("Heat meter"),
        "taken_over_until": _("Only when taking over from another system"),
    }
    customer_number = forms.CharField(
        label=_("Customer number"),
        max_length=40,
        help_text=_("With the number of an existing customer, leave name and e-mail empty."),
    )
    name = forms.CharField(label=_("Name"), max_length=200, required=False)
    email = forms.EmailField(label=_("E-mail"), max_length=254, required=False)
    kw = capacity_field(
        required=False, help_text=_("If you leave it empty, the customer enters it.")
    )
    instalment = CentsField(label=_("Monthly instalment"), minimum=0, maximum=10**7, required=False)
    meter_number = forms.CharField(label=_("Meter number"), max_length=40)
    unit = forms.ChoiceField(label=_("Unit"), choices=Meter.Unit.choices[:-1])
    opening_balance = CentsField(
        label=_("Opening balance"), help_text=_("Negative for a credit."), required=False
    )

    class Meta(ModelForm.Meta):
        model = Contract
        fields = (
            *ADDRESS,
            "category",
            "number",
            "tariff",
            "start",
            "taken_over_until",
            "previous_year_kwh",
        )
        help_texts = {"taken_over_until": _("The opening reading is then that of this day.")}

    def __init__(
        self,
        *args: Any,
        meters: list[Meter] | None = None,
        previous: Contract | None = None,
        **options: Any,
    ) -> None:
        super().__init__(*args, **options)
        self.meters, self.previous = meters or [], previous
        self.initial["country"] = (options.get("initial") or {}).get("country") or home_country()
        self.fields["value"] = opening_field(self.data.get("unit"))
        order = [
            "customer_number",
            "name",
            "email",
            *ADDRESS,
            "category",
            "number",
            "tariff",
            "start",
        ]
        self.order_fields([*order, "kw", "instalment", "meter_number", "unit", "value"])
        if self.meters:
            unused = ("meter_number", "unit", "value", "taken_over_until", "previous_year_kwh")
            for name in (*unused, "opening_balance"):
                del self.fields[name]
        dated = has_changed(self.meters)
        for meter in self.meters:
            is_theirs = self.previous is None or meter.contract_id == self.previous.pk
            last = meter.last_reading.value if is_theirs else None
            self.fields[f"meter_{meter.pk}"] = handover_field(
                meter, dated=dated, initial=last, required=False
            )
        if self.meters:
            self.fields["confirmed"] = confirmation_field()

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        self.instance.opening_balance_cents = data.get("opening_balance") or 0
        if self.meters and data.get("start"):
            self.meters = in_house_after(self.meters, data["start"] - DAY) or self.meters
        for name in (f"meter_{meter.pk}" for meter in self.meters):
            if name in data and data[name] is None:
                self.add_error(name, gettext("The successor's contract opens with it."))
        self.known = Customer.objects.filter(number=data.get("customer_number")).first()
        if self.known is None and not data.get("name"):
            self.add_error("name", gettext("A new customer needs a name."))
        elif self.known and data.get("name") not in ("", None, self.known.name):
            cause = gettext("This number belongs to {name}.").format(name=self.known.name)
            self.add_error("customer_number", cause)

    def new_contract(self) -> NewContract:
        """The unsaved contract with its customer and meters, as `open_contract` takes it."""
        data, contract = self.cleaned_data, self.instance
        contract.customer = self.known or Customer(
            number=data["customer_number"],
            name=data["name"],
            email=data["email"],
            **{name: data[name] for name in ADDRESS},
        )
        meters = [
            NewMeter(Meter(**{name: getattr(old, name) for name in METER}), data[f"meter_{old.pk}"])
            for old in self.meters
        ] or [NewMeter(Meter(number=data["meter_number"], unit=data["unit"]), data["value"])]
        return NewContract(contract, meters, data["kw"], data["instalment"])


class HandoverForm(Form):
    """The meters' readings on a day on which supply begins or ends."""

    def __init__(
        self,
        *args: Any,
        meters: list[Meter],
        neighbour: Contract | None = None,
        others: Sequence[Meter] = (),
        **options: Any,
    ) -> None:
        """`others` are the meters that the house had on other days."""
        super().__init__(*args, **options)
        devices = {meter.device for meter in meters}
        self.meters = [*meters, *(other for other in others if other.device not in devices)]
        dated = len(self.meters) > len(meters)
        for meter in self.meters:
            self.fields[f"meter_{meter.pk}"] = handover_field(meter, dated=dated, required=False)
        if neighbour:
            label = gettext("Move the handover for contract {contract} as well")
            self.fields["together"] = forms.BooleanField(
                label=label.format(contract=neighbour), required=False, initial=True
            )
        self.fields["confirmed"] = confirmation_field()

    def readings(self) -> dict[Meter, Any]:
        """The values that were entered, by meter."""
        values = {meter: self.cleaned_data[f"meter_{meter.pk}"] for meter in self.meters}
        return {meter: value for meter, value in values.items() if value is not None}


class MissingReadingsForm(HandoverForm):
    """The readings that a held draft lacks, and whether they are estimated."""

    estimated = forms.BooleanField(label=_("estimated"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.order_fields([f"meter_{meter.pk}" for meter in self.meters])


class MoveOutForm(HandoverForm):
    """The last day of supply, with the meters' readings."""

    end = DayField(label=_("Last day of supply"))

    def clean(self) -> None:
        if not (end := self.cleaned_data.get("end")):
            return
        typed = any(self.cleaned_data.get(f"meter_{m.pk}") is not None for m in self.meters)
        needed = in_house_after(self.meters, end) or self.meters
        is_unread = all(self.cleaned_data.get(f"meter_{m.pk}") is None for m in needed)
        self.meters = needed
        if typed and is_unread and not self.errors:
            cause = gettext("On that day the house had this meter. Enter its reading here.")
            self.add_error(f"meter_{needed[0].pk}", cause)


class SuccessorsForm(Form):
    """A form whose change may also apply to the next contract, if there is one."""

    label: Any = _("Also for contract {contract}, if it took this over")

    def __init__(self, *args: Any, successor: Contract | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        if successor:
            self.fields["together"] = forms.BooleanField(
                label=self.label.format(contract=successor), required=False, initial=True
            )


class WithdrawMoveOutForm(SuccessorsForm):
    """Whether the contract that took over goes with the move-out."""

    label = _("Remove contract {contract}. Its days, meters and readings come back to this one.")


class StaffReadingForm(Form):
    """A reading or an estimate that staff enter."""

    day = DayField(label=_("Read on"), help_text=_("Check it against the card or the photo."))
    source = forms.ChoiceField(
        label=_("Source"),
        choices=[
            (source.value, source.label)
            for source in (Reading.Source.STAFF, Reading.Source.ESTIMATE)
        ],
    )
    confirmed = confirmation_field()

    def __init__(self, *args: Any, meter: Meter, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"value": reading_field(meter), **self.fields}


class SetCapacityForm(SuccessorsForm):
    """A contracted capacity, and the day from which it applies."""

    kw = capacity_field()
    start = DayField(label=_("Valid from"))


class DecideCapacityForm(Form):
    """Staff's decision on a customer's wish for another capacity."""

    agreed = forms.TypedChoiceField(
        label=_("Decision"),
        choices=[("yes", _("Agree")), ("no", _("Decline"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    start = DayField(label=_("Valid from"))
    reason = forms.CharField(label=_("Reason, for the customer"), max_length=500, required=False)


class TariffChangeForm(SuccessorsForm):
    """A contract's new tariff, and the day from which it applies."""

    tariff = forms.ModelChoiceField(Tariff.objects.all(), label=_("Tariff"))
    start = DayField(label=_("Valid from"))


class OwnPriceForm(Form):
    """A contract's own price for one component, in place of the tariff's."""

    net = NumberField(label=_("Net price"), maximum=10**9)
    start = DayField(label=_("Valid from"))

    def __init__(self, *args: Any, components: list[schema.Component], **options: Any) -> None:
        super().__init__(*args, **options)
        choices = {c.key: f"{c.label} ({wording.plain_unit(c.unit)})" for c in components}
        self.fields = {
            "component": forms.ChoiceField(label=_("Price"), choices=choices),
            **self.fields,
        }


class RebateForm(Form):
    """A contract's rebate in percent on some of the tariff's components."""

    label = forms.CharField(label=_("Name on the invoice"), max_length=100, initial="Rabatt")
    percent = NumberField(label=_("Rebate"), unit="%", minimum=0, maximum=100, max_decimals=2)
    of = forms.MultipleChoiceField(label=_("Taken of"), widget=forms.CheckboxSelectMultiple)
    start = DayField(label=_("Valid from"))
    end = DayField(label=_("Valid until"), required=False)

    def __init__(self, *args: Any, components: Sequence[schema.Component], **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["of"]
        field.choices = {
            component.key: component.label for component in components if component.per != "amount"
        }


class ReturnTemperatureForm(Form):
    """The mean return temperature for a year's bills, in place of what the meter has sent."""

    year = forms.IntegerField(
        label=_("For the bills that end in"), min_value=FIRST_YEAR, max_value=LAST_YEAR
    )
    celsius = NumberField(
        label=_("Mean return temperature"),
        help_text=_("Leave it empty to use what the meter has sent."),
        unit="°C",
        minimum=1,
        maximum=150,
        max_decimals=1,
        required=False,
    )
