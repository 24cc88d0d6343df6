"""Each slip is billed and then put right on the staff pages. A kWh costs 10 ct, a day 1 € net."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations.capacity import request_capacity
from billing.contracts.operations.contracts import save_customer
from billing.contracts.operations.instalments import set_instalment
from billing.contracts.operations.terms import change_tariff
from billing.invoicing.queries.facts import BillFacts
from billing.metering.operations.meters import NewMeter, add_meter
from billing.models import Capacity, Contract, Draft, Meter
from billing.reports.queries.verification import verify
from billing.reports.queries.worklist import worklist
from tests import factories as make
from tests.factories import LATER
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")
END, ANEW = "2021-12-31", "Cancel and issue anew"


def page_of(contract):
    return open_page(client_for("clerk"), "staff:contract", contract.pk)


def bills():
    assert verify().problems == []
    return [(str(i.start), str(i.end), i.kwh, i.net_cents) for i in make.standing()]


WHOLE_YEAR = [("2021-01-01", END, 10_000, 136_500)]


def test_a_wrong_first_day_is_put_right_with_its_invoice_and_its_instalment():
    contract, invoice = make.billed_contract(start="2021-02-01", instalment_cents=9_000)

    shown = page_of(contract).follow("Correct the first day").submit(start="2021-01-01")

    assert f"Cancellation of {invoice}" in shown.text
    assert make.standing() == [invoice]
    shown.save(ANEW)
    assert bills() == WHOLE_YEAR
    assert BillFacts.of(contract.pk).plans.on(date(2021, 1, 1)).cents == 9_000


def test_a_wrong_day_of_take_over_and_a_wrong_balance_are_put_right():
    wrong = {"taken_over_until": date(2021, 1, 31), "opening_balance_cents": 500}
    contract, _invoice = make.billed_contract(start="2009-01-01", **wrong)

    page = page_of(contract).follow("Correct the first day")
    page.submit(taken_over_until="2020-12-31", opening_balance="50").save(ANEW)

    assert (bills(), make.standing()[0].opening_cents) == (WHOLE_YEAR, 5_000)


def test_a_contract_whose_invoices_are_cancelled_can_be_discarded_and_frees_its_meter():
    contract, invoice = make.billed_contract()
    make.cancel(invoice)

    page_of(contract).follow("Remove the contract").save()

    assert (Contract.objects.get().voided, Meter.objects.count()) == (True, 0)
    assert (make.preview_run(END).drafts.count(), worklist(LATER).unbilled) == (0, 0)
    assert "was a mistake" in page_of(contract).text


def test_the_correction_moves_a_reading_with_a_wrong_day():
    contract = make.plain_contract()
    wrong = make.read(contract, "2022-12-20", 10_000)
    [invoice] = make.bill(END, release=True)
    page = open_page(client_for("clerk"), "staff:correct", invoice.number)

    page.submit(reason="Falsches Datum", **{f"day_{wrong.pk}": END}).save(ANEW)

    assert bills() == WHOLE_YEAR


def test_the_correction_drops_a_reading_and_takes_the_missing_one():
    contract = make.plain_contract()
    wrong = make.read(contract, "2022-01-31", 9_000)
    [invoice] = make.bill(END)
    page = open_page(client_for("clerk"), "staff:correct", invoice.number)

    right = {f"drop_{wrong.pk}": "on", f"closing_{wrong.meter_id}": "10000"}
    page.submit(reason="Falscher Zähler", **right).save(ANEW)

    assert bills() == WHOLE_YEAR


def test_a_wrong_day_of_a_move_is_put_right_for_both_tenants_at_once():
    old = make.plain_contract()
    make.read(old, "2021-04-15", 5_300, source="remote")
    make.move_out(old, "2021-03-31", 5_300, confirmed=True)
    make.read(make.move_in(old, "2021-04-01", 5_300), END, 10_000)
    make.bill(END)

    page_of(old).follow("Correct the move-out").submit(end="2021-04-30").save(ANEW)

    assert bills() == [
        ("2021-01-01", "2021-04-30", 5_300, 53_000 + 12_000),
        ("2021-05-01", END, 4_700, 47_000 + 24_500),
    ]
    assert [reading.value for reading in old.meters.get().valid_readings] == [0, 5_300, 5_300]


def test_a_move_that_staff_hear_of_after_the_annual_bill_cuts_it_short():
    contract, _invoice = make.billed_contract()
    values = {"end": "2021-10-31", f"meter_{contract.meters.get().pk}": "7200"}

    asked = open_page(client_for("clerk"), "staff:move_out", contract.pk).submit(**values)
    asked.submit(confirmed=[box.get("value") for box in asked.boxes("confirmed")]).save(ANEW)

    make.move_in(Contract.objects.get(), "2021-11-01", 7_200)
    make.bill(END)
    assert [(start, kwh) for start, _end, kwh, _net in bills()] == [
        ("2021-01-01", 7_200),
        ("2021-11-01", 2_800),
    ]


def test_a_move_out_of_the_wrong_tenant_is_withdrawn_with_its_final_bill():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    make.move_out(contract, "2021-03-31", 4_500, confirmed=True)
    make.bill(END)

    page_of(contract).follow("Withdraw the move-out").submit().save(ANEW)

    assert bills() == WHOLE_YEAR


def exchanged():
    contract = make.plain_contract()
    make.read(make.exchange(contract, "2021-03-31", 4_000, 100), END, 5_600)
    make.bill(END)
    return contract


def test_the_day_and_the_readings_of_an_exchange_are_put_right():
    page = page_of(exchanged()).follow("Correct the exchange")

    page.submit(day="2021-04-30", value="4400", first_value="0").save(ANEW)

    assert bills() == WHOLE_YEAR
    usages = make.standing()[0].content.bill.meters
    assert [str(usage.period.start) for usage in usages] == ["2021-01-01", "2021-05-01"]


def test_an_exchange_that_never_was_is_undone_and_the_bill_waits_for_a_reading():
    contract = exchanged()

    shown = page_of(contract).follow("Undo it").submit()

    assert "left for the next billing run" in shown.text
    shown.save(ANEW)
    make.read(contract, END, 10_000)
    make.bill(END)
    assert bills() == WHOLE_YEAR


def test_a_meter_that_was_added_by_mistake_is_redated_and_deleted():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    new = NewMeter(Meter(number="W1", unit="m3"), Decimal(0))
    make.read(add_meter(contract=contract, new=new, day=date(2021, 6, 30), actor=None), END, 20)
    make.bill(END)

    page_of(contract).follow("Correct the installation").submit(value="12").save(ANEW)
    assert make.standing()[0].kwh == 11_000
    page_of(contract).follow("Delete the meter").submit().save(ANEW)

    assert bills() == WHOLE_YEAR


@pytest.mark.parametrize(
    ("right", "nets"),
    [
        ({"start": "2021-05-01"}, [53_000 + 12_000, 94_000 + 24_500]),
        ({"withdrawn": "on"}, [136_500]),
    ],
)
def test_a_change_of_tariff_is_moved_or_withdrawn(right, nets):
    contract, dear = make.plain_contract(), make.plain_tariff("dear", ct_per_kwh="20")
    change_tariff(contract=contract, tariff=dear, start=date(2021, 4, 1), actor=None)
    make.read(contract, END, 10_000)
    make.bill(END, release=True)

    change = contract.tariff_changes.get()
    page = open_page(client_for("clerk"), "staff:tariff_change_correct", change.pk)
    page.submit(**right).save(ANEW)

    assert [net for *_rest, net in bills()] == nets


def test_the_wrong_tariff_from_the_first_day_is_put_right():
    plain = make.plain_tariff()
    contract, _invoice = make.billed_contract(tariff=make.plain_tariff("dear", ct_per_kwh="20"))

    page_of(contract).follow("Change tariff").submit(tariff=plain.pk, start="2021-01-01").save(ANEW)

    assert bills() == WHOLE_YEAR


@pytest.mark.parametrize("start", [date(2022, 2, 1), date(2022, 6, 1)])
def test_an_agreed_instalment_survives_a_correction(start):
    contract, invoice = make.billed_contract(instalment_cents=9_000)
    set_instalment(contract=contract, start=start, cents=20_000, actor=None)

    [corrected] = make.correct(invoice, {END: 9_000}, today=date(2022, 3, 1))

    assert BillFacts.of(contract.pk).plans.on(date(2022, 12, 1)).cents == 20_000
    assert corrected.content.next_instalment is None


def test_a_first_kw_figure_for_the_past_waits_for_staff():
    contract = make.plain_contract(kw=None)
    make.read(contract, END, 5_000)

    wish = request_capacity(contract=contract, kw=Decimal("1.1"), today=LATER, actor=None)

    assert (wish.state, make.bill(END)) == (Capacity.State.REQUESTED, [])
    assert "no figure on file" in page_of(contract).follow("Decide").text


@pytest.mark.parametrize(
    ("field", "value", "state"),
    [("email", "neu@example.org", Draft.State.ISSUED), ("street", "Neu 1", Draft.State.HELD)],
)
def test_only_what_the_invoice_prints_holds_it_after_the_preview(field, value, state):
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    run = make.preview_run(END)
    setattr(contract.customer, field, value)
    save_customer(customer=contract.customer, actor=None)

    make.issue(run)

    assert run.drafts.get().state == state
