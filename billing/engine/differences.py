"""Why a bill differs from the one before, in parts that add up to the cent.

docs/calculation.md has the method. Amounts are exact euros until the very end.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from billing.engine.bill import AppliedPrice, Bill, Line
from billing.engine.spans import EUROS_PER_UNIT
from billing.engine.weights import Weights
from common.core.numbers import round_to, to_cents
from common.core.periods import DAY, Period, add_months
from common.core.spelling import fold
from tariffs.engine.changes import explain_change
from tariffs.engine.schema.components import CONSUMED
from tariffs.engine.windows import IndexUse

Cause = Literal["length", "weather", "use", "capacity", "size", "price", "co2", "vat", "other"]
ORDER = ("length", "weather", "use", "capacity", "size", "price", "co2", "other", "vat")
ZERO = Fraction(0)


@dataclass(frozen=True)
class IndexPart:
    """The part of a price's effect that is due to one index."""

    cents: int
    uses: tuple[tuple[date, IndexUse], ...]
    """The index's value behind each price of the two bills, with that price's first day."""

    @property
    def index(self) -> IndexUse:
        return self.uses[-1][1]


@dataclass(frozen=True)
class Part:
    """The gross amount by which one cause makes two bills differ."""

    cause: Cause
    label: str = ""
    """The component's label, for a price and for other amounts."""
    cents: int = 0
    before: Decimal | None = None
    after: Decimal | None = None
    """Days, kWh, kW or the mean net price in `unit`. For the weather, `after` is in percent."""
    unit: str = ""
    indices: tuple[IndexPart, ...] = ()

    @property
    def rest_cents(self) -> int:
        """The amount that no index explains: rounding, or a price set apart from its clause."""
        return self.cents - sum(part.cents for part in self.indices)


@dataclass(frozen=True)
class Difference:
    """Two bills, and the parts that explain the difference between their gross totals."""

    before: Bill
    after: Bill
    parts: tuple[Part, ...]
    knows_weather: bool

    @property
    def cents(self) -> int:
        return self.after.gross_cents - self.before.gross_cents

    @property
    def largest(self) -> list[Part]:
        return sorted(self.parts, key=lambda part: -abs(part.cents))


def explain_difference(before: Bill, after: Bill, colder: Fraction | None = None) -> Difference:
    """Split the difference between two bills into its causes.

    `colder` is how much more heating the weather called for: 1.1 is a tenth more.
    """
    year = _Years(before, after, colder or Fraction(1))
    effects: dict[object, tuple[Part, Fraction]] = {}
    for key in dict.fromkeys(map(_key, (*after.lines, *before.lines))):
        old, new = ([line for line in bill.lines if _key(line) == key] for bill in (before, after))
        for part, amount in _Component(year, old, new).effects():
            name = (key, part.cause) if part.label else part.cause
            effects[name] = part, amount + effects.get(name, (part, ZERO))[1]
    parts = [replace(part, cents=to_cents(euros)) for part, euros in effects.values()]
    parts = sorted((part for part in parts if part.cents), key=lambda p: ORDER.index(p.cause))
    # Each line of a bill is rounded. The largest part takes the few cents that this leaves.
    if rest := after.gross_cents - before.gross_cents - sum(part.cents for part in parts):
        parts = parts or [Part("other")]
        at = max(range(len(parts)), key=lambda position: abs(parts[position].cents))
        parts[at] = replace(parts[at], cents=parts[at].cents + rest)
    return Difference(before, after, tuple(parts), knows_weather=colder is not None)


def _key(line: Line) -> tuple[str, str, str]:
    return line.component, line.unit, line.per


def _volume(line: Line) -> Fraction:
    """The factor by which the line's unit price is multiplied to give euros."""
    share = line.share.value if line.share else 1
    return line.quantity * share * (1 if line.unit == "EUR" else EUROS_PER_UNIT[line.unit])


def _euros(lines: Sequence[Line]) -> Fraction:
    return sum((_volume(line) * Fraction(line.unit_price) for line in lines), ZERO)


def _tax(lines: Sequence[Line]) -> Fraction:
    return sum((_euros([line]) * Fraction(line.vat_rate) / 100 for line in lines), ZERO)


def _ratio(new: Fraction | int, old: Fraction | int) -> Fraction:
    return Fraction(new) / old if old else Fraction(1)


def _is_year(period: Period) -> bool:
    return add_months(period.start, 12) == period.end + DAY


@dataclass(frozen=True)
class _Years:
    """The two bills and the weather, which all components share.

    A leap day does not make a year longer.
    """

    before: Bill
    after: Bill
    colder: Fraction

    @property
    def are_whole(self) -> bool:
        return _is_year(self.before.period) and _is_year(self.after.period)

    @property
    def by_days(self) -> Fraction:
        return (
            Fraction(1)
            if self.are_whole
            else _ratio(self.after.period.days, self.before.period.days)
        )

    @property
    def by_season(self) -> Fraction:
        weights = Weights(self.after.degree_days)
        longer = _ratio(weights.of(self.after.period), weights.of(self.before.period))
        return Fraction(1) if self.are_whole else longer

    def growth(self, per: str) -> tuple[Fraction, Fraction]:
        """How the old consumption grows with the period's length, and then with the weather."""
        mixed = _ratio(self.before.heat_kwh, self.before.kwh)
        heat = {"heat": Fraction(1), "warm_water": ZERO}.get(per, mixed)
        longer = heat * self.by_season + (1 - heat) * self.by_days - 1
        return longer, heat * self.by_season * (self.colder - 1)

    def part(self, cause: Cause) -> Part:
        before, after = self.before, self.after
        figures: dict[str, tuple[Fraction | int | Decimal | None, ...]] = {
            "length": (before.period.days, after.period.days),
            "weather": (None, round_to(100 * (self.colder - 1), 0)),
            "use": (before.kwh * (1 + sum(self.growth("energy"))), after.kwh),
            "capacity": tuple(
                b.capacity_kw[-1][1] if b.capacity_kw else None for b in (before, after)
            ),
        }
        old, new = (
            value if value is None or isinstance(value, Decimal) else round_to(value, 0)
            for value in figures.get(cause, (None, None))
        )
        return Part(cause, before=old, after=new)


@dataclass(frozen=True)
class _Component:
    """One component's lines in the old bill and in the new."""

    year: _Years
    old: Sequence[Line]
    new: Sequence[Line]

    @property
    def line(self) -> Line:
        return (*self.old, *self.new)[-1]

    @property
    def gross(self) -> Fraction:
        """The factor from net to gross.

        All parts bear the old VAT, so that the part for VAT holds only a change of rate.
        """
        lines = self.old if _euros(self.old) else self.new
        return 1 + (_tax(lines) / _euros(lines) if _euros(lines) else ZERO)

    def effects(self) -> Iterator[tuple[Part, Fraction]]:
        line, old, new = self.line, _euros(self.old), _euros(self.new)
        if line.per in ("once", "amount") or line.deviation:
            label = "" if line.per == "once" else line.label
            gross_change = new + _tax(self.new) - old - _tax(self.old)
            yield Part("other", label), gross_change
            return
        yield Part("vat"), new + _tax(self.new) - new * self.gross
        if not (self.old and self.new):
            yield Part(self._cause, line.label), (new - old) * self.gross
            return
        at_old_prices = sum(
            (_volume(new_line) * self._old_price(new_line) for new_line in self.new), ZERO
        )
        for cause, amount in self._quantities(old, at_old_prices):
            yield self.year.part(cause), amount * self.gross
        volume = sum(map(_volume, self.new), ZERO)
        before, after = (round_to(e / volume, 3) if volume else None for e in (at_old_prices, new))
        part = Part(self._cause, line.label, 0, before, after, line.unit, tuple(self._indices()))
        yield part, (new - at_old_prices) * self.gross

    def _quantities(self, old: Fraction, new: Fraction) -> Iterator[tuple[Cause, Fraction]]:
        line = self.line
        if line.per in CONSUMED:
            longer, colder = self.year.growth(line.per)
            rest: Cause = "use"
        else:
            before, after = (
                sum({ln.period: ln.share.value for ln in lines if ln.share}.values(), ZERO)
                for lines in (self.old, self.new)
            )
            longer, colder = _ratio(after, before) - 1, ZERO
            measure = line.tier.by if line.tier else ""
            rest = "capacity" if "kw" in (line.per, measure) else "size"
            rest = "use" if measure == "annual_kwh" else rest
        yield "length", old * longer
        yield "weather", old * colder
        yield rest, new - old * (1 + longer + colder)

    def _applied(self, *bills: Bill) -> list[AppliedPrice]:
        prices = (
            a for bill in bills for a in bill.prices if a.price.component.key == self.line.component
        )
        return sorted(prices, key=lambda applied: applied.price.start)

    def _old_price(self, line: Line) -> Fraction:
        """The old bill's mean price in the line's tier.

        For a tier not reached then, it is the old sheet's price.
        """
        alike = [old_line for old_line in self.old if old_line.tier == line.tier]
        if volume := sum(map(_volume, alike), ZERO):
            return _euros(alike) / volume
        for applied in self._applied(self.year.before)[-1:]:
            for tier in range(len(applied.price.amounts)):
                net = applied.price.net(tier)
                if replace(applied, tier=tier).range == line.tier and net is not None:
                    return Fraction(net)
        return Fraction(line.unit_price)

    @property
    def _cause(self) -> Cause:
        derivations = (a.price.derivation for a in self._applied(self.year.before, self.year.after))
        series = {use.series_key for derived in derivations if derived for use in derived.inputs}
        is_named = re.search("co2|emission", fold(self.line.label))
        return "co2" if is_named or series == {"co2-price"} else "price"

    def _indices(self) -> Iterator[IndexPart]:
        uses: dict[str, dict[date, IndexUse]] = defaultdict(dict)
        applied = self._applied(self.year.before, self.year.after)
        for price in (item.price for item in applied):
            for use in price.derivation.inputs if price.derivation else ():
                uses[use.symbol][price.start] = use
        for symbol, dated in uses.items():
            euros = ZERO
            for tier in {line.tier for line in self.new}:
                chain = _bridged([item for item in applied if item.range == tier])
                old, new = (
                    [ln for ln in lines if ln.tier == tier] for lines in (self.old, self.new)
                )
                if volume := sum(map(_volume, old), ZERO):
                    then = (
                        sum((_volume(ln) * _moved(chain, symbol, ln) for ln in old), ZERO) / volume
                    )
                    euros += sum(_volume(ln) * (_moved(chain, symbol, ln) - then) for ln in new)
            if cents := to_cents(euros * self.gross):
                yield IndexPart(cents, tuple(dated.items()))


def _bridged(chain: Sequence[AppliedPrice]) -> list[AppliedPrice]:
    """The chain of prices, each with its change from the one before it in the chain.

    Where sheets lie between the two bills, one step leads across all of them.
    """
    bridged = list(chain[:1])
    for before, after in pairwise(chain):
        is_later = before.price.start < after.price.start and before.tier == after.tier
        skips = is_later and after.change and after.change.old != before.amount
        change = explain_change(before.price, after.price, after.tier) if skips else after.change
        bridged.append(replace(after, change=change))
    return bridged


def _moved(chain: Sequence[AppliedPrice], symbol: str, line: Line) -> Fraction:
    """How far an index has moved the net price, from the chain's first to the line's."""
    steps = {
        applied.price.start: applied
        for applied in chain[1:]
        if chain[0].price.start < applied.price.start
    }
    return sum(
        (
            Fraction(part.amount) * 100 / Fraction(100 + (applied.price.quoted_gross_at or 0))
            for start, applied in steps.items()
            if start <= line.period.start and applied.change
            for part in applied.change.contributions
            if part.index.symbol == symbol
        ),
        ZERO,
    )
