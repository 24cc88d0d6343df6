"""The price book: which price holds on which day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Literal

from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline
from tariffs.engine.changes import PriceChange, explain_change
from tariffs.engine.clauses import MissingPrice, is_chained, pricing_of, propose
from tariffs.engine.prices import Price
from tariffs.engine.schema import Component, Sheet, TariffDocument
from tariffs.engine.vat import quoted_rate, rates_for
from tariffs.engine.windows import MissingIndexValues

Fallback = Literal["none", "clause", "latest"]
_LASTING = {"start": None, "end": None, "adjusts": (), "first_adjustment": None, "formula": None}


@dataclass(frozen=True)
class Edition:
    """One price sheet with the terms under which it was published."""

    start: date
    terms: TariffDocument
    prices: tuple[Price, ...]


@dataclass(frozen=True)
class PricePeriod:
    """A component's price over some days, or the reason why there is none."""

    component: Component
    period: Period
    price: Price | Refusal


class PriceBook:
    """One tariff's published prices, held in memory.

    `fallback` says what a day without a published price gets: nothing (invoices), the clause's
    result (calculations without a database) or the latest price (forecasts).
    """

    def __init__(
        self, terms: TariffDocument, editions: Iterable[Edition] = (), fallback: Fallback = "none"
    ) -> None:
        self.editions = sorted(editions, key=lambda edition: edition.start)
        self.fallback = fallback
        self._first_terms = self.editions[0].terms if self.editions else terms
        self._terms = Timeline.of({edition.start: edition.terms for edition in self.editions})
        published: dict[str, dict[date, Price]] = {}
        for edition in self.editions:
            for price in edition.prices:
                published.setdefault(price.component.key, {})[price.start] = price
        self._published = {key: Timeline.of(prices) for key, prices in published.items()}
        self._periods: dict[Period, list[PricePeriod]] = {}
        self._standing: dict[date, PriceBook] = {}
        self._changes: dict[tuple[str, date, int], PriceChange | None] = {}

    @classmethod
    def of_tariff(cls, tariff: TariffDocument, fallback: Fallback = "clause") -> "PriceBook":
        """The book of a tariff file, from the sheets in it."""
        book = cls(tariff, fallback=fallback)
        for sheet in tariff.sheets:
            book = cls(tariff, [*book.editions, book.edition_of(tariff, sheet)], fallback)
        return book

    @cached_property
    def measures(self) -> set[str]:
        """The quantities, such as kW or area, that any of its prices has ever depended on."""
        terms = (self._first_terms, *self._terms.values)
        return {
            measure for document in terms for c in document.components for measure in c.measures
        }

    def with_fallback(self, fallback: Fallback) -> "PriceBook":
        return PriceBook(self._first_terms, self.editions, fallback)

    def standing_on(self, day: date) -> "PriceBook":
        """A book in which the latest prices on a day hold for all of its calendar year."""
        if day not in self._standing:
            new_year, terms, prices = day.replace(month=1, day=1), self.terms_on(day), []
            for component in terms.components_on(day):
                if (price := self.latest(component.key, day)) is None:
                    raise MissingPrice.of(component, day)
                lasting = price.component.model_copy(update=_LASTING)
                rate = rates_for(price.vat, Timeline()).on(day)
                vat = price.vat if rate is None else str(rate)
                prices.append(
                    replace(price, component=lasting, start=new_year, derivation=None, vat=vat)
                )
            terms = terms.model_copy(update={"components": tuple(p.component for p in prices)})
            self._standing[day] = PriceBook(terms, [Edition(new_year, terms, tuple(prices))])
        return self._standing[day]

    def terms_on(self, day: date) -> TariffDocument:
        """The terms of the latest edition up to a day, or else the earliest terms."""
        return self._terms.on(day) or self._first_terms

    def latest(self, key: str, day: date) -> Price | None:
        """The last price published up to a day, whether or not it still holds."""
        return self._published.get(key, Timeline()).on(day)

    def history(self, key: str) -> tuple[Price, ...]:
        """All published prices of a component, oldest first."""
        return self._published.get(key, Timeline()).values

    def next_due(self, terms: TariffDocument) -> date | None:
        """The first day on which a component of the terms lacks a price, once any is published."""
        days = []
        for component in terms.components if self.editions else ():
            latest = self.latest(component.key, component.end or date.max)
            if latest is None or latest.start < (component.start or date.min):
                days.append(component.start or self.editions[-1].start + DAY)
            elif latest.end and component.applies_on(latest.end + DAY):
                days.append(latest.end + DAY)
            elif component.end and component.key in self.dropped_on(terms, component.end + DAY):
                days.append(component.end + DAY)
            # A withdrawn sheet leaves a gap between the others.
            for price, following in pairwise(self.history(component.key)):
                if price.end and price.end + DAY < following.start:
                    days += [price.end + DAY] if component.applies_on(price.end + DAY) else []
        return min(days, default=None)

    def dropped_on(self, terms: TariffDocument, day: date) -> set[str]:
        """Components that are still charged on a day although newer terms have ended them."""
        charged = {component.key for component in self.terms_on(day).components_on(day)}
        return charged - {component.key for component in terms.components_on(day)}

    def carried_into(self, terms: TariffDocument, component: Component, day: date) -> Price | None:
        """The earlier price that runs on into a day. None if the terms call for a new one."""
        held = self.latest(component.key, day - DAY)
        if held is None or held.end_under(component) < day:
            return None
        return None if self.is_priced_otherwise(held, terms, component, day) else held

    def is_priced_otherwise(
        self, price: Price, terms: TariffDocument, component: Component, day: date
    ) -> bool:
        """Whether these terms work a price out otherwise than those it was published under."""
        published = pricing_of(self.terms_on(price.start), price.component, day)
        return published != pricing_of(terms, component, day)

    def price_on(self, component: Component, day: date) -> Price:
        """The published price that holds on a day, or else what `fallback` gives.

        Refuses if there is neither.
        """
        latest = self.latest(component.key, day)
        if latest and day <= latest.end_under(component):
            return latest
        if self.fallback == "clause":
            return self.proposal(self.terms_on(day), component, day)
        if self.fallback == "latest" and latest:
            return replace(latest, assumed=True)
        raise MissingPrice.of(component, day)

    def price_before(self, price: Price) -> Price | None:
        """The price that another one replaced, if it is known."""
        day = price.start - DAY
        component = self.terms_on(day).component_on(price.component.key, day)
        try:
            return self.price_on(component, day) if component else None
        except Refusal:
            return None

    def change_to(self, price: Price, tier: int) -> PriceChange | None:
        """Explain how a price of this book came from the one before. It is worked out once."""
        key = (price.component.key, price.start, tier)
        if key not in self._changes:
            before = self.price_before(price)
            self._changes[key] = explain_change(before, price, tier) if before else None
        return self._changes[key]

    def proposal(
        self, terms: TariffDocument, component: Component, day: date, sheet: Sheet | None = None
    ) -> Price:
        """The price that the clause gives on a day, whatever is published for it."""
        adjustment = component.last_adjustment(day)
        previous = None
        if adjustment and is_chained(terms, component):
            previous = self._chain_link(terms, component, adjustment - DAY)
        price = propose(terms, component, day, previous=previous, sheet=sheet)
        if sheet is None and adjustment:
            return replace(price, start=max(adjustment, component.start or adjustment))
        return price

    def _chain_link(self, terms: TariffDocument, component: Component, day: date) -> Price:
        """Find the price on a day, for a chained clause to build on.

        Walk forward from the last known price, so that a long chain needs no recursion.
        """
        price = self.latest(component.key, day)
        if price is None and component.first_adjustment:
            price = propose(terms, component, component.first_adjustment - DAY)
        if price is None:
            raise MissingPrice.of(component, day)
        while (start := component.next_adjustment(price.start)) and start <= day:
            if self.fallback != "clause":
                raise MissingPrice.of(component, start)
            price = propose(terms, component, start, previous=price)
        return price

    def edition_of(self, terms: TariffDocument, sheet: Sheet) -> Edition:
        """Freeze a sheet's prices, each with its derivation where the index values are known."""
        prices = []
        for component in terms.components_on(sheet.start):
            if component.key not in sheet.prices:
                continue
            try:
                derivation = self.proposal(terms, component, sheet.start, sheet).derivation
            except (MissingIndexValues, MissingPrice):
                derivation = None
            prices.append(
                Price(
                    component=component,
                    start=sheet.start,
                    amounts=sheet.prices[component.key],
                    quoted_gross_at=quoted_rate(terms, component, sheet.start),
                    vat=component.vat or terms.vat,
                    derivation=derivation,
                    provisional=component.key in sheet.provisional,
                    reason=sheet.reasons.get(component.key, ""),
                )
            )
        return Edition(sheet.start, terms, tuple(prices))

    def periods(self, period: Period) -> list[PricePeriod]:
        """Every component's prices over a period. They are worked out once for all contracts."""
        if period not in self._periods:
            self._periods[period] = [
                price_period
                for part in period.cut(self._terms.starts)
                for component in self.terms_on(part.start).components
                if (days := part.clip(component.start, component.end))
                for price_period in self._periods_of(component, days)
            ]
        return self._periods[period]

    def _periods_of(self, component: Component, period: Period) -> Iterator[PricePeriod]:
        day = period.start
        while day <= period.end:
            price: Price | Refusal
            try:
                price = self.price_on(component, day)
            except Refusal as refusal:
                price = refusal
            if isinstance(price, Price) and not price.assumed:
                end = min(period.end, price.end or period.end)
            else:
                adjustment = component.next_adjustment(day)
                end = min(period.end, adjustment - DAY if adjustment else period.end)
            applied = price.component if isinstance(price, Price) else component
            yield PricePeriod(applied, Period(day, end), price)
            day = end + DAY
