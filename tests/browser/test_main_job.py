"""From a price sheet to the PDF in the customer's browser, through a real worker."""

import re

from tariffs.engine.library import EXAMPLES
from tests.browser.village import CREATE_ADMIN


def publish_kriftel(admin):
    admin.follow("Tarife")
    admin.follow("Tarifdatei importieren")
    text = (EXAMPLES / "kriftel.yaml").read_text().replace("name: kriftel", "name: acker")
    admin.upload("acker.yaml", re.sub("title: .*", "title: Am Acker", text), "Speichern")
    tariff_page = admin.page.url
    for day in ("01.01.2021", "01.04.2021", "01.07.2021", "01.10.2021"):
        admin.open(tariff_page)
        admin.follow(f"Preisblatt ab {day}")
        if day == "01.10.2021":  # The energy price rises by 35.5 %.
            admin.fill({"Ich habe die Änderung": True})
        admin.press("Veröffentlichen")
        admin.sees("Das Preisblatt ist veröffentlicht.")


def test_a_published_sheet_becomes_an_invoice_in_the_customers_browser(installation, visit):
    installation.run("shell", "--command", CREATE_ADMIN)
    installation.serve()
    admin = visit(installation).log_in("admin")
    publish_kriftel(admin)

    admin.follow("Verträge")
    admin.follow("Neuer Vertrag")
    admin.submit(
        {
            "Kundennummer": "K-1",
            "Name": "Erika Mustermann",
            "Straße": "Musterstraße 1",
            "Postleitzahl": "01234",
            "Ort": "Musterstadt",
            "Vertragsnummer": "V-1",
            "Tarif": "Am Acker",
            "Erster Liefertag": "2021-01-01",
            "Zählernummer": "00719001",
            "Anfangsstand": "41.250",
        }
    )
    letter = admin.download_text("Brief mit Zugangscode", role="button")
    code = re.search(r"(\w{4}-\w{4}-\w{4})", letter.replace(" ", "").split("IhrCode")[1])[1]

    customer = visit(installation, "phone")
    customer.open("/zugang/")
    account = {"E-Mail-Adresse": "erika@example.org", "Neues Passwort": "warm im winter"}
    customer.submit({"Code": code.lower(), **account}, "Zugang einrichten")
    customer.follow("Leistung angeben")
    customer.fill({"Vereinbarte Leistung": "15"})
    customer.press("Antrag senden")
    customer.sees("Ihr Antrag auf 15 kW ist bei uns.")
    admin.follow("Aufgaben")
    admin.follow("Entscheiden")
    admin.submit({"Zustimmen": True})
    customer.page.reload()
    customer.follow("Zählerstand melden")
    customer.fill({"Stand von Zähler": "68.250", "Abgelesen am": "2021-12-31"})
    customer.sees("Das sind 27.000 kWh seit dem 31.12.2020.")
    customer.press("Zählerstand speichern")
    customer.follow("Preise")
    customer.sees("129,03", "7,173")  # 6.028 ct x 1.19

    admin.follow("Aufgaben")
    admin.follow("Zu prüfende Zählerstände")  # It was reported years late.
    admin.press("Annehmen")
    admin.follow("Abrechnung")
    admin.follow("Neuer Abrechnungslauf")
    admin.submit({"Abrechnen, was": "2021-12-31"}, "Vorschau starten")
    admin.sees("Die Vorschau ist fertig.", "3.498,62 €")
    admin.check_access()
    admin.issue()
    admin.sees("RE-")

    customer.follow("Postfach")
    customer.follow("Rechnungen")
    assert "Rechnungsbetrag 3.498,62 €" in customer.download_text("PDF herunterladen")
    admin.sees("Die Rechnungen sind ausgestellt, die PDFs sind fertig.")
