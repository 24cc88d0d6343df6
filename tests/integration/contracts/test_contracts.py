"""Moves, tariff changes and take-overs. A kWh costs 10 ct and a day 1 €, both net."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations import contracts, moves, terms
from billing.invoicing.operations import runs
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.queries.accounts import ledger, open_cents
from billing.metering.operations.remote.intake import RemoteReading, receive_readings
from billing.models import Contract, Customer, Draft, Reading
from common.core.errors import Refusal
from tests import factories as make
from tests.factories import LATER

pytestmark = pytest.mark.usefixtures("supplier")
END, MOVE = "2021-12-31", "2021-03-31"


def values_of(contract):
    return [reading.value for reading in contract.meters.last().valid_readings]


def move_planned_ahead():
    """Both contracts are entered before the day, the new one with a guessed opening reading."""
    old, ahead = make.plain_contract(), date(2021, 3, 1)
    make.read(old, "2021-02-28", 3_200)
    make.move_out(old, MOVE, today=ahead)
    return old, make.move_in(old, "2021-04-01", 4_000, today=ahead)


def test_a_move_gives_a_final_bill_and_the_next_tenant_starts_at_the_handover_reading():
    old = make.plain_contract(instalment_cents=10_000)
    make.move_out(old, MOVE, 4_500)
    new = make.move_in(old, "2021-04-01", 4_500)
    make.read(new, END, 10_000)

    final, annual = make.bill(END)

    assert (final.kind, final.net_cents) == ("final", 45_000 + 9_000)
    assert final.content.next_instalment is None
    assert (annual.kind, annual.net_cents) == ("annual", 55_000 + 27_500)
    assert values_of(new) == [4_500, 10_000]
    assert annual.content.bill.meters[0].steps[0].first.day == date(2021, 3, 31)


def test_the_opening_reading_becomes_the_handover_reading_that_was_missing():
    old = make.plain_contract()
    make.move_out(old, MOVE)

    make.move_in(old, "2021-04-01", 4_500)

    assert values_of(old) == [0, 4_500]


@pytest.mark.parametrize(
    ("start", "value", "cause"),
    [
        ("2021-04-01", 4_600, "handed meter 00000001 over at"),
        ("2021-03-31", 4_500, "counts for contract V-1 at the same time"),
        ("2021-06-01", 4_499, "The opening reading cannot be lower"),
    ],
)
def test_a_move_in_that_contradicts_the_move_out_saves_nothing(start, value, cause):
    old = make.plain_contract()
    make.move_out(old, MOVE, 4_500)

    with pytest.raises(Refusal, match=cause):
        make.move_in(old, start, value)

    assert (Contract.objects.count(), Customer.objects.count()) == (1, 1)


@pytest.mark.parametrize(("last", "first"), [(99_000, 99_100), (99_990, 20)])
def test_after_a_vacancy_the_meter_may_have_run_on_or_rolled_over(last, first):
    old = make.plain_contract(opening=95_000, digits=5)
    make.move_out(old, MOVE, last)

    assert values_of(make.move_in(old, "2021-06-01", first)) == [first]


def test_the_real_handover_reading_replaces_the_next_tenants_guessed_opening():
    old, new = move_planned_ahead()

    make.read(old, MOVE, 4_500)

    assert values_of(new) == [4_500]


def test_a_handover_reading_from_a_remote_meter_reaches_both_tenants():
    old, new = move_planned_ahead()
    sent = [
        RemoteReading("00000001", date(2021, 4, 2), Decimal(4_400), False),
        RemoteReading("00000001", date(2021, 3, 31), Decimal(4_500), False),
        RemoteReading("00000001", date(2021, 4, 30), Decimal(5_300), False),
    ]

    receipts = receive_readings(sent=sent, today=LATER)

    assert [receipt.status for receipt in receipts] == ["refused", "created", "created"]
    assert (values_of(old), values_of(new)) == ([0, 3_200, 4_500], [4_500, 5_300])


def test_a_final_bill_is_not_issued_on_an_estimate_that_the_next_tenant_does_not_open_from():
    old, _new = move_planned_ahead()
    run = make.preview_run(MOVE, estimate=True)

    assert make.issue(run) == []

    draft = run.drafts.get()
    assert draft.hold == Draft.Hold.METER
    assert "contract V-2 has" in draft.reason
    make.read(old, MOVE, 4_000)
    runs.recheck_draft(draft=draft, today=LATER)
    assert [invoice.kwh for invoice in make.issue(run)] == [4_000]


def test_confirming_one_side_of_a_handover_puts_the_other_right():
    old = make.plain_contract()
    make.move_out(old, MOVE, 4_500)
    new = make.move_in(old, "2021-04-01", 4_500)
    Reading.objects.filter(meter__contract=new).update(value=4_400)

    make.read(old, MOVE, 4_500)

    assert values_of(new) == [4_500]


def test_correcting_the_handover_reading_reissues_both_tenants_invoices():
    old = make.plain_contract()
    make.move_out(old, MOVE, 4_500)
    new = make.move_in(old, "2021-04-01", 4_500)
    make.read(new, END, 10_000)
    final, _annual = make.bill(END)

    corrected = make.correct(final, {MOVE: 4_000})

    assert [(found.contract, found.kwh) for found in corrected] == [(old, 4_000), (new, 6_000)]


def test_a_move_reported_late_drops_the_readings_after_it_once_staff_confirm():
    old = make.plain_contract()
    for on, value in {MOVE: 4_500, "2021-04-30": 5_300, "2021-05-31": 5_700}.items():
        make.read(old, on, value, source="remote")
    with pytest.raises(Refusal, match="has later readings"):
        make.move_out(old, MOVE)
    with pytest.raises(Refusal, match=r"more than the connection.*\n.*has later readings"):
        make.move_out(old, "2021-04-01", 45_000)
    assert values_of(old) == [0, 4_500, 5_300, 5_700]

    make.move_out(old, MOVE, confirmed=True)

    assert values_of(old) == [0, 4_500]
    assert [invoice.kwh for invoice in make.bill(END)] == [4_500]


def test_a_move_out_within_a_billed_year_is_refused():
    contract, _invoice = make.billed_contract()

    with pytest.raises(Refusal, match="That day is billed"):
        make.move_out(contract, "2021-11-30", 9_000, confirmed=True)


def test_money_that_arrives_around_the_move_goes_to_the_final_bill():
    contract = make.plain_contract()
    make.move_out(contract, MOVE, 4_500)
    make.pay(contract, "2021-04-15", 10_000)
    [final] = make.bill(END)

    late = make.pay(contract, "2021-05-15", 10_000)

    assert (final.paid_cents, late.settles) == (10_000, final)
    assert open_cents(final) == 64_260 - 20_000


def test_a_customer_who_stays_after_all_gets_an_ordinary_annual_bill():
    contract = make.plain_contract()
    make.move_out(contract, MOVE, 4_500)
    [final] = make.bill(END)
    make.pay(contract, "2021-05-01", 64_260, settles=final)
    with pytest.raises(Refusal, match=f"Cancel the final bill {final.number}"):
        moves.withdraw_move_out(contract=contract, actor=None)
    make.cancel(final)

    moves.withdraw_move_out(contract=contract, actor=None)

    make.read(contract, END, 10_000)
    [annual] = make.bill(END)
    assert (annual.kind, open_cents(annual)) == ("annual", 162_435 - 64_260)


def test_a_move_out_stands_while_the_next_tenant_has_the_meter():
    old, new = move_planned_ahead()
    with pytest.raises(Refusal, match="counts for contract V-2"):
        moves.withdraw_move_out(contract=old, actor=None)

    contracts.discard_contract(contract=new, actor=None)
    moves.withdraw_move_out(contract=old, actor=None)

    assert [(found, found.end) for found in Contract.objects.all()] == [(old, None)]
    assert list(Customer.objects.all()) == [old.customer]


def test_a_contract_with_money_on_it_cannot_be_discarded():
    contract = make.plain_contract()
    make.pay(contract, "2021-01-15", 100)

    with pytest.raises(Refusal, match="cannot be removed"):
        contracts.discard_contract(contract=contract, actor=None)


def test_the_days_before_a_change_of_tariff_get_a_bill_of_their_own():
    contract, dear = make.plain_contract(), make.plain_tariff("dear", ct_per_kwh="20")
    terms.change_tariff(contract=contract, tariff=dear, start=date(2021, 4, 1), actor=None)
    make.read(contract, END, 10_000)
    make.pay(contract, "2021-03-15", 100)
    make.pay(contract, "2021-04-15", 200)

    before, after = make.bill(END, release=True)

    assert (before.net_cents, before.paid_cents) == (4_500 * 10 + 9_000, 100)
    assert (after.tariff, after.net_cents, after.paid_cents) == (dear, 5_500 * 20 + 27_500, 200)


def test_changing_back_on_the_same_day_undoes_a_change_of_tariff():
    contract, dear = make.plain_contract(), make.plain_tariff("dear", ct_per_kwh="20")
    for tariff in (dear, contract.tariff):
        start = date(2021, 4, 1)
        terms.change_tariff(contract=contract, tariff=tariff, start=start, actor=None)
    make.read(contract, END, 10_000)

    assert [invoice.net_cents for invoice in make.bill(END)] == [136_500]


def test_a_tariff_cannot_change_in_a_billed_year():
    contract, _invoice = make.billed_contract()
    other = make.plain_tariff("other")

    with pytest.raises(Refusal, match="That day is billed"):
        terms.change_tariff(contract=contract, tariff=other, start=date(2021, 7, 1), actor=None)


def test_a_contract_taken_over_needs_no_older_prices_and_brings_its_balance_once():
    contract = make.plain_contract(
        "2009-05-01",
        opening=70_000,
        taken_over_until=date(2021, 3, 31),
        opening_balance_cents=-5_000,
    )
    make.read(contract, END, 75_500)
    make.read(contract, "2022-12-31", 85_500)

    first, second = make.bill("2022-12-31")

    assert (first.start, first.gross_cents) == (date(2021, 4, 1), 98_175)  # 550 + 275 € net
    assert (first.content.payable_cents, open_cents(first)) == (93_175, 93_175)
    assert second.opening_cents == 0
    assert [entry.balance_cents for entry in ledger(contract)[:2]] == [-5_000, 93_175]
    with pytest.raises(Refusal, match="belong in the opening balance"):
        make.pay(contract, "2021-03-15", 100)
    contract.opening_balance_cents = 0
    with pytest.raises(Refusal, match="billed already"):
        contracts.save_contract(contract=contract, actor=None)


def test_a_price_on_request_holds_the_contract_until_it_has_its_own():
    steps = [{"up_to": "5"}, {"on_request": True}]
    component = {"key": "capacity", "label": "Grundpreis", "per": "kw", "unit": "EUR/year"}
    tariff = make.plain_tariff(
        components=[component | {"tiers": {"mode": "bands", "by": "kw", "steps": steps}}],
        sheets=[{"start": "2021-01-01", "prices": {"capacity": ["36.50", None]}}],
    )
    contract = make.plain_contract(tariff=tariff)
    make.read(contract, END, 10_000)
    assert "on request" in make.preview_run(END).drafts.get(state=Draft.State.HELD).reason

    terms.set_own_price(
        contract=contract, component="capacity", start=contract.start, net=Decimal(30), actor=None
    )

    assert [invoice.net_cents for invoice in make.bill(END)] == [30_000]


def test_saving_stale_details_does_not_undo_a_move_out():
    contract = make.plain_contract()
    stale = Contract.objects.get(pk=contract.pk)
    make.move_out(contract, MOVE, 4_500)

    stale.billing_name = "Hausverwaltung"
    contracts.save_contract(contract=stale, actor=None)

    stored = BillFacts.of(contract.pk).contract
    assert (stored.end, stored.recipient.name) == (date(2021, 3, 31), "Hausverwaltung")
