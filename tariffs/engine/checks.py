"""Checks a tariff and its sheets for the mistakes that suppliers publish."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from common.core.errors import Refusal
from common.core.numbers import decimals_of, round_to, shortest, with_vat
from common.core.periods import DAY, Timeline
from common.core.text import gettext as _
from common.core.text import show_date, show_number
from tariffs.engine.book import Edition, PriceBook
from tariffs.engine.clauses import evaluate
from tariffs.engine.jumps import jump_in_words
from tariffs.engine.library import statutory
from tariffs.engine.magnitudes import implausible_base_prices, implausible_prices
from tariffs.engine.schema import Component, Sheet, TariffDocument
from tariffs.engine.schema.tariff import BASE_PRICE, PREVIOUS_PRICE
from tariffs.engine.vat import rates_for

Level = Literal["error", "needs_reason", "warning"]


@dataclass(frozen=True)
class Finding:
    """A mistake or a doubt that a check raises about terms or a sheet."""

    level: Level
    code: str
    message: str
    component: str = ""
    start: date | None = None
    reason: str = ""
    series: str = ""

    @property
    def blocks(self) -> bool:
        """Whether it keeps the sheet from being published."""
        return self.level == "error" or (self.level == "needs_reason" and not self.reason)

    @property
    def needs_confirming(self) -> bool:
        """Whether whoever publishes the sheet on its page must confirm it."""
        return self.code == "jump"


@dataclass(frozen=True)
class Comparison:
    """One tier's published price beside the price that the terms give."""

    component: str
    start: date
    tier: int
    published: Decimal
    computed: Decimal | None
    """The price by the terms. None where they give none or the index values are unknown."""

    @property
    def differs(self) -> bool:
        return self.computed is not None and self.computed != self.published


@dataclass(frozen=True)
class Report:
    """The result of checking a tariff file."""

    prices: tuple[Comparison, ...]
    findings: tuple[Finding, ...]


def check_tariff(tariff: TariffDocument, vat_rates: Timeline[Decimal]) -> Report:
    """Check a tariff file's terms, and each sheet against them and the sheets before it."""
    prices: list[Comparison] = []
    findings = list(check_terms(tariff))
    editions: list[Edition] = []
    for sheet in tariff.sheets:
        book = PriceBook(tariff, editions)
        edition = book.edition_of(tariff, sheet)
        prices += compare(edition)
        findings += check_sheet(book, edition, sheet, vat_rates)
        editions.append(edition)
    return Report(tuple(prices), tuple(findings))


def compare(edition: Edition) -> Iterator[Comparison]:
    """Set each published price of an edition beside the one that its terms give."""
    for price in edition.prices:
        fixed = tuple(step.base for step in price.component.steps)
        if price.derivation:
            computed = price.derivation.results
        elif price.component.formula and price.component.last_adjustment(price.start):
            computed = (None,) * len(fixed)
        else:
            computed = fixed
        for tier, amount in enumerate(price.amounts):
            if amount is not None:
                yield Comparison(price.component.key, price.start, tier, amount, computed[tier])


def check_terms(tariff: TariffDocument) -> Iterator[Finding]:
    """Find what is wrong or doubtful in the terms, whatever the index values are."""
    if not tariff.components:
        yield Finding("error", "empty", _("The tariff has no price components yet."))
    used = {
        key
        for component in tariff.components
        for name in tariff.symbols_behind(component.formula or "0")
        for key in tariff.symbols[name].series_keys
    }
    for key, series in tariff.series.items():
        if key in used and not (series.source.strip() or series.url):
            text = _("The index {label} has no source. AVBFernwärmeV § 1a asks for one.")
            yield Finding("error", "missing_source", text.format(label=series.label), series=key)
    for component in tariff.components:
        if (bound := component.steps[-1].up_to) is not None:
            text = _("{label} has no tier above {bound}. Add one, if only “on request”.")
            text = text.format(label=component.label, bound=show_number(bound))
            yield Finding("error", "tier_gap", text, component.key)
        later = [c.start for c in tariff.components if c.key == component.key and c.start]
        end = component.end
        if end and end + DAY not in later and any(start > end for start in later):
            text = _("{label} ends on {day}, and its next terms do not begin the day after.")
            text = text.format(label=component.label, day=show_date(end))
            yield Finding("error", "date_gap", text, component.key)
        for text in implausible_base_prices(tariff, component):
            yield Finding("warning", "magnitude", text, component.key)
        if component.formula:
            yield from _check_base_values(tariff, component, component.formula)
    yield from _check_seasons(tariff)
    energy = [c for c in tariff.components if c.per in ("heat", "energy") and c.formula]
    symbols = [name for c in energy for name in tariff.symbols_behind(c.formula or "0")]
    if energy and not any(tariff.symbols[name].role == "market" for name in symbols):
        text = _(
            "No index in the energy price reflects the heat market. "
            "AVBFernwärmeV § 24 (4) asks for a market element."
        )
        yield Finding("warning", "no_market_element", text, energy[0].key)


def _check_seasons(tariff: TariffDocument) -> Iterator[Finding]:
    """Find months without an energy price.

    A winter price without a summer price would give the summer's heat away.
    """
    energy = [c for c in tariff.components if c.per in ("heat", "energy")]
    free = [month for month in range(1, 13) if not any(c.is_charged_in(month) for c in energy)]
    if energy and free:
        text = _("Heat has no price in these months: {months}.").format(
            months=", ".join(map(str, free))
        )
        yield Finding("warning", "season_gap", text, energy[0].key)


def _check_base_values(
    tariff: TariffDocument, component: Component, formula: str
) -> Iterator[Finding]:
    """Check that the weights add up to one when every index is at its base value."""
    names = tariff.names_behind(formula)
    anchor = next((name for name in (BASE_PRICE, PREVIOUS_PRICE) if name in names), None)
    if anchor is None:
        return
    values: dict[str, Fraction] = {}
    for name, symbol in tariff.symbols.items():
        values |= dict.fromkeys((name, f"{name}0", f"{name}_prev"), Fraction(symbol.base or 100))
    baseless = [
        name
        for name, symbol in tariff.symbols.items()
        if not symbol.has_base and name in names and f"{name}_prev" not in names
    ]
    factors = [(name, tariff.factors[name]) for name in names if name in tariff.factors]
    base_price = next((step.base for step in component.steps if step.base), Decimal(1))

    def result(price: Decimal | int, unknown: int = 100) -> Fraction:
        prices = dict.fromkeys((BASE_PRICE, PREVIOUS_PRICE), Fraction(price))
        given = values | prices | dict.fromkeys(baseless, Fraction(unknown))
        return evaluate(formula, factors, given, rounded=False)["P"]

    def weights_at(unknown: int) -> Fraction:
        return (result(base_price, unknown) - result(0, unknown)) / Fraction(base_price)

    try:
        at_base, weights = result(base_price), weights_at(100)
        # A symbol without a base value, such as a CO2 price, is harmless if it is only added on.
        if at_base == base_price or (baseless and weights != weights_at(50)):
            return
    except Refusal as refusal:
        if not baseless:
            yield Finding("error", "formula", f"{component.label}: {refusal}", component.key)
        return
    if weights != 1:
        text = _("The weights of {label} add up to {total}, not to 1.")
        text = text.format(label=component.label, total=show_number(shortest(weights, 4)))
        yield Finding("warning", "weights", text, component.key)
    if baseless:
        return
    text = _("At its base values, the clause of {label} gives {result}, not its base price {base}.")
    numbers = {"result": show_number(shortest(at_base, 4)), "base": show_number(base_price)}
    yield Finding(
        "warning", "base_price", text.format(label=component.label, **numbers), component.key
    )


def check_sheet(
    book: PriceBook, edition: Edition, sheet: Sheet, vat_rates: Timeline[Decimal]
) -> Iterator[Finding]:
    """Check one sheet against its terms and the other sheets, which `book` holds."""
    prices = {price.component.key: price for price in edition.prices}
    for comparison in compare(edition):
        component = prices[comparison.component].component
        if comparison.differs and comparison.computed is not None:
            text = _("{label}: {published} is published, but the terms give {computed}.")
            numbers = {"published": comparison.published, "computed": comparison.computed}
            yield _about(
                sheet, "needs_reason", "differs", component.key, component.label, text, **numbers
            )
    for component in edition.terms.components_on(sheet.start):
        price, before = prices.get(component.key), book.latest(component.key, sheet.start - DAY)
        if gap := _first_day_unpriced(book, component, sheet.start, priced=price is not None):
            text, day = _("{label} has no price from {day}."), show_date(gap)
            yield _about(sheet, "error", "date_gap", component.key, component.label, text, day=day)
        elif price is None and not book.carried_into(edition.terms, component, sheet.start):
            text = _("The terms of {label} have changed, so its old price cannot run on.")
            yield _about(sheet, "error", "carried_over", component.key, component.label, text)
        if price is None:
            continue
        doubts = list(implausible_prices(edition.terms, price, before))
        if not doubts and (jump := jump_in_words(price, before)):
            yield Finding("warning", "jump", jump, component.key, sheet.start)
        for text in doubts:
            yield Finding("warning", "magnitude", text, component.key, sheet.start)
        if component.formula and component.last_adjustment(sheet.start) and not price.derivation:
            text = _("{label} cannot be checked, as its index values are unknown.")
            yield _about(sheet, "warning", "unchecked", component.key, component.label, text)
        inputs = price.derivation.inputs if price.derivation else ()
        if not price.provisional and any(use.series.provisional for use in inputs):
            text = _("{label} rests on provisional index values, but is not marked as provisional.")
            yield _about(sheet, "warning", "provisional", component.key, component.label, text)
    yield from _check_stated_vat(edition, sheet, vat_rates)
    yield from _check_gross(book, edition, sheet, vat_rates)


def _check_stated_vat(
    edition: Edition, sheet: Sheet, vat_rates: Timeline[Decimal]
) -> Iterator[Finding]:
    """Check that the VAT rate that a sheet states is the one that would be billed.

    The standard rate is no contradiction while the law lowers it for heat for a time.
    """
    billed = vat_rates.on(sheet.start)
    if billed is None or all(p.vat or p.component.unit == "%" for p in edition.prices):
        return
    for stated in {edition.terms.quoted_gross_at, sheet.gross_vat_rate} - {None, billed}:
        if stated != statutory().standard_vat[max(statutory().standard_vat)]:
            text = _(
                "The sheet states {stated} % VAT, but {billed} % would be billed. "
                "Say in the tariff's settings (vat) which is right."
            ).format(stated=show_number(stated or 0), billed=show_number(billed))
            yield Finding("error", "vat", text, start=sheet.start)


def _about(
    sheet: Sheet, level: Level, code: str, key: str, label: str, text: str, **values: Decimal | str
) -> Finding:
    shown = {name: v if isinstance(v, str) else show_number(v) for name, v in values.items()}
    reason = sheet.reasons.get(key, "").strip() if level == "needs_reason" else ""
    return Finding(level, code, text.format(label=label, **shown), key, sheet.start, reason)


def _first_day_unpriced(
    book: PriceBook, component: Component, start: date, *, priced: bool
) -> date | None:
    """The gap that a sheet from `start` would leave, depending on whether it has the price."""
    if before := book.latest(component.key, start - DAY):
        if (end := before.end_under(component)) >= start:
            return None
        gap = max(end + DAY, component.start or date.min)
    elif component.start and any(edition.start < component.start for edition in book.editions):
        gap = component.start
    else:
        gap = start
    return gap if gap < start or not priced else None


def _check_gross(
    book: PriceBook, edition: Edition, sheet: Sheet, vat_rates: Timeline[Decimal]
) -> Iterator[Finding]:
    usual = rates_for(edition.terms.vat, vat_rates)
    if sheet.gross_vat_rate is not None:
        usual = Timeline.of({date.min: sheet.gross_vat_rate})
    book = PriceBook(edition.terms, [*book.editions, edition])
    labels = {component.key: component.label for component in edition.terms.components}
    labels |= {total.key: total.label for total in edition.terms.sums}
    parts = {total.key: total.of for total in edition.terms.sums}
    for key, amounts in sheet.gross.items():
        prices = [book.latest(part, sheet.start) for part in parts.get(key, (key,))]
        own = next((price.component.vat for price in prices if price), None)
        rate, stated = (rates.on(sheet.start) for rates in (rates_for(own, usual), usual))
        for tier, printed in enumerate(amounts):
            if printed is None or rate is None:
                continue
            net = sum((price.net(tier) or Decimal(0) for price in prices if price), Decimal(0))
            gross = round_to(with_vat(net, rate), decimals_of(printed))
            is_as_stated = sheet.gross_vat_rate is not None and printed == round_to(
                with_vat(net, stated or Decimal(0)), decimals_of(printed)
            )
            if gross != printed and not is_as_stated:
                text = _("{label}: {net} plus {rate} % VAT is {gross}, but {printed} is printed.")
                numbers = {"net": net, "rate": shortest(rate), "gross": gross, "printed": printed}
                yield _about(sheet, "needs_reason", "gross", key, labels[key], text, **numbers)
