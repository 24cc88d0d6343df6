"""Nothing that went out between a backup and its restore goes out again."""

from dataclasses import replace
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils import timezone

from billing.bank.operations.runs import release_debits, release_refunds
from billing.books.operations.exports import export_datev
from billing.books.queries.lost_rows import still_waiting
from billing.correspondence.operations import delivery
from billing.correspondence.queries.printing import awaiting_print
from billing.invoicing.operations import runs
from billing.invoicing.operations.cancellations import cancel_invoice
from billing.invoicing.operations.corrections import correct_invoice
from billing.invoicing.queries.invoices import RENDER
from billing.models import (
    BankEntry,
    BankOrder,
    BankRun,
    Debtor,
    Delivery,
    Export,
    Invoice,
    LostRow,
    Payment,
)
from billing.reports.queries.verification import verify
from billing.restoring.operations import put_up_fence, take_up_files
from common import documents, jobs
from common.core.errors import Refusal
from common.core.periods import Period
from common.mail import SEND, queue_text
from common.models import AuditEntry, Fence, Job
from portal.models import User
from tests import bank
from tests import factories as make
from tests.integration.village import collect, house, post
from tests.pages import client_for, open_page
from tests.restoring import answer_restore, lost_in_a_restore

JANUARY, NEXT_YEAR = date(2021, 1, 20), date(2022, 1, 20)
YEAR = Period(date(2021, 1, 1), date(2021, 12, 31))


@pytest.fixture(autouse=True)
def sound(supplier, blank_pdfs):
    yield
    assert verify().problems == []


def restore():
    put_up_fence(backup_made_at=timezone.now())


def upload(*contents, today=JANUARY):
    files = [("file", content) for content in contents]
    return " ".join(take_up_files(files=files, today=today, actor=None))


def new_rows(period=YEAR, today=JANUARY):
    return export_datev(period=period, today=today, actor=None, only_new=True)


def debits():
    run, movements = collect()
    return documents.read(run.document), movements


def refunds():
    run, _proposal = release_refunds(today=NEXT_YEAR, actor=None)
    return run and documents.read(run.document)


def overpaid():
    """Twelve instalments of 150 € against a bill of 1,624.35 € leave a credit of 175.65 €."""
    contract = house(cents=15_000)
    bank.read(bank.camt(collect("2021-12-15", "2021-12-10")[1]), today="2021-12-20")
    make.move_out(contract, "2021-12-31", 10_000, today=date(2022, 1, 5))
    return contract


def bill():
    [invoice] = make.bill("2021-12-31", today=date(2022, 1, 10))
    post("2022-01-10")
    return invoice


def test_a_person_releases_nothing_until_the_restore_is_answered():
    _contract, invoice = make.billed_contract()
    make.work_off(RENDER)
    run, clerk = make.preview_run("2021-12-31"), User.objects.create(email="c@example.org")
    restore()
    now = {"today": NEXT_YEAR, "actor": clerk}
    for release in (
        lambda: runs.approve_run(run=run, actor=clerk),
        lambda: cancel_invoice(invoice=invoice, reason="X", **now),
        lambda: correct_invoice(invoice=invoice, reason="X", readings=[], **now),
        lambda: release_debits(due_by=NEXT_YEAR, **now),
        lambda: release_refunds(**now),
        lambda: export_datev(period=YEAR, **now),
        lambda: delivery.order_print_files(actor=clerk),
    ):
        with pytest.raises(Refusal, match="must first answer “After the restore”"):
            release()

    answer_restore(today=NEXT_YEAR)

    assert cancel_invoice(invoice=invoice, reason="X", **now).number == "RE-2022-000002"


def test_a_command_works_and_warns(tmp_path, capsys):
    make.pay(house(), "2021-01-05", 5_000, today=JANUARY)
    restore()
    days = "--from", "2021-01-01", "--to", "2021-01-31"
    call_command("export_datev", *days, "--out", tmp_path / "EXTF.csv")
    assert "was restored from a backup" in capsys.readouterr().err
    assert Export.objects.get().cents == 5_000


def test_a_run_that_was_approved_before_the_backup_waits_for_a_new_approval():
    make.read(make.plain_contract(), "2021-12-31", 10_000)
    runs.approve_run(run=(run := make.preview_run("2021-12-31")), actor=None)
    restore()
    answer_restore(today=NEXT_YEAR)
    make.work_off(runs.ISSUE)
    assert not Invoice.objects.exists()
    assert len(make.issue(run)) == 1


def test_the_counter_jumps_past_the_lost_numbers():
    _contract, invoice = make.billed_contract()
    restore()
    for typed, cause in (("RE-2022-000000", "already has"), ("RE-2022-500000", "too far ahead")):
        with pytest.raises(Refusal, match=cause):
            answer_restore(today=NEXT_YEAR, invoice_numbers=[typed])
    answer_restore(today=NEXT_YEAR, invoice_numbers=["RE-2022-000007"])
    assert make.cancel(invoice, today=NEXT_YEAR).number == "RE-2022-000008"
    assert AuditEntry.objects.filter(text__contains="RE-2022-000002 bis RE-2022-000007").exists()


def test_numbers_that_a_command_has_repeated_are_named():
    restore()
    make.billed_contract()
    twice, lost = answer_restore(today=NEXT_YEAR, invoice_numbers=["RE-2022-000003"])
    assert "RE-2022-000001 to RE-2022-000001 were given out again" in twice
    assert "RE-2022-000002 to RE-2022-000003 were lost" in lost


@pytest.mark.parametrize("send", [True, False])
def test_old_post_waits_and_is_then_sent_or_dropped(send, mailoutbox):
    make.billed_contract(customer={"email": "old@example.org", "invoices_by_email": True})
    make.billed_contract()
    restore()
    queue_text(key="x", to="new@example.org", subject="X", body="X", attachments={}, queue="bulk")
    make.work_off(RENDER)
    for job in Job.objects.filter(task=SEND):
        jobs.run(job.pk)
    assert [mail.to for mail in mailoutbox] == [["new@example.org"]]

    answer_restore(today=NEXT_YEAR, send_old_post=send)
    make.work_off(SEND)

    assert (len(mailoutbox), awaiting_print().count()) == ((2, 1) if send else (1, 0))
    assert Delivery.objects.exclude(due_on=None).count() == (1 if send else 2)


def test_a_mailing_that_was_under_way_waits():
    jobs.schedule("portal.invite_everyone", 0)
    restore()
    jobs.run(Job.objects.get(task="portal.invite_everyone").pk)
    assert Job.objects.filter(task="portal.invite_everyone", failures=0).exists()


@pytest.mark.parametrize("statement_first", [False, True])
@pytest.mark.parametrize("as_total", [False, True])
def test_an_uploaded_debit_file_is_not_collected_again(statement_first, as_total):
    contracts = house(), house()
    with lost_in_a_restore():
        content, movements = debits()
    statement = bank.camt([bank.batched(movements, details=False)] if as_total else movements)
    if statement_first:
        bank.read(statement, today=JANUARY)

    assert "with 2 of 2 orders" in upload(content)
    assert "known already" in upload(content)

    assert collect(today=JANUARY)[0] is None
    bank.read(statement, today=JANUARY)
    assert list(BankOrder.objects.values_list("key", "state")) == [("2021-01", "paid")] * 2
    assert [make.account(c, JANUARY).balance_cents for c in contracts] == [0, 0]
    assert not BankEntry.objects.filter(state="review").exists()


def test_a_debit_that_has_come_back_is_taken_up_as_returned():
    contract = house()
    with lost_in_a_restore():
        content, [debit] = debits()
    bank.read(bank.camt([debit, bank.returned(debit, "2021-01-19")]), today=JANUARY)
    upload(content)
    assert BankOrder.objects.get().state == "returned"
    assert make.account(contract, JANUARY).balance_cents == 13_500


def test_the_order_of_a_lost_contract_is_named_and_the_rest_taken_up():
    house()
    with lost_in_a_restore():
        lost = house().number
        content, _movements = debits()
    said = upload(content)
    assert "with 1 of 2 orders" in said
    assert f"No contract is known for “Waerme, Vertrag {lost}," in said


@pytest.mark.parametrize("invoice_is_lost", [False, True])
def test_an_uploaded_refund_is_not_paid_again(invoice_is_lost):
    contract = overpaid()
    kept = invoice_is_lost or bill()
    with lost_in_a_restore():
        number = (bill() if invoice_is_lost else kept).number
        content = refunds()
    answer_restore(today=NEXT_YEAR, files=[content], invoice_numbers=[number])
    if invoice_is_lost:
        assert bill().number == "RE-2022-000002"

    assert refunds() is None
    bank.read(bank.camt(bank.execute(content)), today="2022-01-25")
    assert BankOrder.objects.get(cents=-17_565).state == "paid"
    assert make.account(contract, date(2022, 1, 25)).balance_cents == 0


@pytest.mark.parametrize("write", bank.FORMATS)
def test_a_statement_alone_takes_single_debits_up(write):
    house()
    with lost_in_a_restore():
        _content, movements = debits()
    bank.read(write(movements), today=JANUARY)
    assert collect(today=JANUARY)[0] is None


@pytest.mark.parametrize("names_the_file", [False, True])
def test_a_statement_alone_takes_single_refunds_up(names_the_file):
    overpaid()
    bill()
    with lost_in_a_restore():
        [refund] = bank.execute(refunds())
    bank.read(bank.camt([refund if names_the_file else replace(refund, batch="")]), "2022-01-25")
    answer_restore(today=date(2022, 1, 25))
    assert Payment.objects.filter(cents=-17_565).count() == 1
    assert refunds() is None


def test_an_uploaded_datev_file_is_not_exported_again():
    first, second = house(), house()
    make.pay(first, "2021-01-05", 5_000, today=JANUARY)
    with lost_in_a_restore():
        statement = bank.camt([bank.transfer("2021-01-15", 13_500, f"Vertrag {second.number}")])
        bank.read(statement, today=JANUARY)
        content, count = new_rows()
    assert count == 2

    assert "exported: 1. Rows without a booking so far: 1." in upload(content)
    assert "known already" in upload(content)
    assert [row.cents for row in still_waiting()] == [13_500]

    bank.read(statement, today=JANUARY)
    assert (still_waiting(), new_rows()[1]) == ([], 0)
    assert sum(Export.objects.values_list("cents", flat=True)) == 18_500
    make.pay(second, "2021-01-18", 13_500, today=JANUARY)
    assert new_rows()[1] == 1


def test_a_lost_invoice_that_is_issued_again_keeps_its_debtor_and_is_exported_once():
    other, contract = make.plain_contract(), make.plain_contract()
    make.read(contract, "2021-12-31", 10_000)
    days = Period(date(2022, 1, 1), date(2022, 12, 31))
    with lost_in_a_restore():
        make.bill("2021-12-31", today=date(2022, 1, 10), contract=contract)
        content, _count = new_rows(days, NEXT_YEAR)
    answer_restore(today=NEXT_YEAR, files=[content], invoice_numbers=["RE-2022-000001"])
    make.read(other, "2021-12-31", 10_000)
    make.bill("2021-12-31", today=NEXT_YEAR)

    rows, count = new_rows(days, NEXT_YEAR)

    assert (count, f" {other.number} ".encode() in rows) == (1, True)
    debtors = dict(Debtor.objects.values_list("contract", "number"))
    assert debtors == {contract.pk: 10_000, other.pk: 10_001}


def test_a_bad_or_foreign_file_is_refused_and_saves_nothing():
    contract = house()
    with lost_in_a_restore():
        orders, movements = debits()
        make.pay(contract, "2021-01-05", 5_000, today=JANUARY)
        rows, _count = new_rows()
    for content, cause in (
        (orders[:-40], "damaged"),
        (orders.replace(b">135.00</InstdAmt", b">13.00</InstdAmt"), "was changed"),
        (orders.replace(b"<MsgId>LS", b"<MsgId>XX"), "not written by the portal"),
        (orders.replace(bank.OWN.encode(), bank.iban(7).encode()), "not the supplier's"),
        (bank.camt(movements), "A statement is read in under"),
        (rows[:-200], "Line 3"),
        (rows.replace(b";1001;1;", b";1001;2;"), "client 2"),
        (rows.replace(b'"Waerme"', b'"Lohn"'), "not written by the portal"),
        (b"%PDF", "neither a bank file nor a DATEV file"),
    ):
        with pytest.raises(Refusal, match=cause):
            upload(rows, content)
    assert (BankRun.objects.count(), LostRow.objects.count()) == (0, 0)


def test_an_administrator_is_led_from_the_home_page_through_the_answer():
    house()
    with lost_in_a_restore():
        content, _movements = debits()
    assert "restored from a backup" in open_page(client_for("clerk"), "staff:home").text
    page = open_page(client_for("admin"), "staff:home").follow("After the restore")
    year = timezone.localdate().year

    bad = page.submit("Take the files up", sent=SimpleUploadedFile("a.txt", b"a"))
    assert "a.txt: This is neither" in bad.errors
    page = page.save("Take the files up", sent=SimpleUploadedFile("a.xml", content))
    assert "with 1 of 1 orders" in page.text
    assert "Enter the number" in page.submit("Answer", since="declared").errors
    home = page.save("Answer", since="declared", **{f"year_{year}": f"RE-{year}-000004"})

    assert f"RE-{year}-000001 to RE-{year}-000004 were lost" in home.text
    assert "restored from a backup" not in home.text


def test_an_administrator_can_declare_that_nothing_has_happened():
    restore()
    open_page(client_for("admin"), "staff:after_restore").save("Answer", since="nothing")
    assert Fence.standing() is None
