"""Index values in a table of the supplier's own making."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tariffs.models import IndexSeries
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")
LIST = """Preisspiegel
Lfd.;Region;Sorte;Erhebung;Vj.;€ je t;Anmerkung
1;Süd;Hackschnitzel;2025;1;131,4;
2;Süd;Pellets;2025;1;305;geschätzt
3;Süd;Hackschnitzel;2025;2;132;
"""
CHOICE = {"Region": "Reihe", "Sorte": "Reihe", "Erhebung": "Jahr", "Vj.": "Quartal"}
CHOICE |= {"€ je t": "Wert"}


def upload(text):
    page = open_page(client_for("clerk"), "staff:index_upload")
    return page.submit(file=SimpleUploadedFile("preise.csv", text.encode()))


def taken(page, **picks):
    return page.save(**picks).save("Save these values")


def stored():
    return {
        (series.label, series.base_year): dict(series.entries.values_list("period", "value"))
        for series in IndexSeries.objects.filter(source="Beispielverband")
    }


def assigned(page, **choice):
    return page.submit(**page.named(**CHOICE | choice))


def test_columns_are_joined_into_periods_and_names_and_remembered_with_their_constant():
    page = assigned(upload(LIST), Basisjahr="2021")
    taken(page, series_0="+", series_1="+", source="Beispielverband")

    again = upload(LIST + "4;Süd;PELLETS;2025.0;2.0;310;\n")
    assert "The same for all rows: Basisjahr: 2021." in again.text
    taken(again)

    assert stored() == {
        ("Süd Hackschnitzel", 2021): {"2025-Q1": Decimal("131.4"), "2025-Q2": 132},
        ("Süd Pellets", 2021): {"2025-Q1": 305, "2025-Q2": 310},
    }


def test_one_row_for_each_series_and_month_is_proposed_in_full():
    page = upload("Reihe;Monat;Wert\nHolz;03/2025;101,5\nGas;03/2025;180\n").save()

    taken(page, series_1="+", source="Beispielverband")

    assert stored() == {("Gas", None): {"2025-03": 180}}


def test_each_column_of_values_becomes_a_series_and_rates_of_change_are_left_out():
    text = "A;B;C;Stand;Holz (2021=100);Gas (2021=100);Gas in %\nx;y;z;März 2025;101;180;2,5\n"
    page = upload(text)
    values = dict.fromkeys(("column_4", "column_5", "column_6"), "Wert")

    taken(page.save(**values), series_0="+", series_1="+", source="Beispielverband")

    assert stored() == {
        ("Holz (2021=100)", 2021): {"2025-03": 101},
        ("Gas (2021=100)", 2021): {"2025-03": 180},
    }


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"Vj.": ""}, "Row 5: 2025 occurs twice"),
        ({"Erhebung": ""}, "Row 3: “Q1” is not valid"),
        ({"€ je t": ""}, "Say where “Wert” comes from"),
        ({"Anmerkung": "Wert"}, "Row 4: “geschätzt” is not a number"),
        ({"Basisjahr": "21"}, "“21” is not a base year"),
    ],
)
def test_a_choice_that_cannot_be_right_names_its_cause_and_is_not_remembered(choice, cause):
    assert cause in assigned(upload(LIST), **choice).errors
    assert "What the file's columns hold" in upload(LIST).text


def test_a_misread_table_is_refused_with_a_way_to_its_columns():
    refused = upload("Jahr;Nr;Holz\n2025;1;101\n2025;2;102\n")
    assert "2025 occurs twice" in refused.errors

    page = refused.follow("Assign the columns")
    taken(page.save(**page.named(Nr="Monat", Holz="Wert")), series_0="+", source="Beispielverband")

    assert stored() == {("Holz", None): {"2025-01": 101, "2025-02": 102}}


def test_the_template_is_read_without_a_question():
    template = client_for("clerk").get("/verwaltung/indizes/vorlage.csv").text

    taken(upload(template + "2025-01;131,4\n"), series_0="+", source="Beispielverband")

    assert stored() == {("Name der Reihe", None): {"2025-01": Decimal("131.4")}}
