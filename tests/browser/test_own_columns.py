"""A bank's list and an index table with titles of their own, on a phone and at a desk."""

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("size", ["phone", "desktop"])
def test_a_banks_list_is_assigned_shown_and_booked(demo, visit, size):
    clerk = visit(demo, size).log_in("admin")
    clerk.open("/verwaltung/bank/auszug/")
    text = f"Gebucht am;Gegenpartei;Notiz {size};Summe\n01.12.2025;Sägewerk;Holz;-{len(size)}00,00"
    clerk.upload("konto.csv", text, "Kontoauszug einlesen")
    barriers = clerk.barriers()

    clerk.submit({"Notiz": "Verwendungszweck"}, "Vorschau zeigen")
    clerk.sees("01.12.2025", f"−{len(size)}00,00")
    barriers += clerk.barriers()
    clerk.press("Jetzt importieren")

    clerk.sees("Schon bekannt: 0.", "Sägewerk")
    assert barriers == []


@pytest.mark.parametrize("size", ["phone", "desktop"])
def test_a_misread_index_table_leads_to_its_columns(demo, visit, size):
    clerk = visit(demo, size).log_in("admin")
    clerk.open("/verwaltung/indizes/hochladen/")
    clerk.upload("preise.csv", f"Jahr;Nr;Holz {size}\n2025;1;101\n2025;2;102")
    barriers = clerk.barriers()

    clerk.follow("Spalten zuordnen")
    barriers += clerk.barriers()
    clerk.submit({"Nr": "Monat", "Holz": "Wert"}, "Weiter")

    clerk.sees(f"Holz {size}", "01/2025–02/2025")
    assert barriers == []
