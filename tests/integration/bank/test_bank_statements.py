"""Statements book what is certain, once, and leave the rest to staff."""

from dataclasses import replace
from datetime import date

import pytest

from billing.bank.operations import runs
from billing.bank.queries.statements import gaps
from billing.ledger.operations import payments
from billing.models import BankEntry, BankSettings, Letter, Mandate, Payment
from common.core.errors import Refusal
from common.models import Supplier
from tests import bank
from tests import factories as make
from tests.integration.village import CENTS, collect, house, post
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs")
DAY, TODAY = "2021-01-15", "2021-01-25"
EVERY_FORMAT = pytest.mark.parametrize("write", bank.FORMATS)


def read(content, **options):
    outcome = bank.read(content, **{"today": TODAY} | options)
    return outcome.created, outcome.unchanged, outcome.matched, outcome.review


def owed(*contracts):
    return [make.account(contract, TODAY).balance_cents for contract in contracts]


SHAPES = {
    "singly": lambda debits: bank.camt(debits),
    "as a batch": lambda debits: bank.camt([bank.batched(debits)]),
    "as a total": lambda debits: bank.mt940([bank.batched(debits, details=False)]),
    "as a nameless total": lambda debits: bank.table([replace(bank.batched(debits), batch="")]),
    "in a list": lambda debits: bank.table(debits),
}


@pytest.mark.parametrize("second", SHAPES)
@pytest.mark.parametrize("first", SHAPES)
def test_a_run_is_booked_once_however_the_bank_reports_it(first, second):
    houses = house(), house(), house(cents=9_000)
    _run, debits = collect()

    outcomes = [read(SHAPES[shape](debits)) for shape in (first, second)]

    assert [review for *_counts, review in outcomes] == [0, 0]
    assert (owed(*houses), Payment.objects.count()) == ([0, 0, 0], 3)


@EVERY_FORMAT
def test_two_equal_payments_stay_two_and_an_overlap_in_another_format_adds_nothing(write):
    contract = house(mandate=False)
    twins = [bank.transfer(DAY, 5_000, "Vertrag V-1")] * 2

    assert read(bank.camt(twins)) == (2, 0, 2, 0)
    assert read(write([*twins, twins[0]])) == (1, 2, 1, 0)

    assert owed(contract) == [CENTS - 15_000]


@pytest.mark.parametrize(
    "names",
    [("csv-vrbank.csv", "mt940-vrbank.sta"), ("csv-sparkasse-camt.csv", "csv-sparkasse-mt940.csv")],
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_banks_own_twin_files_add_nothing_twice(names, step):
    if not bank.SHARED.exists():
        pytest.skip("The banks' samples are not part of the project.")
    Supplier.objects.update(iban="DE89370400440532013000")

    first, second = (
        read((bank.SHARED / "statements" / name).read_bytes()) for name in names[::step]
    )

    assert second[:2] == (0, first[0])


def test_another_accounts_statement_is_refused_but_a_dry_run_reads_it():
    foreign = bank.camt([bank.transfer(DAY, 100)], account=bank.iban(5))
    with pytest.raises(Refusal, match=f"of the account {bank.iban(5)}"):
        read(foreign)

    outcome = bank.read(foreign, dry_run=True)

    assert (outcome.cents, len(outcome.notes), BankEntry.objects.count()) == (100, 1, 0)


def test_a_gap_between_statements_is_reported_until_it_is_closed():
    days = [bank.camt([bank.transfer(f"2021-01-1{n}", 100)], opening=100 * n) for n in range(3)]
    read(days[0]), read(days[2])
    assert "entries of 1.00" in gaps()[0]

    read(days[1])

    assert gaps() == []


def test_an_invoice_number_or_a_mandates_account_is_certain_but_a_name_is_not():
    contract, invoice = make.billed_contract(customer={"name": "Erika Beispiel"})
    by_account = house()
    movements = [
        bank.transfer("2022-01-20", 100_000, f"Rechnung {invoice.number}"),
        bank.transfer("2022-01-20", CENTS, "Heizung", account=by_account.pk),
        bank.transfer("2022-01-20", 62_435, "Rest", name="Erika Beispiel", account=901),
        bank.transfer("2022-01-20", 1, "V-1", account=by_account.pk),
    ]

    assert read(bank.camt(movements), today="2022-01-21") == (4, 0, 2, 2)
    assert contract.payments.get().settles == invoice


def test_staff_assign_with_one_click_and_the_account_is_remembered():
    contract, _other = (
        house(mandate=False, customer={"name": n}) for n in ("Erika Beispiel", "Paul")
    )
    movement = bank.transfer(DAY, CENTS, "Heizung", name="BEISPIEL, ERIKA")
    read(bank.camt([movement, replace(movement, day=date(2021, 1, 16), cents=1)]))
    page = open_page(client_for("clerk"), "staff:bank_review")
    assert "V-1 Erika Beispiel name" in page.text

    assert "from this account that wait: 1" in page.save("V-1 Erika").text

    following = bank.camt([replace(movement, day=date(2021, 2, 15))])
    assert read(following, today="2021-02-16") == (1, 0, 1, 0)
    assert contract.payments.count() == 2


def test_a_wrong_assignment_is_undone_or_moved_and_the_file_does_not_repeat_it():
    wrong, right = house(mandate=False), house(mandate=False)
    content = bank.camt([bank.transfer(DAY, cents, "V-1") for cents in (100, 200)])
    read(content)
    undone, moved = Payment.objects.all()
    acting = {"today": make.day(TODAY), "actor": None}

    payments.undo_payment(payment=undone, reason="X", **acting)
    payments.move_payment(payment=moved, to=right, **acting)

    assert (read(content), owed(wrong, right)) == ((0, 2, 0, 0), [CENTS, CENTS - 200])
    assert [entry.state for entry in BankEntry.objects.all()] == ["review", "booked"]


def test_what_staff_have_entered_or_confirmed_is_not_booked_again():
    typed, collected = house(mandate=False), house()
    make.pay(typed, DAY, CENTS, today=DAY)
    run, debits = collect()
    runs.confirm_run(run=run, today=make.day(TODAY), actor=None)

    assert read(bank.camt([bank.transfer(DAY, CENTS, "V-1"), *debits])) == (2, 0, 2, 0)

    assert owed(typed, collected) == [0, 0]


def test_entries_that_are_not_about_heat_are_set_aside_by_rule_and_can_come_back():
    clerk, wood = client_for("clerk"), bank.transfer(DAY, -50_000, "Hackschnitzel", "Forst")
    read(bank.camt([wood]))

    open_page(clerk, "staff:bank_review").save("Never about heat")

    assert bank.read(bank.camt([replace(wood, cents=-60_000)])).aside == 1
    assert "Hackschnitzel" in open_page(clerk, "staff:bank_entries").save("Assign after all").text


@EVERY_FORMAT
@pytest.mark.parametrize("has_id", [True, False])
def test_a_return_reopens_the_original_amount_and_books_the_charge_apart(write, has_id):
    contract = house()
    _run, [debit] = collect()
    back = replace(bank.returned(debit, "2021-01-20"), end_to_end=debit.end_to_end * has_id)

    assert read(write([debit, back])) == (2, 0, 2, 0)

    assert make.open_of(contract, TODAY) == [(DAY, CENTS)]
    assert BankEntry.objects.get(is_return=True).charge_cents == 300


def test_a_return_that_is_read_before_its_debit_ends_the_same():
    contract = house()
    _run, [debit] = collect()

    read(bank.camt([bank.returned(debit, "2021-01-20")])), read(bank.camt([debit]))

    assert (owed(contract), Payment.objects.count()) == ([CENTS], 2)


def test_a_debit_without_funds_is_announced_and_tried_once_more():
    house()
    _run, [debit] = collect()
    read(bank.camt([debit, bank.returned(debit, "2021-01-20")]))
    post(TODAY)
    assert collect("2021-01-31", TODAY) == (None, [])

    _run, [retry] = collect("2021-02-12", "2021-02-08")
    bank.read(bank.camt([retry, bank.returned(retry, "2021-02-14")]), today="2021-02-14")

    assert (retry.cents, Mandate.objects.get().state) == (CENTS, "suspended")
    assert [letter.content.pay_cents for letter in Letter.objects.all()] == [0, CENTS]


@pytest.mark.parametrize(
    ("reason", "charge", "words"),
    [
        ("AC04", 300, "ein anderes"),
        ("MD01", 300, "ein neues"),
        ("MD06", 300, "widersprochen"),
        ("AM05", 0, "Kosten entstehen Ihnen nicht"),
        ("MD07", 0, None),
    ],
)
def test_the_reason_decides_what_follows(reason, charge, words):
    BankSettings.objects.update(passes_on_charges=True)
    contract = house()
    _run, [debit] = collect()

    read(bank.camt([debit, bank.returned(debit, "2021-01-20", reason)]))

    assert (Mandate.objects.get().state, owed(contract)) == ("suspended", [CENTS + charge])
    assert [words in letter.content.before[0] for letter in Letter.objects.all()] == [True] * bool(
        words
    )
    assert contract.pauses.exists() == (words is None)


def test_a_reversal_undoes_the_match_of_its_entry():
    contract, movement = house(mandate=False), bank.transfer(DAY, CENTS, "V-1")
    read(bank.camt([movement]))
    reversal = bank.camt([replace(movement, cents=-CENTS, purpose="")])

    read(reversal.replace(b"<Sts>", b"<RvslInd>true</RvslInd><Sts>"))

    assert (owed(contract), Letter.objects.count()) == ([CENTS], 0)
