"""Spots prices that are off by a factor like 100, as when cents are typed as euros."""

from collections.abc import Iterator
from decimal import Decimal

from common.core.text import gettext as _
from common.core.text import show_number
from tariffs.engine.prices import Price, shown_amount, shown_unit
from tariffs.engine.schema import Component, TariffDocument
from tariffs.engine.schema.components import ENERGY_UNITS

# The bounds are wide: they catch a slip, not a dear tariff.
MAX_CT_PER_KWH = 60
MIN_CT_PER_KWH = 1
MAX_EUR_PER_KW_YEAR = 500
MAX_EUR_PER_M3 = 80
MAX_EUR_PER_YEAR = 50_000
MAX_PERCENT = 50
MAX_JUMP = 5


def implausible_base_prices(terms: TariffDocument, component: Component) -> Iterator[str]:
    """Yield a warning for each base price outside the usual range of its unit."""
    for tier, step in enumerate(component.steps):
        if step.base is not None and not _in_range(terms, component, tier, step.base):
            yield _doubt(component, step.base)


def implausible_prices(terms: TariffDocument, price: Price, before: Price | None) -> Iterator[str]:
    """Yield a warning for each price that is outside the usual range, or has jumped.

    A published price that merely repeats its base price is judged as that.
    """
    component = price.component
    earlier = before.amounts if before and before.component.unit == component.unit else ()
    for tier, amount in enumerate(price.amounts):
        if amount is None or amount == component.steps[tier].base:
            continue
        old = earlier[tier] if tier < len(earlier) else None
        jumps = old and amount and not 1 / Decimal(MAX_JUMP) <= amount / old <= MAX_JUMP
        if jumps or not _in_range(terms, component, tier, amount):
            yield _doubt(component, amount)


def _in_range(terms: TariffDocument, component: Component, tier: int, amount: Decimal) -> bool:
    shown = shown_amount(amount, component.unit)
    if component.unit in ENERGY_UNITS:
        # The energy price comes first. Levies and surcharges after it are rightly small.
        main = next(other for other in terms.components if other.unit in ENERGY_UNITS)
        too_small = component.key == main.key and 0 < shown < MIN_CT_PER_KWH
        return abs(shown) <= MAX_CT_PER_KWH and not too_small
    if component.unit == "%":
        return abs(shown) <= MAX_PERCENT
    if component.unit == "EUR/m3":
        return abs(shown) <= MAX_EUR_PER_M3
    yearly = abs(shown) * (12 if component.unit == "EUR/month" else 1)
    per_kw = component.charged_per(tier) == "kw"
    return yearly <= (MAX_EUR_PER_KW_YEAR if per_kw else MAX_EUR_PER_YEAR)


def _doubt(component: Component, amount: Decimal) -> str:
    return _("{label}: {price} {unit} is implausible. Were cents and euros mixed up?").format(
        label=component.label,
        price=show_number(shown_amount(amount, component.unit)),
        unit=shown_unit(component.unit),
    )
