"""On the plain tariff a kWh costs 10 ct and a day 1 €, both net."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations.capacity import set_capacity
from billing.invoicing.operations import runs
from billing.invoicing.operations.cancellations import NotCancellable
from billing.invoicing.operations.charges import add_charge
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import outdated_invoices
from billing.ledger.queries.accounts import open_cents
from billing.models import Draft, Invoice, InvoiceCounter, Reading
from common.core.errors import Refusal
from tests import factories as make
from tests.factories import LATER

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"


def estimated_contract():
    """4,500 kWh in the first quarter, which weighs 450 per mille: 10,000 kWh for the year."""
    contract = make.plain_contract()
    make.read(contract, "2021-03-31", 4_500)
    [invoice] = make.bill(END, estimate=True)
    return contract, invoice


def test_a_reading_14_days_short_is_carried_on_unasked_but_not_one_15_days_short():
    near, far = make.plain_contract(), make.plain_contract()
    make.read(near, "2021-12-17", 28_760)
    make.read(far, "2021-12-16", 28_600)
    run = make.preview_run(END)

    [invoice] = make.issue(run)

    # The last 14 days weigh 14/31 x 160 per mille: 2,240 of 31,000 kWh.
    assert (invoice.contract, invoice.kwh) == (near, 31_000)
    assert invoice.content.bill.is_estimated
    assert run.drafts.get(contract=far).hold == Draft.Hold.READING


def test_staff_can_ask_for_the_estimate_of_a_single_contract():
    asked, other = make.plain_contract(), make.plain_contract()
    for contract in (asked, other):
        make.read(contract, "2021-03-31", 4_500)
    run = make.preview_run(END)

    runs.recheck_draft(draft=run.drafts.get(contract=asked), today=LATER, estimate=True)

    assert [(invoice.contract, invoice.kwh) for invoice in make.issue(run)] == [(asked, 10_000)]


def test_with_too_little_history_staff_enter_a_figure():
    contract = make.plain_contract()
    assert "too little history" in make.preview_run(END, estimate=True).drafts.get().reason

    make.read(contract, END, 9_000, source="estimate")

    [invoice] = make.bill(END)
    assert (invoice.kwh, invoice.content.bill.is_estimated) == (9_000, True)


def test_the_next_bill_opens_from_the_estimate():
    contract, estimated = estimated_contract()
    make.read(contract, "2022-12-31", 21_000)

    [following] = make.bill("2022-12-31")

    assert (estimated.kwh, following.kwh) == (10_000, 11_000)


def test_a_reading_below_the_estimate_is_accepted_and_the_correction_credits_the_excess():
    contract, estimated = estimated_contract()

    reading = make.read(contract, "2022-03-31", 9_500)

    assert reading.state == Reading.State.VALID
    assert f"Correct invoice {estimated.number}" in (
        make.preview_run("2022-12-31", estimate=True).drafts.get().reason
    )
    assert outdated_invoices(BillFacts.of(contract.pk)) == [estimated]
    [corrected] = make.correct(estimated)
    # April to December weigh 550 per mille of the 5,000 kWh up to the new reading.
    assert (corrected.kwh, corrected.content.bill.is_estimated) == (4_500 + 2_750, False)


def test_cancelling_frees_the_period_and_drops_the_estimate():
    contract, estimated = estimated_contract()

    twin = make.cancel(estimated)

    assert (twin.gross_cents, twin.content.refers_to.number) == (-162_435, estimated.number)
    assert make.preview_run(END).drafts.get().hold == Draft.Hold.READING
    make.read(contract, END, 9_000)
    assert [(new.kwh, new.replaces) for new in make.bill(END)] == [(9_000, estimated)]


def test_neither_a_cancelled_invoice_nor_a_cancellation_can_be_cancelled():
    _contract, invoice = make.billed_contract()
    twin = make.cancel(invoice)

    for done in (invoice, twin):
        with pytest.raises(NotCancellable, match=done.number):
            make.cancel(done)


def test_a_reissue_carries_over_instalments_charges_and_what_was_paid_on_the_invoice():
    contract = make.plain_contract()
    make.read(contract, END, 10_000)
    make.pay(contract, "2021-06-15", 120_000)
    add_charge(contract=contract, day=date(2021, 5, 1), label="Gebühr", net_cents=3_500, actor=None)
    [invoice] = make.bill(END)
    assert invoice.balance_cents == 166_600 - 120_000
    make.pay(contract, "2022-02-01", 46_600, settles=invoice)

    [new] = make.correct(invoice, {END: 9_000})

    assert (new.gross_cents, new.paid_cents) == (154_700, 120_000)  # 900 + 365 + 35 € net
    assert (new.content.settled_cents, new.content.payable_cents) == (46_600, -11_900)
    assert (open_cents(invoice), open_cents(new)) == (0, -11_900)
    assert (new.content.refers_to.number, new.content.reason) == (invoice.number, "Irrtum")


def test_a_payment_that_names_a_corrected_invoice_settles_its_replacement():
    contract, invoice = make.billed_contract()
    [new] = make.correct(invoice, {END: 9_000})

    assert make.pay(contract, "2022-02-01", 1_000, settles=invoice).settles == new


def test_a_later_invoice_that_opens_from_the_corrected_value_is_reissued_too():
    contract, first = make.billed_contract()
    make.read(contract, "2022-12-31", 20_000)
    make.read(contract, "2023-12-31", 30_000)
    second, third = make.bill("2023-12-31")

    new = make.correct(first, {END: 9_000})

    assert [(found.replaces, found.kwh) for found in new] == [(first, 9_000), (second, 11_000)]
    assert Invoice.objects.standing().filter(pk=third.pk).exists()


def test_a_correction_that_moves_no_reading_leaves_later_invoices_alone():
    contract, first = make.billed_contract()
    make.read(contract, "2022-12-31", 20_000)
    make.bill("2022-12-31")
    set_capacity(contract=contract, kw=Decimal(20), start=date(2021, 12, 1), actor=None)
    set_capacity(contract=contract, kw=Decimal(10), start=date(2022, 1, 1), actor=None)
    assert outdated_invoices(BillFacts.of(contract.pk)) == [first]

    assert [new.net_cents for new in make.correct(first)] == [136_500 + 3_100]


def test_a_dry_run_shows_the_result_and_uses_no_number():
    contract, invoice = make.billed_contract()

    [shown] = make.correct(invoice, {END: 9_000}, dry_run=True)

    assert shown.gross_cents == 150_535
    assert list(Invoice.objects.all()) == [invoice]
    assert [counter.last for counter in InvoiceCounter.objects.all()] == [1]
    assert contract.meters.get().valid_readings[-1].value == 10_000


def test_a_correction_that_is_refused_cancels_nothing():
    contract, invoice = make.billed_contract()
    make.read(contract, "2022-03-31", 14_000)

    with pytest.raises(Refusal, match="above the later reading"):
        make.correct(invoice, {END: 15_000})

    assert list(Invoice.objects.standing()) == list(Invoice.objects.all())
    assert not invoice.contract.invoices.filter(kind="cancellation").exists()


def test_a_reading_beyond_the_year_is_shared_and_then_fixed_by_the_bill():
    contract = make.plain_contract()
    make.read(contract, "2022-01-31", 11_700)

    [invoice] = make.bill(END)

    assert invoice.kwh == 10_000  # January weighs 170 per mille.
    with pytest.raises(Refusal, match=f"billed already, with invoice {invoice.number}"):
        make.read(contract, "2022-01-31", 11_800)
    make.read(contract, "2022-01-10", 10_100)
    make.read(contract, "2022-12-31", 20_000)
    assert [following.kwh for following in make.bill("2022-12-31")] == [10_000]
