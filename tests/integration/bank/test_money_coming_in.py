"""Each bank entry is booked once, on the right contract and the right claim."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from billing.bank.operations.mandates import enter_account
from billing.bank.operations.review import assign_entry
from billing.bank.operations.runs import confirm_run
from billing.bank.queries.matching import suggestions
from billing.contracts.operations.instalments import set_instalment
from billing.ledger.operations.open_items import write_off
from billing.ledger.operations.pauses import pause
from billing.ledger.operations.payments import undo_payment
from billing.models import BankSettings, Letter, Pause, Payment
from tariffs.models import IndexSeries
from tests import bank
from tests import factories as make
from tests.integration.outcomes import (
    END,
    arrive,
    at_noon,
    balance,
    bill,
    datev,
    debited,
    on,
    open_items,
    pay,
    pay_instalments,
    post,
    refunded,
    refunds,
    reminded,
    verified,  # noqa: F401
    waiting,
)
from tests.integration.village import CENTS, collect, house
from tests.pages import client_for, open_page
from tests.village.bank import camt054

pytestmark = pytest.mark.usefixtures("verified")


def owed(today, *contracts):
    return [make.account(contract, today).balance_cents for contract in contracts]


@pytest.mark.parametrize("step", [1, -1])
def test_a_standing_order_beside_an_equal_debit_in_a_batch_is_a_second_payment(step):
    contract, other = house(), house(cents=9_000)
    _run, debits = collect()
    order = bank.transfer(debits[0].day, CENTS, "V-1", "Inhaberin", account=contract.pk)
    files = (
        camt054([bank.batched(debits)], 0),
        bank.camt([bank.batched(debits, details=False), order]),
    )

    for content in files[::step]:
        bank.read(content, today="2021-01-20")

    assert (owed("2021-01-20", contract, other), waiting()) == ([-CENTS, 0], [])


def test_a_second_entry_with_the_total_of_a_run_waits():
    houses = house(), house(cents=9_000)
    total = replace(bank.batched(collect()[1], details=False), batch="")

    arrive(total, replace(total, day=date(2021, 1, 18)))

    assert [(str(entry.day), entry.cents) for entry in waiting()] == [("2021-01-18", 22_500)]
    assert owed("2021-01-20", *houses) == [0, 0]


def test_one_transfer_for_two_named_contracts_pays_each_month_after_month():
    houses = house(mandate=False), house(mandate=False, cents=9_000)

    for day in ("2021-01-15", "2021-02-12", "2021-03-16"):
        arrive(bank.transfer(day, 22_500, "V-1 und V-2"))

    assert (owed("2021-03-20", *houses), waiting()) == ([0, 0], [])


def test_a_transfer_for_two_contracts_that_is_not_their_sum_waits():
    house(mandate=False), house(mandate=False, cents=9_000)

    arrive(bank.transfer("2021-01-15", 22_000, "V-1 und V-2"))

    assert ([entry.cents for entry in waiting()], Payment.objects.count()) == ([22_000], 0)


def test_an_offices_second_transfer_waits_with_its_own_tenant_suggested():
    names = ("Erika Beispiel", "Paul Probst")
    erika, paul = (house(mandate=False, customer={"name": name}) for name in names)
    lines = [bank.transfer("2021-01-15", CENTS, f"Heizung {name}", "Jobcenter") for name in names]
    arrive(*lines)

    assign_entry(entry=waiting()[0], contract=erika, **on("2021-01-16"))

    [second] = waiting()
    assert suggestions([second])[second.pk][0].contract == paul
    arrive(replace(lines[1], day=date(2021, 2, 15)))
    assert (len(waiting()), erika.payments.count()) == (2, 1)


def test_a_payment_for_a_bill_that_was_written_off_reverses_the_write_off_with_its_vat():
    contract = house(mandate=False, cents=None, end=END)
    invoice = bill(contract)
    write_off(items=open_items("2022-03-01"), reason="Verzogen", **on("2022-03-01"))

    arrive(bank.transfer("2022-09-01", 162_435, invoice.number, "Kundin 1"))

    assert (refunded("2022-09-05"), owed("2022-09-05", contract)) == ([], [0])
    rows = datev("2022-01-01", "2022-12-31", "2023-01-05")
    assert ("2022-09-01", 162_435, 10_000, 2406) in rows
    assert [balance(rows, account) for account in (1200, 2406, 10_000)] == [162_435, 0, 0]


def test_a_return_without_an_id_reopens_the_month_that_it_names():
    contract = house()
    pay_instalments(contract, 9)
    [october], [november] = (collect(f"2021-{m}-15", f"2021-{m}-10")[1] for m in (10, 11))
    arrive(october, november)

    arrive(replace(bank.returned(october, "2021-11-20", charge=0), end_to_end=""))

    assert make.open_of(contract, "2021-11-20") == [("2021-10-15", CENTS)]


def test_one_entry_with_two_returns_and_their_charges_reopens_both():
    houses = house(), house(cents=9_000)
    _run, debits = collect()
    arrive(*debits)
    returns = tuple(bank.returned(debit, "2021-01-20", charge=0) for debit in debits)
    content = bank.camt([bank.Movement(date(2021, 1, 20), -23_100, parts=returns)])
    records = "".join(f'<Rcrd><Amt Ccy="EUR">{n}.00</Amt></Rcrd>' for n in (1, 2))
    charges = f"</AmtDtls><Chrgs>{records}</Chrgs>"

    bank.read(content.replace(b"</AmtDtls>", charges.encode()), today="2021-01-20")

    assert [make.open_of(contract, "2021-01-20")[0][1] for contract in houses] == [CENTS, 9_000]
    rows = datev("2021-01-01", "2021-01-31", "2021-02-05")
    assert (waiting(), balance(rows, 1200), balance(rows, 4970)) == ([], -600, 600)


@pytest.mark.parametrize("has_gone_out", [True, False])
def test_a_return_that_is_undone_and_assigned_again_has_one_charge_and_one_letter(has_gone_out):
    BankSettings.objects.update(passes_on_charges=True)
    contract = house()
    _run, [debit] = collect()
    arrive(debit, bank.returned(debit, "2021-01-20"))
    if has_gone_out:
        post("2021-01-20")

    undo_payment(payment=contract.payments.get(cents__lt=0), reason="Irrtum", **on("2021-01-21"))
    assert owed("2021-01-21", contract) == [0]
    assign_entry(entry=waiting()[0], contract=contract, **on("2021-01-22"))

    assert owed("2021-01-22", contract) == [CENTS + 300]
    assert Letter.objects.filter(kind=Letter.Kind.RETURN).count() == 1
    assert balance(datev("2021-01-01", "2021-01-31", "2021-02-05"), 4970) == 300


def test_a_return_that_staff_type_in_is_announced_before_it_is_debited_again():
    contract = house()
    confirm_run(run=collect()[0], **on("2021-01-16"))

    pay(contract, "2021-01-20", -CENTS, purpose="Rücklastschrift")

    assert debited("2021-01-20") == []
    assert Letter.objects.filter(kind=Letter.Kind.RETURN).count() == 1
    assert make.open_of(contract, "2021-01-20") == [("2021-01-15", CENTS)]


def overpaid_by_a_relative():
    contract = house(mandate=False, cents=None, end=END)
    arrive(bank.transfer("2021-06-15", 174_335, "V-1", "Onkel Otto", account=8))
    return contract


def test_a_refund_account_that_staff_entered_outlasts_an_undone_payment_from_it():
    contract = overpaid_by_a_relative()
    enter_account(contract=contract, holder="Kundin 1", iban=bank.iban(7), actor=None)
    arrive(bank.transfer("2021-07-15", 5_000, "V-1", "Kundin 1", account=7))

    undo_payment(payment=contract.payments.get(cents=5_000), reason="Irrtum", **on("2021-07-16"))

    bill(contract)
    assert [(order.cents, order.iban) for order in refunds("2022-01-12")] == [
        (-11_900, bank.iban(7))
    ]


def test_a_refund_goes_to_a_relative_only_once_a_person_says_so():
    contract = overpaid_by_a_relative()
    bill(contract)
    assert refunds("2022-01-12") == []

    enter_account(contract=contract, holder="Onkel Otto", iban=bank.iban(8), actor=None)

    assert [(order.name, order.iban) for order in refunds("2022-01-12")] == [
        ("Onkel Otto", bank.iban(8))
    ]


def test_interest_runs_day_by_day_on_what_was_open_and_is_in_the_preview():
    BankSettings.objects.update(charges_interest=True)
    rates = IndexSeries.objects.get(key="base-rate").entries
    rates.update_or_create(period="2021-01", defaults={"value": Decimal(1)})
    contract = house(mandate=False, cents=365_000, end=date(2021, 1, 31))
    pay(contract, "2021-01-24", 300_000)

    with at_noon("2021-01-25"):
        page = open_page(client_for("clerk"), "staff:reminders")

    # At 6 %: nine days on 3,650 € are 5.40 €, and one on 650 € is 0.11 €.
    assert "5.51" in page.text
    assert reminded("2021-01-25") == [(1, 65_551)]


def test_an_entry_that_is_dated_nine_months_ahead_waits():
    contract = house(mandate=False)

    arrive(bank.transfer("2021-10-20", CENTS, "V-1"), today="2021-01-20")

    assert (len(waiting()), owed("2021-01-20", contract)) == (1, [CENTS])


def test_a_debit_settles_its_own_month_and_not_the_oldest():
    contract = house()
    _run, [_january, february] = collect("2021-02-15", "2021-02-10")

    arrive(february)

    assert make.open_of(contract, "2021-02-20") == [("2021-01-15", CENTS)]


def test_a_debit_settles_the_invoice_that_has_taken_its_months_place():
    contract = house(end=END)
    pay_instalments(contract, 11)
    _run, [december] = collect("2021-12-15", "2021-12-10")
    bill(contract)

    arrive(december, today="2022-01-12")

    assert [cents for _day, cents in make.open_of(contract, "2022-01-12")] == [435]


@pytest.mark.parametrize(
    ("day", "cents", "purpose", "left"),
    [
        ("03-20", CENTS, "V-1 Abschlag Februar 2021", {"01": CENTS, "03": 15_000}),
        ("03-20", 15_000, "V-1", {"01": CENTS, "02": CENTS}),
        ("03-20", 20_000, "V-1", {"02": 7_000, "03": 15_000}),
        ("03-20", 20_000, "V-1 Abschlag März 2021", {"01": 8_500, "02": CENTS}),
        ("03-05", 15_000, "V-1", {"01": CENTS, "02": CENTS}),
        ("01-20", 40_000, "V-1", {"03": 2_000}),
    ],
    ids=["named", "exact", "oldest", "named, then oldest", "coming", "prepaid"],
)
def test_a_transfer_settles_claims_in_the_set_order(day, cents, purpose, left):
    contract = house(mandate=False)
    set_instalment(contract=contract, start=date(2021, 3, 1), cents=15_000, **on("2021-01-05"))
    post("2021-01-05")

    arrive(bank.transfer(f"2021-{day}", cents, purpose))

    assert {due[5:7]: rest for due, rest in make.open_of(contract, "2021-03-20")} == left


def test_a_transfer_pays_a_disputed_claim_last():
    contract = house(mandate=False)
    pause(contract=contract, cause=Pause.Cause.DISPUTE, key="2021-01", actor=None)

    arrive(bank.transfer("2021-02-20", 15_000, "V-1"))

    assert make.open_of(contract, "2021-02-20") == [("2021-01-15", 12_000)]


def test_a_standing_order_that_quotes_a_paid_invoice_pays_the_instalment():
    contract = house(mandate=False)
    pay_instalments(contract)
    invoice = bill(contract)
    pay(contract, "2022-01-11", 435, settles=invoice)

    arrive(bank.transfer("2022-01-14", CENTS, invoice.number))

    assert (make.open_of(contract, "2022-01-25"), refunded("2022-01-25")) == ([], [])


def test_a_write_off_is_reversed_only_as_far_as_the_money_goes():
    contract = house(mandate=False, cents=None, end=END)
    bill(contract)
    write_off(items=open_items("2022-03-01"), reason="Verzogen", **on("2022-03-01"))

    arrive(bank.transfer("2022-09-01", 11_900, "V-1"))

    assert (make.open_of(contract, "2022-10-01"), reminded("2022-10-01")) == ([], [])
    assert balance(datev("2022-01-01", "2022-12-31", "2023-01-05"), 2406) == 150_535


def test_a_return_after_the_invoice_is_owed_again_and_the_invoice_stays():
    contract = house(end=END)
    _run, debits = collect("2021-12-15", "2021-12-10")
    arrive(*debits)
    invoice = bill(contract)

    arrive(bank.returned(debits[-1], "2022-01-20", charge=0))

    assert (make.standing(contract), owed("2022-01-20", contract)) == ([invoice], [13_935])
