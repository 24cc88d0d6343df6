"""The tariff editor's forms. Each edits one part of the tariff document."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.text import slugify
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.spelling import fold, read_dates
from common.core.text import show_number
from common.fields import NumberField
from portal.forms.base import DayField, Form, LimitedFileField
from portal.forms.dating import ask_since, since_of
from tariffs import wording
from tariffs.engine import schema
from tariffs.engine.patterns import example_titles
from tariffs.models import IndexSeries, Network

Document = dict[str, Any]
CHAIN_FACTOR_DECIMALS = 5
ROLES = {"cost": _("other costs"), "fuel": _("fuel costs"), "market": _("heat market")}


def _given(values: Document) -> Document:
    return {key: value for key, value in values.items() if value not in (None, "", [])}


def key_for(label: str, taken: Iterable[str]) -> str:
    """A key made from a label, numbered if it is taken already."""
    stem = "-".join(filter(None, map(fold, label.split())))
    stem, used = slugify(stem)[:50] or "preis", set(taken)
    return next(
        key for key in (stem, *(f"{stem}-{n}" for n in range(2, len(used) + 3))) if key not in used
    )


def decimals_field(label: Any, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=0, max_value=6, **options)


class DaysField(forms.CharField):
    """A field for days: "01.01., 01.07." for yearly ones, a full date for one that comes once."""

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return ", ".join(
                ".".join(reversed(day.split("-"))) + "." * (len(day) == 5) for day in value
            )
        return value

    def clean(self, value: Any) -> list[str]:
        days = []
        for text in re.findall(r"[^\s,;]+", super().clean(value)):
            yearly = re.fullmatch(r"(\d{1,2})\.(\d{1,2})\.?", text)
            day = read_dates(f"{yearly[1]}.{yearly[2]}.2001" if yearly else text).get("")
            if day is None:
                cause = gettext("“{value}” is not a day. Write it like 01.10.")
                raise forms.ValidationError(cause.format(value=text))
            days.append(f"{day:%m-%d}" if yearly else day.isoformat())
        return days


class NewTariffForm(Form):
    """A new tariff's name and network, and the pattern or example that it starts from."""

    headings = {"energy_ct": _("For the first two patterns")}
    title = forms.CharField(label=_("Name"), max_length=200)
    network = forms.ModelChoiceField(Network.objects.all(), label=_("Network"), empty_label=None)
    pattern = forms.ChoiceField(
        label=_("Start from"), initial="fixed", required=False, widget=forms.RadioSelect
    )
    energy_ct = NumberField(
        label=_("Energy price, net"), unit="ct/kWh", minimum=0, maximum=1000, required=False
    )
    contract_eur = NumberField(
        label=_("Fixed charge for each contract, net"),
        unit=_("€/year"),
        minimum=0,
        maximum=10**6,
        grouped=True,
        required=False,
    )
    kw_eur = NumberField(
        label=_("Fixed charge for each kW, net"),
        unit=_("€/year"),
        minimum=0,
        maximum=10**4,
        required=False,
    )
    start = DayField(label=_("These prices apply from"), required=False)
    base_date = DayField(
        label=_("Base date of the clause"),
        help_text=_(
            "The day of the contract's base prices, if it is not the day above. "
            "The indices' base values are looked up for it."
        ),
        required=False,
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["pattern"]
        copy = gettext("A copy of the example “{title}”")
        field.choices = {
            "fixed": _("Fixed prices"),
            "clause": _("Fixed charge and energy price, each with a clause"),
            **{name: copy.format(title=title) for name, title in example_titles().items()},
            "empty": _("Nothing"),
        }

    def clean(self) -> None:
        if self.cleaned_data.get("pattern") in ("fixed", "clause"):
            for name in ("energy_ct", "start"):
                if self.cleaned_data.get(name) is None and name not in self.errors:
                    self.add_error(name, self.fields[name].error_messages["required"])


class VatField(forms.ChoiceField):
    """The choice of VAT: a named series of rates, or a percentage such as a tariff file brings."""

    def __init__(self, default: Any) -> None:
        choices = {
            "": default,
            "heat": _("the rate for heat, whatever the sheet prints"),
            "standard": _("the standard rate"),
            "reduced": _("the reduced rate, as for drinking water"),
            "none": _("none"),
            **{rate: f"{rate} %" for rate in ("7", "19")},
        }
        super().__init__(label=_("VAT"), choices=choices, required=False)

    def offer(self, vat: str | None) -> None:
        """Add the present value to the choices, if it is not among them."""
        known: Any = self.choices
        self.choices = {vat or "": f"{vat} %"} | dict(known)

    def valid_value(self, value: str) -> bool:
        return True  # The tariff's schema checks it.


class TariffFileForm(Form):
    """The upload of a tariff file, and the network that it is for."""

    file = LimitedFileField(label=_("Tariff file (YAML)"), megabytes=1)
    network = forms.ModelChoiceField(Network.objects.all(), label=_("Network"), empty_label=None)


class TermsForm(Form):
    """The base of the forms that edit one part of a tariff's terms.

    `item` names the part to edit, and is None for a new one.
    """

    preview_day = DayField(label=_("Show the prices for"), required=False)

    def __init__(
        self,
        *args: Any,
        terms: schema.TariffDocument,
        item: Any,
        published: bool = False,
        **options: Any,
    ) -> None:
        self.terms, self.item = terms, item
        super().__init__(*args, **options)
        self.initial = {**self.initial, **self.current()}
        if isinstance(vat := self.fields.get("vat"), VatField):
            vat.offer(self.initial.get("vat"))
        if published:
            hint = _("For days with published prices, you get drafts of new sheets to publish.")
            ask_since(self, _("With the next price sheet"), hint)
        self.fields["preview_day"] = self.fields.pop("preview_day")

    def full_clean(self) -> None:
        super().full_clean()
        self.since = since_of(self) if self.is_bound else None

    def current(self) -> Document:
        """The part's present values, which the form shows at first."""
        return {}

    def edit(self, document: Document) -> None:
        """Write what was entered into the tariff document."""
        raise NotImplementedError

    def values_of(self, *names: str) -> Document:
        """The cleaned values of these fields, without the empty ones."""
        return _given({name: self.cleaned_data[name] for name in names})

    def put(self, document: Document, section: str, value: object) -> None:
        """Store a named entry, in the place of the one that was opened."""
        name, entries = self.cleaned_data["name"], document.get(section, {})
        if name != self.item and name in entries:
            raise Refusal(
                gettext("The name {name} is already in use.").format(name=name),
                code="name_taken",
                field="name",
            )
        document[section] = {name if key == self.item else key: old for key, old in entries.items()}
        document[section][name] = value


class GeneralForm(TermsForm):
    """A tariff's name and general settings: billing year, proration, VAT and warm water."""

    title = forms.CharField(label=_("Name"), max_length=200)
    billing_year_starts = DaysField(label=_("The billing year begins on"), max_length=6)
    proration = forms.ChoiceField(
        label=_("Fixed charges for part of a year go by"),
        choices={"days": _("days"), "months": _("months")},
    )
    vat_method = forms.ChoiceField(
        label=_("When VAT changes"),
        choices={
            "split": _("each day bears its own rate"),
            "period_end": _("the last day's rate applies"),
        },
    )
    vat = VatField(_("the rate for heat"))
    quoted_gross_at = NumberField(
        label=_("VAT contained in the prices"),
        help_text=_("Only if the price sheet and its clauses work with gross prices."),
        unit="%",
        minimum=0,
        required=False,
    )
    temperature_c = NumberField(label=_("Warm-water temperature"), unit="°C", minimum=0)
    divisor = NumberField(
        label=_("Warm-water divisor"), help_text=_("1, or 1.15 under HeizkostenV § 9."), minimum=0
    )
    degree_days = forms.CharField(
        label=_("Own degree-day table"),
        help_text=_("Twelve numbers for January to December, separated by spaces."),
        max_length=200,
        required=False,
    )
    notes = forms.CharField(
        label=_("Public notes, one to a line"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 4}),
    )

    def current(self) -> Document:
        terms = self.terms
        return (
            dict(terms)
            | dict(terms.warm_water)
            | {
                "billing_year_starts": [terms.billing_year_starts],
                "degree_days": " ".join(map(show_number, terms.degree_days or ())),
                "notes": "\n".join(terms.notes),
            }
        )

    def edit(self, document: Document) -> None:
        data = self.cleaned_data
        document |= {
            name: data[name] for name in ("title", "proration", "vat_method", "quoted_gross_at")
        }
        document["vat"] = data["vat"] or None
        document["billing_year_starts"] = "".join(data["billing_year_starts"])
        document["warm_water"] = self.values_of("temperature_c", "divisor")
        document["degree_days"] = data["degree_days"].replace(",", ".").split() or None
        document["notes"] = list(filter(None, map(str.strip, data["notes"].splitlines())))


class SymbolForm(TermsForm):
    """Adds or edits a symbol of the clauses: its series, base value and which values count."""

    headings = {"first": _("Which values count")}
    name = forms.CharField(
        label=_("Symbol in the formula"), max_length=30, help_text=_("Such as L or Gas.")
    )
    series = forms.ModelChoiceField(
        IndexSeries.objects.all(), to_field_name="key", label=_("Index series")
    )
    role = forms.ChoiceField(label=_("It stands for"), choices=ROLES)
    base = NumberField(label=_("Base value"), minimum=0, required=False)
    base_date = DayField(
        label=_("Or look it up for this base date"),
        help_text=_("It is then the value that an adjustment on that day would use."),
        required=False,
    )
    base_year = forms.IntegerField(label=_("Base year of the base value"), required=False)
    first = forms.IntegerField(
        label=_("From"), min_value=-12, max_value=120, required=False, widget=forms.Select
    )
    last = forms.IntegerField(
        label=_("Until"), min_value=-12, max_value=120, required=False, widget=forms.Select
    )
    years = forms.IntegerField(
        label=_("Or the mean of a calendar year"),
        min_value=0,
        max_value=10,
        required=False,
        widget=forms.Select,
    )
    decimals = decimals_field(_("Decimals of the mean"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        month = wording.adjustment_month(self.terms, self.item)
        hint = gettext("For the adjustment in {month}. Other adjustments move along.")
        self.fields["first"].help_text = hint.format(month=MONTHS[month])
        for name in ("first", "last"):
            before = sorted({*range(month + 36), self.initial.get(name, 0)}, reverse=True)
            months = {count: wording.relative_month(-count, month) for count in before}
            self.fields[name].widget.choices = {"": "–", **months}
        years = sorted({0, 1, 2, 3, self.initial.get("years", 0)})
        self.fields["years"].widget.choices = {
            "": "–",
            **{n: wording.relative_year(-n) for n in years},
        }

    def current(self) -> Document:
        if self.item is None:
            return {}
        symbol = self.terms.symbols[self.item]
        window = symbol.window
        offsets = dict(zip(("first", "last"), window.months or (), strict=False))
        offsets |= {} if window.year is None else {"years": window.year}
        return dict(symbol) | {"name": self.item} | {key: -value for key, value in offsets.items()}

    def edit(self, document: Document) -> None:
        data, window = self.cleaned_data, {}
        if months := list(self.values_of("first", "last").values()):
            window["months"] = [-months[0], -months[-1]]
        if data["years"] is not None:
            window["year"] = -data["years"]
        changes = document.get("symbols", {}).get(self.item, {}).get("changes", [])
        symbol = self.values_of("role", "base", "base_year", "decimals")
        if data["base"] is None:
            symbol |= self.values_of("base_date")
        self.put(
            document,
            "symbols",
            symbol | {"series": data["series"].key, "window": window, "changes": changes},
        )


class ChangeForm(TermsForm):
    """Rebases a symbol or replaces its index, so that the price does not jump."""

    headings = {"old_value": _("The new base value: fill in one of three ways")}
    start = DayField(label=_("First adjustment with the new series"))
    series = forms.ModelChoiceField(
        IndexSeries.objects.all(), to_field_name="key", label=_("New index series")
    )
    old_value = NumberField(label=_("1. A value of the old series"), minimum=0, required=False)
    new_value = NumberField(
        label=_("and the new series' value for the same period"), minimum=0, required=False
    )
    chain_factor = NumberField(
        label=_("2. The official chain factor"), minimum=0, max_decimals=8, required=False
    )
    base = NumberField(label=_("3. The new base value itself"), minimum=0, required=False)
    decimals = decimals_field(_("Decimals of the new base value"), initial=2)

    def edit(self, document: Document) -> None:
        data = self.cleaned_data
        change = self.values_of("start", "chain_factor", "base", "decimals")
        if data["old_value"] and data["new_value"]:
            if "chain_factor" in change:
                raise Refusal(
                    gettext("Give either a chain factor or a new base value."),
                    code="chain_factor_given_twice",
                )
            ratio = Fraction(data["new_value"]) / Fraction(data["old_value"])
            change["chain_factor"] = round_to(ratio, CHAIN_FACTOR_DECIMALS)
        changes = document["symbols"][self.item].setdefault("changes", [])
        changes.append(change | {"series": data["series"].key})


class FactorForm(TermsForm):
    """Adds or edits a named formula or number that clauses can use."""

    name = forms.CharField(label=_("Name in formulas"), max_length=30)
    formula = forms.CharField(
        label=_("Formula or number"), widget=forms.Textarea(attrs={"rows": 3})
    )

    def current(self) -> Document:
        return {"name": self.item, "formula": self.terms.factors[self.item]} if self.item else {}

    def edit(self, document: Document) -> None:
        self.put(document, "factors", self.cleaned_data["formula"])


class SumForm(TermsForm):
    """Adds a named sum of some components' prices."""

    label = forms.CharField(label=_("Name"), max_length=200)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        choices = {component.key: component.label for component in self.terms.components}
        self.fields["of"] = forms.MultipleChoiceField(
            label=_("Add up"), choices=choices, widget=forms.CheckboxSelectMultiple
        )
        self.order_fields(["label", "of"])

    def edit(self, document: Document) -> None:
        taken = [component.key for component in self.terms.components] + [
            t.key for t in self.terms.sums
        ]
        key = key_for(self.cleaned_data["label"], taken)
        document.setdefault("sums", []).append({"key": key, **self.values_of("label", "of")})
