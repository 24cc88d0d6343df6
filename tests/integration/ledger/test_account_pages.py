"""The account as staff and customers see it, on 20 March 2022."""

import re
from datetime import date

import pytest
import time_machine

from billing.ledger.queries.accounts import open_cents
from billing.models import Entry, OpenItem, Payment
from tests import factories as make
from tests.pages import client_for, customer_of, open_page

TODAY = date(2022, 3, 20)


@pytest.fixture(autouse=True)
def clock(supplier):
    with time_machine.travel("2022-03-20 12:00 +0100"):
        yield


@pytest.fixture
def clerk():
    return client_for("clerk")


def house(cents=10_000):
    return make.plain_contract("2022-01-01", instalment_cents=cents, today="2022-01-01")


def test_a_customer_reads_what_is_open_and_due_next_without_a_sign():
    contract = house()
    make.pay(contract, "2022-01-10", 16_874, today="2022-01-10")
    home = open_page(client_for(customer_of(contract)), "contract", contract.pk)

    page = home.follow("is open")

    assert "Open 131.26 €" in page.text
    assert "Instalment for February 2022 due on" in page.text
    assert "Your instalment of 100.00 € on" in page.text
    assert all(words in page.text for words in ("credit 68.74 €", "open 31.26 €"))
    assert not re.search(r"[-−][\d.,]+ €", page.text)


def test_the_list_shows_what_has_fallen_due_by_age(clerk):
    house(), house(5_000)

    page = open_page(clerk, "staff:open_items")

    assert "Up to 30 days overdue 150.00 € 31 to 90 days 300.00 €" in page.text
    assert "Total 300.00 €" in page.follow("31 to 90 days").text


def test_an_auditor_sees_the_same_account_and_saves_nothing():
    contract, auditor = house(), client_for("auditor")

    assert "Open 300.00 €" in open_page(auditor, "staff:account", contract.pk).text
    assert "still being added" in open_page(auditor, "staff:open_items").text
    assert not Entry.objects.exists()


def select(clerk, query):
    open_page(clerk, "staff:open_items")
    return open_page(clerk, f"/verwaltung/rechnungen/offen/auswahl/?{query}")


def test_all_instalments_or_the_ticked_ones_are_booked_as_paid_at_once(clerk):
    house(), house()
    assert "Items selected: 4, with 400.00 €" in select(clerk, "wie=bezahlt&alter=31").text
    first = OpenItem.objects.order_by("pk").first()

    select(clerk, f"wie=bezahlt&posten={first.pk}").save()
    assert OpenItem.objects.count() == 5
    select(clerk, "wie=bezahlt").save()

    assert not OpenItem.objects.exists()
    assert {str(payment.day) for payment in Payment.objects.all()} == {
        f"2022-0{month}-15" for month in (1, 2, 3)
    }


def test_a_selection_that_has_changed_since_it_was_shown_is_not_booked(clerk):
    contract = house()
    page = select(clerk, "wie=bezahlt")
    make.pay(contract, TODAY, 10_000, today=TODAY)

    assert "changed in the meantime" in page.submit().errors
    assert Payment.objects.count() == 1


def test_credits_are_set_off_and_small_rests_written_off_for_all(clerk):
    invoices = []
    for paid in (170_000, 162_433, 150_000):
        contract = make.plain_contract()
        make.read(contract, "2021-12-31", 10_000)
        make.pay(contract, "2021-06-15", paid, today=TODAY)
        invoices += make.bill("2021-12-31", today=TODAY)

    select(clerk, "wie=verrechnen&guthaben=1").save()
    select(clerk, "wie=ausbuchen").save()

    assert [open_cents(invoice) for invoice in invoices] == [0, 0, 12_435]
    assert make.account(invoices[0].contract, TODAY).prepaid_cents == 7_565


def test_a_payment_is_entered_for_an_item_moved_and_undone(clerk):
    wrong, right = house(), house()
    page = open_page(clerk, "staff:account", wrong.pk)
    march = OpenItem.objects.get(due_on="2022-03-15")
    open_page(clerk, f"/verwaltung/vertraege/{wrong.pk}/zahlung/?posten={march.pk}").save()
    assert [day for day, _cents in make.open_of(wrong, TODAY)] == ["2022-01-15", "2022-02-15"]

    page = open_page(clerk, page.path).follow("Change").follow("Move the payment")
    assert "no contract" in page.submit(to="V-9").errors
    page = page.save(to="V-2")
    assert "Instalment for January 2022: 100.00 € (same amount)" in page.text
    page = page.follow("Change").save("Remove", reason="Doppelt")

    assert "Undone: Payment · Doppelt clerk@example.org" in page.text
    assert [make.account(one, TODAY).balance_cents for one in (wrong, right)] == [30_000] * 2


def test_a_fee_is_added_written_off_and_the_write_off_undone(clerk):
    contract = make.plain_contract()
    page = open_page(clerk, "staff:account", contract.pk).follow("One-off charge")
    page = page.save(label="Mahngebühr", net_cents="5", vat="fee").follow("Write off")

    page = page.save(reason="Kulanz")
    assert make.open_of(contract) == []
    page.follow("Undo it").save(reason="Doch nicht")

    assert make.open_of(contract) == [("2022-03-20", 500)]
