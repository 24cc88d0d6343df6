"""Drafting, checking, publishing and superseding price sheets."""

from decimal import Decimal

import pytest

from billing.invoicing.queries.invoices import affected_invoices
from common import audit
from common.core.errors import Refusal
from common.core.validation import read_document, write_document
from common.models import Job, Mail
from tariffs import queries
from tariffs.engine.library import example_names, read_example
from tariffs.engine.schema import Series, TariffDocument
from tariffs.engine.windows import MissingIndexValues
from tariffs.models import IndexSeries, Network
from tariffs.operations import indices, sheets, terms
from tests.factories import bill, contract_on, day, published_tariff, read, work_off
from tests.unit.worked import tariff as document

TERMS = """
    series:
      heat: {label: Wärme, source: Destatis, frequency: annual, base_year: 2015,
             values: {2020: 110}}
    symbols: {W: {series: heat, role: market, window: {year: -1}, base: 100}}
    components:
      - {key: ap, label: AP, per: heat, unit: ct/kWh, base: 10, adjusts: [01-01],
         formula: P0 * W / W0}
      - {key: gp, label: GP, per: contract, unit: EUR/year, base: 100}
    sheets: [{start: 2021-01-01, prices: {ap: 11.00, gp: 100}}]
"""


@pytest.fixture
def tariff(supplier):
    return published_tariff(document(TERMS))


def enter(period, value, provisional=False):
    indices.save_values(
        series=IndexSeries.objects.get(key="heat"),
        values={period: Decimal(value)},
        provisional=[period] if provisional else [],
        actor=None,
    )


def draft(tariff, start="2022-01-01", **options):
    return sheets.draft_sheet(tariff=tariff, start=day(start), actor=None, **options)


def change(sheet, price, **entries):
    prices = sheet.content.prices | {"ap": (Decimal(price),)}
    content = sheet.content.model_copy(update={"prices": prices, **entries})
    sheets.save_draft(sheet=sheet, content=content)
    return sheet


def publish(sheet, **options):
    return sheets.publish_sheet(sheet=sheet, actor=None, **options)


def price(tariff, on):
    tariff.refresh_from_db()
    return queries.price_book(tariff).latest("ap", day(on))


def edit(tariff, function):
    terms.edit_terms(tariff=tariff, edit=function, subject="test", actor=None)


def log_of(record):
    return "\n".join(entry.text for entry in audit.entries_about(record))


@pytest.mark.parametrize("name", example_names())
def test_an_example_can_be_published_and_exported_again(supplier, name):
    original = read_example(name)
    stored = published_tariff(original)
    assert stored.sheets.published().count() == len(original.sheets)
    exported = write_document(queries.export_tariff(stored)).encode()
    again = read_document(exported, TariffDocument, name="export")
    # A statutory series gains the values that the installation has.
    rest = {"series": {"co2-price"}}
    assert again.model_dump(exclude=rest) == original.model_dump(exclude=rest)


def test_the_next_sheet_holds_the_prices_that_are_due_and_is_drafted_once(tariff):
    enter("2021", "123.45")
    assert queries.next_sheet_day(tariff) == day("2022-01-01")
    sheet = draft(tariff)
    assert sheet.content.prices == {"ap": (Decimal("12.35"),)}
    assert draft(tariff) == sheet
    assert price(tariff, "2022-01-01").amounts == (11,)


def test_instead_of_a_draft_exactly_the_missing_values_are_listed(kriftel):
    gas = IndexSeries.objects.get(key="erdgas-gewerbe-2015")
    indices.save_values(series=gas, values={"2021-11": Decimal(110)}, actor=None)
    with pytest.raises(MissingIndexValues) as refusal:
        draft(kriftel)
    assert {one.symbol: " ".join(one.periods) for one in refusal.value.missing} == {
        "I": "2021-04 2021-05 2021-06 2021-07 2021-08 2021-09",
        "L": "2021-Q3",
        "EGIX": "2021-10 2021-11 2021-12",
        "GI": "2021-10 2021-12",
    }
    assert not kriftel.sheets.drafts()


def test_publishing_freezes_the_sheet_logs_it_orders_the_pdf_and_tells_the_customers(tariff):
    contract_on(tariff, customer={"email": "erika@example.org"})
    enter("2021", "120")
    sheet = publish(draft(tariff))
    assert price(tariff, "2022-01-01").amounts == (12,)
    assert "01.01.2022" in audit.entries_about(tariff).latest("pk").text
    assert Job.objects.filter(task=sheets.RENDER).count() == 1
    work_off("billing.announce_prices")
    [mail] = Mail.objects.all()
    assert (mail.to, "14,28" in mail.body) == ("erika@example.org", True)  # 12.00 x 1.19
    for attempt in (
        lambda: publish(sheet),
        lambda: change(sheet, "1"),
        lambda: sheets.discard_draft(sheet=sheet, actor=None),
    ):
        with pytest.raises(sheets.SheetFrozen):
            attempt()


def test_a_price_that_departs_from_its_clause_needs_a_reason_which_is_logged(tariff):
    enter("2021", "120")
    sheet = change(draft(tariff), "11.50")
    with pytest.raises(
        sheets.SheetBlocked, match=r"11\.50 is published, but the terms give 12\.00"
    ):
        publish(sheet)
    publish(change(sheet, "11.50", reasons={"ap": "Beschluss des Vorstands"}))
    assert price(tariff, "2022-01-01").reason == "Beschluss des Vorstands"
    assert "Beschluss des Vorstands" in log_of(tariff)


def test_a_skipped_year_blocks_whatever_the_reason(tariff):
    enter("2022", "120")
    sheet = change(draft(tariff, "2023-01-01"), "12.00", reasons={"ap": "Eilig"})
    with pytest.raises(sheets.SheetBlocked, match="AP has no price from 2022-01-01"):
        publish(sheet)
    assert tariff.sheets.published().count() == 1


def test_a_missing_source_blocks(tariff):
    enter("2021", "120")
    IndexSeries.objects.update(source="")
    with pytest.raises(sheets.SheetBlocked, match="has no source"):
        publish(draft(tariff))


def test_what_changed_since_the_review_is_not_published(tariff):
    enter("2021", "120")
    sheet = draft(tariff)
    reviewed = queries.review_sheet(tariff, sheet.content).fingerprint
    enter("2021", "120.01")
    with pytest.raises(sheets.SheetBlocked, match="have just changed"):
        publish(sheet, reviewed=reviewed)


def test_neither_a_revised_index_value_nor_new_terms_alter_a_published_sheet(tariff):
    enter("2020", "150")
    edit(tariff, lambda data: data["components"][0].update(base="20"))
    frozen = price(tariff, "2021-06-01")
    assert frozen.amounts == (11,)
    assert frozen.derivation.tiers[0].workings[0].filled == "10 × 110 / 100"


def test_terms_that_a_published_sheet_would_no_longer_fit_are_refused(tariff):
    with pytest.raises(Refusal, match="would no longer fit"):
        edit(tariff, lambda data: data["components"].pop())


def test_a_provisional_sheet_is_superseded_once_its_new_version_is_published(tariff):
    enter("2021", "120", provisional=True)
    first = publish(draft(tariff))
    enter("2021", "121")
    second = change(draft(tariff), "12.10", provisional=())
    assert (second.version, second.supersedes) == (2, first)
    assert price(tariff, "2022-01-01").provisional
    publish(second)
    final = price(tariff, "2022-01-01")
    assert (final.amounts, final.provisional) == ((Decimal("12.10"),), False)
    assert queries.book_as_published(first).latest("ap", first.start).amounts == (12,)


def test_a_new_version_lists_the_invoices_that_it_affects(tariff):
    read(contract_on(tariff), "2021-12-31", "60000")
    [invoice] = bill("2021-12-31")
    enter("2021", "120")
    for start, expected in (("2021-01-01", [invoice]), ("2022-01-01", [])):
        sheet = draft(tariff, start)
        book = queries.review_sheet(tariff, sheet.content).after
        assert list(affected_invoices(sheet, book)) == expected


@pytest.mark.parametrize(
    ("way", "expected"),
    [({"chain_factor": "0.90909", "decimals": 1}, "11.00"), ({"base": "80"}, "12.50")],
    ids=["rebased: 100 / 90.9", "replaced: 100 / 80"],
)
def test_from_its_date_a_clause_reads_the_rebased_series_or_the_successor(tariff, way, expected):
    new = Series(label="Neu", source="Destatis", base_year=2021, values={"2021": "100"})
    indices.adopt_series(key="new", document=new, actor=None)
    changes = [{"start": "2022-01-01", "series": "new", **way}]
    edit(tariff, lambda data: data["symbols"]["W"].update(changes=changes))
    publish(draft(tariff))
    assert price(tariff, "2022-01-01").amounts == (Decimal(expected),)
    assert price(tariff, "2021-12-31").derivation.inputs[0].series_key == "heat"


def test_a_tariff_file_that_contradicts_stored_index_values_is_refused_whole(tariff):
    other = document(TERMS.replace("2020: 110", "2019: 1, 2020: 111"))
    with pytest.raises(Refusal, match="another value for 2020"):
        terms.import_tariff(
            document=other.model_copy(update={"name": "other"}),
            network=Network.objects.get(),
            actor=None,
        )
    assert list(queries.terms_of(tariff).series["heat"].values) == ["2020"]
