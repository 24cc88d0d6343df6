"""The past keeps its terms. A kWh costs 10 ct and a day 1 €, both net."""

from datetime import date

import pytest

from billing.contracts.operations.contracts import save_contract
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import outdated_invoices
from billing.models import Contract
from tariffs.operations.sheets import change_terms, draft_sheet, publish_sheet, save_draft
from tariffs.operations.terms import ALWAYS, edit_terms
from tests import factories as make
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")


def require_15_kw(terms):
    terms["components"][1]["minimum"] = "15"


def publish(*drafts):
    for draft in drafts:
        publish_sheet(sheet=draft, actor=None, notify=False)


def change(tariff, edit, since):
    publish(*change_terms(tariff=tariff, edit=edit, subject="X", since=since, actor=None))


def net_cents(invoices):
    return [invoice.net_cents for invoice in invoices]


@pytest.mark.parametrize("since", [None, date(2023, 1, 1)])
def test_a_superseded_sheet_keeps_the_terms_of_its_own_days(since):
    contract, invoice = make.billed_contract()
    change(contract.tariff, require_15_kw, since)
    draft = draft_sheet(tariff=contract.tariff, start=date(2021, 1, 1), actor=None)
    prices = {**draft.content.model_dump(mode="json")["prices"], "energy": ["9.9"]}
    save_draft(sheet=draft, content=type(draft.content)(start=draft.start, prices=prices))
    publish(draft)

    assert net_cents(make.correct(invoice)) == [135_500]


def test_terms_apply_from_their_day_within_a_year():
    contract = make.plain_contract()
    make.read(contract, "2021-12-31", 10_000)

    change(contract.tariff, require_15_kw, date(2021, 12, 1))

    assert net_cents(make.bill("2021-12-31")) == [100_000 + 33_400 + 4_650]


def test_terms_that_were_always_wrong_reach_the_correction():
    contract, invoice = make.billed_contract()

    change(contract.tariff, require_15_kw, ALWAYS)

    assert outdated_invoices(BillFacts.of(contract.pk)) == [invoice]
    assert net_cents(make.correct(invoice)) == [154_750]


@pytest.mark.parametrize("since", [None, date(2022, 7, 1), ALWAYS])
def test_a_correction_keeps_its_period_when_the_billing_year_has_moved(since):
    contract, invoice = make.billed_contract()
    july = {"edit": lambda terms: terms.update(billing_year_starts="07-01"), "subject": "X"}
    edit_terms(tariff=contract.tariff, **july, since=since, actor=None)

    [corrected] = make.correct(invoice)

    assert (corrected.period, corrected.net_cents) == (invoice.period, 136_500)
    assert next(BillFacts.of(contract.pk).open_periods()).end == date(2022, 6, 30)


@pytest.fixture
def flats():
    """Four flats at 300 € each, and 2021 billed."""
    components = [make.PLAIN_COMPONENTS[0], make.PER_FLAT]
    sheets = [{"start": "2021-01-01", "prices": {"energy": "10", "flats": "300"}}]
    return make.billed_contract(
        tariff=make.plain_tariff(components=components, sheets=sheets), flats=4
    )


def test_more_flats_leave_the_billed_year_alone(flats):
    contract, invoice = flats
    contract.flats = 6

    save_contract(contract=contract, actor=None)

    assert [found.gross_cents for found in make.correct(invoice)] == [261_800]
    make.read(contract, "2022-12-31", 20_000)
    assert net_cents(make.bill("2022-12-31")) == [280_000]


@pytest.mark.parametrize(
    ("answer", "cents"),
    [
        ({"applies": "always"}, 280_000),
        ({"applies": "from", "since": "2021-10-20"}, 100_000 + 96_000 + 36_000),  # 73 days
    ],
)
def test_the_form_asks_from_when(flats, answer, cents):
    contract, invoice = flats

    open_page(client_for("clerk"), "staff:contract_edit", contract.pk).save(flats="6", **answer)

    assert net_cents(make.correct(invoice)) == [cents]


def test_a_change_of_size_can_be_undone(flats):
    contract, _invoice = flats
    page = open_page(client_for("clerk"), "staff:contract_edit", contract.pk).save(flats="6")

    page.submit("Undo the change")

    assert (Contract.objects.get().flats, contract.earlier_sizes.count()) == (4, 0)
