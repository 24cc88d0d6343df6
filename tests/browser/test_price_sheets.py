"""A clerk who has never seen YAML builds a tariff and publishes its prices."""

import pytest

pytestmark = pytest.mark.slow

GENESIS_EXPORT = """Tabelle: 99999-0001
Erfundener Lohnindex: Musterland, Jahre;;
;Lohnindex;
;2020=100;2020=100
2022;110,0;e
2023;{value};e
2024;...;
__________
"""


def upload_index(admin, value):
    admin.follow("Indizes")
    admin.follow("Indexwerte hochladen")
    admin.upload("99999-0001.csv", GENESIS_EXPORT.format(value=value))


def build_tariff(admin):
    admin.follow("Tarife")
    admin.follow("Neuer Tarif")
    admin.submit({"Name": "Dorfwärme", "Leerer Tarif": True})
    admin.follow("Index hinzufügen")
    admin.fill(
        {
            "Zeichen in der Formel": "L",
            "Indexreihe": "Lohnindex (2020 = 100)",
            "Steht für": "Wärmemarkt",
            "Basiswert": "100",
            "Oder der Jahresdurchschnitt": "des Vorjahres",
            "Preise zeigen": "2023-01-01",
        }
    )
    admin.sees("Verwendete Werte: 2022 = 110")
    admin.press("Speichern")

    admin.follow("Bestandteil hinzufügen")
    admin.fill({"Name": "Arbeitspreis", "Basispreis": "10,00", "Anpassung am": "01.01."})
    admin.fill({"Preise zeigen": "2023-01-01", "Klausel": "P0 * (0,5 + 0,5 * X / L0)"})
    admin.sees("X ist nicht definiert.")
    admin.fill({"Klausel": "P0 * (0,5 + 0,5 * L / L0)"})
    admin.sees("Arbeitspreis: 10,50 ct/kWh", "10,00 × (0,5 + 0,5 × 110 / 100)")
    admin.check_access()
    admin.press("Speichern")

    admin.follow("Bestandteil hinzufügen")
    admin.fill({"Name": "Grundpreis", "Berechnet wird": "je kW Leistung", "Einheit": "€/Jahr"})
    admin.page.get_by_text("Stufen", exact=True).click()
    admin.fill(
        {
            "Art der Stufen": "Zonen: jeder Teil zu seinem Preis",
            "Stufe 1: Bis": "10",
            "Stufe 1: Basispreis": "400",
            "Stufe 1: pauschal": True,
            "Stufe 2: Basispreis": "40",
        }
    )
    admin.sees("Grundpreis über 10 kW: 40,00 €/Jahr je kW")
    admin.press("Speichern")


def test_a_tariff_is_built_in_the_editor_and_published_from_index_uploads(demo, visit):
    admin = visit(demo).log_in("preise")
    upload_index(admin, "...")
    admin.fill({"Lohnindex": "Als neue Reihe"})
    admin.press("Diese Werte speichern")
    build_tariff(admin)
    tariff_page = admin.page.url

    admin.press("Nächstes Preisblatt")
    admin.submit({"Gültig ab": "2023-01-01"}, "Entwerfen")
    admin.follow("Entwurf bearbeiten")
    admin.fill({"Arbeitspreis": "10,60"})
    admin.sees("Braucht eine Begründung", "ergibt sich aber 10,50")
    admin.check_access()
    admin.submit({"Arbeitspreis": ""})
    admin.check_access()
    admin.press("Veröffentlichen")

    admin.open(tariff_page)
    admin.press("Nächstes Preisblatt")
    admin.sees("Für die Preise ab dem 01.01.2024 fehlen diese Werte", "2023")
    admin.check_access()
    upload_index(admin, "120,0")
    admin.sees("Neu: 1")  # The choice of series is remembered.
    admin.check_access()
    admin.press("Diese Werte speichern")
    admin.open(tariff_page)
    admin.press("Nächstes Preisblatt")
    # 27,000 kWh x 0.50 ct more, with 7 % VAT: (2,835 + 600) x 1.07 becomes (2,970 + 600) x 1.07.
    admin.sees("3.675,45 €", "3.819,90 €")
    admin.press("Veröffentlichen")

    visitor = visit(demo, "phone")
    visitor.open("/preise/dorfwaerme/")
    visitor.sees("Am 01.01.2024 stieg der Preis von 10,50 auf 11,00 ct/kWh netto.", "Lohnindex")


def test_rebasing_converts_the_base_value_by_the_chain_factor(demo, visit):
    admin = visit(demo).log_in("preise")
    admin.follow("Tarife")
    admin.follow("Nahwärme Bergkamp III")
    admin.follow("Umbasieren")
    admin.fill(
        {
            "Erste Anpassung": "2026-01-01",
            "Neue Indexreihe": "Tariflöhne Energie und Wasser (2020 = 100)",
            "1. Ein Wert": "112,1",
            "und der Wert": "100",
        }
    )
    admin.sees("101,80 × 0,89206 = 90,81")
    admin.press("Speichern")
    admin.sees("Lohn0 = 90,81")
