"""The reading round, and the held rows that are left after it."""

import re
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core import mail
from django.urls import reverse

from billing.correspondence.operations import letters, notices
from billing.correspondence.queries.printing import letters_to_print
from billing.engine.streets import walking_key
from billing.invoicing.operations import runs
from billing.metering.operations import rounds
from billing.models import Draft, InstalmentPlan, Letter, Reading
from common import documents
from common.mail import SEND
from tests import factories as make
from tests.invoices.reading import Pdf
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier", "january")


@pytest.fixture
def january():
    with time_machine.travel(date(2022, 1, 3)) as traveller:
        yield traveller


def round_page():
    return open_page(client_for("clerk"), "staff:round")


def ask(button="Ask for the readings"):
    page = round_page().save(button)
    make.work_off(rounds.ASK, letters.RENDER, SEND)
    return page


def link_of(contract):
    return contract.letters.last().content.links[0].url.removeprefix("http://127.0.0.1:8000")


def field(contract):
    return f"stand_{contract.meters.get().pk}"


def test_one_action_asks_all_who_lack_a_reading_and_one_more_reminds_the_rest(january):
    mailed, printed = (
        make.plain_contract(customer={"email": "a@example.org"}),
        make.plain_contract(),
    )
    make.read(make.plain_contract(), "2021-12-31", 9000)

    assert "By e-mail: 1. For the print file: 1." in ask().text
    [card] = letters_to_print()
    assert link_of(mailed) in mail.outbox[0].body
    assert "Wärmezähler 00000002" in Pdf(documents.read(card.document)).pages[0]
    assert "today already" in round_page().submit("Remind the rest").errors

    notices.send_daily_notices(after_id=0, today=date(2022, 1, 4))
    make.read(mailed, "2021-12-31", 9000)
    january.move_to(date(2022, 1, 12))
    ask("Remind the rest")
    assert (mailed.letters.count(), printed.letters.count()) == (1, 2)


def test_the_link_reports_one_meters_reading_and_tells_nothing_of_the_customer(january):
    contract = make.plain_contract(opening="41250", customer={"name": "Erika Geheim"})
    ask()
    page = open_page(client_for(), link_of(contract))

    too_low, unusual = page.submit(value="4125"), page.submit(value="141250")
    assert "cannot be right" in too_low.errors
    assert "unusual" in unusual.errors
    for shown in (page, too_low, unusual):
        html = re.sub(r'value="[^"]*"', "", shown.response.content.decode())
        assert not re.search(r"Geheim|Teststraße|V-1|41[.,]?250", html)

    assert "Thank you" in page.save(value="51250").text
    assert contract.meters.get().readings.last().source == "customer"


def test_the_link_ends_after_six_weeks_and_cannot_be_turned_to_another_meter(january):
    first, second = make.plain_contract(), make.plain_contract()
    ask()
    own, other = link_of(first), link_of(second)
    forged = f"{other.rpartition('-')[0]}-{own.rpartition('-')[2]}"

    assert {client_for().get(url).status_code for url in (forged, "/z/x", "/z/-_-")} == {404}
    assert (
        client_for("auditor")
        .get(reverse("staff:letter_file", args=[first.letters.get().pk]))
        .status_code
        == 403
    )
    january.move_to(date(2022, 2, 14))
    assert client_for().get(own).status_code == 200
    january.move_to(date(2022, 2, 15))
    assert client_for().get(own).status_code == 404


def test_houses_are_walked_by_street_and_number():
    streets = ["Am Bach 3", "Dorfstraße 2", "Dorfstr. 2a", "Dorfstraße 10", "Straße des 17. Juni 1"]

    keys = [walking_key("01234", "Dorf", street) for street in streets]

    assert keys == sorted(set(keys))


def test_cards_are_typed_into_one_list_and_a_bad_row_keeps_what_was_typed():
    good, typo, doubted = (make.plain_contract() for _house in range(3))
    typed = {field(good): "9000", field(typo): "9ooo", field(doubted): "100000"}

    page = round_page().submit("Save the readings", **typed)

    reading = good.meters.get().readings.last()
    assert (reading.day, reading.get_source_display()) == (date(2021, 12, 31), "customer's card")
    assert "Not saved yet, and now at the top: 2." in page.text
    assert page.main.xpath(f".//input[@name='{field(typo)}']/@value") == ["9ooo"]

    page.save("Save the readings", **{field(typo): "9000", f"{field(doubted)}_stimmt": "100000"})
    assert Reading.objects.filter(day="2021-12-31", state="valid").count() == 3
    assert "No reading is missing" in round_page().text


def test_a_value_is_checked_while_it_is_typed():
    contract = make.plain_contract(opening="1000")
    url, client = reverse("staff:round_check", args=[contract.meters.get().pk]), client_for("clerk")

    assert "9,000 kWh" in client.post(url, {field(contract): "10000"}).text
    assert "verdict bad" in client.post(url, {field(contract): "100"}).text


def run_page(run, query=""):
    return open_page(client_for("clerk"), reverse("staff:run", args=[run.pk]) + query)


def test_a_held_row_takes_its_reading_in_place_and_the_rest_are_estimated_together():
    first, *_others = (make.plain_contract(previous_year_kwh=8000) for _house in range(3))
    run = make.preview_run("2021-12-31")

    run_page(run).save("Save", **{f"meter_{first.meters.get().pk}": "10000"})
    page = run_page(run, "?grund=reading").save("Estimate what is missing")

    assert [(d.state, d.kwh) for d in run.drafts.all()] == [("ready", 10_000)] + [
        ("ready", 8000)
    ] * 2
    assert "Heat in kWh 26,000 Against the year before +8 %" in page.text


def test_the_run_names_those_who_are_far_from_the_others():
    for kwh in (10_000, 10_500, 9_500, 14_500):
        make.read(make.plain_contract(previous_year_kwh=10_000), "2021-12-31", kwh)

    page = run_page(make.preview_run("2021-12-31"))

    assert "Far from the others Kundin 4 14,500 kWh (+45 %) Invoices" in page.text


def test_issuing_asks_once_and_uses_the_runs_sentence_and_step():
    make.read(make.plain_contract(), "2021-12-31", Decimal(10_000))
    run = make.preview_run("2021-12-31")
    page = run_page(run).follow("Sentence and rounding")
    page = page.save(note="Versammlung am 3. März.", instalment_step_euros="10")
    # A twelfth of 1,624.35 € is 135.36 €.
    assert "140.00 €" in page.follow("New instalments").text

    asked = page.follow("Issue the ready invoices")
    assert "Invoices 1 Gross 1,624.35 €" in asked.text
    asked.save("Issue now")
    make.work_off(runs.ISSUE)

    assert InstalmentPlan.objects.get().cents == 14_000
    assert Draft.objects.get().invoice.content.note == "Versammlung am 3. März."
    assert "Issued 1 Issued, gross 1,624.35 €" in run_page(run).text
    assert not Letter.objects.exists()
