"""What customers do without a phone call."""

import json
from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from billing.documents.invoice import invoice_pdf
from billing.invoicing.queries.invoices import RENDER
from billing.metering.operations.photos import delete_old_photos
from billing.models import Concern, Contract, Photo, Reading
from tariffs.models import NetworkYear
from tests import bank
from tests import factories as make
from tests.integration.village import collect, mail_out
from tests.invoices.reading import Pdf
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("sound_accounts", "blank_pdfs", "calendar")
TODAY = date(2022, 1, 20)


@pytest.fixture
def calendar():
    with time_machine.travel(TODAY) as traveller:
        yield traveller


def logged_in(contract):
    return client_for(customer_of(contract))


def billed():
    contract, invoice = make.billed_contract(customer={"email": "erika@example.org"})
    return contract, invoice, logged_in(contract)


def requests_page():
    return open_page(client_for("clerk"), "staff:concerns")


def test_the_second_invoice_says_why_it_differs_on_the_page_and_on_no_further_sheet(calendar):
    contract, first, client = billed()
    for year, factor in ((2021, "1.1"), (2022, "1")):
        NetworkYear.objects.create(
            network=contract.tariff.network, year=year, climate_factor=factor
        )
    make.read(contract, "2022-12-31", 21_500)
    [second] = make.bill("2022-12-31", today=date(2023, 1, 10))

    text = open_page(client, "invoice", second.number).text

    # 1,000 and 500 kWh at 11.9 ct.
    assert "Weather +119.00 € It was colder, which called for 10 % more heating." in text
    assert "With this weather, 11,000 kWh were to be expected. You have used 11,500 kWh." in text
    pages = Pdf(invoice_pdf(second.content)).pages
    assert "Wetter +119,00" in " ".join(pages[0].split())
    assert "So setzt sich" in pages[1]
    assert "Why has my bill changed?" not in open_page(client, "invoice", first.number).text


def test_the_forecast_is_explained_without_a_claim_about_the_weather(calendar):
    calendar.move_to(date(2022, 7, 1))
    contract, _invoice, client = billed()
    make.read(contract, "2022-06-30", 17_000)

    text = open_page(client, "forecast", contract.pk).text

    assert "Against your last bill" in text
    assert "VAT −" in text
    assert "Weather" not in text


def test_what_if_prices_fewer_kw_and_less_heat_on_the_customers_own_year():
    contract, _invoice, client = billed()

    text = open_page(client, "what_if", contract.pk).text

    # 2 kW x 36.50 x 1.19, and 1,000 kWh x 11.9 ct.
    assert "With 8 kW −87 € a year With 10 % less heat −119 € a year With both −206 €" in text


@pytest.mark.parametrize(
    ("days", "daily_kwh", "is_shown"), [(62, 96, True), (40, 96, False), (62, 144, False)]
)
def test_a_capacity_far_above_a_winters_daily_need_leads_to_the_request(
    calendar, days, daily_kwh, is_shown
):
    contract = make.plain_contract("2021-12-01")
    Reading.objects.bulk_create(
        Reading(
            meter=contract.meters.get(),
            day=date(2021, 11, 30) + timedelta(n),
            value=n * daily_kwh,
            source="remote",
        )
        for n in range(1, days + 1)
    )
    calendar.move_to(date(2022, 2, 5))

    page = open_page(logged_in(contract), "what_if", contract.pk)

    assert ("4.0 kW on average" in page.text) == ("do not show the peaks" in page.text) == is_shown
    if is_shown:
        assert page.follow("Ask for 6 kW").main.xpath(".//input[@name='kw']/@value") == ["6"]


def test_an_objection_is_confirmed_answered_and_found_in_the_inbox():
    _contract, invoice, client = billed()
    form = open_page(client, "invoice", invoice.number).follow("Ask about this invoice")

    assert "being dealt with" in form.save(kind="objection", text="Zu <hoch>!").text
    assert "Requests from customers 1" in open_page(client_for("clerk"), "staff:home").text
    requests_page().follow("Reply").save(answer="der Stand stimmt.")

    assert "answered Zu <hoch>! Answer" in open_page(client, "service").text
    inbox = open_page(client, "inbox")
    assert f"Annual bill {invoice}" in inbox.text
    assert "der Stand stimmt." in inbox.follow("unsere Antwort").text
    [customer] = json.loads(client.get("/profil/daten.json").content)["customers"]
    assert customer["contracts"][0]["requests"][0]["answer"] == "der Stand stimmt."


def test_a_reported_move_fills_the_staff_form_and_is_confirmed_by_it():
    contract, _invoice, client = billed()
    form, reading = open_page(client, "move", contract.pk), f"meter_{contract.meters.get().pk}"
    move = {"end": "2022-01-15", "street": "Neuer Weg 5", "postcode": "54321", "city": "Anderswo"}
    assert "below your last reading" in form.submit(**move, **{reading: "9000"}).errors

    form.save(**move, **{reading: "10900"})
    requests_page().follow("Move or sale").submit().save("Complete the handover")

    moved = Contract.objects.get()
    assert (moved.end, moved.recipient.city) == (date(2022, 1, 15), "Anderswo")
    assert moved.drafts.last().kwh == 900
    assert "Ihre Lieferung endet am 15.01.2022" in open_page(client, "service").text


def test_an_agreed_payment_plan_names_its_parts_and_pauses_the_claim():
    contract, _invoice, client = billed()
    form = open_page(client, "payment_plan", contract.pk)

    form.save(months="3")
    assert (
        "still looking" in open_page(client, "payment_plan", contract.pk).submit(months="6").errors
    )
    requests_page().follow("Reply").save()

    answer = Concern.objects.get().answer.replace("\xa0", " ")
    assert answer.endswith("01.02.2022: 541,00 €\n01.03.2022: 541,00 €\n01.04.2022: 542,35 €")
    assert contract.pauses.get().until == date(2022, 4, 15)
    assert "Nothing is open" in open_page(client, "payment_plan", contract.pk).text


def test_a_new_day_keeps_one_instalment_a_month_and_is_announced(calendar):
    contract = make.plain_contract(
        "2022-01-01", instalment_cents=10_000, customer={"email": "a@example.org"}
    )
    bank.import_mandates(contract)
    calendar.move_to(date(2022, 2, 5))

    open_page(logged_in(contract), "instalment", contract.pk).save(day="1")
    mail_out()

    due = [day for day, _cents in make.open_of(contract, "2022-04-02")]
    assert due == ["2022-01-15", "2022-02-15", "2022-03-01", "2022-04-01"]
    assert "monatlich am 1." in contract.letters.get(kind="notice").content.rows[-1][0]
    assert len(collect("2022-03-01", "2022-02-22")[1]) == 2


def sideways(kind):
    """96 by 64 pixels with the left half red, to be turned right, and taken at a known place."""
    if kind == "HEIC":
        return Path(__file__).with_name("sideways.heic").read_bytes()
    image, exif, output = Image.new("RGB", (96, 64), "white"), Image.Exif(), BytesIO()
    image.paste("red", (0, 0, 48, 64))
    exif[0x0112] = 6
    exif.get_ifd(0x8825).update({1: "N", 2: (50.0, 1.0, 2.0)})
    image.save(output, kind, exif=exif)
    return output.getvalue()


def report(contract, client, photo, value="10900"):
    form = open_page(client, "reading", contract.pk)
    return form.submit(value=value, photo=SimpleUploadedFile("IMG_1", photo))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "HEIC"])
def test_a_photo_is_stored_upright_and_without_its_location(kind):
    contract, _invoice, client = billed()

    assert report(contract, client, sideways(kind)).errors == ""

    stored = Image.open(BytesIO(client.get(f"/zaehlerstand/{Photo.objects.get().pk}.jpg").content))
    assert (stored.format, stored.size, dict(stored.getexif())) == ("JPEG", (64, 96), {})
    assert stored.getpixel((32, 10))[1] < 60 < stored.getpixel((32, 85))[1]
    assert open_page(client_for("clerk"), "staff:contract", contract.pk).main.find_class("photo")


def test_a_photo_outlasts_a_doubt_is_bounded_and_goes_after_two_years():
    contract, _invoice, client = billed()
    Image.new("1", (9000, 8000)).save(huge := BytesIO(), "PNG")
    Image.new("RGB", (4000, 3000)).save(usual := BytesIO(), "JPEG")

    assert "65 megapixels" in report(contract, client, huge.getvalue()).errors
    assert "no photo that we can read" in report(contract, client, usual.getvalue()[:300]).errors
    report(contract, client, usual.getvalue(), "19000").save("The reading is right")

    assert Image.open(BytesIO(Photo.objects.get().content)).size == (1400, 1050)
    delete_old_photos(date(2024, 1, 20))
    assert Photo.objects.exists()
    delete_old_photos(date(2024, 1, 21))
    assert not Photo.objects.exists()


def test_a_manager_has_one_overview_one_form_and_one_download():
    first, _invoice, client = billed()
    second, _invoice = make.billed_contract(customer=first.customer)
    stranger = make.plain_contract()
    make.work_off(RENDER)

    overview = open_page(client, "home")
    assert "Teststraße 1" in overview.text
    assert "Teststraße 2" in overview.text
    address, data = overview.follow("Submit all readings").request()
    typed = {f"stand_{one.meters.get().pk}": "10900" for one in (first, second, stranger)}
    client.post(address, data | typed)

    saved = Reading.objects.filter(value=Decimal(10_900))
    assert {reading.meter.contract for reading in saved} == {first, second}
    archive = ZipFile(BytesIO(b"".join(client.get("/rechnungen.zip").streaming_content)))
    assert len(archive.namelist()) == 2
