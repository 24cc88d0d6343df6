"""Who owes what. 10,000 kWh in 2021 cost 1,624.35 € gross, and instalments are due on the 15th."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.operations.instalments import set_instalment
from billing.contracts.operations.terms import change_tariff
from billing.documents import einvoice
from billing.imports.payments import PaymentImporter
from billing.invoicing.operations import charges
from billing.invoicing.operations.fees import add_fee
from billing.ledger.operations import open_items, payments
from billing.ledger.operations.posting import book_due
from billing.ledger.queries.accounts import open_cents
from billing.ledger.queries.checks import unsound_accounts
from billing.models import Entry, OpenItem, Payment
from common.core.errors import Refusal
from common.core.tables import open_table
from tests import factories as make
from tests.factories import LATER, account, open_of
from tests.invoices import validators

pytestmark = pytest.mark.usefixtures("sound_accounts")
END, TODAY = "2021-12-31", date(2022, 1, 10)
ACTING = {"today": TODAY, "actor": None}


def with_plan(cents=14_000, **options):
    contract = make.plain_contract(instalment_cents=cents, today="2021-01-01", **options)
    make.read(contract, END, 10_000)
    return contract


def pay_months(contract, year, months, cents, **options):
    days = (date(year, month, 15) for month in months)
    return [make.pay(contract, day, cents, today=day, **options) for day in days]


def load(*rows, today=LATER):
    text = "\n".join(["Vertragsnummer;Datum;Betrag;Verwendungszweck;Referenz", *rows])
    outcome = PaymentImporter(today=today, actor=None).run(
        open_table(text.encode(), "a"), dry_run=False
    )
    return outcome.created, outcome.unchanged


def test_unpaid_instalments_are_open_items_whether_or_not_anything_has_run():
    contract = with_plan()
    pay_months(contract, 2021, [1], 14_000)

    assert open_of(contract, "2021-12-20") == [(f"2021-{m:02}-15", 14_000) for m in range(2, 13)]
    assert not OpenItem.objects.exists()
    book_due(date(2021, 12, 20))
    assert OpenItem.objects.filter(quiet=False).count() == 11


def test_an_invoice_deducts_what_was_paid_for_its_instalments_and_supersedes_the_rest():
    contract = with_plan()
    pay_months(contract, 2021, range(1, 11), 14_000)
    make.pay(contract, "2022-01-05", 14_000, today=TODAY)

    [invoice] = make.bill(END, today=TODAY)

    assert (invoice.paid_cents, open_of(contract, TODAY)) == (154_000, [("2022-01-31", 8_435)])
    assert account(contract, TODAY).balance_cents == 8_435


def test_a_prepayment_settles_the_next_instalments_as_they_fall_due():
    contract = with_plan()
    make.pay(contract, "2021-01-02", 35_000, today="2021-01-02")

    assert account(contract, "2021-02-20").prepaid_cents == 7_000
    assert open_of(contract, "2021-03-15") == [("2021-03-15", 7_000)]


def test_standing_orders_that_quote_last_years_invoice_are_instalments():
    contract, invoice = make.billed_contract()
    make.pay(contract, "2022-01-20", 162_435, purpose=invoice.number, today="2022-01-20")
    pay_months(contract, 2022, range(2, 13), 13_500, purpose=invoice.number)
    make.read(contract, "2022-12-31", 20_000)

    [following] = make.bill("2022-12-31", today=date(2023, 1, 10))

    assert (open_cents(invoice), following.paid_cents) == (0, 148_500)


def test_a_typed_payment_answers_for_one_bank_reference_only():
    make.pay(make.plain_contract(), "2021-03-15", 13_500)
    files = ("V-1;15.03.2021;135,00;Abschlag;A1", "V-1;15.03.2021;135,00;Abschlag;A2")

    assert [load(row) for row in files * 2] == [(0, 1), (1, 0), (0, 1), (0, 1)]


@pytest.mark.parametrize("reference", ["", "A1"])
@pytest.mark.parametrize("typed", [False, True])
def test_a_file_brings_back_no_payment_that_was_moved_or_undone(reference, typed):
    wrong, right = make.plain_contract(), make.plain_contract()
    rows = (f"V-1;15.03.2021;135,00;März;{reference}", "V-1;15.04.2021;99,00;April;")
    for day, cents in (("2021-03-15", 13_500), ("2021-04-15", 9_900)) if typed else ():
        make.pay(wrong, day, cents)
    load(*rows)
    moved, undone = Payment.objects.all()

    payments.move_payment(payment=moved, to=right, **ACTING)
    payments.undo_payment(payment=undone, reason="Irrtum", **ACTING)

    assert load(*rows) == (0, 2)
    assert [account(one).balance_cents for one in (wrong, right)] == [0, -13_500]


def test_money_for_an_opening_balance_is_no_instalment():
    taken_over = {"taken_over_until": date(2020, 12, 31), "opening_balance_cents": 119_000}
    contract = with_plan(13_500, start="2009-01-01", **taken_over)
    make.pay(contract, "2021-01-10", 119_000, today="2021-01-10")
    pay_months(contract, 2021, range(1, 13), 13_500)

    [invoice] = make.bill(END, today=TODAY)

    assert [total.vat_cents for total in invoice.content.bill.instalment_vat] == [25_866]
    assert (invoice.opening_cents, invoice.content.payable_cents) == (0, 435)


def test_an_ended_contracts_opening_balance_is_an_open_item():
    last = date(2020, 12, 31)
    contract = make.plain_contract(
        "2009-01-01", end=last, taken_over_until=last, opening_balance_cents=80_000
    )

    book_due(LATER)

    assert open_of(contract) == [("2020-12-31", 80_000)]
    assert [item.cents for item in OpenItem.objects.all()] == [80_000]


@pytest.mark.parametrize("plan", [14_000, None])
def test_a_debit_returned_before_the_bill_is_not_deducted(plan):
    contract = with_plan(plan)
    debits = (f"V-1;15.{month}.2021;140;Abschlag;" for month in range(1, 13))
    load("V-1;03.01.2022;-140;;", *debits, today=TODAY)

    [invoice] = make.bill(END, today=TODAY)

    assert (invoice.balance_cents, account(contract, TODAY).balance_cents) == (8_435, 8_435)


def test_a_debit_returned_after_the_bill_is_owed_again_and_the_invoice_stays():
    contract = with_plan()
    pay_months(contract, 2021, range(1, 13), 14_000)
    [invoice] = make.bill(END, today=TODAY)

    make.pay(contract, "2022-01-12", -14_000, today="2022-01-12")

    assert open_of(contract, "2022-01-12") == [("2021-12-15", 14_000), ("2022-01-31", -5_565)]
    make.pay(contract, "2022-01-13", 14_000, today="2022-01-13")
    [corrected] = make.correct(invoice, today=date(2022, 1, 14))
    assert corrected.paid_cents == invoice.paid_cents == 168_000


def test_a_payment_without_a_number_after_the_final_bill_settles_the_oldest_invoice():
    contract, invoice = make.billed_contract(today="2021-01-01")
    make.move_out(contract, "2022-01-31", 11_700)
    [final] = make.bill("2022-01-31", today=date(2022, 2, 5))

    make.pay(contract, "2022-02-20", 162_435)

    assert (open_cents(invoice), open_cents(final)) == (0, 23_919)  # (170 + 31) x 1.19


def test_a_refund_without_a_number_settles_the_credit():
    contract = with_plan()
    pay_months(contract, 2021, range(1, 13), 14_000)
    make.bill(END, today=TODAY)

    make.pay(contract, TODAY, -5_565, today=TODAY)

    assert open_of(contract, TODAY) == []


def test_a_printed_payment_is_undone_only_by_a_counter_entry():
    contract = with_plan()
    [payment] = pay_months(contract, 2021, [1], 14_000)
    [invoice] = make.bill(END, today=TODAY)
    with pytest.raises(Refusal, match="has deducted"):
        payments.reallocate_payment(payment=payment, claim=None, **ACTING)

    payments.undo_payment(payment=payment, reason="Nie eingegangen", **ACTING)

    assert open_of(contract, TODAY) == [("2021-01-15", 14_000), ("2022-01-31", 148_435)]
    counter = Entry.objects.get(undoes__payment=payment)
    assert (counter.cents, counter.text, invoice.paid_cents) == (14_000, "Nie eingegangen", 14_000)


def test_a_payment_that_a_program_saves_or_deletes_itself_goes_through_the_ledger():
    contract = make.plain_contract()
    Payment.objects.create(contract=contract, day=TODAY, counts_on=TODAY, cents=500)
    assert account(contract).balance_cents == -500

    Payment.objects.all().delete()

    assert (Payment.objects.count(), contract.payments.count()) == (0, 0)
    assert [entry.cents for entry in Entry.objects.all()] == [-500, 500]


def test_staff_reallocate_part_of_a_payment():
    contract = with_plan()
    payment = make.pay(contract, "2021-03-20", 14_000, today="2021-03-20")
    march = Entry.objects.get(due_on="2021-03-15")

    payments.reallocate_payment(
        payment=payment, claim=march, cents=10_000, today=payment.day, actor=None
    )

    assert [cents for _day, cents in open_of(contract, payment.day)] == [10_000, 14_000, 4_000]


def test_a_plan_that_is_put_right_takes_back_what_it_claimed():
    contract = with_plan(41_000)
    pay_months(contract, 2021, [1, 2, 3], 14_000)

    set_instalment(contract=contract, start=contract.start, cents=14_000, actor=None)

    assert open_of(contract, "2021-03-20") == []
    book_due(date(2021, 3, 20))
    assert not OpenItem.objects.exists()


def test_a_move_out_reported_late_takes_back_the_instalments_after_it():
    contract = make.plain_contract(instalment_cents=14_000)
    pay_months(contract, 2021, range(1, 6), 14_000)

    make.move_out(contract, "2021-03-31", 4_500)

    [final] = make.bill(END)
    assert (final.paid_cents, account(contract).credit_cents) == (70_000, 70_000 - 64_260)


def test_a_reminder_fee_bears_no_vat_on_the_bill_or_by_itself():
    contract = with_plan(None)
    fee = {"contract": contract, "day": date(2021, 5, 1), "label": "Mahngebühr", "actor": None}
    charges.add_charge(net_cents=500, vat_rate=Decimal(0), **fee)
    add_fee(cents=500, today=TODAY, **fee)

    [invoice] = make.bill(END, today=TODAY)

    assert (invoice.gross_cents, open_of(contract, TODAY)[0]) == (162_935, ("2021-05-01", 500))
    assert validators.broken_rules(einvoice.factur_x(invoice.content).content, validators.CEN) == []


def test_two_cents_are_written_off_with_their_vat_and_that_can_be_undone():
    contract, invoice = make.billed_contract()
    make.pay(contract, TODAY, 162_433, today=TODAY)
    make.billed_contract()

    count = open_items.write_off(items=OpenItem.objects.all(), most_cents=100, reason="X", **ACTING)

    entry = Entry.objects.get(kind="write_off")
    assert (count, entry.cents, entry.vat_rate, open_cents(invoice)) == (1, -2, 19, 0)
    open_items.undo_entry(entry=entry, reason="Y", **ACTING)
    assert open_cents(invoice) == 2


def test_a_bad_debt_corrects_each_vat_rate_of_its_invoice():
    contract = make.plain_contract("2022-01-01")
    make.read(contract, "2022-12-31", 10_000)
    [invoice] = make.bill("2022-12-31")

    open_items.write_off(items=invoice.open_items.all(), reason="X", today=LATER, actor=None)

    # (360 + 92) x 1.07 from October, and (640 + 273) x 1.19 before
    found = Entry.objects.filter(kind="write_off").values_list("vat_rate", "cents")
    assert list(found) == [(7, -48_364), (19, -108_647)]


def test_money_for_a_cancelled_invoice_waits_for_its_correction():
    contract, invoice = make.billed_contract(instalment_cents=0)
    make.pay(contract, TODAY, 162_435, today=TODAY)
    make.cancel(invoice, today=date(2022, 3, 20))
    assert open_of(contract, "2022-03-20") == [("2022-02-15", 13_500), ("2022-03-15", 13_500)]

    [new] = make.bill(END, today=date(2022, 3, 21))

    assert (new.content.payable_cents, open_cents(new)) == (0, 0)


@pytest.mark.parametrize("months", [[], [1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12]])
def test_a_paid_invoice_that_becomes_two_is_still_paid(months):
    contract, twin = with_plan(None), make.plain_tariff("twin")
    make.read(contract, "2021-06-30", 6_000)
    pay_months(contract, 2021, months, 20_000)
    [invoice] = make.bill(END, today=TODAY)
    make.pay(contract, TODAY, invoice.balance_cents, today=TODAY)

    change = {"contract": contract, "tariff": twin, "start": date(2021, 7, 1), "actor": None}
    make.amending(contract, lambda: change_tariff(**change), today=TODAY)

    assert (len(make.standing()), open_of(contract, TODAY)) == (2, [])


def test_verify_finds_a_list_that_differs_from_the_entries():
    make.billed_contract()
    OpenItem.objects.update(cents=1)

    assert list(unsound_accounts()) == ["V-1: The list of open items differs from the entries."]

    OpenItem.objects.update(cents=162_435)
