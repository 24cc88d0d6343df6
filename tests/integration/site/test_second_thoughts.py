"""Customers mistype, send twice and change their minds, and their pages keep up."""

from datetime import date

import pytest
import time_machine

from billing.contracts.operations.capacity import decide_capacity, request_capacity
from billing.ledger.operations.pauses import pause
from billing.ledger.queries.paying import to_pay_off
from billing.models import Capacity, Concern, Contract, Photo, Reading
from tests import bank
from tests import factories as make
from tests.integration.site.test_self_service import billed, report, requests_page, sideways
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs", "calendar")
TODAY = date(2022, 1, 20)
MOVE = {"end": "2022-01-15", "street": "Neuer Weg 5", "postcode": "54321", "city": "Anderswo"}


@pytest.fixture
def calendar():
    with time_machine.travel(TODAY) as traveller:
        yield traveller


def test_an_agreed_plan_is_what_the_pages_ask_for_even_with_a_mandate():
    contract, _invoice, client = billed()
    bank.import_mandates(contract)
    open_page(client, "payment_plan", contract.pk).save(months="3")
    requests_page().follow("Reply").save()

    home = open_page(client, "contract", contract.pk).text
    assert "What do I pay next? 541.00 € due on 2022-02-01" in home
    assert "We will collect" not in home

    make.pay(contract, TODAY, 60_000, today=TODAY)
    account = open_page(client, "account", contract.pk).text
    assert "due on 2022-03-01 482.00 € due on 2022-04-01 542.35 € Please transfer" in account
    assert "need not transfer" not in account


def test_what_staff_have_paused_is_not_asked_for():
    contract, _invoice, client = billed()
    [claim] = to_pay_off(contract, TODAY)

    pause(contract=contract, cause="dispute", key=claim.key, actor=None)

    home = open_page(client, "contract", contract.pk).text
    assert "What do I pay next? 135.00 €" in home
    assert "neither collect 1,624.35 €" in home


def test_a_corrected_day_moves_the_reading_and_its_photo():
    contract, _invoice, client = billed()
    report(contract, client, sideways("JPEG"))

    form = open_page(client, "reading", contract.pk).follow("Correct")
    form.save(day="2022-01-18", value="10950")

    [counting] = Reading.objects.filter(source="customer", state="valid")
    assert (counting.day, counting.value) == (date(2022, 1, 18), 10_950)
    assert Photo.objects.get().reading == counting


def test_the_customer_hears_of_a_rejected_reading():
    contract, _invoice, client = billed()
    open_page(client, "reading", contract.pk).submit(value="99000").save("The reading is right")

    open_page(client_for("clerk"), "staff:contract", contract.pk).save("Reject")

    letter = open_page(client, "inbox").follow("Ihr Zählerstand vom 20.01.2022")
    assert "99.000 kWh" in letter.text


def test_a_mistyped_first_capacity_is_listed_and_withdrawn():
    contract = make.plain_contract()
    contract.capacities.all().delete()
    client = client_for(customer_of(contract))
    request_capacity(contract=contract, kw=120, today=TODAY, actor=None)
    assert "Please tell us" not in open_page(client, "contract", contract.pk).text

    open_page(client, "service").save("Withdraw")

    assert not Capacity.objects.exists()


def test_an_agreed_cut_can_be_withdrawn_until_it_begins(calendar):
    contract, _invoice, client = billed()
    cut = request_capacity(contract=contract, kw=6, today=TODAY, actor=None)
    address, data = open_page(client, "service").request("Withdraw")

    calendar.move_to(cut.start)
    client.force_login(contract.customer.user)
    client.post(address, data)

    assert Capacity.objects.filter(pk=cut.pk).exists()
    assert "decided already" in open_page(client, "service").response.content.decode()


def test_a_declined_capacity_comes_with_its_reason():
    contract, _invoice, client = billed()
    wish = request_capacity(contract=contract, kw=40, today=TODAY, actor=None)

    decide_capacity(capacity=wish, agreed=False, start=wish.start, actor=None, reason="Zu eng.")

    assert "ändern. Zu eng." in open_page(client, "inbox").follow("Anschlussleistung").text


def test_a_request_that_is_typed_twice_is_one():
    contract, _invoice, client = billed()

    for _time in range(2):
        open_page(client, "question", contract.pk).save(text="Wann wird abgelesen?")

    assert Concern.objects.count() == contract.letters.count() == 1


def test_a_reported_move_is_checked_and_outlasts_a_question_back():
    contract, _invoice, client = billed()
    form, reading = open_page(client, "move", contract.pk), f"meter_{contract.meters.get().pk}"
    assert "check the year" in form.submit(**MOVE | {"end": "2062-01-15"}).errors
    asked = form.submit(**MOVE, **{reading: "109000"})
    assert "more than the connection can deliver" in asked.errors
    asked.save(confirmed=[box.get("value") for box in asked.boxes("confirmed")])

    requests_page().follow("Reply").save(answer="stimmt der Stand?")

    assert Concern.objects.get().is_open
    assert "stimmt der Stand?" in open_page(client, "inbox").follow("unsere Antwort").text


def test_an_ended_contract_shows_its_end_and_takes_no_second_move():
    contract, _invoice, client = billed()
    make.move_out(contract, "2022-01-15", 10_900)
    make.bill("2022-01-15")

    home = open_page(client, "contract", contract.pk).text

    assert "2022-01-15Last day of supply" in home
    assert "Monthly instalment" not in home
    form = open_page(client, "move", contract.pk)
    assert "Your supply ended on" in form.submit(**MOVE | {"end": "2022-03-01"}).errors
    assert Contract.objects.get().end == date(2022, 1, 15)


def test_a_remote_value_shows_on_the_home_page_at_once(calendar):
    calendar.move_to(today := date(2022, 7, 1))
    contract, _invoice, client = billed()
    before = open_page(client, "contract", contract.pk).text

    value = Reading(meter=contract.meters.get(), day=today, value=30_000, source="remote")
    Reading.objects.bulk_create([value])

    assert open_page(client, "contract", contract.pk).text != before
