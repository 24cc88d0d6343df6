"""What a run's preview, the contract list and the print file hold."""

from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing.contracts.operations.terms import change_tariff
from billing.correspondence.operations.reading_cards import ask_for_readings
from billing.models import Delivery, Letter, Mandate
from tariffs.models import Tariff
from tests import bank
from tests import factories as make
from tests.pages import Page, client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier", "blank_pdfs")


def test_the_preview_shows_what_each_invoice_will_ask_for():
    owing = make.plain_contract(
        "2019-01-01", taken_over_until=date(2020, 12, 31), opening_balance_cents=20000
    )
    paid = make.plain_contract(instalment_cents=15000)
    make.pay(paid, "2021-06-15", 180000)
    for contract in (owing, paid):
        make.read(contract, "2021-12-31", 10_000)
    run = make.preview_run("2021-12-31")
    # 1,624.35 + 200.00, and 1,624.35 - 1,800.00
    previewed = list(run.drafts.values_list("asked_cents", flat=True))
    assert previewed == [182435, -17565]
    for route in ("staff:run", "staff:run_issue"):
        text = open_page(client_for("clerk"), route, run.pk).text
        assert "Left to pay 1,824.35 € To refund 175.65 €" in text
    make.issue(run)
    assert [invoice.content.asked_cents for invoice in make.standing()] == previewed


def test_the_preview_allows_for_what_was_paid_on_a_cancelled_invoice():
    make.billed_contract()
    [invoice] = make.standing()
    make.pay(invoice.contract, make.LATER, 100000, purpose=invoice.number)
    make.cancel(invoice)
    assert make.preview_run("2021-12-31").drafts.get().asked_cents == 62435


def test_a_run_says_why_a_contract_is_not_in_it():
    make.billed_contract()
    make.plain_contract("2022-03-01")
    make.plain_contract("2019-01-01", taken_over_until=date(2021, 12, 31))
    run = make.preview_run("2021-12-31")
    make.plain_contract()
    make.plain_contract(tariff=make.plain_tariff("other"))
    text = open_page(client_for("clerk"), "staff:run", run.pk).follow("contract missing").text
    for reason in (
        f"Kundin 1 Invoice {make.standing()[0].number} has billed it until",
        "Kundin 2 Supply begins on",
        "Kundin 3 It was billed elsewhere until",
        "Kundin 4 It has become due since the preview.",
        "Kundin 5 Its tariff Tarif other is not part of this run.",
    ):
        assert reason in text


def contracts_page(**filters):
    client = client_for("clerk")
    return Page(client, client.get(reverse("staff:contracts"), filters))


def listed(**filters):
    return [
        int(link.text_content().strip()[2:])
        for link in contracts_page(**filters).main.xpath(".//tbody//a")
    ]


def test_the_contract_list_filters_by_what_holds_today():
    today = timezone.localdate()
    behind = make.plain_contract(instalment_cents=13500, today="2021-01-01")
    switched, ended = make.plain_contract(), make.plain_contract()
    make.plain_contract(today + timedelta(40))
    other = make.plain_tariff("other")
    change_tariff(contract=switched, tariff=other, start=date(2022, 1, 1), actor=None)
    make.move_out(ended, "2021-06-30", 100)
    for contract, day in ((switched, today), (behind, date(2015, 1, 1))):
        name = contract.number
        Mandate.objects.create(
            contract=contract, reference=name, lookup=name, iban=bank.iban(1), signed_on=day
        )

    assert listed(tariff=other.pk) == listed(network=other.network_id) == [2]
    assert listed(tariff=Tariff.objects.get(name="plain").pk) == [1, 3, 4]
    assert [listed(state=state) for state in ("running", "ended", "coming")] == [[1, 2], [3], [4]]
    assert [listed(mandate=kind) for kind in ("usable", "stopped", "none")] == [[2], [1], [3, 4]]
    assert (listed(arrears="yes"), listed(arrears="no", state="running")) == ([1], [2])
    assert listed(tariff="x") == []
    assert "Tarif other" in contracts_page(tariff=other.pk).main.find(".//tbody").text_content()


def test_a_letter_goes_to_the_filtered_contracts_only():
    make.plain_contract()
    other = make.plain_contract(tariff=make.plain_tariff("other")).tariff
    page = contracts_page(tariff=other.pk)
    form = page.main.get_element_by_id("selection")
    letter = Page(page.client, page.client.get(form.action, dict(form.form_values())))
    assert "Customers who get it: 1." in letter.text


def test_more_contracts_need_no_more_queries():
    def queries(count):
        for _ in range(count):
            network = make.plain_contract().tariff.network_id
        with CaptureQueriesContext(connection) as captured:
            assert listed(network=network, state="running", mandate="none", arrears="no")
        return len(captured)

    assert queries(1) >= queries(5)


def print_all():
    make.work_off("billing.render_letter", "billing.render_invoice")
    open_page(client_for("clerk"), "staff:printing").save()
    return list(
        Delivery.objects.exclude(print_file=None)
        .order_by("pk")
        .values_list("invoice__kind", flat=True)
    )


def test_an_invoice_that_was_cancelled_before_it_went_out_is_not_printed():
    make.billed_contract()
    make.correct(make.standing()[0], {"2021-12-31": 9000})
    assert print_all() == ["annual"]
    assert Delivery.objects.exclude(print_file=None).get().invoice.gross_cents == 150535


def test_the_cancellation_of_an_invoice_that_went_out_is_printed():
    make.billed_contract()
    print_all()
    make.cancel(make.standing()[0])
    assert print_all() == ["annual", "cancellation"]


def test_a_reading_card_is_not_printed_once_its_meter_has_been_read():
    read, unread, day = make.plain_contract(), make.plain_contract(), date(2021, 12, 31)
    for contract in (read, unread):
        ask_for_readings(contract, list(contract.meters.all()), day=day, attempt=1, today=day)
    make.read(read, day, 10_000)
    print_all()
    assert [letter.contract for letter in Letter.objects.exclude(print_file=None)] == [unread]
