"""The tariff editor's form for a price component, with its clause and tiers."""

from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from common.fields import NumberField
from portal.forms.base import DayField
from portal.forms.terms import DaysField, Document, TermsForm, VatField, decimals_field, key_for

LEAST_TIER_ROWS, SPARE_TIER_ROWS = 4, 2

PER = {
    "heat": _("heat consumed"),
    "warm_water": _("warm water consumed"),
    "energy": _("heat and warm water together"),
    "kw": _("each kW of capacity"),
    "contract": _("the contract as a whole"),
    "delivery_point": _("each delivery point"),
    "heat_meter": _("each heat meter"),
    "warm_water_meter": _("each warm-water meter"),
    "area_m2": _("each m² of area"),
    "flat": _("each flat"),
    "flow": _("each l/h of flow"),
    "amount": _("other components, as a rebate or surcharge"),
}
UNITS = {
    "ct/kWh": "ct/kWh",
    "EUR/MWh": "€/MWh",
    "EUR/kWh": "€/kWh",
    "EUR/m3": "€/m³",
    "EUR/year": _("€/year"),
    "EUR/month": _("€/month"),
    "%": "%",
}


class ComponentForm(TermsForm):
    """Adds or edits one of a tariff's price components."""

    label = forms.CharField(label=_("Name"), max_length=200, help_text=_("Such as Arbeitspreis."))
    per = forms.ChoiceField(label=_("Charged for"), choices=PER)
    unit = forms.ChoiceField(label=_("Unit"), choices=UNITS)
    base = NumberField(label=_("Base price P0"), required=False)
    formula = forms.CharField(
        label=_("Clause"),
        help_text=_(
            "Such as P0 * (0.4 + 0.6 * L / L0). Leave it empty for a price without a clause."
        ),
        required=False,
        widget=forms.Textarea(attrs={"rows": 2, "spellcheck": "false"}),
    )
    adjusts = DaysField(
        label=_("Adjusts on"), help_text=_("Such as 01.01., 01.07."), required=False
    )
    decimals = decimals_field(_("Decimals of the price"), initial=2)
    rounding = forms.ChoiceField(
        label=_("Rounding"),
        choices={"half_up": _("half up"), "up": _("always up"), "down": _("always down")},
    )
    mode = forms.ChoiceField(
        label=_("Kind of tiers"),
        choices={
            "": _("no tiers"),
            "zones": _("zones: each slice at its own price"),
            "bands": _("bands: one price for the whole quantity"),
        },
        required=False,
    )
    by = forms.ChoiceField(
        label=_("Tiers go by"),
        choices={
            "kw": "kW",
            "annual_kwh": _("kWh a year"),
            "meter_size": _("meter size"),
            "area_m2": "m²",
            "flat": _("flats"),
            "flow": "l/h",
            "meter_count": _("number of meters"),
            "return_temperature": _("mean return temperature"),
        },
    )
    minimum = NumberField(
        label=_("Least quantity billed"),
        help_text=_("For an energy price, the minimum take in kWh a year."),
        minimum=0,
        grouped=True,
        required=False,
    )
    vat = VatField(_("as the tariff"))
    months = forms.TypedMultipleChoiceField(
        label=_("Only in these months"),
        choices=MONTHS,
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    of = forms.MultipleChoiceField(
        label=_("A price in percent is taken of"),
        help_text=_("A rebate has a negative price."),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    above = NumberField(
        label=_("The price is for each kelvin of return above"),
        unit="°C",
        minimum=1,
        required=False,
    )
    below = NumberField(
        label=_("and is credited for each kelvin below"), unit="°C", minimum=1, required=False
    )
    first_adjustment = DayField(label=_("First adjustment"), required=False)
    start = DayField(label=_("Valid from"), required=False)
    end = DayField(label=_("Valid until"), required=False)

    PLAIN = ("label", "per", "unit", "base", "formula", "adjusts", "decimals", "rounding")
    RARE = ("minimum", "vat", "first_adjustment", "start", "end", "months", "of")
    NEUTRAL = ("above", "below")
    TIER_PARTS = ("up_to", "base", "flat", "on_request")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        others: Any = self.fields["of"]
        others.choices = {
            component.key: component.label
            for component in self.terms.components
            if component.per != "amount"
        }
        steps = () if self.item is None else self.terms.components[self.item].steps
        self.row_count = max(LEAST_TIER_ROWS, len(steps) + SPARE_TIER_ROWS)
        for row in range(self.row_count):
            self.fields |= {
                f"up_to_{row}": NumberField(
                    label=_("Up to"), minimum=0, grouped=True, required=False
                ),
                f"base_{row}": NumberField(label=_("Base price P0"), required=False),
                f"flat_{row}": forms.BooleanField(label=_("lump sum"), required=False),
                f"on_request_{row}": forms.BooleanField(label=_("on request"), required=False),
            }

    def plain_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.PLAIN]

    def rare_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.RARE, *self.NEUTRAL)]

    def tier_rows(self) -> list[list[forms.BoundField]]:
        """The tiers' fields, in one row for each tier."""
        return [
            [self[f"{part}_{row}"] for part in self.TIER_PARTS] for row in range(self.row_count)
        ]

    def current(self) -> Document:
        if self.item is None:
            return {}
        component = self.terms.components[self.item]
        values = (
            dict(component) | dict(component.tiers or {}) | dict(component.return_temperature or {})
        )
        for row, step in enumerate(component.tiers.steps if component.tiers else ()):
            values |= {f"{part}_{row}": value for part, value in step}
        return values

    def edit(self, document: Document) -> None:
        components, data = document.setdefault("components", []), self.cleaned_data
        component = self.values_of(*self.PLAIN, *self.RARE)
        if neutral := self.values_of(*self.NEUTRAL):
            component["return_temperature"] = neutral
        if data["mode"]:
            rows = [
                {field.name.rsplit("_", 1)[0]: data[field.name] for field in row}
                for row in self.tier_rows()
            ]
            used = max((i + 1 for i, row in enumerate(rows) if any(row.values())), default=0)
            # The open tier above the last bound may have no entry of its own.
            used += not used or rows[used - 1]["up_to"] is not None
            component["tiers"] = {"mode": data["mode"], "by": data["by"], "steps": rows[:used]}
        if self.item is None:
            same = (other.key for other in self.terms.components if other.label == data["label"])
            key = next(same, None) or key_for(data["label"], (c.key for c in self.terms.components))
            components.append(component | {"key": key})
        else:
            components[self.item] = component | {"key": components[self.item]["key"]}
