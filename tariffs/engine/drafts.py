"""Works a draft out: what staff have typed into it, and the rest from terms and index values."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from common.core.errors import Refusal
from tariffs.engine.book import Edition, PriceBook
from tariffs.engine.checks import compare
from tariffs.engine.prices import Price
from tariffs.engine.schema import Component, Sheet, TariffDocument

Amounts = tuple[Decimal | None, ...]


@dataclass(frozen=True)
class Published:
    """A published sheet, with what it has frozen and what staff had typed into it."""

    content: Sheet
    edition: Edition
    typed: Sheet

    def by_terms(self, key: str) -> Amounts:
        """What the sheet's own terms gave for a component, tier by tier."""
        return _by_terms(self.edition, key)

    def follows_terms(self, key: str) -> bool:
        amounts = self.content.prices.get(key, ())
        return bool(amounts) and self.by_terms(key) == amounts

    def carries(self, key: str) -> bool:
        """Whether the sheet only repeats the component's price from the sheet before."""
        is_own = key in self.typed.prices or self.follows_terms(key)
        return key in self.content.prices and not is_own

    def typed_for_new_version(self) -> Sheet:
        """What a new version begins with: the typed prices that the terms did not give."""
        prices = {}
        for key, amounts in self.typed.prices.items():
            pairs = zip(amounts, self.by_terms(key), strict=False)
            own = tuple(None if amount == computed else amount for amount, computed in pairs)
            if any(amount is not None for amount in own):
                prices[key] = own
        awaiting_indices = {
            price.component.key
            for price in self.edition.prices
            if price.derivation and any(use.series.provisional for use in price.derivation.inputs)
        }
        provisional = tuple(key for key in self.typed.provisional if key not in awaiting_indices)
        return self.typed.model_copy(
            update={"prices": prices, "provisional": provisional, "reasons": {}, "gross": {}}
        )


def _by_terms(edition: Edition, key: str) -> Amounts:
    computed = {row.tier: row.computed for row in compare(edition) if row.component == key}
    sizes = (len(price.amounts) for price in edition.prices if price.component.key == key)
    return tuple(computed.get(tier) for tier in range(next(sizes, 0)))


def complete(
    typed: Sheet,
    terms: TariffDocument,
    book: PriceBook,
    *,
    replaced: Published | None = None,
    repeats_all: bool = False,
) -> Sheet:
    """Add to what staff have typed each price that the sheet needs.

    `book` holds the other sheets. With `repeats_all`, the prices that stay are listed too.
    """
    prices: dict[str, Amounts] = {}
    provisional, reasons = [], {}
    for component in terms.components_on(typed.start):
        key = component.key
        own = typed.prices.get(key, ())
        offered = _offered(component, typed, terms, book, replaced, repeats_all)
        if amounts := _merged(own, offered.amounts if offered else ()):
            prices[key] = amounts
            follows = offered if amounts != own else None
            if key in typed.provisional or (follows and follows.provisional):
                provisional.append(key)
            if follows and follows.reason and not own:
                reasons[key] = follows.reason
    known = {*prices, *(total.key for total in terms.sums)}
    gross = {key: amounts for key, amounts in typed.gross.items() if key in known}
    explained = known & {*typed.prices, *gross, *_departing(typed, terms, book, prices)}
    sheet = typed.model_copy(
        update={
            "prices": prices,
            "provisional": tuple(provisional),
            "gross": gross,
            "reasons": reasons | {k: text for k, text in typed.reasons.items() if k in explained},
            "index_values": {k: v for k, v in typed.index_values.items() if k in terms.symbols},
        }
    )
    return _with_what_still_holds(sheet, terms, book, replaced) if replaced else sheet


def _offered(
    component: Component,
    typed: Sheet,
    terms: TariffDocument,
    book: PriceBook,
    replaced: Published | None,
    repeats_all: bool,
) -> Price | None:
    """The price that a sheet lists for a component unless staff type another."""
    key, held = component.key, book.carried_into(terms, component, typed.start)
    if held is None or (replaced and replaced.follows_terms(key)):
        return _proposal(component, typed, terms, book)
    # A price is billed under the component that it was frozen with, so a changed one is repeated.
    is_changed = (held.component, held.vat) != (component, component.vat or terms.vat)
    is_listed = key in (*typed.prices, *typed.provisional, *typed.gross)
    was_listed = replaced and key in replaced.content.prices
    return held if repeats_all or is_changed or is_listed or was_listed else None


def _proposal(
    component: Component, sheet: Sheet, terms: TariffDocument, book: PriceBook
) -> Price | None:
    with suppress(Refusal):  # The check names the price that is lacking.
        return book.proposal(terms, component, sheet.start, sheet)
    return None


def _merged(own: Amounts, offered: Amounts) -> Amounts:
    if len(own) != len(offered):
        return own or offered
    return tuple(other if mine is None else mine for mine, other in zip(own, offered, strict=True))


def _departing(
    sheet: Sheet, terms: TariffDocument, book: PriceBook, prices: dict[str, Amounts]
) -> set[str]:
    """The components whose price is not the one that the terms give."""
    proposals = (_proposal(part, sheet, terms, book) for part in terms.components_on(sheet.start))
    return {p.component.key for p in proposals if p and p.amounts != prices.get(p.component.key)}


def _with_what_still_holds(
    sheet: Sheet, terms: TariffDocument, book: PriceBook, replaced: Published
) -> Sheet:
    """Take over reasons and gross prices, where neither the price nor the terms' result moved."""
    old, unmoved = replaced.content, set()
    for component in terms.components_on(sheet.start):
        key, proposal = component.key, _proposal(component, sheet, terms, book)
        computed = proposal.amounts if proposal else (None,) * len(component.steps)
        if key in sheet.prices and sheet.prices[key] == old.prices.get(key):
            unmoved |= {key} if computed == replaced.by_terms(key) else set()
    for total in terms.sums:
        if all(sheet.prices.get(key) == old.prices.get(key) for key in total.of):
            unmoved.add(total.key)
    gross = {key: amounts for key, amounts in old.gross.items() if key in unmoved}
    reasons = {key: text for key, text in old.reasons.items() if key in unmoved}
    return sheet.model_copy(
        update={"gross": gross | sheet.gross, "reasons": reasons | sheet.reasons}
    )


def typed_in(content: Sheet, before: Sheet, typed_before: Sheet) -> Sheet:
    """What counts as typed when a whole draft is saved: what was, and what has been changed."""

    def is_typed(key: str) -> bool:
        is_made_final = key in before.provisional and key not in content.provisional
        is_changed = content.prices[key] != before.prices.get(key)
        return key in typed_before.prices or is_changed or is_made_final

    prices = {key: amounts for key, amounts in content.prices.items() if is_typed(key)}
    provisional = tuple(
        key
        for key in content.provisional
        if key in prices or key in typed_before.provisional or key not in before.provisional
    )
    reasons = {
        key: text
        for key, text in content.reasons.items()
        if key in typed_before.reasons or text != before.reasons.get(key)
    }
    return content.model_copy(
        update={"prices": prices, "provisional": provisional, "reasons": reasons}
    )
