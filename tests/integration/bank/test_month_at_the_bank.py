"""What staff see and may press while money is on its way."""

from datetime import date

import pytest
import time_machine
from django.core.management import call_command

from billing.bank.operations import mandates, runs
from billing.bank.queries.orders import debit_proposal, refund_proposal, usual_due_by
from billing.ledger.operations.posting import book_all_due
from billing.ledger.queries import open_items
from billing.models import BankOrder, BankRun, Mandate, Reading
from billing.reports.queries.agenda import agenda
from tests import bank
from tests import factories as make
from tests.integration.village import CENTS, collect, house, post
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs")
END, ISSUED = "2021-12-31", date(2022, 1, 5)


def test_a_run_that_was_withdrawn_by_mistake_is_booked_from_the_statement():
    first, _second = house(), house()
    run, movements = collect()
    runs.withdraw_orders(orders=run.orders.all(), actor=None)

    bank.read(bank.camt([bank.batched(movements, details=False)]), "2021-01-20")

    assert set(BankOrder.objects.values_list("state", flat=True)) == {"paid"}
    assert make.open_of(first, "2021-01-20") == []


@time_machine.travel("2021-01-10 12:00")
def test_releasing_twice_leads_to_the_one_file():
    house()
    preview = open_page(client_for("clerk"), "staff:debits")

    pages = [preview.save("Release") for _click in range(2)]

    assert ["Download the file" in page.text for page in pages] == [True, True]
    assert BankRun.objects.count() == 1


@time_machine.travel("2021-01-18 12:00")
def test_what_is_with_the_bank_is_neither_overdue_nor_counted_in_a_selection():
    house()
    transferring = house(mandate=False, cents=9000)
    collect()
    book_all_due(today := date(2021, 1, 18))

    assert [item.contract for item in open_items.overdue(today)] == [transferring]
    client = client_for("clerk")
    assert open_page(client, "staff:open_items").text.count("with the bank") == 1
    assert "selected: 1, with 90.00 €" in open_page(client, "staff:settle_items").text


def test_instalments_from_before_the_portal_have_no_age():
    make.plain_contract(instalment_cents=CENTS, today="2021-03-01")
    book_all_due(today := date(2021, 3, 20))

    ages = open_items.by_age(open_items.items(credits=False), today)

    assert {age.key: age.cents for age in ages if age.count} == {"1": CENTS, "still": 2 * CENTS}


def test_an_instalment_that_is_read_in_after_its_invoice_settles_that():
    contract = house(mandate=False)
    make.read(contract, END, 10_000)
    make.bill(END, today=ISSUED)

    bank.read(bank.camt([bank.transfer("2021-12-30", CENTS, contract.number)]), "2022-01-07")

    account = make.account(contract, "2022-01-07")
    assert (account.owed_cents, account.prepaid_cents) == (162_435 - CENTS, 0)


def test_the_invoices_debit_is_held_until_they_are_printed_and_then_comes_next():
    contract = house()
    make.read(contract, END, 10_000)
    [invoice] = make.bill(END, today=ISSUED)

    held = debit_proposal(date(2022, 1, 31), ISSUED).held
    assert [one.cents for one in held if "not gone out" in one.obstacle and "RE-" in one.label] == [
        162_435
    ]

    post(ISSUED)
    today = date(2022, 1, 18)
    assert today < agenda(today).debit == usual_due_by(today) == invoice.due_on < date(2022, 2, 1)


def test_a_refund_goes_to_the_chosen_account_after_the_mandate_has_ended():
    contract = house()
    mandates.enter_account(contract=contract, holder="Erika", iban=bank.iban(77), actor=None)
    mandates.revoke_mandate(contract=contract, today=ISSUED, actor=None)
    make.pay(contract, "2021-06-01", 200_000, today="2021-06-01")
    make.read(contract, END, 10_000)
    make.bill(END, today=ISSUED)

    assert [one.iban for one in refund_proposal(ISSUED).ready] == [bank.iban(77)]


def test_mandates_are_imported_by_member_number(tmp_path):
    contract = house(mandate=False)
    (file := tmp_path / "mandate.csv").write_text(
        "Mitgl.-Nr.;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum\n"
        f"{contract.customer.number};Erika;{bank.iban(5)};M-5;01.01.2021\n"
    )

    call_command("import_mandates", file)

    assert Mandate.objects.get().contract == contract


def test_a_guess_in_a_held_row_is_billed_as_an_estimate():
    contract = make.plain_contract()
    page = open_page(client_for("clerk"), "staff:run", make.preview_run(END, estimate=True).pk)

    page.save("Save as an estimate", **{f"meter_{contract.meters.get().pk}": "10000"})

    assert Reading.objects.get(day=END).source == "estimate"
    confirming = open_page(page.client, "staff:run_issue", contract.drafts.get().run_id).text
    assert "would lack these figures" in confirming
    assert "No bank statement has been read in" in confirming
