"""Payments, one-off amounts and instalments. 10,000 kWh in 2021 cost 1,624.35 € gross."""

from datetime import date

import pytest

from billing.contracts.operations import instalments
from billing.invoicing.operations import charges
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import outdated_invoices
from billing.ledger.operations import payments
from billing.ledger.operations.open_items import set_off_credit
from billing.ledger.queries.accounts import ledger, open_cents
from billing.ledger.queries.instalments import instalment_limits
from billing.models import Payment
from billing.released import open_items
from common.core.errors import Refusal
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")
END, TODAY = "2021-12-31", date(2022, 1, 10)


def charge(contract, on, net_cents):
    return charges.add_charge(
        contract=contract, day=make.day(on), label="Gebühr", net_cents=net_cents, actor=None
    )


def billed_after_paying(cents):
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    make.pay(contract, "2021-06-15", cents)
    [invoice] = make.bill(END, today=TODAY)
    return contract, invoice


def test_instalments_contain_the_vat_of_their_own_date():
    contract = make.plain_contract("2022-01-01")
    make.read(contract, "2022-12-31", 10_000)
    for on in ("2022-08-15", "2022-09-15", "2022-10-15"):
        make.pay(contract, on, 10_000)

    [invoice] = make.bill("2022-12-31")

    # 100 € x 7/107 and 200 € x 19/119
    found = [(total.rate, total.vat_cents) for total in invoice.content.bill.instalment_vat]
    assert found == [(7, 654), (19, 3_193)]


def test_an_instalment_entered_after_its_year_was_billed_goes_against_that_bill():
    contract, invoice = make.billed_contract()

    make.pay(contract, "2021-12-15", 10_000)

    assert open_cents(invoice) == 152_435


def test_a_payment_on_an_invoice_closes_the_open_item_and_is_no_instalment():
    contract, invoice = billed_after_paying(150_000)
    assert [(found, found.open_cents) for found in open_items(refunds=False)] == [(invoice, 12_435)]

    make.pay(contract, "2022-01-31", 12_435, settles=invoice)

    assert not open_items(refunds=False).exists()
    assert [entry.balance_cents for entry in ledger(contract)] == [-150_000, 12_435, 0]
    make.read(contract, "2022-12-31", 20_000)
    assert [following.paid_cents for following in make.bill("2022-12-31")] == [0]


def test_a_credit_is_listed_until_it_is_refunded():
    contract, invoice = billed_after_paying(170_000)
    assert [found.open_cents for found in open_items(refunds=True)] == [-7_565]

    make.pay(contract, "2022-01-31", -7_565, settles=invoice)

    assert not open_items(refunds=True).exists()


def test_a_credit_is_set_off_once_against_the_running_year():
    contract, invoice = billed_after_paying(170_000)

    set_off_credit(invoice=invoice, today=TODAY, actor=None)

    with pytest.raises(Refusal, match="no credit"):
        set_off_credit(invoice=invoice, today=TODAY, actor=None)
    assert (open_cents(invoice), ledger(contract)[-1].balance_cents) == (0, -7_565)
    make.read(contract, "2022-12-31", 20_000)
    assert [following.paid_cents for following in make.bill("2022-12-31")] == [7_565]


def test_removing_half_of_a_set_off_removes_both():
    _contract, invoice = billed_after_paying(170_000)
    set_off_credit(invoice=invoice, today=TODAY, actor=None)

    payments.delete_payment(payment=Payment.objects.get(cents=7_565), actor=None)

    assert (Payment.objects.count(), open_cents(invoice)) == (1, -7_565)


def test_staff_can_count_a_january_payment_for_the_year_before():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    late = make.pay(contract, "2022-01-03", 10_000)

    payments.reassign_payment(payment=late, settles=None, counts_on=make.day(END), actor=None)

    [invoice] = make.bill(END)
    assert invoice.paid_cents == 10_000
    with pytest.raises(Refusal, match=f"{invoice.number} has deducted"):
        payments.reassign_payment(payment=late, settles=invoice, counts_on=TODAY, actor=None)
    with pytest.raises(Refusal, match=f"{invoice.number} has deducted"):
        payments.delete_payment(payment=late, actor=None)


def test_an_instalment_can_be_moved_to_an_invoice_of_its_own_contract_only():
    contract, invoice = make.billed_contract()
    _other, foreign = make.billed_contract()
    payment = make.pay(contract, "2022-01-31", 62_435)

    with pytest.raises(Refusal, match="another contract"):
        payments.reassign_payment(payment=payment, settles=foreign, counts_on=TODAY, actor=None)
    payments.reassign_payment(payment=payment, settles=invoice, counts_on=TODAY, actor=None)

    assert open_cents(invoice) == 100_000


@pytest.mark.parametrize(
    ("on", "cents", "cause"),
    [(END, 0, "not be zero"), (END, 10**10, "100 million"), ("2026-01-21", 1, "in the future")],
)
def test_an_impossible_payment_is_refused(on, cents, cause):
    with pytest.raises(Refusal, match=cause):
        make.pay(make.plain_contract(), on, cents)


def test_one_off_amounts_bear_the_vat_of_their_date_and_are_billed_once():
    contract = make.plain_contract("2022-01-01")
    make.read(contract, "2022-12-31", 10_000)
    make.read(contract, "2023-12-31", 20_000)
    fee = charge(contract, "2022-05-01", 5_000)
    charge(contract, "2022-11-01", -2_000)
    charges.delete_charge(charge=charge(contract, "2022-11-02", 999), actor=None)

    once = [
        [(ln.net_cents, ln.vat_rate) for ln in invoice.content.bill.lines if ln.per == "once"]
        for invoice in make.bill("2023-12-31")
    ]

    assert once == [[(5_000, 19), (-2_000, 7)], []]
    with pytest.raises(Refusal, match="billed already"):
        charges.delete_charge(charge=fee, actor=None)


def test_a_charge_after_the_final_bill_calls_for_its_correction():
    contract, final = make.billed_contract(end=date(2021, 12, 31))

    charge(contract, "2022-02-01", 5_000)

    assert outdated_invoices(BillFacts.of(contract.pk)) == [final]
    assert [new.net_cents for new in make.correct(final)] == [141_500]


def test_an_annual_bill_sets_a_twelfth_as_the_next_instalment_and_cancelling_takes_it_back():
    contract, invoice = make.billed_contract(instalment_cents=10_000)

    following = invoice.content.next_instalment
    assert invoice.due_on == date(2022, 1, 31)
    assert (following.cents, following.previous_cents) == (13_500, 10_000)
    assert BillFacts.of(contract.pk).plans.on(date(2022, 2, 14)).cents == 10_000
    assert BillFacts.of(contract.pk).plans.on(date(2022, 2, 15)).cents == 13_500

    make.cancel(invoice, today=TODAY)
    assert BillFacts.of(contract.pk).plans.on(date(2022, 2, 15)).cents == 10_000


def test_the_instalment_after_a_part_year_is_that_of_a_whole_one():
    contract = make.plain_contract("2021-10-01")
    make.read(contract, END, 3_600)  # The last quarter weighs 360 per mille.

    [invoice] = make.bill(END, today=TODAY)

    assert invoice.content.next_instalment.annual_gross_cents == 162_435


def test_a_customer_moves_the_instalment_within_limits_that_do_not_move_with_it(supplier):
    contract = make.plain_contract(instalment_cents=13_500)

    def adjust(cents, today):
        return instalments.adjust_instalment(
            contract=contract, cents=cents, today=today, actor=None
        )

    assert adjust(12_200, date(2021, 3, 12)).start == date(2021, 3, 15)
    assert adjust(27_000, date(2021, 3, 13)).start == date(2021, 4, 15)

    limits = instalment_limits(BillFacts.of(contract.pk), supplier, date(2021, 6, 1))
    assert (limits.least_cents, limits.current_cents, limits.most_cents) == (12_200, 27_000, 27_000)
    for beyond in (12_100, 27_100):
        with pytest.raises(Refusal, match="Choose an amount from 122"):
            adjust(beyond, date(2021, 6, 1))


def test_without_a_plan_a_customer_has_no_instalment_to_change():
    with pytest.raises(Refusal, match="no instalment"):
        instalments.adjust_instalment(
            contract=make.plain_contract(), cents=1, today=TODAY, actor=None
        )


@pytest.mark.parametrize(
    ("start", "cents", "cause"), [(END, -1, "not be negative"), (TODAY, 1, "The contract ends")]
)
def test_staff_cannot_set_an_impossible_instalment(start, cents, cause):
    contract = make.plain_contract(end=date(2021, 12, 31))

    with pytest.raises(Refusal, match=cause):
        instalments.set_instalment(
            contract=contract, start=make.day(start), cents=cents, actor=None
        )
