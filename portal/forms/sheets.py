"""Staff forms for price sheets and index values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.core.errors import Refusal
from common.core.text import show_number
from common.core.validation import validate
from common.fields import NumberField
from portal.forms.base import DayField, Form, ModelForm
from tariffs import wording
from tariffs.engine import schema
from tariffs.engine.index_files import FoundSeries, read_period
from tariffs.engine.patterns import USUAL_SERIES
from tariffs.engine.prices import TierRange
from tariffs.models import IndexSeries
from tariffs.models.sheets import REASON_LENGTH
from tariffs.operations.index_imports import Assignment, as_new_series


class SheetDayForm(Form):
    """The day from which a new price sheet applies."""

    start = DayField(label=_("Valid from"))


@dataclass(frozen=True)
class ComponentFields:
    """One component's fields in the sheet form: its prices, and those that are rarely needed."""

    component: schema.Component
    prices: list[forms.BoundField]
    rare: list[forms.BoundField]


class SheetForm(Form):
    """What staff type into a draft sheet: prices, index values and a note.

    `untyped` is the draft as it would be with all prices left empty.
    """

    note = forms.CharField(
        label=_("Public note"),
        max_length=2000,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
    )

    def __init__(
        self,
        *args: Any,
        terms: schema.TariffDocument,
        sheet: schema.Sheet,
        untyped: schema.Sheet | None = None,
        **options: Any,
    ) -> None:
        super().__init__(*args, **options)
        self.initial = {"note": sheet.note}
        self.sheet, self.terms, self.untyped = sheet, terms, untyped
        self.components = terms.components_on(sheet.start)
        for component in self.components:
            self._add_component(component)
        for name in terms.symbols:
            self.fields[f"index:{name}"] = NumberField(
                label=name, required=False, initial=sheet.index_values.get(name)
            )

    def _add_component(self, component: schema.Component) -> None:
        key, sheet, unit = component.key, self.sheet, wording.plain_unit(component.unit)
        for kind, stored, label in (
            ("price", sheet.prices, component.label),
            ("gross", sheet.gross, gettext("Printed gross price")),
        ):
            amounts = dict(enumerate(stored.get(key, ())))
            for tier in self._tiers(component):
                self.fields[f"{kind}:{key}:{tier}"] = NumberField(
                    label=f"{label} {wording.tier(TierRange.of(component, tier))}".strip(),
                    unit=unit,
                    required=False,
                    initial=amounts.get(tier),
                    help_text=self._if_empty(key, tier) if kind == "price" else "",
                )
        self.fields[f"provisional:{key}"] = forms.BooleanField(
            label=_("The price is provisional"), required=False, initial=key in sheet.provisional
        )
        self.fields[f"reason:{key}"] = forms.CharField(
            label=_("Reason for departing from the clause"),
            help_text=_("Customers will see it."),
            max_length=500,
            required=False,
            initial=sheet.reasons.get(key),
        )

    def _if_empty(self, key: str, tier: int) -> str:
        amounts = dict(enumerate(self.untyped.prices.get(key, ()) if self.untyped else ()))
        if (amount := amounts.get(tier)) is None:
            return ""
        return gettext("If left empty: {price}").format(price=show_number(amount))

    @staticmethod
    def _tiers(component: schema.Component) -> list[int]:
        return [tier for tier, step in enumerate(component.steps) if not step.on_request]

    def groups(self) -> list[ComponentFields]:
        """The fields, grouped by component."""
        return [
            ComponentFields(
                component,
                [self[f"price:{component.key}:{tier}"] for tier in self._tiers(component)],
                [self[f"reason:{component.key}"], self[f"provisional:{component.key}"]]
                + [self[f"gross:{component.key}:{tier}"] for tier in self._tiers(component)],
            )
            for component in self.components
        ]

    def index_fields(self) -> list[forms.BoundField]:
        return [self[f"index:{name}"] for name in self.terms.symbols]

    def stated(self) -> schema.Sheet:
        """The sheet with the entered index values and note, for the clauses to work on.

        The entered prices are not in it.
        """
        values = {name: self.cleaned_data[f"index:{name}"] for name in self.terms.symbols}
        update = {
            "index_values": {name: value for name, value in values.items() if value is not None},
            "note": " ".join(self.cleaned_data["note"].split()),
        }
        return self.sheet.model_copy(update=update)

    def typed(self) -> schema.Sheet:
        """What was typed, and nothing else. A tier that is left empty has no amount."""
        data, sums = self.cleaned_data, {total.key for total in self.terms.sums}
        parts: dict[str, Any] = {
            name: {c.key: amounts for c in self.components if (amounts := self._amounts(kind, c))}
            for name, kind in (("prices", "price"), ("gross", "gross"))
        }
        keys = [component.key for component in self.components]
        parts["reasons"] = {key: data[f"reason:{key}"] for key in keys if data[f"reason:{key}"]}
        parts["provisional"] = [key for key in keys if data[f"provisional:{key}"]]
        entered = self.content({})
        for name in ("gross", "reasons"):
            parts[name] |= {k: v for k, v in getattr(entered, name).items() if k in sums}
        return validate(dict(self.stated()) | parts, schema.Sheet)

    def content(self, proposed: dict[str, tuple[Decimal | None, ...]]) -> schema.Sheet:
        """The sheet as entered. A price that is left empty takes what its clause proposes."""
        data, sheet = self.cleaned_data, self.stated()
        prices = {}
        sums = {total.key for total in self.terms.sums}
        gross = {key: amounts for key, amounts in sheet.gross.items() if key in sums}
        reasons = {key: sheet.reasons[key] for key in gross if key in sheet.reasons}
        for component in self.components:
            key = component.key
            if amounts := self._amounts("price", component) or proposed.get(key):
                prices[key] = amounts
                gross |= {key: printed} if (printed := self._amounts("gross", component)) else {}
                reasons |= {key: data[f"reason:{key}"]} if data[f"reason:{key}"] else {}
        for total in self.terms.sums:
            changed = any(prices.get(key) != sheet.prices.get(key) for key in total.of)
            if changed and total.key in gross:
                del gross[total.key]
                reasons.pop(total.key, None)
        provisional = [key for key in prices if data[f"provisional:{key}"]]
        parts = {"prices": prices, "gross": gross, "reasons": reasons, "provisional": provisional}
        return validate(dict(sheet) | parts, schema.Sheet)

    def _amounts(self, kind: str, component: schema.Component) -> tuple[Decimal | None, ...]:
        tiers = range(len(component.steps))
        amounts = tuple(self.cleaned_data.get(f"{kind}:{component.key}:{tier}") for tier in tiers)
        return amounts if any(amount is not None for amount in amounts) else ()


class PublishForm(Form):
    """Confirms the publishing of a sheet as it was reviewed, and whether customers are told."""

    reviewed = forms.CharField(widget=forms.HiddenInput)
    correction = forms.CharField(
        label=_("Reason for the correction"),
        help_text=_("Customers read it on the price page, in the mail and on corrected invoices."),
        max_length=REASON_LENGTH,
        required=False,
    )
    confirmed = forms.BooleanField(
        label=_("I have checked the change of more than 25 %, and it is right"), required=False
    )
    notify = forms.BooleanField(label=_("Tell the customers, by e-mail or letter"), required=False)

    def __init__(
        self, *args: Any, corrects: bool = True, jumps: bool = True, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        for name, is_asked in (("correction", corrects), ("confirmed", jumps)):
            if not is_asked:
                del self.fields[name]


class WithdrawForm(Form):
    """Why a published sheet is withdrawn, and the day that it should have had."""

    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("Customers read it on the price page, in the mail and on corrected invoices."),
        max_length=REASON_LENGTH,
    )
    right_start = DayField(
        label=_("The right first day"),
        help_text=_("If only the date was wrong, you get a draft with the same prices."),
        required=False,
    )
    notify = forms.BooleanField(
        label=_("Tell the customers, by e-mail or letter"), required=False, initial=True
    )


class CorrectAllForm(Form):
    """Approves the correction of all invoices at the prices that were previewed."""

    reviewed = forms.CharField(widget=forms.HiddenInput)
    instalments = forms.BooleanField(
        label=_("Also change the instalments that rest on the wrong prices"),
        required=False,
        initial=True,
    )


class SeriesForm(ModelForm[IndexSeries]):
    """An index series: its name, source, base year and link to GENESIS-Online."""

    class Meta(ModelForm.Meta):
        model = IndexSeries
        fields = (
            "label",
            "key",
            "source",
            "url",
            "frequency",
            "base_year",
            "unit",
            "genesis_table",
            "genesis_code",
        )


class IndexValueForm(Form):
    """One value of an index series, with its period."""

    period = forms.CharField(
        label=_("Period"), max_length=30, help_text=_("Such as 03/2026, Q1 2026 or 2026.")
    )
    value = NumberField(label=_("Value"), minimum=-(10**9), maximum=10**9)
    provisional = forms.BooleanField(label=_("The value is provisional"), required=False)

    def clean_period(self) -> str:
        if period := read_period(self.cleaned_data["period"]):
            return period
        raise forms.ValidationError(gettext("Write a period like 2021, 2021-Q3 or 2021-07."))


class PickSeriesForm(Form):
    """Asks where each shown series of an index file goes: into a stored one, a new one or none."""

    NEW = "+"

    def __init__(
        self, *args: Any, found: Sequence[tuple[int, FoundSeries]], **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.found = found
        stored = list(IndexSeries.objects.all())
        for position, series in found:
            fitting = {s.key: str(s) for s in stored if series.base_year in (None, s.base_year)}
            base = f" ({series.base_year} = 100)" if series.base_year else ""
            code = "" if series.code == series.label else f"{series.code}: "
            self.fields[f"series_{position}"] = forms.ChoiceField(
                label=f"{code}{series.label}{base}",
                help_text=wording.window(list(series.values)),
                choices={
                    "": gettext("Do not import"),
                    self.NEW: gettext("As a new series"),
                    **fitting,
                },
                required=False,
            )
        if any(not series.table for _position, series in found):
            self.fields["source"] = forms.CharField(
                label=_("Source of a new series"),
                help_text=IndexSeries._meta.get_field("source").help_text,
                max_length=2000,
                required=False,
            )
        if any(series.base_year is None for _position, series in found):
            self.fields["base_year"] = forms.IntegerField(
                label=_("Base year of a new series"),
                help_text=IndexSeries._meta.get_field("base_year").help_text,
                min_value=1900,
                max_value=2199,
                required=False,
            )

    def new_series(self, found: FoundSeries) -> Assignment:
        """Assign a file's series to a new one, with the source and base year that it lacks."""
        new = as_new_series(
            replace(found, base_year=found.base_year or self.cleaned_data.get("base_year"))
        )
        new.series.source = new.series.source or self.cleaned_data.get("source", "")
        if not new.series.source:
            raise Refusal(
                gettext("Name the source of the new series. No price can be published without."),
                code="source_missing",
                field="source",
            )
        return Assignment(found, new.series)

    def picks(self) -> list[tuple[FoundSeries, str]]:
        """The series to import, each with the key of its stored series or with `NEW`."""
        picks = [
            (series, self.cleaned_data[f"series_{position}"]) for position, series in self.found
        ]
        keys = [key for _series, key in picks if key not in ("", self.NEW)]
        if len(keys) != len(set(keys)):
            raise Refusal(
                gettext("Two series of the file cannot go into the same series."),
                code="series_chosen_twice",
            )
        if not any(key for _series, key in picks):
            raise Refusal(gettext("Choose at least one series."), code="nothing_chosen")
        return [(series, key) for series, key in picks if key]


class UsualSeriesForm(Form):
    """The choice among the index series that clauses commonly use."""

    keys = forms.MultipleChoiceField(
        label=_("Index series"),
        choices={
            key: f"{series.label} ({series.base_year} = 100)"
            for key, series in USUAL_SERIES.items()
        },
        widget=forms.CheckboxSelectMultiple,
    )
