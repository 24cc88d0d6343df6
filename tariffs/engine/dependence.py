"""Finds what a change to one sheet does to the others, and to the prices of which days."""

from collections.abc import Iterator
from datetime import date

from common.core.periods import DAY, Period
from common.core.text import gettext as _
from common.core.text import show_date, show_number
from tariffs.engine.book import PriceBook
from tariffs.engine.drafts import Published
from tariffs.engine.prices import Price, shown_amount, shown_unit
from tariffs.engine.schema import TariffDocument
from tariffs.engine.schema.tariff import PREVIOUS_PRICE


def lost_footing(sheet: Published, terms: TariffDocument, book: PriceBook) -> Iterator[str]:
    """Yield why a published sheet no longer follows from its terms and the sheets before it."""
    start = sheet.edition.start
    for component in terms.components_on(start):
        price = book.latest(component.key, start)
        if price is None or price.end_under(component) < start:
            continue
        if book.is_priced_otherwise(price, terms, component, start):
            text = _("The terms of {label} have changed.")
        elif price.start == start and _built_on_another(price, sheet, book):
            text = _("{label} builds on an earlier price that no longer holds.")
        else:
            continue
        yield text.format(label=component.label)


def _built_on_another(price: Price, sheet: Published, book: PriceBook) -> bool:
    key, derivation = price.component.key, price.derivation
    if sheet.carries(key):
        held = book.latest(key, price.start - DAY)
        return held is None or held.amounts != price.amounts
    if derivation is None:
        return False
    before = book.latest(key, derivation.adjustment - DAY)
    links = tuple(tier.values.get(PREVIOUS_PRICE) if tier else None for tier in derivation.tiers)
    if before is None or all(link is None for link in links):
        return False
    if links != before.amounts or (before.end or date.max) < derivation.adjustment - DAY:
        return True
    inputs = before.derivation.inputs if before.derivation else ()
    earlier = {(f"{use.symbol}_prev", use.series_key): use.value for use in inputs}
    return any(
        earlier.get((use.symbol, use.series_key), use.value) != use.value
        for use in derivation.inputs
    )


def changed_days(before: PriceBook, after: PriceBook) -> Period | None:
    """The span of days on which two books may bill differently. It may end on `date.max`."""
    starts = sorted({edition.start for book in (before, after) for edition in book.editions})
    changed = [day for day in starts if _billed_on(before, day) != _billed_on(after, day)]
    if not changed:
        return None
    later = (day - DAY for day in starts if day > changed[-1])
    return Period(changed[0], min(later, default=date.max))


def _billed_on(book: PriceBook, day: date) -> object:
    terms = book.terms_on(day)
    prices = (book.latest(component.key, day) for component in terms.components_on(day))
    return (
        (terms.proration, terms.vat_method, terms.degree_days, terms.warm_water),
        [(p.component, p.amounts, p.quoted_gross_at, p.vat, p.end) for p in prices if p],
    )


def differences_in_words(before: PriceBook, after: PriceBook, day: date) -> str:
    """Say which prices of a day differ between two books, as a start for a correction's reason."""
    parts = []
    for component in after.terms_on(day).components_on(day):
        old, new = before.latest(component.key, day), after.latest(component.key, day)
        if old is None or new is None:
            continue
        pairs = zip(old.amounts, new.amounts, strict=False)
        for was, now in [pair for pair in pairs if pair[0] != pair[1]][:1]:
            if was is not None and now is not None:
                parts.append(
                    _("{label} is {new} instead of {old} {unit}.").format(
                        label=component.label,
                        new=show_number(shown_amount(now, new.component.unit)),
                        old=show_number(shown_amount(was, old.component.unit)),
                        unit=shown_unit(new.component.unit),
                    )
                )
    fallback = _("The price sheet from {day} has changed.").format(day=show_date(day))
    return " ".join(parts[:3]) or fallback
