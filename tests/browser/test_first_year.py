"""An empty installation goes through a year with a meter exchange, a move and a correction."""

import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value

from tariffs.engine.library import EXAMPLES
from tests.installation import Installation

pytestmark = pytest.mark.slow

CONTRACTS = """Vertragsnummer;Kundennummer;Name;Straße;PLZ;Ort;Tarif;Lieferbeginn;Leistung kW;\
Zählernummer;Einheit;Anfangsstand;Abschlag
V-1;K-1;Vera Vormieter;Musterweg 1;01234;Musterstadt;bergkamp;01.01.2023;10;0042;kWh;1000;200,00
"""


def create_admin(installation, admin):
    admin.open(installation.json("setup_link")["url"].replace("http://127.0.0.1:8000", ""))
    account = {"E-Mail-Adresse": "chefin@example.org", "Neues Passwort": "warm im winter"}
    admin.submit(account, "Zugang einrichten")
    admin.sees("Mitarbeitende brauchen einen zweiten Faktor.")
    admin.page.wait_for_url("**/totp/activate/")
    admin.check_access()
    secret = admin.page.input_value("#authenticator_secret")
    admin.page.fill("[name=code]", format_hotp_value(hotp_value(secret, int(time.time()) // 30)))
    admin.page.keyboard.press("Enter")
    admin.page.wait_for_url("**/recovery-codes/")


def follow_checklist(admin):
    admin.follow("Aufgaben")
    admin.follow("Angaben zum Versorger eintragen")
    admin.submit(
        {
            "Firma": "Dorfwärme Musterdorf eG",
            "Straße": "Am Kessel 1",
            "Postleitzahl": "01234",
            "Ort": "Musterdorf",
            "E-Mail": "post@example.org",
            "Telefon": "030 23125 000",
            "Steuernummer": "000/000/00000",
            "IBAN": "DE36 0000 0000 0000 0000 00",
        }
    )
    admin.follow("Netz anlegen")
    admin.submit({"Name": "Dorfnetz"})
    admin.follow("Tarife")
    admin.follow("Tarifdatei importieren")
    admin.upload("bergkamp.yaml", (EXAMPLES / "bergkamp.yaml").read_text(), "Speichern")
    admin.follow("Preisblatt ab 01.01.2023")
    admin.press("Veröffentlichen")
    admin.follow("Verträge")
    admin.follow("Verträge importieren")
    admin.upload("vertraege.csv", CONTRACTS.replace(";10;", ";zehn;"))
    admin.sees("Zeile 2, Spalte „Leistung kW“: „zehn“ ist keine Zahl.")
    admin.follow("Korrigierte Datei hochladen")
    admin.upload("vertraege.csv", CONTRACTS)
    admin.sees("Vera Vormieter")
    admin.check_access()
    admin.press("Jetzt importieren")


def exchange_meter_and_move(admin):
    admin.follow("Verträge")
    admin.fill({"Name, Straße": "vormiet"})
    admin.follow("V-1")
    admin.follow("Zahlung erfassen")
    admin.submit({"Betrag": "1.000", "Eingegangen am": "2023-03-01"})
    admin.follow("Zähler wechseln")
    new_meter = {"Zählernummer": "0043", "Einheit": "MWh", "Anfangsstand": "0,010"}
    admin.submit({"Gewechselt am": "2023-03-31", "Stand von Zähler": "7000", **new_meter})
    admin.follow("Umzug oder Verkauf")
    admin.fill({"Letzter Liefertag": "2023-06-30", "Stand von Zähler": "2,010"})
    admin.fill({"Straße": "Neuer Weg 5", "Postleitzahl": "54321", "Ort": "Anderswo"})
    admin.fill({"Name": "Nils Nachmieter"})
    admin.page.get_by_label("Sofort ausstellen").uncheck()
    admin.sees("1.304,77 €", "Neuer Weg 5", "V-2")
    admin.check_access()
    admin.page.wait_for_timeout(600)  # The last keystroke's preview replaces the button.
    admin.press("Übergabe abschließen")
    admin.follow("Verträge")
    admin.follow("V-2")
    admin.sees("Nils Nachmieter", "2,010")


def test_a_clerk_gets_through_a_year_in_the_staff_pages(tmp_path, visit):
    with Installation(tmp_path / "data") as installation:
        installation.serve()
        admin = visit(installation)
        create_admin(installation, admin)
        follow_checklist(admin)
        exchange_meter_and_move(admin)

        admin.follow("Abrechnung")
        admin.follow("Neuer Abrechnungslauf")
        admin.submit({"Abrechnen, was": "2023-12-31"}, "Vorschau starten")
        admin.sees("Zählerstand fehlt", "würden diese Angaben fehlen")
        admin.check_access()
        run_page = admin.page.url
        admin.submit({"Stand von Zähler": "8,010"})
        # At 7 %: 8,000 kWh x 11.9 ct + (400 + 139.25) x 181/365, and 6,000 kWh for 184 days.
        admin.sees("Die Vorschau ist fertig.", "1.304,77 €", "304,77 €", "1.054,85 €")
        admin.follow("V-2")
        admin.check_access()
        admin.open(run_page)
        admin.issue()
        admin.sees("Die Rechnungen sind ausgestellt")

        admin.follow("V-2")
        admin.follow("Rechnung korrigieren")
        admin.fill({"Grund": "Ablesefehler", "0043, 31.12.2023": "7,010"})
        admin.sees("1.054,85 €", "927,52 €", "−127,33 €")  # 1,000 kWh x 11.9 ct x 1.07 less
        admin.check_access()
        admin.press("Stornieren und neu ausstellen")
        text = admin.download_text("PDF herunterladen")
        assert "Korrigierte Jahresabrechnung" in text
        assert "927,52 €" in text
        assert "Vormieter" not in text

        admin.follow("Aufgaben")
        admin.follow("Zu drucken")
        admin.press("Druckdatei erstellen")
        assert "Vera Vormieter" in admin.download_text("Druckdatei-1.pdf")
