"""Each kWh is billed once. A kWh costs 10 ct and a day 1 €, both net."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from billing.engine.doubts import UnusualReading
from billing.invoicing.queries.conservation import miscounted_meters
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import outdated_invoices
from billing.metering.operations.remote.intake import RemoteReading, receive_readings
from billing.models import Contract, Draft, Reading
from billing.reports.queries.worklist import worklist
from tariffs.operations.sheets import change_terms, publish_sheet
from tests import factories as make
from tests.factories import LATER
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"


def billed_kwh():
    return sum(invoice.kwh for invoice in make.standing())


@pytest.mark.parametrize("final_bill_first", [True, False])
def test_an_estimated_move_out_never_passes_the_next_tenants_opening(final_bill_first):
    old, _invoice = make.billed_contract()
    make.move_out(old, "2022-06-30")
    if final_bill_first:
        assert make.bill("2022-06-30", estimate=True)[0].kwh == 5_833
    new = make.move_in(old, "2022-08-01", 13_000)
    make.read(new, "2022-12-31", 17_000)
    if final_bill_first:
        assert "opens later at" in make.preview_run("2022-12-31").drafts.get().reason
        make.correct(*outdated_invoices(BillFacts.of(old.pk)))

    make.bill("2022-12-31", estimate=True)

    # Of the 3,000 kWh until July, January to June take 583 1/3 of 596 2/3 per mille.
    assert [invoice.kwh for invoice in make.standing()] == [10_000, 2_933, 4_000]
    assert list(miscounted_meters()) == []


def test_heat_used_while_empty_is_shown_and_can_be_billed_to_the_owner():
    old = make.plain_contract()
    make.move_out(old, "2021-03-31", 4_500)
    make.read(make.move_in(old, "2021-05-01", 5_300), END, 10_000)
    page = open_page(client_for("clerk"), "staff:home").follow("stood empty")
    assert "800" in page.text

    page.follow("Bill it to the owner").save(customer_number="E-1", name="Eigentümerin")

    make.bill(END)
    owner = Contract.objects.get(customer__number="E-1").invoices.get()
    assert (owner.kwh, owner.net_cents) == (800, 8_000 + 3_000)
    assert (billed_kwh(), worklist(LATER).vacancies) == (10_000, 0)


def test_a_vacancy_that_staff_do_not_bill_leaves_the_worklist_but_not_the_contract():
    old, clerk = make.plain_contract(), client_for("clerk")
    make.move_out(old, "2021-03-31", 4_500)
    make.move_in(old, "2021-05-01", 5_300)

    open_page(clerk, "staff:vacancies").submit("Do not bill")

    assert worklist(LATER).vacancies == 0
    assert "800 kWh were used" in open_page(clerk, "staff:contract", old.pk).text


def test_daily_readings_in_gj_add_no_rounding():
    make.plain_contract(unit="GJ")
    days = (date(2021, 1, 1) + timedelta(count) for count in range(365))
    sent = [RemoteReading("1", day, Decimal(n) / 10, False) for n, day in enumerate(days, 1)]
    receive_readings(sent=sent, today=LATER)

    assert [invoice.kwh for invoice in make.bill(END)] == [10_139]  # 36.5 / 0.0036


def test_a_plain_yes_confirms_no_rollover_that_is_out_of_all_proportion():
    contract = make.plain_contract(digits=6)
    make.read(contract, "2021-05-31", 5_700, source="remote")

    with pytest.raises(UnusualReading, match="which makes 999680 kWh"):
        make.move_out(contract, "2021-06-30", 5_380, confirmed=True)


def test_each_doubt_has_a_box_of_its_own_that_covers_no_other_value():
    contract = make.plain_contract(opening=95_000, digits=5)
    make.read(contract, "2021-07-31", 1_000, source="remote", rolled_over=True)
    page = open_page(client_for("clerk"), "staff:move_out", contract.pk)
    field = f"meter_{contract.meters.get().pk}"

    page = page.submit(end="2021-06-30", **{field: "900"})

    boxes = {box.getparent().text_content(): box.get("value") for box in page.boxes("confirmed")}
    [rollover, later] = boxes
    assert "which makes 5900 kWh" in rollover
    assert "has later readings" in later
    assert page.submit(confirmed=[boxes[later]]).errors
    assert page.submit(confirmed=list(boxes.values()), **{field: "800"}).errors
    page.save(confirmed=list(boxes.values()))
    assert [invoice.kwh for invoice in make.bill(END)] == [5_900]


def test_more_than_the_connection_delivers_is_held_whatever_was_confirmed():
    contract = make.plain_contract(opening=900_000, digits=6)
    make.read(contract, END, 71_139, rolled_over=True, confirmed=True)

    assert make.bill(END, release=True) == []

    draft = Draft.objects.get()
    assert (draft.hold, draft.kwh) == (Draft.Hold.EXCESS, 171_139)
    assert "87600 kWh" in draft.reason


def test_the_first_year_after_a_take_over_is_estimated_from_last_years_kwh():
    make.plain_contract("2009-01-01", taken_over_until=date(2020, 12, 31), previous_year_kwh=12_000)

    assert [invoice.kwh for invoice in make.bill(END, estimate=True)] == [12_000]


def test_the_next_bill_opens_where_the_last_closed_even_if_the_weights_change():
    contract = make.plain_contract()
    make.read(contract, "2022-01-31", 11_700)
    make.bill(END)
    even = {"edit": lambda terms: terms.update(degree_days=["80"] * 11 + ["120"]), "subject": "X"}
    for draft in change_terms(tariff=contract.tariff, **even, since=date(2022, 1, 1), actor=None):
        publish_sheet(sheet=draft, actor=None, notify=False)
    make.read(contract, "2022-12-31", 20_000)

    make.bill("2022-12-31")

    assert [invoice.kwh for invoice in make.standing()] == [10_000, 10_000]


def test_verify_finds_kwh_that_two_tenants_were_billed():
    old = make.plain_contract()
    make.move_out(old, "2021-06-30", 6_000)
    make.read(make.move_in(old, "2021-07-01", 6_000), END, 10_000)
    make.bill(END)
    assert list(miscounted_meters()) == []

    Reading.objects.filter(meter__contract=old, value=6_000).update(value=6_100)

    assert "closes at 6100, but RE-2026-000002 opens at 6000" in " ".join(miscounted_meters())


def test_a_reading_below_a_billed_state_is_no_second_rollover():
    contract = make.plain_contract(opening=95_000, digits=5)
    make.read(contract, "2023-12-31", 25_000, rolled_over=True)
    make.bill("2022-12-31", release=True)

    make.read(contract, "2023-01-02", 14_000, rolled_over=True, confirmed=True)

    [outdated] = outdated_invoices(BillFacts.of(contract.pk))
    make.correct(outdated)
    make.bill("2023-12-31", release=True)
    assert (billed_kwh(), list(miscounted_meters())) == (30_000, [])
