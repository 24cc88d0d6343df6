"""Search, the staff's worklist, forecasts and the impact of new prices."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations.contracts import save_customer
from billing.contracts.operations.terms import change_tariff
from billing.contracts.queries.search import search_contracts
from billing.invoicing.queries.facts import BillFacts
from billing.metering.queries.consumption import monthly_use
from billing.reports.queries.forecast import forecast_of, suggested_instalment_cents
from billing.reports.queries.impact import impact_of
from billing.reports.queries.worklist import worklist
from tariffs.engine import schema
from tariffs.queries import review_sheet, vat_rates
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")


def test_a_contract_is_found_by_the_beginning_of_any_name_place_or_number():
    make.plain_contract(customer={"name": "Otto Müller"})
    wanted, invoice = make.billed_contract(
        customer={"name": "Eva Müller-Lüdenscheidt", "email": "eva@example.org"},
        street="Große Straße 7",
    )
    queries = (
        *("müller eva", "EVA MUELLER", "lüdens", "grosse str", "eva@example.org", " v-2 ", "K-2"),
        *("00000002", invoice.number.lower()),
    )

    assert [query for query in queries if search_contracts(query) != [wanted]] == []
    assert len(search_contracts("müller")) == 2
    assert search_contracts("müller meier") == []


def test_search_follows_a_new_name_and_a_new_meter():
    contract = make.plain_contract(customer={"name": "Eva Alt"})
    contract.customer.name = "Eva Neu"
    save_customer(customer=contract.customer, actor=None)
    meter = make.exchange(contract, "2021-03-31", 4_500, 0)

    assert search_contracts(f"neu {meter.number}") == [contract]
    assert search_contracts("alt") == []


def test_the_worklist_counts_each_contract_that_a_run_would_bill():
    make.billed_contract()
    make.plain_contract("2022-01-01")
    make.plain_contract("2009-01-01", taken_over_until=date(2021, 12, 31))
    today = date(2022, 6, 1)
    assert worklist(today).unbilled == 0

    make.plain_contract()
    make.move_out(make.plain_contract("2022-01-01"), "2022-03-31")
    make.cancel(make.billed_contract()[1])
    changing, other = make.plain_contract("2022-01-01"), make.plain_tariff("other")
    change_tariff(contract=changing, tariff=other, start=date(2022, 4, 1), actor=None)

    assert worklist(today).unbilled == make.preview_run(today).drafts.count() == 4


def test_the_forecast_sets_the_projected_year_against_instalments_paid_and_to_come():
    contract = make.plain_contract(instalment_cents=12_500)
    make.read(contract, "2021-03-31", 4_500)
    for month in (1, 2, 3, 4):
        make.pay(contract, date(2021, month, 1), 12_500)
    facts, today = BillFacts.of(contract.pk), date(2021, 4, 10)

    found = forecast_of(facts, today, vat_rates(), 15)

    assert (found.bill.kwh, found.bill.gross_cents) == (10_000, 162_435)
    assert found.still_due_cents == 8 * 12_500
    assert (found.balance_cents, found.rough_balance_cents) == (12_435, 12_000)
    assert suggested_instalment_cents(facts, today, vat_rates()) == 13_500


def test_without_readings_the_forecast_needs_last_years_consumption():
    known, unknown = make.plain_contract(previous_year_kwh=10_000), make.plain_contract()
    today = date(2021, 1, 10)

    assert forecast_of(BillFacts.of(known.pk), today, vat_rates(), 15).bill.gross_cents == 162_435
    assert forecast_of(BillFacts.of(unknown.pk), today, vat_rates(), 15) is None


def test_months_are_spread_by_degree_days_and_unread_ones_stay_empty():
    contract, _invoice = make.billed_contract()
    make.read(contract, "2022-01-31", 12_000)

    months = monthly_use(BillFacts.of(contract.pk), date(2022, 3, 5))

    assert [(m.month.month, m.kwh, m.year_before_kwh) for m in months[-3:]] == [
        (12, 1_600, None),
        (1, 2_000, 1_700),
        (2, None, 1_500),
    ]


def test_the_impact_of_a_cent_more_is_shown_for_standard_cases_and_running_contracts():
    small, large = make.plain_contract(), make.plain_contract()
    make.read(small, "2021-03-31", 4_500)
    make.read(large, "2021-03-31", 9_000)
    make.plain_contract(end=date(2021, 6, 30))
    sheet = schema.Sheet(start=date(2022, 1, 1), prices={"energy": (Decimal(11),)})

    impact = impact_of(small.tariff, review_sheet(small.tariff, sheet), date(2021, 12, 1))

    # 1 ct plus 19 % on 27,000, 288,000 and 1,080,000 kWh, and on 10,000 + 20,000 kWh
    assert [case.difference_cents for case in impact.standard] == [32_130, 342_720, 1_285_200]
    assert (impact.contracts, impact.total.difference_cents) == (2, 35_700)
    assert [(hit.contract, hit.percent) for hit in impact.hardest_hit] == [
        (large, Decimal("8.5")),
        (small, Decimal("7.3")),
    ]
