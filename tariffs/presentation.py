"""A tariff's prices on one day, arranged as pages, PDFs and the JSON feed show them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.core.numbers import decimals_of, round_to, shortest, with_vat
from common.core.periods import Timeline
from tariffs.engine.book import PriceBook
from tariffs.engine.changes import PriceChange
from tariffs.engine.formula import parse
from tariffs.engine.prices import Price, TierDerivation, TierRange
from tariffs.engine.schema import Series, TariffDocument
from tariffs.engine.schema.components import Per, Unit
from tariffs.engine.schema.tariff import BASE_PRICE
from tariffs.engine.vat import rates_for
from tariffs.engine.windows import IndexUse


@dataclass(frozen=True)
class PriceRow:
    """One tier's price. Amounts are in the component's unit; None is "on request"."""

    price: Price
    tier: int
    net: Decimal | None
    gross: Decimal | None
    change: PriceChange | None
    pending: bool
    """Whether the price's adjustment date has passed, and the next is not published yet."""
    vat_rate: Decimal | None = None
    """The VAT rate that `gross` includes."""

    @property
    def unit(self) -> Unit:
        return self.price.component.unit

    @property
    def per(self) -> Per:
        return self.price.component.charged_per(self.tier)

    @property
    def range(self) -> TierRange | None:
        return TierRange.of(self.price.component, self.tier)

    @property
    def clause(self) -> str:
        """The formula with the base price in, for a price that has no derivation."""
        component = self.price.component
        base = component.steps[self.tier].base
        texts = {} if base is None else {BASE_PRICE: f"{base:f}"}
        return parse(component.formula).written_with(texts) if component.formula else ""

    @property
    def working(self) -> TierDerivation | None:
        return self.price.derivation.tiers[self.tier] if self.price.derivation else None


@dataclass(frozen=True)
class SumRow:
    """Several prices added up, as a sheet shows them for information."""

    label: str
    per: Per
    unit: Unit
    net: Decimal
    gross: Decimal


@dataclass(frozen=True)
class PriceList:
    """All prices of a tariff on one day, with their sums."""

    day: date
    terms: TariffDocument
    vat_rate: Decimal
    rows: tuple[PriceRow, ...]
    sums: tuple[SumRow, ...]

    @property
    def pending(self) -> bool:
        return any(row.pending for row in self.rows)

    @property
    def since(self) -> date:
        return max((row.price.start for row in self.rows), default=self.day)

    @property
    def until(self) -> date | None:
        return min((row.price.end for row in self.rows if row.price.end), default=None)

    @property
    def indices(self) -> list[IndexUse]:
        """The index values behind the prices, each once."""
        derivations = (row.price.derivation for row in self.rows if row.price.derivation)
        return list({(u.symbol, u.periods): u for d in derivations for u in d.inputs}.values())

    @property
    def other_symbols(self) -> list[tuple[str, Series, Decimal | None]]:
        """The indices of clauses for which the sheets give no values, with their base values."""
        shown = {use.symbol for use in self.indices}
        bases = {name: symbol.basis_on(self.day) for name, symbol in self.terms.symbols.items()}
        return [
            (name, self.terms.series[basis.series], basis.base)
            for name, basis in bases.items()
            if name not in shown
        ]

    @property
    def factors(self) -> list[str]:
        """The named formulas behind clauses that have no derivation to show them."""
        if all(row.working or not row.clause or row.net is None for row in self.rows):
            return []
        return [
            f"{name} = {parse(text).written_with({})}" for name, text in self.terms.factors.items()
        ]

    @property
    def is_fictional(self) -> bool:
        return any(use.series.fictional for use in self.indices)


def price_rows(book: PriceBook, price: Price, day: date, vat_rate: Decimal) -> list[PriceRow]:
    """Make a row for each tier of a price. `vat_rate` is the rate for heat."""
    vat_rate = shortest(rates_for(price.vat, Timeline.of({date.min: vat_rate})).on(day) or 0)
    return [
        PriceRow(
            price=price,
            tier=tier,
            net=price.net(tier),
            gross=price.gross(tier, vat_rate),
            change=book.change_to(price, tier),
            pending=day > (price.end or date.max),
            vat_rate=None if price.component.unit == "%" else vat_rate,
        )
        for tier in range(len(price.amounts))
    ]


def price_list(book: PriceBook, day: date, vat_rates: Timeline[Decimal]) -> PriceList:
    """List the latest published price of each component on a day, net and gross."""
    terms, vat_rate = book.terms_on(day), shortest(vat_rates.on(day) or 0)
    prices = (book.latest(component.key, day) for component in terms.components_on(day))
    rows = [row for price in prices if price for row in price_rows(book, price, day, vat_rate)]
    sums = []
    for total in terms.sums:
        parts = [row for row in rows if row.price.component.key in total.of and row.net is not None]
        if len(parts) > 1:
            net = sum((row.net or Decimal(0) for row in parts), Decimal(0))
            exact = sum(
                with_vat(row.net or Decimal(0), row.vat_rate or Decimal(0)) for row in parts
            )
            decimals = max(decimals_of(row.gross or Decimal(0)) for row in parts)
            gross = round_to(exact, decimals)
            sums.append(SumRow(total.label, parts[0].per, parts[0].unit, net, gross))
    usual = shortest(rates_for(terms.vat, vat_rates).on(day) or 0)
    return PriceList(day, terms, usual, tuple(rows), tuple(sums))


def price_history(
    book: PriceBook, prices: PriceList, vat_rates: Timeline[Decimal]
) -> list[list[PriceRow]]:
    """The first tier over time of each price in the list that has ever changed."""
    histories = []
    for current in (row for row in prices.rows if row.tier == 0):
        rows = [
            price_rows(book, price, price.start, vat_rates.on(price.start) or Decimal(0))[0]
            for price in book.history(current.price.component.key)
            if price.component.unit == current.unit
        ]
        if len({row.net for row in rows}) > 1:
            histories.append(rows)
    return histories
