"""A component's price from one day, complete in itself so that it can be frozen and billed."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.core.numbers import decimals_of, round_to, with_vat, without_vat
from common.core.periods import DAY
from tariffs.engine.schema import Component
from tariffs.engine.schema.components import Measure, Unit
from tariffs.engine.windows import IndexUse

NET_DECIMALS = 4
_SHIFT_TO_CT_PER_KWH = {"EUR/MWh": -1, "EUR/kWh": 2}


@dataclass(frozen=True)
class TierRange:
    """The bounds of one tier, and the quantity that they measure."""

    by: Measure
    above: Decimal
    up_to: Decimal | None

    @classmethod
    def of(cls, component: Component, tier: int) -> "TierRange | None":
        if component.tiers is None:
            return None
        return cls(component.tiers.by, component.lower_bound(tier), component.steps[tier].up_to)


@dataclass(frozen=True)
class Working:
    """A named formula, the same with its numbers in, and the result before the last rounding."""

    name: str
    formula: str
    filled: str
    exact: Decimal


@dataclass(frozen=True)
class TierDerivation:
    """The calculation of one tier's price from its clause."""

    values: dict[str, Fraction]
    """The formula's inputs by name, without the factors."""
    workings: tuple[Working, ...]
    """The factors in the order in which they are needed, then the price."""
    result: Decimal


@dataclass(frozen=True)
class Derivation:
    """How a clause gave a price at one adjustment: the formula, index values and results."""

    adjustment: date
    formula: str
    factors: tuple[tuple[str, str], ...]
    inputs: tuple[IndexUse, ...]
    tiers: tuple[TierDerivation | None, ...]

    @property
    def results(self) -> tuple[Decimal | None, ...]:
        return tuple(tier.result if tier else None for tier in self.tiers)

    @property
    def is_fictional(self) -> bool:
        return any(use.series.fictional for use in self.inputs)


@dataclass(frozen=True)
class Price:
    """A component's price from one day, for all its tiers."""

    component: Component
    start: date
    amounts: tuple[Decimal | None, ...]
    """The price of each tier, as quoted. None is "on request"."""
    quoted_gross_at: Decimal | None = None
    derivation: Derivation | None = None
    provisional: bool = False
    assumed: bool = False
    """Whether the price is carried on beyond its end, for a forecast."""
    reason: str = ""
    vat: str | None = None
    """The component's VAT setting, or else the tariff's. None is the rate for heat."""

    @property
    def end(self) -> date | None:
        """The last day on which it can hold. A newer price may replace it sooner."""
        adjustment = self.component.next_adjustment(self.start)
        ends = (self.component.end, adjustment - DAY if adjustment else None)
        return min((end for end in ends if end), default=None)

    def end_under(self, component: Component) -> date:
        """The price's last day, given that newer terms may have begun since it was frozen."""
        if component.start and self.start < component.start:
            return min(self.end or date.max, component.start - DAY)
        return self.end or date.max

    def net(self, tier: int) -> Decimal | None:
        """A tier's price without VAT. None is "on request"."""
        amount = self.amounts[tier]
        if amount is None or self.quoted_gross_at is None:
            return amount
        decimals = NET_DECIMALS + 2 * (self.component.unit == "EUR/kWh")
        return round_to(without_vat(amount, self.quoted_gross_at), decimals)

    def gross(self, tier: int, vat_rate: Decimal) -> Decimal | None:
        """A tier's price with VAT, rounded for display. A price in percent stays as it is."""
        amount, net = self.amounts[tier], self.net(tier)
        if amount is None or net is None or self.component.unit == "%":
            return net
        return round_to(with_vat(net, vat_rate), gross_decimals(self.component, amount))


def gross_decimals(component: Component, amount: Decimal) -> int:
    """The number of decimals of a gross price.

    It has as many as the net price, but a price in whole euros still shows its cents.
    """
    return max(2, component.decimals, decimals_of(amount))


def shown_unit(unit: Unit) -> Unit:
    """The unit in which a price is shown.

    Energy prices are shown in ct/kWh whatever unit their clause works in (PAngV § 14).
    """
    return "ct/kWh" if unit in _SHIFT_TO_CT_PER_KWH else unit


def shown_amount(amount: Decimal, unit: Unit) -> Decimal:
    """Convert a price to its `shown_unit`, with at least two decimals."""
    shown = amount.scaleb(_SHIFT_TO_CT_PER_KWH.get(unit, 0))
    return round_to(shown, max(2, decimals_of(shown)))
