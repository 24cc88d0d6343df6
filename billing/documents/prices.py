"""Arranges a bill's prices for the section that explains them."""

from collections.abc import Hashable
from dataclasses import dataclass

from billing.engine.bill import AppliedPrice, Bill
from tariffs.engine.windows import IndexUse


@dataclass(frozen=True)
class PriceGroup:
    """One tier's prices in order. Components that would read the same share a group."""

    labels: list[str]
    prices: list[AppliedPrice]


def price_groups(bill: Bill) -> list[PriceGroup]:
    """Group the prices that need explaining: derived, provisional, changed or quoted gross."""
    by_tier: dict[tuple[str, int], list[AppliedPrice]] = {}
    for applied in bill.prices:
        by_tier.setdefault((applied.price.component.key, applied.tier), []).append(applied)
    groups: dict[Hashable, PriceGroup] = {}
    for prices in by_tier.values():
        if any(map(_needs_explaining, prices)):
            group = groups.setdefault(tuple(map(_as_printed, prices)), PriceGroup([], prices))
            group.labels.append(prices[0].price.component.label)
    return list(groups.values())


def _needs_explaining(applied: AppliedPrice) -> bool:
    price = applied.price
    changed = applied.change and applied.change.difference
    return bool(
        price.derivation or price.provisional or changed or price.quoted_gross_at is not None
    )


def _as_printed(applied: AppliedPrice) -> Hashable:
    price, change = applied.price, applied.change
    return (
        price.start,
        price.component.unit,
        price.component.per if price.component.per in ("kw", "flow") else "",
        price.quoted_gross_at,
        price.provisional,
        price.reason,
        applied.amount,
        applied.range,
        tuple((working.formula, working.filled) for working in applied.workings),
        change and (change.old, tuple(part.amount for part in change.contributions)),
    )


def indices(bill: Bill) -> list[tuple[IndexUse, list[tuple[str, ...]]]]:
    """The indices that a bill's prices used, each with its windows."""
    uses: dict[tuple[str, str], list[IndexUse]] = {}
    for applied in bill.prices:
        for use in applied.price.derivation.inputs if applied.price.derivation else ():
            uses.setdefault((use.symbol, use.series_key), []).append(use)
    return [(alike[0], sorted({use.periods for use in alike})) for alike in uses.values()]
