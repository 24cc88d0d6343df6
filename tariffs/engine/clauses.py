"""Works a price clause out for one adjustment date."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.core.errors import Refusal
from common.core.numbers import round_to, shortest
from common.core.periods import DAY
from common.core.text import gettext as _
from common.core.text import show_date
from tariffs.engine.formula import BadFormula, parse
from tariffs.engine.prices import Derivation, Price, TierDerivation, Working
from tariffs.engine.schema import Component, Sheet, TariffDocument
from tariffs.engine.schema.tariff import BASE_PRICE, PREVIOUS_PRICE
from tariffs.engine.vat import quoted_rate
from tariffs.engine.windows import (
    IndexUse,
    MissingIndexValues,
    MissingValues,
    look_up,
    look_up_base,
    with_base_values,
)


class MissingPrice(Refusal):
    """A component has no price on a day on which one is needed."""

    @classmethod
    def of(cls, component: Component, day: date) -> "MissingPrice":
        cause = _("No price is published for {label} ({key}) on {day}.")
        return cls(cause.format(label=component.label, key=component.key, day=show_date(day)))


def evaluate(
    formula: str,
    factors: Iterable[tuple[str, str]],
    values: Mapping[str, Fraction],
    *,
    rounded: bool = True,
) -> dict[str, Fraction]:
    """Work out the value of each factor, and of the price under the name "P"."""
    known, results = dict(values), {}
    for name, text in (*factors, ("P", formula)):
        results[name] = known[name] = parse(text).evaluate(known, rounded=rounded)
    return results


def is_chained(tariff: TariffDocument, component: Component) -> bool:
    """Whether the component's clause builds on the previous price."""
    return bool(component.formula) and PREVIOUS_PRICE in tariff.names_behind(
        component.formula or ""
    )


def pricing_of(tariff: TariffDocument, component: Component, day: date) -> tuple[object, ...]:
    """All in the terms that decides a component's price on a day, for comparing two terms."""
    steps = [(step.base, step.on_request) for step in component.steps]
    fixed = (component.unit, steps, quoted_rate(tariff, component, day))
    adjustment = component.last_adjustment(day)
    if not (component.formula and adjustment):
        return fixed
    names, symbols = tariff.names_behind(component.formula), {}
    for name in tariff.symbols_behind(component.formula):
        symbol = tariff.symbols[name]
        basis = symbol.basis_on(adjustment)
        symbols[name] = (
            basis.series,
            symbol.base_date or basis.base,
            symbol.window,
            symbol.decimals,
        )
    factors = {name: text for name, text in tariff.factors.items() if name in names}
    rounding = (component.decimals, component.rounding)
    return (*fixed, adjustment, component.formula, rounding, factors, symbols)


def propose(
    tariff: TariffDocument,
    component: Component,
    day: date,
    *,
    previous: Price | None = None,
    sheet: Sheet | None = None,
) -> Price:
    """The price that the terms give on a day: the clause's result, or else the base price.

    `previous` is the price before the adjustment, which chained clauses build on.
    `sheet` may state finished window values.
    """
    adjustment = component.last_adjustment(day)
    derivation = None
    if component.formula and adjustment:
        derivation = _derive(tariff, component, component.formula, adjustment, previous, sheet)
        amounts = derivation.results
    else:
        amounts = tuple(step.base for step in component.steps)
        if any(step.base is None and not step.on_request for step in component.steps):
            raise MissingPrice.of(component, day)
    inputs = derivation.inputs if derivation else ()
    return Price(
        component=component,
        start=day,
        amounts=amounts,
        quoted_gross_at=quoted_rate(tariff, component, day),
        vat=component.vat or tariff.vat,
        derivation=derivation,
        provisional=any(use.series.provisional for use in inputs),
    )


def _derive(
    tariff: TariffDocument,
    component: Component,
    formula: str,
    adjustment: date,
    previous: Price | None,
    sheet: Sheet | None,
) -> Derivation:
    tariff, names = with_base_values(tariff), tariff.names_behind(formula)
    inputs = _inputs(tariff, component, names, adjustment, previous, sheet)
    factors = tuple((name, tariff.factors[name]) for name in names if name in tariff.factors)
    values = {use.symbol: use.value for use in inputs}
    shown = {use.symbol: use.shown for use in inputs}
    for name, symbol in tariff.symbols.items():
        if (base := symbol.basis_on(adjustment).base) is not None and f"{name}0" in names:
            values[f"{name}0"], shown[f"{name}0"] = Fraction(base), base

    tiers: list[TierDerivation | None] = []
    for index, step in enumerate(component.steps):
        if step.on_request:
            tiers.append(None)
            continue
        prices = {} if step.base is None else {BASE_PRICE: step.base}
        if PREVIOUS_PRICE in names:
            amounts = previous.amounts if previous else ()
            if len(amounts) != len(component.steps) or (before := amounts[index]) is None:
                raise MissingPrice.of(component, adjustment - DAY)
            prices[PREVIOUS_PRICE] = before
        tier_values = values | {name: Fraction(price) for name, price in prices.items()}
        try:
            results = evaluate(formula, factors, tier_values)
        except BadFormula as error:
            raise Refusal(
                f"{component.label} ({show_date(adjustment)}): {error}", code=error.code
            ) from None
        numbers = shown | prices | {name: shortest(results[name]) for name, _text in factors}
        texts = {name: _operand(number) for name, number in numbers.items()}
        workings = tuple(
            Working(
                name=name,
                formula=parse(text).written_with({}),
                filled=parse(text).written_with(texts),
                exact=shortest(results[name]),
            )
            for name, text in (*factors, ("P", formula))
        )
        result = round_to(results["P"], component.decimals, component.rounding)
        tiers.append(TierDerivation(tier_values, workings, result))
    return Derivation(adjustment, formula, factors, inputs, tuple(tiers))


def _operand(number: Decimal) -> str:
    return f"({number:f})" if number < 0 else f"{number:f}"


def _inputs(
    tariff: TariffDocument,
    component: Component,
    names: list[str],
    adjustment: date,
    previous: Price | None,
    sheet: Sheet | None,
) -> tuple[IndexUse, ...]:
    inputs = []
    missing: list[MissingValues] = []
    for name in names:
        symbol = name.removesuffix("_prev")
        try:
            if name in tariff.symbols:
                inputs.append(_current(tariff, name, adjustment, sheet))
            elif symbol in tariff.symbols:
                earlier = _earlier(tariff, component, symbol, adjustment, previous)
                inputs.append(replace(earlier, symbol=name))
            elif name[:-1] in tariff.symbols and name.endswith("0"):
                look_up_base(tariff, name[:-1])
        except MissingIndexValues as error:
            missing += error.missing
    if missing:
        raise MissingIndexValues(*missing)
    return tuple(inputs)


def _current(
    tariff: TariffDocument, symbol: str, adjustment: date, sheet: Sheet | None
) -> IndexUse:
    stated = sheet.index_values.get(symbol) if sheet else None
    use = look_up(tariff, symbol, adjustment, stated=stated)
    if sheet and sheet.fictional and stated is not None:
        return replace(use, series=use.series.model_copy(update={"fictional": True}))
    return use


def _earlier(
    tariff: TariffDocument,
    component: Component,
    symbol: str,
    adjustment: date,
    previous: Price | None,
) -> IndexUse:
    """The value behind the previous price, read anew if the series has changed since."""
    series_key = tariff.symbols[symbol].basis_on(adjustment).series
    for use in previous.derivation.inputs if previous and previous.derivation else ():
        if (use.symbol, use.series_key) == (symbol, series_key):
            return use
    # Before the first adjustment, the day on which the calendar would have had the one before.
    unbounded = component.model_copy(update={"first_adjustment": None})
    before = (
        component.last_adjustment(adjustment - DAY)
        or unbounded.last_adjustment(adjustment - DAY)
        or (previous.start if previous else None)
    )
    if before is None:
        raise MissingPrice.of(component, adjustment - DAY)
    return look_up(tariff, symbol, before, basis_on=adjustment)
