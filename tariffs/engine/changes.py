"""Explains a price change: how much of it each index caused (AVBFernwärmeV § 24 (4))."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.core.errors import Refusal
from common.core.numbers import decimals_of, round_to
from tariffs.engine.clauses import evaluate
from tariffs.engine.prices import Derivation, Price
from tariffs.engine.windows import IndexUse


@dataclass(frozen=True)
class Contribution:
    """The part of a price change that one index caused."""

    index: IndexUse
    old_value: Decimal
    """The index value behind the old price, on the base that the new price uses."""
    amount: Decimal

    @property
    def new_value(self) -> Decimal:
        return _brief(self.index, self.index.value)


@dataclass(frozen=True)
class PriceChange:
    """The step from one price to the next, split by cause.

    Amounts are as quoted. The contributions and `rest` add up to `difference`.
    """

    old: Decimal
    new: Decimal
    contributions: tuple[Contribution, ...] = ()
    """What each index caused. Empty if either price has no index values."""
    fuel_share_percent: Decimal | None = None
    """The fuel indices' share of this change.

    None if the change is zero, and outside 0 to 100 if other indices pull against.
    """
    fuel_weight_percent: Decimal | None = None
    """The fuel indices' share of the price at base values."""

    @property
    def difference(self) -> Decimal:
        return self.new - self.old

    @property
    def percent(self) -> Decimal | None:
        return _percent(Fraction(self.difference), abs(Fraction(self.old)))

    @property
    def rest(self) -> Decimal:
        """The part that no index explains.

        It is rounding, and whatever else set a published price apart from its clause.
        """
        return self.difference - sum(part.amount for part in self.contributions)


def explain_change(old: Price, new: Price, tier: int) -> PriceChange | None:
    """Split a price change by index. None if the two prices cannot be compared in this tier."""
    comparable = (
        old.component.unit == new.component.unit
        and old.quoted_gross_at == new.quoted_gross_at
        and [s.up_to for s in old.component.steps] == [s.up_to for s in new.component.steps]
    )
    if not comparable or (before := old.amounts[tier]) is None:
        return None
    if (after := new.amounts[tier]) is None:
        return None
    plain = PriceChange(before, after)
    if new.derivation is None or (old_values := _old_values(old, new.derivation)) is None:
        return plain
    try:
        effects = _effects(new.derivation, tier, old_values)
        weight = fuel_weight_percent(new.derivation, tier)
    except Refusal:
        # A mix of old and new values can divide by zero where neither set does.
        return plain
    decimals = max(new.component.decimals, decimals_of(after))
    uses = [use for use in new.derivation.inputs if use.symbol in effects]
    fuel = sum((effects[use.symbol] for use in uses if use.role == "fuel"), Fraction(0))
    total = sum(effects.values(), Fraction(0))
    return PriceChange(
        old=before,
        new=after,
        contributions=tuple(
            Contribution(
                index=use,
                old_value=_brief(use, old_values[use.symbol]),
                amount=round_to(effects[use.symbol], max(2, decimals)),
            )
            for use in uses
        ),
        fuel_share_percent=_percent(fuel, total) if before != after else None,
        fuel_weight_percent=weight,
    )


def _old_values(old: Price, derivation: Derivation) -> dict[str, Fraction] | None:
    """The symbols' values behind the old price, carried over to the new base values."""
    earlier = {use.symbol: use for use in old.derivation.inputs} if old.derivation else {}
    current = {use.symbol: use for use in derivation.inputs}
    at_base = old.component.last_adjustment(old.start) is None
    values = {}
    for name, use in current.items():
        before = earlier.get(name)
        if name.endswith("_prev"):
            continue
        if chained := current.get(f"{name}_prev"):
            values[name] = chained.value
        elif before and before.base and use.base:
            values[name] = before.value * Fraction(use.base) / Fraction(before.base)
        elif before and before.series_key == use.series_key:
            values[name] = before.value
        elif at_base and use.base:
            values[name] = Fraction(use.base)
        else:
            return None
    return values


def _effects(
    derivation: Derivation, tier: int, old_values: dict[str, Fraction]
) -> dict[str, Fraction]:
    """Move the indices from old to new one by one, in the formula's order, and note each step."""
    new_values = _values(derivation, tier)
    values = new_values | old_values
    effects, price = {}, _price(derivation, values)
    for name in old_values:
        values[name] = new_values[name]
        moved = _price(derivation, values)
        effects[name], price = moved - price, moved
    return effects


def fuel_weight_percent(derivation: Derivation, tier: int) -> Decimal | None:
    """The share of the price at base values that falls away if the fuel indices are zero."""
    values = _values(derivation, tier)
    fuel = {}
    for use in derivation.inputs:
        if use.symbol.endswith("_prev"):
            continue
        if f"{use.symbol}_prev" in values:
            values[use.symbol] = values[f"{use.symbol}_prev"]
        elif use.base is not None:
            values[use.symbol] = Fraction(use.base)
        if use.role == "fuel":
            fuel[use.symbol] = Fraction(0)
    whole = _price(derivation, values)
    return _percent(whole - _price(derivation, values | fuel), values.get("P0", whole))


def _values(derivation: Derivation, tier: int) -> dict[str, Fraction]:
    derived = derivation.tiers[tier]
    return dict(derived.values) if derived else {}


def _price(derivation: Derivation, values: dict[str, Fraction]) -> Fraction:
    return evaluate(derivation.formula, derivation.factors, values, rounded=False)["P"]


def _percent(part: Fraction, whole: Fraction) -> Decimal | None:
    return round_to(part / whole * 100, 1) if whole else None


def _brief(use: IndexUse, value: Fraction) -> Decimal:
    return round_to(value, max(1, min(2, decimals_of(use.shown))))
