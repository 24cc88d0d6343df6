"""The tariff as a whole, with the price sheets published under it."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
    model_validator,
)

from common.core.text import gettext as _
from common.core.text import show_date
from common.core.validation import Day, Invalid, Model, NotNegative, Number, Positive
from tariffs.engine import defaults
from tariffs.engine.formula import FUNCTIONS, BadFormula, parse
from tariffs.engine.schema.components import Component
from tariffs.engine.schema.indices import Series, Symbol
from tariffs.engine.schema.values import FormulaText, Key, Label, Name, Text, Vat, YearlyDay

Proration = Literal["days", "months"]
VatMethod = Literal["split", "period_end"]

FORMAT = 1
BASE_PRICE = "P0"
PREVIOUS_PRICE = "P_prev"


def _write_amounts(amounts: tuple[Decimal | None, ...]) -> str | list[str | None] | None:
    texts = [None if amount is None else format(amount, "f") for amount in amounts]
    return texts[0] if len(texts) == 1 else texts


Amounts = Annotated[
    tuple[Number | None, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    PlainSerializer(_write_amounts, when_used="json"),
    WithJsonSchema(
        {"type": ["number", "string", "array"], "items": {"type": ["number", "string", "null"]}}
    ),
]


class WarmWater(Model):
    """The conversion of warm water from m³ to kWh.

    Q = 2.5 x V x (t - 10) / divisor, after HeizkostenV § 9 (2).
    """

    temperature_c: Annotated[Positive, Field(gt=10, le=100)] = Decimal(60)
    divisor: Positive = Decimal(1)

    @property
    def kwh_per_m3(self) -> Fraction:
        return Fraction(5, 2) * (Fraction(self.temperature_c) - 10) / Fraction(self.divisor)


class Sum(Model):
    """Prices that a sheet also shows added up. A sum is never billed."""

    key: Key
    label: Label
    of: Annotated[tuple[Key, ...], Field(min_length=2)]


class Sheet(Model):
    """The prices published from one day. Components that it leaves out keep their price."""

    FORMAT_DEFAULTS = defaults.SHEET

    start: Day
    prices: dict[Key, Amounts]
    """The prices by component, each in its unit. A list has one price for each tier."""
    gross: dict[Key, Amounts] = {}
    """Printed gross prices of components or sums, for the check."""
    gross_vat_rate: NotNegative | None = None
    """The VAT rate of the printed gross prices, if not the one in force."""
    index_values: dict[Name, Number] = {}
    """Finished window values by symbol. They outrank the series."""
    provisional: tuple[Key, ...] = ()
    reasons: dict[Key, Text] = {}
    """Why a price departs from its clause or from its gross figure."""
    fictional: bool = False
    """Whether the stated index values are made up."""
    note: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _without_format(cls, data: object) -> object:
        """Drop the format number, which a sheet has when it is stored apart from its tariff."""
        if isinstance(data, dict) and data.get("format") == FORMAT:
            return {key: value for key, value in data.items() if key != "format"}
        return data


class TariffDocument(Model):
    """A tariff as its file holds it: terms, index series and price sheets."""

    model_config = ConfigDict(title="Tariff")
    FORMAT_DEFAULTS = defaults.TARIFF

    format: Annotated[int, Field(ge=1, le=1)]
    """The version of this file format."""
    name: Key
    title: Label
    notes: tuple[Text, ...] = ()
    billing_year_starts: YearlyDay = "01-01"
    proration: Proration = "days"
    vat_method: VatMethod = "split"
    vat: Vat | None = None
    """The VAT of the components that name none of their own. The default is the rate for heat."""
    quoted_gross_at: NotNegative | None = None
    """The VAT rate that all prices and clause results include, if they are quoted gross."""
    degree_days: Annotated[tuple[Positive, ...], Field(min_length=12, max_length=12)] | None = None
    """Weights of January to December, in place of the standard table."""
    warm_water: WarmWater = WarmWater()
    series: dict[Key, Series] = {}
    symbols: Annotated[dict[Name, Symbol], Field(max_length=40)] = {}
    factors: Annotated[dict[Name, FormulaText], Field(max_length=40)] = {}
    """Named constants and formulas. Each may use the symbols and the factors above it."""
    components: Annotated[tuple[Component, ...], Field(max_length=60)] = ()
    sums: tuple[Sum, ...] = ()
    sheets: tuple[Sheet, ...] = ()

    def component_on(self, key: str, day: date) -> Component | None:
        return next((current for current in self.components_on(day) if current.key == key), None)

    def components_on(self, day: date) -> list[Component]:
        return [component for component in self.components if component.applies_on(day)]

    def names_behind(self, formula: str) -> list[str]:
        """All names that a formula reads, also through factors, each after those it needs."""
        names: dict[str, None] = {}

        def visit(text: str) -> None:
            for name in parse(text).names:
                if name not in names and name in self.factors:
                    visit(self.factors[name])
                names[name] = None

        visit(formula)
        return list(names)

    def symbols_behind(self, formula: str) -> list[str]:
        """The symbols that a formula reads, also through factors or as previous values."""
        names = (name.removesuffix("_prev") for name in self.names_behind(formula))
        return [name for name in dict.fromkeys(names) if name in self.symbols]

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        self._check_symbols()
        self._check_formulas()
        self._check_components()
        for index, sheet in enumerate(self.sheets):
            if index and sheet.start <= self.sheets[index - 1].start:
                raise Invalid(_("The dates must rise."), "sheets", index, "start")
            try:
                self.check_sheet(sheet)
            except Invalid as error:
                raise Invalid(str(error), "sheets", index, *error.place) from None
        return self

    def _check_symbols(self) -> None:
        for name, symbol in self.symbols.items():
            for key in symbol.series_keys:
                if key not in self.series:
                    raise Invalid(_undefined(key), "symbols", name, "series")
            year = self.series[symbol.series].base_year
            if symbol.base_year not in (None, year):
                raise Invalid(_mixed(name, year, f"{name}0", symbol.base_year), "symbols", name)

    def _check_formulas(self) -> None:
        known = {BASE_PRICE, PREVIOUS_PRICE}

        def define(name: str, *place: str) -> None:
            if name in known or name in FUNCTIONS:
                raise Invalid(_("The name {name} is already in use.").format(name=name), *place)
            known.add(name)

        for name, symbol in self.symbols.items():
            define(name, "symbols", name)
            define(f"{name}_prev", "symbols", name)
            if symbol.has_base:
                define(f"{name}0", "symbols", name)
        for name, text in self.factors.items():
            self._check_formula(text, known, "factors", name)
            define(name, "factors", name)
        for index, component in enumerate(self.components):
            if not component.formula:
                continue
            self._check_formula(component.formula, known, "components", index, "formula")
            lacking = any(step.base is None and not step.on_request for step in component.steps)
            if lacking and BASE_PRICE in self.names_behind(component.formula):
                cause = _("The formula uses P0, so a base price is needed.")
                raise Invalid(cause, "components", index, "tiers" if component.tiers else "base")

    def _check_formula(self, text: str, known: set[str], *place: str | int) -> None:
        formula = parse(text)
        try:
            formula.require_known(known)
            formula.check_constant_parts()
        except BadFormula as error:
            raise Invalid(str(error), *place) from None
        for above, below in formula.ratios():
            top, bottom = self._symbol_of(above), self._symbol_of(below)
            if top is None or bottom is None:
                continue
            pair = (top, bottom)
            for day in (date.min, *(change.start for symbol in pair for change in symbol.changes)):
                first, second = (
                    self.series[symbol.basis_on(day).series].base_year for symbol in pair
                )
                # A price may be divided by an index, but not by an index's base value.
                if first != second and (below not in self.symbols or (first and second)):
                    raise Invalid(_mixed(above, first, below, second), *place)

    def _symbol_of(self, name: str) -> Symbol | None:
        """The symbol behind L, L0 or L_prev."""
        owners = (name, name.removesuffix("0"), name.removesuffix("_prev"))
        return next((self.symbols[owner] for owner in owners if owner in self.symbols), None)

    def _check_components(self) -> None:
        for (_first, earlier), (index, other) in combinations(enumerate(self.components), 2):
            day = max(earlier.start or date.min, other.start or date.min)
            if earlier.key == other.key and earlier.applies_on(day) and other.applies_on(day):
                cause = _("{key} is defined twice for the same days.").format(key=earlier.key)
                raise Invalid(cause, "components", index, "key")
        priced = {component.key for component in self.components if component.per != "amount"}
        for index, component in enumerate(self.components):
            if unknown := set(component.of) - priced:
                raise Invalid(_undefined(min(unknown)), "components", index, "of")
        for index, total in enumerate(self.sums):
            if total.key in [c.key for c in self.components] + [s.key for s in self.sums[:index]]:
                cause = _("The name {name} is already in use.").format(name=total.key)
                raise Invalid(cause, "sums", index, "key")
            parts = [component for component in self.components if component.key in total.of]
            if unknown := set(total.of) - {part.key for part in parts}:
                raise Invalid(_undefined(min(unknown)), "sums", index, "of")
            if len({(part.unit, part.is_consumed or part.per) for part in parts}) > 1 or any(
                part.tiers for part in parts
            ):
                cause = _("Only prices with the same unit and without tiers can be added up.")
                raise Invalid(cause, "sums", index, "of")

    def check_sheet(self, sheet: Sheet) -> None:
        """Raise `Invalid` unless the sheet's entries fit these terms."""
        for key, amounts in sheet.prices.items():
            component = self.component_on(key, sheet.start)
            if component is None:
                cause = _("The tariff has no component {key} on {day}.")
                raise Invalid(cause.format(key=key, day=show_date(sheet.start)), "prices", key)
            if [a is None for a in amounts] != [step.on_request for step in component.steps]:
                cause = _("{key} needs one price for each tier, and none where it is on request.")
                raise Invalid(cause.format(key=key), "prices", key)
        sizes = {key: len(amounts) for key, amounts in sheet.prices.items()}
        sizes |= {total.key: 1 for total in self.sums}
        for key, amounts in sheet.gross.items():
            if sizes.get(key) != len(amounts):
                raise Invalid(_("Each gross price needs its net price."), "gross", key)
        for field, keys, known in (
            ("index_values", set(sheet.index_values), set(self.symbols)),
            ("provisional", set(sheet.provisional), set(sheet.prices)),
            ("reasons", set(sheet.reasons), set(sizes)),
        ):
            if keys - known:
                raise Invalid(_undefined(min(keys - known)), field)


def _undefined(name: str) -> str:
    return _("{name} is not defined.").format(name=name)


def _mixed(above: str, first: int | None, below: str, second: int | None) -> str:
    cause = _("{above} (base year {first}) and {below} (base year {second}) cannot form a ratio.")
    return cause.format(above=above, first=first or "–", below=below, second=second or "–")
