"""The reconciliation names what is broken, offers the correction, and adds up for any day."""

from datetime import date

import pytest
from django.core import mail
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from billing.bank.operations.review import assign_entry, set_aside, split_entry
from billing.bank.operations.runs import confirm_run
from billing.contracts.queries.retention import erasable
from billing.ledger.operations.open_items import book_as_planned, write_off
from billing.ledger.operations.posting import book_all_due
from billing.models import BankEntry, BankOrder, BankPart, Booking, Contract, Export, Payment
from billing.reports.queries.verification import verify
from common.mail import SEND
from common.triggers import thawed
from portal import nightly_check
from portal.accounts import erasure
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
    waiting,
)
from tests.integration.village import CENTS, collect, house
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier", "blank_pdfs")
TODAY, AGREES = "2021-02-10", "agree with the accounts"


@pytest.fixture(autouse=True)
def clock():
    with at_noon(TODAY):
        yield


def sheet(day=""):
    return open_page(client_for("clerk"), f"{reverse('staff:reconciliation')}?tag={day}")


def named(words):
    """The reconciliation page, once it and `verify` have both named a fault."""
    assert words in " ".join(verify().problems)
    page = sheet()
    assert words in page.text
    return page


def assert_all_agrees():
    assert verify().problems == []
    assert AGREES in sheet().text


def damage(rows, **values):
    with thawed():
        assert rows.update(**values)


def lose_the_bookings():
    with thawed(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM billing_booking")


def test_an_entry_that_counts_as_booked_and_reached_no_account_can_be_assigned_after_all():
    contract = house(mandate=False)
    arrive(bank.transfer("2021-01-15", CENTS, "Heizung"))
    damage(BankEntry.objects.all(), state=BankEntry.State.BOOKED)

    named("has reached no account").save("Assign after all")

    assign_entry(entry=waiting()[0], contract=contract, **on(TODAY))
    assert_all_agrees()
    assert balance(datev("2021-01-01", TODAY, TODAY), 1200) == CENTS


@pytest.mark.parametrize(
    ("model", "values", "words"),
    [
        (BankEntry, {"state": BankEntry.State.REVIEW}, "It waits, although all of it is booked"),
        (BankPart, {"cents": 1}, "A part of it differs from its payment"),
        (BankOrder, {"state": BankOrder.State.PENDING}, "is booked and not marked so"),
        (Export, {"count": 7}, "held other bookings than are marked as its"),
        (Booking, {"cents": 1}, "The books have"),
        (Booking, {"exported_at": None}, "neither exported nor waiting for an export: 1"),
        (Booking, {"debit": None}, "neither exported nor waiting for an export: 1"),
    ],
)
def test_a_damaged_record_is_named(model, values, words):
    house()
    arrive(*collect()[1])
    datev("2021-01-01", "2021-01-31", TODAY)
    assert verify().problems == []

    damage(model.objects.all(), **values)

    named(words)


def test_a_batch_whose_details_do_not_add_up_is_named():
    house(), house(cents=9_000)
    _run, debits = collect()
    arrive(bank.batched(debits))
    assert verify().problems == []

    damage(BankEntry.objects.filter(state=BankEntry.State.BATCH), cents=22_501)

    named("Its details do not add up to it")


def test_a_month_in_two_live_orders_leads_to_the_one_to_withdraw():
    house()
    first, _debits = collect()
    damage(first.orders.all(), state=BankOrder.State.WITHDRAWN)
    second, _debits = collect("2021-01-20", "2021-01-15")
    damage(first.orders.all(), state=BankOrder.State.PENDING)

    page = named("is in another order too").follow("File")

    assert page.path == reverse("staff:bank_run", args=[second.pk])
    page.follow("Withdraw the run").save()
    assert_all_agrees()


@pytest.mark.parametrize(
    ("purpose", "words", "account"),
    [("V-1", "The books have", 1718), ("Heizung", "The books differ from what waits", 1590)],
)
def test_missing_bookings_are_named_and_written_only_when_staff_say_so(purpose, words, account):
    house(mandate=False)
    arrive(bank.transfer("2021-01-15", CENTS, purpose))
    lose_the_bookings()
    page = named(words)
    assert not Booking.objects.exists()

    page.save("Write the missing bookings")

    assert_all_agrees()
    assert [row[1:] for row in datev("2021-01-01", TODAY, TODAY)] == [(CENTS, 1200, account)]


def check_at_night():
    nightly_check.start_if_due(timezone.now())
    make.work_off(nightly_check.CHECK, SEND)


def test_a_failed_nightly_check_is_one_mail_a_day_and_a_task_until_it_passes():
    admin, task = client_for("admin"), "Problems found by the nightly check"
    pay(house(mandate=False), "2021-01-15", CENTS)
    lose_the_bookings()

    check_at_night()
    check_at_night()

    [sent] = mail.outbox
    assert (sent.to, "Abweichungen: 1." in sent.body) == (["admin@example.org"], True)
    assert reverse("staff:reconciliation") in sent.body
    page = open_page(admin, "staff:home").follow(task)
    page.save("Write the missing bookings")
    sheet().save("Run the full check now")
    make.work_off(nightly_check.CHECK, SEND)
    assert (task in open_page(admin, "staff:home").text, len(mail.outbox)) == (False, 1)


def test_a_nightly_check_that_passes_mails_nobody():
    client_for("admin")
    pay(house(mandate=False), "2021-01-15", CENTS)

    check_at_night()

    assert ("Problems: 0." in sheet().text, mail.outbox) == (True, [])


@pytest.fixture
def january():
    """On 1,000 €: 135 € for V-1, 90 € assigned on 8 February, 50 € waiting, 480 € out for wood.

    Staff have also typed in 20 € that no statement shows, and V-3 owes 200 € from before.
    """
    first, second = house(mandate=False), house(mandate=False, cents=9_000)
    house(
        mandate=False, cents=None, taken_over_until=date(2021, 1, 1), opening_balance_cents=20_000
    )
    lines = (
        bank.transfer("2021-01-15", CENTS, "V-1", account=901),
        bank.transfer("2021-01-16", 9_000, "Heizung", account=902),
        bank.transfer("2021-01-17", 5_000, "Unklar", account=903),
        bank.transfer("2021-01-18", -48_000, "Holz", account=904),
    )
    bank.read(bank.camt(lines, opening=100_000), today="2021-01-18")
    late, _unclear, wood = waiting()
    set_aside(entry=wood, **on("2021-01-18"))
    pay(first, "2021-01-25", 2_000)
    assign_entry(entry=late, contract=second, **on("2021-02-08"))
    book_all_due(make.day(TODAY))
    return late


def figures(page):
    pairs = zip(page.main.xpath(".//dl//dt"), page.main.xpath(".//dl//dd"), strict=True)
    return {dt.text_content().strip(): amount(dd) for dt, dd in pairs}


def amount(element):
    return element.text_content().replace("€", "").replace("−", "-").strip()


def compared(page):
    """Each comparison's amounts: by the records, the differences, and by the books."""
    lists = page.main.xpath(".//ul[@class='rows'][li/b]")
    return [[amount(row[-1]) for row in rows] for rows in lists]


def test_todays_figures_agree_but_for_money_that_no_statement_has_shown(january):
    page = sheet()

    assert figures(page) == {
        "The bank's balance": "795.00",
        "Entries set aside": "-480.00",
        "Debtors": "200.00",
        "Instalments held": "245.00",
        "Bookings not exported": str(len(datev("2021-01-01", TODAY, TODAY))),
    }
    assert compared(page) == [["275.00", "20.00", "295.00"], ["50.00"] * 2, ["-45.00"] * 2]
    assert page.follow("V-1").path == reverse("staff:account", args=[Contract.objects.first().pk])
    assert_all_agrees()


def test_a_past_days_differences_lead_to_what_was_assigned_since(january):
    page = sheet("2021-01-20")

    assert list(figures(page).values())[:4] == ["795.00", "-480.00", "200.00", "135.00"]
    assert compared(page) == [
        ["275.00", "275.00"],
        ["50.00", "90.00", "140.00"],
        ["-25.00", "90.00", "65.00"],
    ]
    entry = page.follow("Bank entry of")
    assert (entry.path, "V-2" in entry.text) == (
        reverse("staff:bank_entry", args=[january.pk]),
        True,
    )


def test_the_balance_of_a_day_within_a_statement_counts_its_entries_so_far(january):
    assert figures(sheet("2021-01-18"))["The bank's balance"] == "795.00"
    assert figures(sheet("2021-01-16"))["The bank's balance"] == "1,225.00"


def test_an_opening_balance_counts_on_the_first_look():
    house(mandate=False, taken_over_until=date(2021, 1, 1), opening_balance_cents=20_000)

    assert figures(sheet())["Debtors"] == "200.00"


def test_a_day_that_is_none_is_refused():
    assert sheet("31.02.2021").errors


def test_staff_split_an_entry_in_parts_that_add_up():
    houses = house(mandate=False), house(mandate=False, cents=9_000)
    arrive(bank.transfer("2021-01-15", 20_000, "V-1 und V-2"))
    [entry] = waiting()
    page = open_page(client_for("clerk"), "staff:entry_split", entry.pk)

    for second in ("64", "66", "0"):
        assert page.submit(cents1="135", cents2=second).errors
    assert "must add up to" in page.submit(cents1="135", cents2="64").errors
    assert page.submit(cents1="200").errors
    assert not Payment.objects.exists()
    other_tab = open_page(page.client, page.path)
    page.save(cents1="135", cents2="65")

    assert "dealt with already" in other_tab.submit(cents1="135", cents2="65").errors
    assert [make.open_of(contract, TODAY) for contract in houses] == [[], [("2021-01-15", 2_500)]]
    shown = open_page(page.client, "staff:bank_entry", entry.pk).text
    assert all(words in shown for words in ("V-1", "135.00", "V-2", "65.00"))
    assert_all_agrees()


def undo_the_bulk_action():
    """The form as another tab still shows it, and the page that follows."""
    page = open_page(client_for("clerk"), "staff:bulk_actions").follow("Undo")
    return open_page(page.client, page.path), page.save(reason="Irrtum")


def test_instalments_booked_as_paid_are_undone_in_bulk_and_a_separate_payment_stays():
    houses = [house(mandate=False) for _ in range(3)]
    book_as_planned(items=open_items("2021-01-20"), **on("2021-01-20"))
    pay(houses[0], "2021-01-25", 3_500)

    other_tab, page = undo_the_bulk_action()

    assert "Accounts changed: 3." in page.text
    assert [make.open_of(contract, TODAY) for contract in houses] == [
        [("2021-01-15", cents)] for cents in (10_000, CENTS, CENTS)
    ]
    assert "undone already" in other_tab.submit(reason="Irrtum").errors
    assert balance(datev("2021-01-01", TODAY, TODAY), 1200) == 3_500
    assert_all_agrees()


def test_an_undone_confirmation_keeps_what_a_statement_has_shown_and_debits_nothing_again():
    houses = house(), house(cents=9_000)
    run, debits = collect()
    confirm_run(run=run, **on("2021-01-16"))
    arrive(debits[0], today="2021-01-17")

    undo_the_bulk_action()

    assert [make.open_of(contract, TODAY) for contract in houses] == [[], [("2021-01-15", 9_000)]]
    assert debited(TODAY) == []
    assert_all_agrees()


def test_write_offs_are_undone_in_bulk():
    houses = [house(mandate=False, cents=None, end=END) for _ in range(2)]
    with at_noon("2022-03-01"):
        for contract in houses:
            bill(contract)
        write_off(items=open_items("2022-03-01"), reason="Verzogen", **on("2022-03-01"))

        undo_the_bulk_action()

        assert [make.account(c, "2022-03-01").balance_cents for c in houses] == [162_435] * 2
        assert balance(datev("2022-01-01", "2022-03-01", "2022-03-01"), 2406) == 0
        assert_all_agrees()


@pytest.mark.parametrize("is_exported", [True, False])
def test_a_contract_with_a_split_entry_a_return_and_bookings_is_erased(is_exported):
    former, staying = house(end=END), house(mandate=False, cents=None)
    _run, [debit] = collect()
    arrive(debit, bank.returned(debit, "2021-01-20"))
    arrive(bank.transfer("2021-02-01", 20_000, "Heizung"))
    split_entry(entry=waiting()[0], parts=[(former, CENTS), (staying, 6_500)], **on("2021-02-08"))
    book_as_planned(items=open_items("2021-03-20", contract=former), **on("2021-03-20"))
    bill(former)
    pay(former, "2022-01-20", make.account(former, "2022-01-20").balance_cents)
    for year in (2021, 2022) * is_exported:
        datev(f"{year}-01-01", f"{year}-12-31", "2023-01-05")

    with at_noon("2034-01-02"):
        assert list(erasable(date(2034, 1, 2))) == [former]
        erasure.erase(contract_id=former.pk, today=date(2034, 1, 2))

        assert list(Contract.objects.all()) == [staying]
        assert [payment.cents for payment in Payment.objects.all()] == [6_500]
        assert_all_agrees()
        for entry in BankEntry.objects.all():
            open_page(client_for("clerk"), "staff:bank_entry", entry.pk)
