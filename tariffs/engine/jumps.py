"""Spots a price that moves so far that someone must confirm it, and names the index behind it."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from common.core.text import gettext as _
from common.core.text import show_number
from tariffs.engine.changes import PriceChange, explain_change
from tariffs.engine.prices import Price, shown_amount, shown_unit

MOST_PERCENT = 25


def jump_in_words(price: Price, before: Price | None) -> str:
    """Describe the price's largest move if it is above `MOST_PERCENT`, or else return nothing.

    A clause's first price is compared with its base price.
    """
    before = before or _at_base(price)
    changes = (explain_change(before, price, tier) for tier in range(len(price.amounts)))
    change = max((c for c in changes if c and c.old), key=_share, default=None)
    if change is None or _share(change) * 100 <= MOST_PERCENT:
        return ""
    unit = price.component.unit
    text = _("{label} moves by {percent} %, from {old} to {new} {unit}.").format(
        label=price.component.label,
        percent=show_number(change.percent or Decimal(0)),
        old=show_number(shown_amount(change.old, unit)),
        new=show_number(shown_amount(change.new, unit)),
        unit=shown_unit(unit),
    )
    return f"{text} {_cause(change, price)}".strip()


def _at_base(price: Price) -> Price:
    unadjusted = price.component.model_copy(update={"adjusts": (), "first_adjustment": None})
    bases = tuple(step.base if price.derivation else None for step in unadjusted.steps)
    return replace(price, component=unadjusted, amounts=bases, derivation=None)


def _share(change: PriceChange) -> Fraction:
    return abs(Fraction(change.difference) / Fraction(change.old))


def _cause(change: PriceChange, price: Price) -> str:
    most = max(change.contributions, key=lambda part: abs(part.amount), default=None)
    if most is None:
        return ""
    if abs(change.rest) > abs(most.amount):
        return _("No index explains most of it.")
    unit = price.component.unit
    return _("{symbol} ({series}) causes {amount} {unit}, as it goes from {old} to {new}.").format(
        symbol=most.index.symbol,
        series=most.index.series.label,
        amount=show_number(shown_amount(most.amount, unit)),
        unit=shown_unit(unit),
        old=show_number(most.old_value),
        new=show_number(most.new_value),
    )
