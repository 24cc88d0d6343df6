"""Mandates, notices, and the files for the bank."""

import gc
import weakref
from datetime import date

import pytest
import time_machine
from django.core import mail

from billing.bank.operations import mandates, runs
from billing.bank.operations.announcements import announce
from billing.bank.queries.orders import debit_proposal
from billing.contracts.operations.instalments import set_instalment
from billing.documents import einvoice
from billing.documents.invoice import invoice_html
from billing.ledger.operations.open_items import set_off_credits
from billing.ledger.operations.pauses import pause
from billing.ledger.queries import dues
from billing.models import BankOrder, BankRun, Contract, Letter, Mandate, OpenItem
from common import documents
from common.core.errors import Refusal
from tests import bank
from tests import factories as make
from tests.integration.village import CENTS, collect, house, mail_out, post
from tests.invoices import validators
from tests.invoices.reading import Pdf, value
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs")
END, TODAY = "2021-12-31", date(2022, 1, 10)


def obstacles(due_by, today):
    return [one.obstacle for one in debit_proposal(make.day(due_by), make.day(today)).held]


def give(contract, today, account=7, holder="Erika", **options):
    details = {"holder": holder, "iban": bank.iban(account), "today": make.day(today)}
    return mandates.give_mandate(contract=contract, actor=None, **details, **options)


def test_a_run_collects_each_due_instalment_once_and_is_not_paid_by_that():
    first, second, _without = house(), house(cents=9_000), house(mandate=False)

    run, movements = collect()

    assert [(one.cents, one.mandate, one.iban) for one in movements] == [
        (13_500, "M-V-1", bank.iban(first.pk)),
        (9_000, "M-V-2", bank.iban(second.pk)),
    ]
    assert collect() == (None, [])
    assert make.open_of(first, "2021-01-20") == [("2021-01-15", CENTS)]
    assert bank.schema_errors(documents.read(run.document)) == []


def test_a_run_over_several_chunks_holds_every_house_once(monkeypatch):
    monkeypatch.setattr(dues, "CHUNK", 2)
    for _house in range(5):
        house()

    assert [one.mandate for one in collect()[1]] == [f"M-V-{count}" for count in range(1, 6)]


def test_accounts_that_a_run_has_passed_leave_the_memory(monkeypatch):
    monkeypatch.setattr(dues, "CHUNK", 2)
    for _house in range(4):
        make.pay(house(), "2021-01-15", CENTS, today="2021-01-15")

    run = dues.all_dues(Contract.objects.all())
    seen = [weakref.ref(next(run).book.items[0]) for _account in range(3)]

    gc.collect()
    assert [item() is None for item in seen] == [True, True, False]


@pytest.mark.parametrize(
    ("due_by", "today", "day"),
    [("2021-05-15", "2021-05-10", "2021-05-17"), ("2021-01-15", "2021-01-15", "2021-01-19")],
)
def test_the_date_is_a_bank_day_with_time_for_the_bank(due_by, today, day):
    house()
    assert str(collect(due_by, today)[0].day) == day


def test_instalments_from_before_the_portal_are_not_collected():
    bank.import_mandates(make.plain_contract(instalment_cents=CENTS, today="2021-06-01"))

    assert [one.purpose[-9:] for one in collect("2021-06-15", "2021-06-10")[1]] == ["Juni 2021"]


def test_a_prepayment_and_a_dispute_keep_an_instalment_out():
    prepaid, disputed = house(), house()
    make.pay(prepaid, "2021-01-02", 10_000, today="2021-01-02")
    pause(contract=disputed, cause="dispute", key="2021-01", actor=None)

    assert [one.cents for one in collect()[1]] == [3_500]
    assert obstacles("2021-01-15", "2021-01-10") == ["Paused: disputed."]


def test_a_withdrawn_run_frees_its_items_and_its_file_keeps_its_bytes():
    house()
    run, [first] = collect()
    clerk, path = client_for("clerk"), f"/verwaltung/bank/datei/{run.pk}/sepa.xml"
    before = clerk.get(path).content

    open_page(clerk, "staff:bank_run", run.pk).follow("Withdraw the run").save()

    [second] = collect()[1]
    assert (second.cents, clerk.get(path).content) == (first.cents, before)
    assert second.end_to_end != first.end_to_end


def test_what_staff_did_not_see_is_not_released():
    house()
    dates = {"due_by": date(2021, 1, 15), "today": date(2021, 1, 10)}
    seen = debit_proposal(**dates).token
    house()

    with pytest.raises(Refusal, match="preview has changed"):
        runs.release_debits(seen=seen, actor=None, **dates)
    assert not BankRun.objects.exists()


def test_a_new_mandate_is_used_only_two_weeks_after_its_notice_has_arrived():
    give(house(mandate=False), "2021-01-05", signed_on=date(2021, 1, 4))
    assert "has not gone out" in obstacles("2021-01-15", "2021-01-10")[0]

    post("2021-01-05")

    assert collect("2021-01-15", "2021-01-10") == (None, [])
    assert str(collect("2021-01-15", "2021-01-21")[0].day) == "2021-01-25"
    assert Letter.objects.get().content.rows[0][1:] == (date(2021, 1, 23), CENTS)


def test_a_changed_instalment_is_announced_before_it_is_collected():
    contract = house(customer={"email": "erika@example.org"})
    change = {"contract": contract, "start": date(2021, 1, 10), "cents": 20_000, "actor": None}

    with time_machine.travel("2021-01-08 12:00 +0100"):
        set_instalment(**change)
        mail_out()

    assert "200,00" in mail.outbox[0].body
    assert collect("2021-01-15", "2021-01-10") == (None, [])
    assert [one.cents for one in collect("2021-01-22", "2021-01-10")[1]] == [20_000]


def test_an_invoice_announces_its_debit_in_place_of_the_girocode():
    contract = house(cents=None)
    make.read(contract, END, 10_000)
    [invoice] = make.bill(END, today=TODAY)
    html, xml = invoice_html(invoice.content), einvoice.factur_x(invoice.content).content
    assert ("GiroCode" in html, "Mandatsreferenz M-V-1" in html) == (False, True)
    assert (value(xml, "DirectDebitMandateID"), validators.broken_rules(xml, validators.CEN)) == (
        "M-V-1",
        [],
    )
    assert collect("2022-01-31", "2022-01-20") == (None, [])

    post(TODAY)

    assert [one.cents for one in collect("2022-02-15", "2022-02-10")[1]] == [162_435, CENTS]


def test_an_invoice_is_not_collected_for_an_instalment_that_is_on_its_way():
    contract = house()
    make.read(contract, END, 10_000)
    _run, debits = collect("2021-12-15", "2021-12-10")
    bank.read(bank.camt(debits[:11]), today="2021-12-20")
    make.bill(END, today=TODAY)
    post(TODAY)

    assert [one.cents for one in collect("2022-01-31", "2022-01-25")[1]][-1:] == [435]


def test_missing_notices_are_offered_and_sent_once():
    contract, _invoice = make.billed_contract()
    post(TODAY)
    bank.import_mandates(contract)
    proposal = debit_proposal(date(2022, 1, 31), date(2022, 1, 20))
    assert (proposal.ready, proposal.unannounced) == ([], {contract.pk})

    sent = [announce(contract_ids=[contract.pk], today=date(2022, 1, 20)) for _click in range(2)]

    post("2022-01-20")
    assert (sent, collect("2022-02-08", "2022-02-01")[0].cents) == ([1, 0], 162_435)


def test_a_new_iban_keeps_the_mandate_and_tells_the_bank_once():
    contract = house()
    collect()
    give(contract, "2021-01-20", holder="Inhaberin")

    files = [collect(f"2021-0{m}-15", f"2021-0{m}-10")[0].document for m in (2, 3)]

    assert [b"SMNDA" in documents.read(file) for file in files] == [True, False]
    assert Mandate.objects.get().proofs.count() == 2


def test_a_new_holder_needs_a_new_mandate_and_no_reference_is_used_twice():
    contract = house()
    with pytest.raises(Refusal, match="used before"):
        give(contract, "2021-01-20", reference="m-v-1", signed_on=date(2021, 1, 20))

    give(contract, "2021-01-20")

    assert [mandate.state for mandate in contract.mandates.all()] == ["revoked", "active"]


def test_a_mandate_lapses_after_36_months_without_a_debit():
    bank.import_mandates(house(mandate=False), signed_on="14.01.2018")

    assert "has lapsed" in obstacles("2021-01-15", "2021-01-10")[0]


def test_an_import_of_mandates_is_checked_and_can_be_repeated():
    contract, other = house(), house(mandate=False)
    assert bank.import_mandates(contract).unchanged == 1
    for options, cause in (
        ({"account": "DE00123"}, "IBAN is not valid"),
        ({"holder": "***"}, "letters"),
    ):
        with pytest.raises(Refusal, match=cause):
            bank.import_mandates(other, **options)
    assert Mandate.objects.count() == 1


def test_a_customer_gives_and_ends_a_mandate_online_and_the_proof_stays():
    contract = house(mandate=False, customer={"email": "erika@example.org"})
    client = client_for(customer_of(contract))
    page = open_page(client, "account", contract.pk).follow("Pay by direct debit")
    assert "not valid" in page.submit(iban="DE1", agreed="on").errors
    assert page.submit(iban=bank.iban(7)).errors

    page = page.save(iban=bank.iban(7).lower(), agreed="on").follow("Change or end it")
    page.save("End the mandate")

    mandate = Mandate.objects.get()
    proof = mandate.proofs.get()
    assert (mandate.state, proof.iban, proof.actor) == ("revoked", bank.iban(7), "k-1@example.org")
    assert "DE98ZZZ09999999999" in proof.wording
    assert "Vertrag V-1" in " ".join(
        Pdf(client.get(f"/vertrag/{contract.pk}/mandat.pdf").content).pages
    )


def overpaid(**options):
    contract = house(cents=None, **options)
    make.read(contract, END, 10_000)
    make.pay(contract, END, 170_000, today=TODAY)
    make.bill(END, today=TODAY)
    return contract


def refund():
    run, proposal = runs.release_refunds(today=TODAY, actor=None)
    return run and documents.read(run.document), [one.obstacle for one in proposal.held]


def test_one_file_refunds_all_credits_to_the_holders_and_the_statement_settles_them():
    contract, unknown = overpaid(), overpaid(mandate=False)

    content, held = refund()

    [transfer] = bank.execute(content)
    assert (transfer.cents, transfer.name, "No usable bank account" in held[0]) == (
        -7_565,
        "Inhaberin",
        True,
    )
    items = OpenItem.objects.filter(contract=contract)
    assert (refund()[0], set_off_credits(items=items, today=TODAY, actor=None)) == (None, 0)
    bank.read(bank.camt([transfer]), today=TODAY)
    assert make.open_of(contract, TODAY) == []
    mandates.enter_account(contract=unknown, holder="Paul", iban=bank.iban(8), actor=None)
    assert bank.schema_errors(refund()[0]) == []


def test_a_refund_that_comes_back_is_a_credit_again_and_not_sent_there_twice():
    contract = overpaid()
    [transfer] = bank.execute(refund()[0])

    bank.read(bank.camt([transfer, bank.returned(transfer, "2022-01-14", "AC04", 0)]), today=TODAY)

    assert make.open_of(contract, TODAY) == [("2022-01-31", -7_565)]
    assert (BankOrder.objects.get().state, refund()[0]) == ("returned", None)
