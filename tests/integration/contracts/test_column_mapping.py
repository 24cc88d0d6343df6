"""A supplier's own list is imported as it is."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.imports.contracts import ContractImporter
from billing.models import Contract, Customer, Reading
from common.core.tables import open_table
from tests import factories as make
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("tariff")
OWN_LIST = """Mitgliederliste
Mitgl.-Nr.;Nachname;Vorname;Straße;Hausnr.;Anschluss-Leistung;WMZ;Stand alt;Bis
7;Huber;Anna;Dorfstraße;12a;10;4711;1200;31.12.9999
8;Maier;Josef;Am Bach;3;12;4712;800;30.06.2021
"""
WITHOUT_NUMBERS = """Vorname;Nachname;Straße;Hausnr.;PLZ;Ort;Tarif;Lieferbeginn;\
Zählernummer;Einheit;Anfangsstand
Anna;Huber;Dorfstraße;12;01234;Dorf;plain;01.01.2021;4711;kWh;0
Anna;Huber;Dorfstraße;12;01234;Dorf;plain;01.01.2021;4712;m³;0
Anna;Huber;Am Bach;3;01234;Dorf;plain;01.01.2019;4713;kWh;0
"""


@pytest.fixture
def tariff(supplier):
    return make.plain_tariff()


def upload(text, kind="vertraege"):
    page = open_page(client_for("clerk"), "staff:import", kind)
    return page.submit(file=SimpleUploadedFile("liste.csv", text.encode()))


def assigned(page):
    columns = {"WMZ": "Zählernummer", "Stand_alt": "Anfangsstand", "Bis": "Lieferende"}
    constants = {"PLZ": "01234", "Ort": "Dorf", "Lieferbeginn": "01.01.2021", "Einheit": "kWh"}
    return page.save(**page.named(**columns, **constants))


def test_a_list_with_its_own_titles_is_assigned_joined_and_completed():
    page = upload(OWN_LIST)
    assert "Say where “Lieferbeginn” comes from." in page.submit().errors

    preview = assigned(page)
    assert "Dorfstraße 12a, 01234 Dorf" in preview.text
    preview.save("Import now")

    stored = Contract.objects.order_by("pk")
    assert [(c.number, c.customer.number, c.customer.name, c.street, c.end) for c in stored] == [
        ("V-1001", "7", "Anna Huber", "Dorfstraße 12a", None),
        ("V-1002", "8", "Josef Maier", "Am Bach 3", date(2021, 6, 30)),
    ]
    assert stored[1].capacities.get().kw == 12


def test_the_choice_is_remembered_and_the_same_file_adds_nothing():
    assigned(upload(OWN_LIST)).save("Import now")

    again = upload(OWN_LIST + "9;Roth;Eva;Am Bach;5;8;4713;0;\n")

    assert "New 1 Known already 2" in again.text
    assert "Lieferbeginn: 01.01.2021" in again.text


def test_any_two_columns_can_be_joined_and_a_date_can_be_a_constant():
    make.plain_contract()
    page = upload("Serie;Nr;Wert\n0000;0001;9000\n", "zaehlerstaende")
    columns = {"Serie": "Zählernummer", "Nr": "Zählernummer", "Wert": "Zählerstand"}

    page.save(**page.named(**columns, Datum="31.12.2021")).save("Import now")

    assert Reading.objects.get(day="2021-12-31").value == 9000


def test_the_command_joins_names_proposes_numbers_and_warns_of_missing_prices():
    make.plain_contract(number="W0041")

    def run():
        importer = ContractImporter(today=make.LATER, actor=None)
        return importer.run(open_table(WITHOUT_NUMBERS.encode(), "a.csv"), dry_run=False)

    first, second = run(), run()

    new = Contract.objects.filter(customer__name="Anna Huber").order_by("pk")
    assert [(c.number, c.street, c.meters.count()) for c in new] == [
        ("W0042", "Dorfstraße 12", 2),
        ("W0043", "Am Bach 3", 1),
    ]
    assert "before the first price of Tarif plain" in first.notes[0]
    assert (second.created, second.unchanged, Customer.objects.count()) == (0, 3, 3)


@pytest.mark.parametrize("kind", ["vertraege", "zaehlerstaende", "zahlungen", "mandate"])
def test_each_template_is_read_without_a_question(kind):
    template = client_for("clerk").get(f"/verwaltung/import/{kind}/vorlage.csv").text

    assert "New 0 Known already 0" in upload(template, kind).text


def test_a_list_without_titles_is_refused_rather_than_losing_its_first_row():
    page = upload("1;31.12.2021;9000\n2;31.12.2021;8000\n", "zaehlerstaende")

    assert "liste.csv has no row of titles" in page.errors
