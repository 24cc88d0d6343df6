"""The clerk's forms reach their operations. The browser tests cover the longer journeys."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from billing.contracts.operations.capacity import request_capacity
from billing.ledger.queries.accounts import open_cents
from billing.models import Contract, Meter, Reading
from common.models import Supplier
from tariffs.models import NetworkYear
from tests import factories
from tests.factories import bill, billed_contract, plain_contract, plain_tariff, read
from tests.pages import client_for, open_page


@pytest.fixture
def clerk(supplier):
    return client_for("clerk")


def page_of(clerk, contract):
    return open_page(clerk, "staff:contract", contract.pk)


def gross_of_2021(contract):
    read(contract.meters.first(), "2021-12-31", 10_000)
    return [invoice.gross_cents for invoice in bill("2021-12-31")]


def test_a_new_capacity_and_a_one_off_charge_reach_the_bill(clerk):
    contract = plain_contract()
    page = page_of(clerk, contract).follow("Change capacity").save(kw="20", start="2021-12-22")
    page.follow("One-off charge").save(label="Anschluss", net_cents="25", day="2021-05-01")
    assert gross_of_2021(contract) == [166_600]  # (1,000 + 365 + 10 days + 25) x 1.19


def test_a_change_of_tariff_cuts_the_year_in_two_bills(clerk):
    contract, dear = plain_contract(), plain_tariff("dear", ct_per_kwh="20")
    page_of(clerk, contract).follow("Change tariff").save(tariff=dear.pk, start="2021-07-01")
    read(contract, "2021-06-30", 6000)
    assert gross_of_2021(contract) == [92_939, 117_096]  # (600 + 181) and (800 + 184) x 1.19


def test_an_added_warm_water_meter_is_billed_until_it_is_removed(clerk):
    contract = plain_contract()
    page = page_of(clerk, contract).follow("Add a meter")
    page.save(number="W1", unit="m3", value="2", day="2020-12-31")
    page = open_page(clerk, "staff:meter_remove", Meter.objects.get(number="W1").pk)
    page.save(day="2021-06-30", last_value="10")
    assert gross_of_2021(contract) == [174_335]  # 8 m³ are 1,000 kWh: 1,465 x 1.19


def test_a_price_of_its_own_is_offered_only_where_the_sheet_says_on_request(clerk):
    assert "Price of its own" not in page_of(clerk, plain_contract()).text
    large = factories.contract_on(factories.published_tariff("emmendingen"), "2018-01-01", kw="300")
    page_of(clerk, large).follow("Price of its own").save(net="480")
    assert large.own_prices.get().net == 480


def test_a_move_out_is_withdrawn_and_a_mistaken_contract_removed(clerk):
    contract = plain_contract()
    page = open_page(clerk, "staff:move_out", contract.pk).save(end="2021-06-30")
    page = page.follow("Withdraw the move-out").save()
    assert Contract.objects.get().end is None
    assert "The contract is removed." in page.follow("Remove the contract").save().text
    assert not Contract.objects.exists()


def test_a_billed_contract_cannot_be_removed(clerk):
    contract, _invoice = billed_contract()
    assert "Remove the contract" not in page_of(clerk, contract).text
    page = open_page(clerk, "staff:contract_discard", contract.pk).submit()
    assert "cannot be removed" in page.errors


def test_a_customers_request_for_more_capacity_is_decided_from_the_home_page(clerk):
    contract = plain_contract()
    request_capacity(contract=contract, kw=Decimal(14), today=date(2021, 10, 20), actor=None)
    open_page(clerk, "staff:home").follow("Decide").save(agreed="yes")
    assert gross_of_2021(contract) == [163_911]  # 4 kW more in December: (1,365 + 12.40) x 1.19


def test_a_doubted_reading_is_accepted_in_the_review_queue(clerk):
    reading = read(plain_contract(), "2021-01-10", 9000, source="customer", confirmed=True)
    assert reading.state == Reading.State.REVIEW
    open_page(clerk, "staff:readings").save("Accept")
    assert reading.meter.readings.last().state == Reading.State.VALID


def test_a_payment_is_reassigned_to_an_invoice_and_removed(clerk):
    contract, invoice = billed_contract()
    payment = factories.pay(contract, "2022-02-01", 62_435)
    open_page(clerk, "staff:payment", payment.pk).save(settles=invoice.pk)
    assert open_cents(invoice) == 100_000
    open_page(clerk, "staff:payment", payment.pk).save("Remove")
    assert open_cents(invoice) == 162_435


def test_an_invoices_page_says_what_is_left_to_pay_today(clerk):
    contract, invoice = billed_contract()

    def text():
        return open_page(clerk, "staff:invoice", invoice.number).text

    assert "Today," not in text()
    factories.pay(contract, "2022-02-01", 62_435, settles=invoice)
    assert "Today, 1,000.00 € of it is left to pay." in text()
    factories.pay(contract, "2022-02-02", 100_000, settles=invoice)
    assert "Today, nothing is left to pay." in text()
    factories.cancel(invoice)
    assert "This invoice is cancelled." in text()


def test_a_cancelled_period_is_offered_for_billing_again(clerk):
    _contract, invoice = billed_contract()
    page = open_page(clerk, "staff:invoice", invoice.number).follow("Cancel")
    assert "2021-12-31 is not billed yet" in page.save(reason="Irrtum").text
    assert invoice.cancellation.gross_cents == -162_435


def test_a_networks_energy_sources_must_add_up(clerk):
    page = open_page(clerk, "staff:network_year", plain_tariff().network_id)
    assert "100" in page.submit(energy_sources="Erdgas 55\nHolz 40").errors
    page.save(energy_sources="Erdgas 55\nHolz 45 %")
    assert NetworkYear.objects.get().energy_sources == [["Erdgas", "55"], ["Holz", "45"]]


def test_a_logo_is_uploaded_shown_and_removed(supplier):
    admin, picture = client_for("admin"), BytesIO()
    Image.new("RGB", (1800, 300), "navy").save(picture, "JPEG")
    upload = SimpleUploadedFile("logo.jpg", picture.getvalue())
    open_page(admin, "staff:supplier").save(logo_file=upload)
    assert Image.open(BytesIO(admin.get(reverse("logo")).content)).size == (900, 150)
    open_page(admin, "staff:supplier").save(remove_logo="on")
    assert Supplier.current().logo is None
