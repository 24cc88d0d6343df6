"""Billing runs. On the plain tariff a kWh costs 10 ct and a day 1 €, both net."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.contracts.operations.capacity import set_capacity
from billing.contracts.operations.contracts import save_customer
from billing.invoicing.operations import runs
from billing.invoicing.queries import previews
from billing.invoicing.queries.invoices import affected_invoices
from billing.invoicing.queries.runs import progress_of
from billing.metering.operations.readings import accept_reading
from billing.models import Contract, Draft, Invoice, Reading
from common.core.errors import Refusal
from tariffs.operations.sheets import draft_sheet, publish_sheet, save_draft
from tariffs.queries import price_book
from tests import factories as make
from tests.factories import LATER

pytestmark = pytest.mark.usefixtures("supplier")
Hold, State = Draft.Hold, Draft.State
END = "2021-12-31"


def read_contract(kwh=10_000, **options):
    contract = make.plain_contract(**options)
    make.read(contract, END, kwh)
    return contract


def provisional_tariff():
    prices = {"energy": "10", "capacity": "36.50"}
    sheet = {"start": "2021-01-01", "prices": prices, "provisional": ["energy"]}
    return make.plain_tariff(sheets=[sheet])


def test_a_preview_shows_totals_and_issues_nothing():
    make.pay(read_contract(10_000), "2021-06-15", 100_000)
    read_contract(20_000)

    progress = progress_of(make.preview_run(END))

    gross_cents = 162_435 + 281_435  # (1,000 + 365) € and (2,000 + 365) €, plus 19 %
    ready = progress.ready
    assert (ready.count, ready.kwh, ready.gross_cents) == (2, 30_000, gross_cents)
    assert ready.balance_cents == gross_cents - 100_000
    assert (progress.run.contracts_checked, progress.run.contracts_total) == (2, 2)
    assert not Invoice.objects.exists()


def test_a_contract_is_due_only_once_its_year_or_its_supply_has_ended():
    read_contract()
    leaving = make.plain_contract()
    make.move_out(leaving, "2021-06-30", 5_000)

    [invoice] = make.bill("2021-12-30")

    assert (invoice.contract, invoice.kind, invoice.end) == (leaving, "final", date(2021, 6, 30))


def test_a_run_leaves_other_tariffs_alone():
    chosen = read_contract()
    read_contract(tariff=make.plain_tariff("other"))

    run = runs.start_run(end=date(2021, 12, 31), tariffs=[chosen.tariff], actor=None)
    make.work_off(runs.PREVIEW)

    assert [draft.contract for draft in run.drafts.all()] == [chosen]


def test_a_year_that_has_not_ended_waits():
    make.read(make.plain_contract(), "2021-12-20", 9_000)

    draft = make.preview_run(END, today=date(2021, 12, 21)).drafts.get()

    assert (draft.hold, draft.reason) == (Hold.WAITING, "The period has not ended yet.")


def test_each_billing_year_gets_a_bill_of_its_own():
    tariff = make.plain_tariff(billing_year_starts="07-01")
    make.read(make.plain_contract(tariff=tariff), END, 12_000)

    invoices = make.bill("2022-06-30", estimate=True, release=True)

    # January to June weigh 583 1/3 per mille, so 7,000 of 12,000 kWh.
    assert [(str(i.start), str(i.end), i.kwh) for i in invoices] == [
        ("2021-01-01", "2021-06-30", 7_000),
        ("2021-07-01", "2022-06-30", 12_000),
    ]


def test_a_missing_reading_holds_that_year_and_the_next():
    make.plain_contract()

    first, second = make.preview_run("2022-12-31").drafts.all()

    assert (first.state, first.hold) == (State.HELD, Hold.READING)
    assert "Meter 00000001 has no reading" in first.reason
    assert (second.hold, second.reason) == (Hold.WAITING, "An earlier period must be billed first.")


def test_a_missing_price_holds_the_contract_and_is_named(kriftel):
    make.read(make.contract_on(kriftel, "2022-01-01"), "2022-12-31", 60_000)

    draft = make.preview_run("2022-12-31").drafts.get()

    assert draft.hold == Hold.PRICE
    assert "2022" in draft.reason


def test_a_contract_without_its_capacity_is_held_until_staff_set_it():
    contract = read_contract(kw=None)
    draft = make.preview_run(END).drafts.get()
    assert draft.hold == Hold.CONTRACT
    assert "capacity" in draft.reason

    set_capacity(contract=contract, kw=Decimal(10), start=contract.start, actor=None)
    runs.recheck_draft(draft=draft, today=LATER)

    assert [invoice.gross_cents for invoice in make.issue(draft.run)] == [162_435]


def test_a_reading_in_review_holds_the_contract_until_it_is_accepted():
    reading = make.read(make.plain_contract(), END, 80_000, source="customer", confirmed=True)
    draft = make.preview_run(END).drafts.get()
    assert (reading.state, draft.hold) == (Reading.State.REVIEW, Hold.REVIEW)

    accept_reading(reading=reading, today=LATER, actor=None)
    runs.recheck_draft(draft=draft, today=LATER)

    assert [invoice.kwh for invoice in make.issue(draft.run)] == [80_000]


def test_implausible_consumption_is_held_until_released():
    read_contract(10_000)
    Contract.objects.update(previous_year_kwh=3_000)
    run = make.preview_run(END)
    draft = run.drafts.get()
    assert draft.hold == Hold.IMPLAUSIBLE
    assert "far more than the usual" in draft.reason
    assert make.issue(run) == []

    assert runs.release_drafts(run=run, hold=draft.hold, draft_id=draft.pk, actor=None) == 1

    assert [invoice.kwh for invoice in make.issue(run)] == [10_000]


def test_a_missing_reading_cannot_be_released():
    make.plain_contract()
    run = make.preview_run(END)

    assert runs.release_drafts(run=run, hold=Hold.READING, actor=None) == 0
    assert make.issue(run) == []


def test_a_release_of_a_provisional_price_lasts_only_while_the_bill_stays_the_same():
    tariff = provisional_tariff()
    same, changed = read_contract(tariff=tariff), read_contract(tariff=tariff)
    run = make.preview_run(END)
    assert {draft.hold for draft in run.drafts.all()} == {Hold.PROVISIONAL}
    assert runs.release_drafts(run=run, hold=Hold.PROVISIONAL, actor=None) == 2

    make.read(changed, END, 11_000)
    runs.restart_preview(run=run)
    make.work_off(runs.PREVIEW)

    assert [invoice.contract for invoice in make.issue(run)] == [same]
    assert run.drafts.get(contract=changed).state == State.HELD


def test_the_final_price_lists_the_invoices_on_the_provisional_one_for_correction():
    tariff = provisional_tariff()
    read_contract(tariff=tariff)
    run = make.preview_run(END)
    runs.release_drafts(run=run, hold=Hold.PROVISIONAL, actor=None)
    [invoice] = make.issue(run)

    sheet = draft_sheet(tariff=tariff, start=date(2021, 1, 1), actor=None)
    prices = {**sheet.content.prices, "energy": (Decimal(11),)}
    final = sheet.content.model_copy(update={"prices": prices, "provisional": ()})
    save_draft(sheet=sheet, content=final)
    sheet = publish_sheet(sheet=sheet, actor=None, notify=False)

    assert list(affected_invoices(sheet, price_book(sheet.tariff))) == [invoice]
    assert [new.net_cents for new in make.correct(invoice)] == [146_500]
    assert not affected_invoices(sheet, price_book(sheet.tariff)).exists()


def rename(contract):
    contract.customer.name = "Andere Kundin"
    save_customer(customer=contract.customer, actor=None)


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda contract: make.read(contract, END, 10_001), id="reading"),
        pytest.param(lambda contract: make.pay(contract, "2021-03-15", 100), id="payment"),
        pytest.param(lambda found: make.move_out(found, "2021-11-30", confirmed=True), id="end"),
        pytest.param(rename, id="recipient"),
    ],
)
def test_a_bill_whose_inputs_changed_since_the_preview_is_held(change):
    contract = read_contract()
    run = make.preview_run(END)

    change(contract)

    assert make.issue(run) == []
    assert run.drafts.get(state=State.HELD).hold == Hold.CHANGED


def test_what_belongs_to_the_next_year_does_not_hold_a_previewed_bill():
    contract = read_contract()
    run = make.preview_run(END)

    make.pay(contract, "2022-01-15", 10_000)
    make.read(contract, "2022-01-31", 11_700)

    assert [invoice.balance_cents for invoice in make.issue(run)] == [162_435]


def test_totals_that_changed_while_the_clerk_looked_are_not_approved():
    contract = read_contract()
    run = make.preview_run(END)
    seen = progress_of(run).token
    make.read(contract, END, 11_000)
    runs.recheck_draft(draft=run.drafts.get(), today=LATER)

    with pytest.raises(Refusal, match="Check the totals again"):
        runs.approve_run(run=run, seen=seen, actor=None)


def test_a_run_resumes_wherever_it_stopped(monkeypatch):
    monkeypatch.setattr(runs, "CHUNK", 2)
    monkeypatch.setattr(runs, "ISSUE_CHUNK", 2)
    contracts = [read_contract() for _ in range(3)]
    run = runs.start_run(end=date(2021, 12, 31), tariffs=[contracts[0].tariff], actor=None)

    assert runs.preview_next(run_id=run.pk, today=LATER) == 2
    with pytest.raises(Refusal, match="not complete"):
        runs.approve_run(run=run, actor=None)
    make.work_off(runs.PREVIEW)
    assert runs.approve_run(run=run, actor=None) == 3
    assert runs.issue_next(run_id=run.pk, issued_on=LATER) == 2
    make.work_off(runs.ISSUE)

    assert [invoice.contract for invoice in Invoice.objects.order_by("pk")] == contracts


def test_a_double_click_and_a_second_run_bill_nobody_twice():
    read_contract()
    first, second = make.preview_run(END), make.preview_run(END)

    assert [runs.approve_run(run=first, actor=None) for _click in range(2)] == [1, 0]
    assert (len(make.issue(first)), make.issue(second)) == (1, [])
    assert not make.preview_run(END).drafts.exists()


def test_numbers_start_anew_each_year_and_cancellations_share_them():
    one, two = read_contract(), read_contract()
    [first] = make.bill(END, today=date(2022, 12, 30), contract=one)
    make.bill(END, today=date(2022, 12, 31), contract=two)
    make.correct(first, today=date(2023, 1, 1))

    assert [invoice.number for invoice in Invoice.objects.all()] == [
        *("RE-2022-000001", "RE-2022-000002", "RE-2023-000001", "RE-2023-000002")
    ]


def test_a_contract_that_breaks_the_calculation_does_not_stop_the_preview(monkeypatch):
    broken, sound = read_contract(13), read_contract()
    calculate = previews.calculate

    def failing(supply, *rest):
        if supply.meters[0].readings[-1].value == 13:
            raise ZeroDivisionError
        return calculate(supply, *rest)

    monkeypatch.setattr(previews, "calculate", failing)
    run = make.preview_run(END)

    assert [invoice.contract for invoice in make.issue(run)] == [sound]
    assert run.drafts.get(contract=broken).reason == "The calculation failed (ZeroDivisionError)."


def test_a_failure_after_the_number_was_taken_leaves_no_gap(monkeypatch):
    first, broken, last = (read_contract() for _ in range(3))
    issue_invoice = runs.issue_invoice

    def failing(*arguments, **options):
        invoice = issue_invoice(*arguments, **options)
        if invoice.contract == broken:
            raise KeyError
        return invoice

    monkeypatch.setattr(runs, "issue_invoice", failing)
    run = make.preview_run(END)

    assert [(i.contract, i.sequence) for i in make.issue(run)] == [(first, 1), (last, 2)]
    assert run.drafts.get(contract=broken).state == State.HELD


def test_a_preview_makes_no_query_per_contract():
    def add_one_of_each_kind():
        billed, _invoice = make.billed_contract(instalment_cents=10_000)
        make.read(billed, "2022-12-31", 20_000)
        make.pay(billed, "2022-03-15", 10_000)
        make.move_out(make.plain_contract(), "2021-06-30", 5_000)
        make.read(make.plain_contract(), "2021-12-24", 9_000)
        make.read(make.plain_contract(), END, 100_000, source="customer", confirmed=True)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            make.preview_run("2022-12-31")
        return len(captured)

    add_one_of_each_kind()
    few = queries()
    add_one_of_each_kind()
    add_one_of_each_kind()

    assert queries() == few
