"""Forms that need no login: the price calculator and the activation of access."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from billing.engine.forecast import Demand
from common.fields import NumberField
from portal.forms.base import Form, capacity_field
from tariffs.engine import schema


class CalculatorForm(Form):
    """The price calculator's input. It asks only for what the tariff's prices depend on."""

    kw = capacity_field()
    kwh = NumberField(label=_("Heat a year"), unit="kWh", minimum=0, maximum=10**9, grouped=True)
    m3 = NumberField(
        label=_("Warm water a year"),
        help_text=_("Only if you have a warm-water meter."),
        unit="m³",
        minimum=0,
        maximum=10**6,
        grouped=True,
        required=False,
    )
    m2 = NumberField(label=_("Heated area"), unit="m²", minimum=1, maximum=10**7, grouped=True)
    flats = forms.IntegerField(label=_("Flats"), min_value=1, max_value=10_000)
    qp = NumberField(label=_("Meter size (qp)"), unit="m³/h", minimum=0, maximum=10_000)
    lph = NumberField(
        label=_("Contracted flow"), unit="l/h", minimum=1, maximum=10**7, grouped=True
    )
    celsius = NumberField(
        label=_("Mean return temperature"), unit="°C", minimum=1, maximum=150, required=False
    )

    DEFAULTS = {"lph": "430", "kw": "15", "kwh": "27000", "m2": "140", "flats": "1", "qp": "2"}

    def __init__(self, data: dict[str, str], components: list[schema.Component]) -> None:
        super().__init__(self.DEFAULTS | data)
        used = {measure for component in components for measure in component.measures}
        optional = {
            "m3": {"warm_water", "energy"},
            "m2": {"area_m2"},
            "flats": {"flat"},
            "qp": {"meter_size"},
            "lph": {"flow"},
            "celsius": {"return_temperature"},
        }
        for name, measures in optional.items():
            if not measures & used:
                del self.fields[name]

    def demand(self) -> Demand:
        data = self.cleaned_data
        size: Decimal | None = data.get("qp")
        water = data.get("m3") or None
        return Demand(
            capacity_kw=data["kw"],
            heat_kwh=data["kwh"],
            warm_water_m3=water,
            area_m2=data.get("m2"),
            flats=data.get("flats"),
            flow_lph=data.get("lph"),
            return_c=data.get("celsius"),
            meter_sizes=(("heat", size), ("warm_water", size)) if water else (("heat", size),),
        )


class ActivationForm(Form):
    """An invitation's code and, unless the user is logged in, a new address and password."""

    code = forms.CharField(
        label=_("Code"),
        max_length=60,
        help_text=_("From our letter or e-mail."),
        widget=forms.TextInput(
            attrs={"autocomplete": "one-time-code", "autocapitalize": "characters"}
        ),
    )
    email = forms.EmailField(
        label=_("E-mail address to log in with"),
        max_length=254,
        widget=forms.EmailInput(attrs={"autocomplete": "username"}),
    )
    password = forms.CharField(
        label=_("New password"),
        strip=False,
        max_length=500,
        help_text=_("At least 10 characters."),
        validators=[validate_password],
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
    )

    def __init__(self, *args: Any, logged_in: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if logged_in:
            del self.fields["email"], self.fields["password"]
