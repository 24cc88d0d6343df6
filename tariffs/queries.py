"""Reads tariffs, prices and rates from the database in the form that the engines take."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from common.core.errors import Refusal
from common.core.numbers import shortest
from common.core.periods import DAY, Period, Timeline
from common.core.records import Defaults, RecordFormat
from common.core.text import one_line
from common.core.validation import Invalid
from tariffs.engine import defaults, schema
from tariffs.engine.book import Edition, PriceBook
from tariffs.engine.checks import Comparison, Finding, check_sheet, check_terms, compare
from tariffs.engine.clauses import MissingPrice, is_chained
from tariffs.engine.dependence import lost_footing
from tariffs.engine.drafts import Published, complete
from tariffs.engine.jumps import jump_in_words
from tariffs.engine.prices import Price
from tariffs.engine.vat import rates_for
from tariffs.engine.weather import Weather
from tariffs.engine.windows import MissingIndexValues, MissingValues, with_base_values
from tariffs.models import (
    ClimateFactor,
    DegreeDays,
    IndexSeries,
    IndexValue,
    Network,
    PriceSheet,
    Tariff,
    VatRate,
)

EDITION = TypeAdapter(Edition)
EDITION_RECORD = RecordFormat(EDITION, {1: defaults.EDITION, 2: Defaults()})
_books: dict[tuple[int, bool], tuple[UUID, PriceBook]] = {}
_years: dict[int, tuple[UUID, Timeline[str]]] = {}


def vat_rates() -> Timeline[Decimal]:
    """The VAT rates for heat over time."""
    return Timeline.of(dict(VatRate.objects.values_list("start", "percent")))


def vat_rates_in_use() -> list[str]:
    """Every rate that heat or a published price bears at any time, as text, lowest first."""
    heat = vat_rates()
    editions = (
        published for tariff in Tariff.objects.all() for published in price_book(tariff).editions
    )
    series = {None, *(price.vat for edition in editions for price in edition.prices)}
    rates = {shortest(rate) for vat in series for rate in rates_for(vat, heat).values}
    return [str(rate) for rate in sorted(rates)]


def series_documents(keys: Iterable[str]) -> dict[str, schema.Series]:
    """Load the series with these keys, with their values, as a tariff document holds them."""
    documents = {}
    for series in IndexSeries.objects.filter(key__in=keys).prefetch_related("entries"):
        entries = series.entries.all()
        described = {name: getattr(series, name) for name in SERIES_FIELDS}
        # Release 1.0 stored any character.
        described |= {name: one_line(described[name]) for name in ("label", "source", "unit")}
        documents[series.key] = schema.Series(
            **described | {"label": described["label"] or series.key},
            values={entry.period: entry.value for entry in entries},
            provisional=tuple(entry.period for entry in entries if entry.provisional),
        )
    return documents


SERIES_FIELDS = (
    "label",
    "source",
    "url",
    "frequency",
    "base_year",
    "unit",
    "fictional",
    "genesis_table",
    "genesis_code",
)


def terms_of(tariff: Tariff, day: date = date.max) -> schema.TariffDocument:
    """The terms for a sheet of that day, by default the latest, with today's index values."""
    terms = schema.TariffDocument.model_validate(tariff.dated_terms().on(day))
    current = {"title": tariff.title, "series": terms.series | series_documents(terms.series)}
    return with_base_values(terms.model_copy(update=current))


def billing_years(tariff: Tariff) -> Timeline[str]:
    """The day of the year on which billing years begin, as it has changed over time."""
    stamp, years = _years.get(tariff.pk, (None, None))
    if years is None or stamp != tariff.stamp:
        dated = tariff.dated_terms()
        days = (defaults.TARIFF.filled_in(terms)["billing_year_starts"] for terms in dated.values)
        years = Timeline(dated.starts, tuple(days))
        _years[tariff.pk] = tariff.stamp, years
    return years


def _prices_alike(terms: schema.TariffDocument, other: schema.TariffDocument) -> bool:
    return _priced_part(terms) == _priced_part(other)


def _priced_part(terms: schema.TariffDocument) -> dict[str, object]:
    part = terms.model_dump(exclude={"title", "notes", "series", "billing_year_starts"})
    for symbol in part["symbols"].values():
        if symbol["base_date"]:
            symbol["base"] = None  # It is an index value, and no term.
    return part


def outdated_sheets(tariff: Tariff) -> list[PriceSheet]:
    """Sheets in force whose prices rest on other terms than now apply to their day."""
    book = price_book(tariff)
    return [
        sheet
        for sheet in tariff.sheets.in_force().defer("edition")
        if not _prices_alike(book.terms_on(sheet.start), terms_of(tariff, sheet.start))
    ]


def unfounded_sheets(tariff: Tariff, book: PriceBook | None = None) -> list[tuple[PriceSheet, str]]:
    """Sheets in force that no longer follow from their terms and the sheets before, with why.

    `book` stands in for the published prices, to see what a change would do.
    """
    book, dated = book or price_book(tariff), tariff.dated_terms()
    terms = Timeline(dated.starts, tuple(map(schema.TariffDocument.model_validate, dated.values)))
    editions = {edition.start: edition for edition in book.editions}
    unfounded = []
    for sheet in tariff.sheets.in_force().defer("edition").filter(start__in=editions):
        published = Published(sheet.content, editions[sheet.start], sheet.typed)
        own_terms = terms.on(sheet.start) or published.edition.terms
        if cause := " ".join(lost_footing(published, own_terms, book)):
            unfounded.append((sheet, cause))
    return unfounded


def sheets_built_on(sheet: PriceSheet, after: PriceBook) -> list[PriceSheet]:
    """The later sheets that need a new version if the prices become those of `after`.

    Once one link of a chained clause moves, all that follow it do.
    """
    unfounded = (other.start for other, _cause in unfounded_sheets(sheet.tariff, after))
    starts = [start for start in unfounded if start > sheet.start]
    starts += [
        edition.start
        for edition in after.editions
        if starts
        and edition.start > starts[0]
        and any(is_chained(edition.terms, price.component) for price in edition.prices)
    ]
    return list(sheet.tariff.sheets.in_force().defer("edition").filter(start__in=starts))


def as_published(sheet: PriceSheet) -> Published:
    return Published(sheet.content, EDITION_RECORD.read(sheet.edition), sheet.typed)


def content_of(sheet: PriceSheet) -> schema.Sheet:
    """A sheet's content. A draft's follows the terms and index values, but for what was typed."""
    if sheet.published_at or sheet.typed_entry is None:
        return sheet.content
    return content_with(sheet, sheet.typed)


def content_with(draft: PriceSheet, typed: schema.Sheet) -> schema.Sheet:
    """What a draft holds if this is typed into it."""
    tariff, start = draft.tariff, draft.start
    terms, book = terms_of(tariff, start), book_without(tariff, start)
    replaced = as_published(draft.supersedes) if draft.supersedes else None
    content = complete(typed, terms, book, replaced=replaced)
    if not content.prices and needs_sheet_on(tariff, start):
        return complete(typed, terms, book, replaced=replaced, repeats_all=True)
    return content


def needs_sheet_on(tariff: Tariff, day: date) -> bool:
    """Whether published prices run on into a day from which other terms apply."""
    book = price_book(tariff)
    starts = [edition.start for edition in book.editions]
    if not starts or day <= starts[0] or day in starts:
        return False
    is_priced = any(day <= (p.end or date.max) for e in book.editions for p in e.prices)
    return is_priced and not _prices_alike(book.terms_on(day), terms_of(tariff, day))


def export_tariff(tariff: Tariff) -> schema.TariffDocument:
    """Build the tariff file: terms, index values, and for each date its newest sheet."""
    current = tariff.sheets.in_force() | tariff.sheets.drafts()
    sheets = {sheet.start: content_of(sheet) for sheet in current}
    return terms_of(tariff).model_copy(update={"sheets": tuple(sheets.values())})


def price_book(tariff: Tariff, *, forecast: bool = False) -> PriceBook:
    """The published prices. For a forecast, the latest ones carry on beyond their end."""
    stamp, book = _books.get((tariff.pk, forecast), (None, None))
    if book is None or stamp != tariff.stamp:
        if forecast:
            book = price_book(tariff).with_fallback("latest")
        else:
            frozen = tariff.sheets.in_force().values_list("edition", flat=True)
            terms = schema.TariffDocument.model_validate(tariff.terms)
            book = PriceBook(terms, map(EDITION_RECORD.read, frozen))
        _books[tariff.pk, forecast] = tariff.stamp, book
    return book


def book_without(tariff: Tariff, start: date) -> PriceBook:
    """The published prices but for one date's, which a draft would replace."""
    editions = [edition for edition in price_book(tariff).editions if edition.start != start]
    return PriceBook(schema.TariffDocument.model_validate(tariff.terms), editions)


@dataclass(frozen=True)
class Proposal:
    """What the clauses give for the components that need a new price on a day."""

    start: date
    prices: tuple[Price, ...]
    missing: tuple[MissingValues, ...]
    by_hand: tuple[schema.Component, ...]
    """Components whose price no clause gives."""


def propose_prices(tariff: Tariff, start: date, sheet: schema.Sheet | None = None) -> Proposal:
    """Work out the clauses of the components that need a new price on a day."""
    terms, book = terms_of(tariff, start), book_without(tariff, start)
    prices, by_hand = [], []
    missing: list[MissingValues] = []
    for component in terms.components_on(start):
        if book.carried_into(terms, component, start):
            continue
        try:
            prices.append(book.proposal(terms, component, start, sheet))
        except MissingIndexValues as error:
            missing += error.missing
        except MissingPrice:
            by_hand.append(component)
    return Proposal(start, tuple(prices), tuple(dict.fromkeys(missing)), tuple(by_hand))


def next_sheet_day(tariff: Tariff) -> date | None:
    """The first day for which the tariff lacks a price, once any is published."""
    return price_book(tariff).next_due(schema.TariffDocument.model_validate(tariff.terms))


@dataclass(frozen=True)
class Review:
    """A sheet with its checks, and the price books before and after it."""

    edition: Edition
    comparisons: tuple[Comparison, ...]
    findings: tuple[Finding, ...]
    before: PriceBook
    after: PriceBook

    @property
    def blocking(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.blocks]

    @property
    def jumps(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.needs_confirming]

    @property
    def fingerprint(self) -> str:
        """A hash of what would be published, which shows a change since staff reviewed it."""
        return hashlib.sha256(EDITION.dump_json(self.edition)).hexdigest()


def review_sheet(tariff: Tariff, sheet: schema.Sheet) -> Review:
    """Check a sheet, and build the edition that publishing it would freeze."""
    terms, others = terms_of(tariff, sheet.start), book_without(tariff, sheet.start)
    findings = list(check_terms(terms))
    edition = Edition(sheet.start, terms, ())
    try:
        terms.check_sheet(sheet)
        edition = others.edition_of(terms, sheet)
    except (Invalid, Refusal) as error:
        findings.append(Finding("error", "invalid", str(error), start=sheet.start))
    else:
        findings += check_sheet(others, edition, sheet, vat_rates())
        findings += _further_jumps(price_book(tariff), edition, findings)
        if any(finding.code in ("date_gap", "carried_over") for finding in findings):
            findings += _lacking_values(others, terms, sheet)
        if not sheet.prices and not others.dropped_on(terms, sheet.start):
            findings.append(
                Finding("error", "empty", _("The sheet has no prices."), start=sheet.start)
            )
    edition = Edition(edition.start, without_values(terms), edition.prices)
    return Review(
        edition=edition,
        comparisons=tuple(compare(edition)),
        findings=tuple(findings),
        before=price_book(tariff),
        after=PriceBook(terms, [*others.editions, edition]),
    )


def _further_jumps(book: PriceBook, edition: Edition, known: list[Finding]) -> list[Finding]:
    """The jumps that a file's check leaves out: implausible ones, and from the replaced version."""
    findings, named = [], {finding.component for finding in known if finding.needs_confirming}
    for price in edition.prices:
        key, start = price.component.key, edition.start
        jumps = (jump_in_words(price, book.latest(key, day)) for day in (start - DAY, start))
        if key not in named and (jump := next(filter(None, jumps), "")):
            findings.append(Finding("warning", "jump", jump, key, start))
    return findings


def _lacking_values(
    book: PriceBook, terms: schema.TariffDocument, sheet: schema.Sheet
) -> list[Finding]:
    """Why the clauses give no price for the components that a sheet needs and lacks."""
    causes: list[str] = []
    for component in terms.components_on(sheet.start):
        if component.key in sheet.prices or book.carried_into(terms, component, sheet.start):
            continue
        try:
            book.proposal(terms, component, sheet.start, sheet)
        except MissingPrice:
            continue
        except Refusal as refusal:
            causes += refusal.reasons
    return [
        Finding("warning", "unchecked", cause, start=sheet.start) for cause in dict.fromkeys(causes)
    ]


def without_values(document: schema.TariffDocument) -> schema.TariffDocument:
    """The document without its index values and sheets, as a tariff's terms are stored."""
    empty: dict[str, object] = {"values": {}, "provisional": ()}
    series = {key: full.model_copy(update=empty) for key, full in document.series.items()}
    return document.model_copy(update={"series": series, "sheets": ()})


def book_as_published(sheet: PriceSheet) -> PriceBook:
    """A published sheet among those that were in force before it, also if it is superseded."""
    edition = EDITION_RECORD.read(sheet.edition)
    earlier = [e for e in price_book(sheet.tariff).editions if e.start < sheet.start]
    return PriceBook(edition.terms, [*earlier, edition])


def weather_of(network_id: int) -> Weather:
    """The weather at the network's station. It is empty without one."""
    months = DegreeDays.objects.filter(station__network=network_id)
    rows = list(months.values_list("month", "value", "mean", "station__name"))
    station = rows[0][3].title() if rows else ""
    return Weather.of(station, {month: (value, mean) for month, value, mean, _name in rows})


def climate_factors(network_id: int) -> dict[Period, Decimal]:
    """The weather service's factors for the network's postcode, by period."""
    postcode = Network.objects.filter(pk=network_id).values("postcode")
    factors = ClimateFactor.objects.filter(postcode__in=postcode)
    return {Period(row.start, row.end): row.value for row in factors}


def series_in_trouble(tariffs: Iterable[Tariff]) -> list[IndexSeries]:
    """The series that the tariffs read today and that failed to fetch or have a new base year."""
    symbols = (stored for tariff in tariffs for stored in tariff.terms.get("symbols", {}).values())
    keys = {[symbol, *symbol.get("changes", ())][-1]["series"] for symbol in symbols}
    return list(IndexSeries.objects.filter(key__in=keys).exclude(fetch_problem=""))


def fuel_factors() -> list[IndexSeries]:
    """The series that hold the fuels' emission factors."""
    return list(IndexSeries.objects.filter(key__startswith="emission-factor-").order_by("label"))


def fuel_factor(key: str, year: int) -> Decimal | None:
    """A fuel's emission factor for a year in kg/kWh, if it is known."""
    factor = IndexValue.objects.filter(series__key=key, period=str(year)).first()
    return factor.value if factor else None
