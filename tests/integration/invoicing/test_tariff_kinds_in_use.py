"""The newer kinds of prices, from the editor to the invoice and the books."""

import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from lxml import etree

from billing.books.operations.exports import export_datev
from billing.documents.einvoice import xrechnung
from billing.documents.invoice import invoice_html
from billing.models import Booking
from common.core.periods import Period
from tariffs.engine.library import EXAMPLES
from tariffs.models import IndexSeries, Network, Tariff
from tariffs.queries import terms_of
from tests import factories as make
from tests.invoices import validators
from tests.meters import daily, deliver
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
ENERGY, _CAPACITY = make.PLAIN_COMPONENTS
EVERYTHING = [
    ENERGY | {"minimum": 12_000},
    {"key": "flow", "label": "Durchfluss", "per": "flow", "unit": "EUR/year", "vat": "reduced"},
    {
        "key": "back",
        "label": "Rücklauf",
        "per": "heat",
        "unit": "ct/kWh",
        "return_temperature": {"above": 50},
    },
    {
        "key": "service",
        "label": "Dienst",
        "per": "contract",
        "unit": "EUR/month",
        "months": [12, 1],
    },
    {"key": "members", "label": "Mitglieder", "per": "amount", "unit": "%", "of": ["energy"]},
]
PRICES = {"energy": 10, "flow": 1, "back": "0.1", "service": 20, "members": -5}


def house():
    tariff = make.plain_tariff(
        components=EVERYTHING, sheets=[{"start": "2021-01-01", "prices": PRICES}]
    )
    return make.plain_contract(tariff=tariff, flow_lph=Decimal(400))


def test_all_kinds_reach_the_invoice_its_xml_and_the_forecast():
    contract = house()
    deliver(*daily("2021-01-01", "2022-03-01", return_c=Decimal(53)))
    [invoice] = make.bill("2021-12-31", today=date(2022, 3, 2))

    amounts = [109_500, 10_500, 40_000, 3285, 2000, 2000, -6000]
    assert [line.net_cents for line in invoice.content.bill.lines] == amounts
    assert all(words in invoice_html(invoice.content) for words in ("Mindestabnahme", "53", "l/h"))
    for item, cents in zip(
        etree.fromstring(xrechnung(invoice.content)).iterfind(
            ".//{*}IncludedSupplyChainTradeLineItem"
        ),
        amounts,
        strict=True,
    ):
        quantity, price = (
            Decimal(item.findtext(f".//{{*}}{tag}")) for tag in ("BilledQuantity", "ChargeAmount")
        )
        assert round(quantity * price * 100) == cents
    assert validators.broken_rules(xrechnung(invoice.content), validators.CEN) == []
    assert invoice.content.next_instalment.cents == 15_600
    with time_machine.travel("2022-03-02"):
        assert (
            "Forecast until"
            in open_page(client_for(customer_of(contract)), "contract", contract.pk).text
        )
    assert make.cancel(invoice).gross_cents == -invoice.gross_cents


def test_the_public_pages_name_the_conditions_and_the_calculator_asks_for_them():
    house()
    text = open_page(client_for(), "tariff", "plain").text
    words = (
        "at least 12,000 kWh a year",
        "December–January",
        "With 7 % VAT",
        "above 50 °C",
        "on Arbeitspreis",
    )
    assert [one for one in words if one not in text] == []
    # 1,200 + 20 + 40 - 60 at 19 %, and 400 at 7 %.
    assert (
        "1,856.00"
        in open_page(client_for(), "/preise/plain/rechner/?kwh=10000&lph=400&celsius=52").text
    )


def test_a_missing_return_temperature_holds_the_bill_until_staff_enter_it():
    contract = house()
    make.read(contract, "2021-12-31", 12_000)
    assert "return temperature" in make.preview_run("2021-12-31").drafts.get().reason
    page = open_page(client_for("clerk"), "staff:contract", contract.pk)
    page.follow("Mean return temperature").save(celsius="51.5")
    assert make.bill("2021-12-31")[0].content.bill.lines[2].net_cents == 1800


def test_a_contracts_rebate_corrects_the_invoice_that_it_reaches_back_into():
    contract, _invoice = make.billed_contract()
    page = open_page(client_for("clerk"), "staff:rebate", contract.pk)
    page.submit(percent="5", of=["energy"], start="2021-04-01").save("Cancel and")
    assert [line.net_cents for line in make.standing()[0].content.bill.lines] == [
        45_000,
        55_000,
        36_500,
        -2750,
    ]


def test_the_editor_keeps_every_kind_as_it_is():
    tariff, clerk = house().tariff, client_for("clerk")
    before = terms_of(tariff)
    for item in range(len(EVERYTHING)):
        open_page(clerk, "staff:component", tariff.pk, item).save()
    assert terms_of(Tariff.objects.get()) == before


def test_the_instalments_of_a_tariff_without_vat_are_booked_without():
    contract = make.plain_contract(tariff=make.plain_tariff(vat="none"))
    make.pay(contract, "2021-06-01", 10_000)
    make.read(contract, "2021-12-31", 10_000)
    make.bill("2021-12-31", today=date(2021, 12, 31))
    export_datev(period=Period(date(2021, 1, 1), date(2021, 12, 31)), today=make.LATER, actor=None)
    roles = {
        role for pair in Booking.objects.values_list("debit_role", "credit_role") for role in pair
    }
    assert roles == {"bank", "debtor", "advances:0", "revenue:0"}


@pytest.mark.parametrize("pattern", ["fixed", "clause"])
def test_a_pattern_gives_a_first_sheet_that_can_be_published(pattern):
    Network.objects.create(name="Netz")
    page = open_page(client_for("admin"), "staff:tariff_new")
    page = page.save(
        title="Dorf", pattern=pattern, energy_ct="11.5", kw_eur="28", start="2025-01-01"
    )
    assert "28.00 €/year per kW" in page.text
    assert ("October of the year before last – September of the year before" in page.text) == (
        pattern == "clause"
    )
    assert "is published" in page.follow("Price sheet from").save("Publish").text


def test_a_copy_of_an_example_has_its_terms_and_none_of_its_sheets():
    Network.objects.create(name="Netz")
    page = open_page(client_for("clerk"), "staff:tariff_new").save(title="Dorf", pattern="bergkamp")
    assert "up to 10 kW: 400.00 €/year" in page.text
    assert not Tariff.objects.get().sheets.exists()


def test_an_upload_asks_for_source_and_base_year_and_a_finding_leads_to_its_field(kriftel):
    clerk, file = client_for("clerk"), SimpleUploadedFile("holz.csv", b"Monat;Holz\n2025-01;131,4")
    page = open_page(clerk, "staff:index_upload").save(file=file)
    assert "Name the source" in page.submit(series_0="+").errors
    page.submit(series_0="+", source="Verband", base_year=2015).save("Save these")
    assert IndexSeries.objects.values_list("source", "base_year").get(label="Holz") == (
        "Verband",
        2015,
    )

    IndexSeries.objects.update(source="", url="")
    assert (
        open_page(clerk, "staff:tariff", kriftel.pk)
        .follow("Put it right")
        .main.xpath("//*[@id='id_source']")
    )


@pytest.mark.parametrize("text", ["a\r\nb", "a\x07b", "a\u2028b"])
def test_control_characters_are_refused_in_forms_and_harmless_where_they_are_stored(kriftel, text):
    clerk, series = (
        client_for("admin"),
        IndexSeries.objects.get(key=next(iter(kriftel.terms["series"]))),
    )
    for route, field in (
        (("staff:series_edit", series.pk), "source"),
        (("staff:supplier",), "bank"),
    ):
        assert "control characters" in open_page(clerk, *route).submit(**{field: text}).errors
    IndexSeries.objects.update(label=text, source=text, unit=text)
    assert kriftel.title in open_page(clerk, "staff:tariff", kriftel.pk).text


def test_a_price_that_is_still_to_come_is_told_in_the_present(kriftel):
    with time_machine.travel("2021-03-01"):
        text = open_page(
            client_for(), "sheet", "kriftel", kriftel.sheets.get(start="2021-04-01").pk
        ).text
    assert ("the price rises" in text, "the price rose" in text) == (True, False)


def test_load_tariff_publishes_all_sheets_or_keeps_nothing_and_strict_says_why(tmp_path):
    Network.objects.create(name="Netz")
    path, text = tmp_path / "t.yaml", (EXAMPLES / "kriftel.yaml").read_text()
    path.write_text(f"{text}\nquoted_gross_at: 20\n")
    for command in (("check_tariff", path, "--strict"), ("load_tariff", path, "--publish")):
        with pytest.raises(CommandError, match="states 20 % VAT"):
            call_command(*command, stdout=StringIO())
    assert not Tariff.objects.exists()

    path.write_text(text)
    call_command("check_tariff", path, "--strict", stdout=StringIO())
    call_command("load_tariff", path, "--publish", "--json", stdout=(output := StringIO()))
    assert json.loads(output.getvalue()) == {"tariff": "kriftel", "network": "Netz"}
    assert Tariff.objects.get().sheets.published().count() == 4
