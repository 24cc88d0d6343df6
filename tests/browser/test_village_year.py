"""A village pays 150 € a house and month through 2023, is read and billed, and settles.

The treasurer's actions are counted, and are as many for 200 houses as for 20.
"""

import json
import re
from datetime import date
from pathlib import Path

import httpx
import pytest

from tests import bank
from tests.browser.village import Village
from tests.loopback import mail_server

pytestmark = pytest.mark.slow

STANDING_ORDER, FORGETFUL = 20, 19
CARDS, PHONED, SILENT = (3, 6), 9, 12
CENTS = 15_000
# At 7 % VAT on 539.25 € and 11.9 ct a kWh. Odd houses use 10,000 kWh, and even ones 8,000.
ODD_GROSS, EVEN_GROSS = 185_030, 159_564
GUIDE = Path(__file__).parents[2] / "docs" / "clerks-guide.md"


def kwh(house):
    return 10_000 if house % 2 else 8000


def take_over(village, houses):
    """From the cooperative's own list. Every third house has no e-mail address."""
    clerk = village.clerk
    rows = (
        f"{n};{'Standhaft' if n == STANDING_ORDER else 'Beispiel'};Familie;Dorfstraße;{n};"
        f"{f'haus{n}@example.org' if n % 3 else ''};10;{n:08};0;150,00;{kwh(n)}"
        for n in houses
    )
    titles = "Mitgl.-Nr.;Nachname;Vorname;Straße;Hausnr.;E-Mail;kW;WMZ;Zählerstand;"
    titles += "Abschlag;Vorjahresverbrauch"
    clerk.follow("Verträge erfassen oder importieren")
    clerk.follow("Verträge importieren")
    clerk.upload("mitglieder.csv", "\n".join([titles, *rows]))
    clerk.check_access()
    clerk.fill({"WMZ": "Zählernummer", "PLZ": "01234", "Ort": "Musterdorf", "Einheit": "kWh"})
    [[tariff]] = village.installation.sql(
        "SELECT title FROM tariffs_tariff WHERE name = 'bergkamp'"
    )
    clerk.submit({"Tarif": tariff, "Lieferbeginn": "01.01.2023"}, "Vorschau zeigen")
    clerk.sees("V-1001", "Dorfstraße 1, 01234 Musterdorf")
    clerk.press("Jetzt importieren")
    paying = (n for n in houses if n not in (STANDING_ORDER, FORGETFUL))
    mandates = (f"V-{1000 + n};Beispiel;{bank.iban(n)};M-{n};01.12.2022" for n in paying)
    columns = "Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum"
    village.import_rows("mandate", columns, *mandates)
    clerk.follow("Aufgaben")
    clerk.follow("Kunden einladen")
    clerk.press("Alle ohne gültigen Code einladen")
    village.print_letters()


def play_month(village, houses, month):
    clerk, due = village.clerk, date(2023, month, 15)
    village.wait_until(due.replace(day=8))
    orders = village.hand_in("Lastschriften einziehen")
    assert len(orders) == len(houses) - 2 + (month == 4), "April collects what came back in March."
    name = "STANDHAFT, FAMILIE"
    village.unread.append(bank.transfer(due, CENTS, "Heizung", name, STANDING_ORDER))
    if month != 6:
        cents = CENTS * (1 + (month == 7))
        village.unread.append(bank.transfer(due, cents, f"Abschlag V-{1000 + FORGETFUL}"))
    if month == 3:
        village.unread.append(bank.returned(orders[0], due.replace(day=20), charge=300))
    village.wait_until(due.replace(day=28))
    village.read_statement()
    if month == 1:
        clerk.check_access()
        clerk.press(f"V-{1000 + STANDING_ORDER} ")
    clerk.sees("Hier wartet nichts.")


def remind(village):
    village.wait_until("2023-07-03")
    village.clerk.follow("Mahnungen")
    village.clerk.sees(f"V-{1000 + FORGETFUL}", "150,00 €")
    village.clerk.check_access()
    village.clerk.press("Mahnungen verschicken")


def report_through_links(village):
    """What the customers do themselves, with the link from their mail or card."""
    letters = village.installation.sql("SELECT snapshot FROM billing_letter WHERE kind = 'reading'")
    links = ((json.loads(one) if isinstance(one, str) else one)["links"][0] for [one] in letters)
    with httpx.Client(trust_env=False) as phone:
        for link in links:
            if (house := int(link["title"].split()[-1])) not in (*CARDS, PHONED, SILENT):
                token = re.search(r'token" value="(\w+)', phone.get(link["url"]).text)[1]
                values = {"value": kwh(house), "day": "2023-12-31", "csrfmiddlewaretoken": token}
                assert phone.post(link["url"], data=values).status_code == 302


def read_meters(village):
    clerk = village.clerk
    village.wait_until("2023-12-20")
    clerk.follow("Aufgaben")
    clerk.follow("Fehlende Zählerstände")
    clerk.press("Zählerstände anfordern")
    village.print_letters()
    village.wait_until("2023-12-31")
    report_through_links(village)
    village.wait_until("2024-01-02")
    clerk.follow("Aufgaben")
    clerk.follow("Fehlende Zählerstände")
    clerk.sees("Es fehlen noch: 4")
    clerk.fill({"Dorfstraße 3": kwh(3)})
    clerk.page.keyboard.press("Enter")
    clerk.page.keyboard.type(str(kwh(6)))
    clerk.actions += 1
    clerk.sees("10.000 kWh", "8.000 kWh")
    clerk.check_access()
    clerk.press("Zählerstände speichern")
    clerk.press("Die Übrigen erinnern")
    village.print_letters()


def bill(village):
    clerk = village.clerk
    clerk.follow("Abrechnung")
    clerk.follow("Neuer Abrechnungslauf")
    clerk.press("Vorschau starten")
    clerk.sees("Zählerstand fehlt: 2")
    clerk.check_access()
    clerk.submit({f"Stand von Zähler {PHONED:08}": kwh(PHONED)})
    clerk.press("Fehlende Stände schätzen")
    clerk.sees("Die Vorschau ist fertig.", "1.850,30 €", "1.595,64 €")
    clerk.issue()
    return village.print_letters()


def settle(village, houses):
    clerk = village.clerk
    refunds = village.hand_in("Guthaben auszahlen")
    assert [order.cents for order in refunds] == [EVEN_GROSS - 12 * CENTS] * (len(houses) // 2)
    village.wait_until("2024-01-29")
    debits = village.hand_in("Lastschriften einziehen")
    rests = [order for order in debits if order.cents == ODD_GROSS - 12 * CENTS]
    assert len(rests) == len(houses) // 2 - 1
    village.wait_until("2024-02-05")
    village.read_statement()
    clerk.sees("Hier wartet nichts.")
    clerk.follow("Bank")
    clerk.follow("Dateien für die Steuerberatung")
    clerk.fill({"Ab": "2023-01-01", "Bis": "2023-12-31"})
    rows = clerk.download("Herunterladen", role="button").read_text("cp1252").splitlines()
    assert sum(row.startswith("150,00;") for row in rows) >= 12 * (len(houses) - 1)


@pytest.mark.parametrize("count", [20, 200])
def test_a_villages_year_takes_the_same_actions_however_many_houses(installation, visit, count):
    houses = range(1, count + 1)
    if count > 20:
        (installation.directory / "blank-pages").touch()  # They would take minutes to lay out.
    with mail_server() as server:
        installation.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
        village = Village(installation, visit, "2023-01-02")
        village.clerk.actions = 0
        take_over(village, houses)
        for month in range(1, 13):
            play_month(village, houses, month)
            if month == 6:
                remind(village)
        assert village.balance == count * 12 * CENTS - 300
        read_meters(village)
        paper = bill(village)
        settle(village, houses)

    assert count > 20 or paper.count("Gläubiger-ID") >= 18
    assert sum("Zugang" in mail["Subject"] for mail in server.mails) == count - count // 3
    assert installation.json("account", "V-1001")["balance"] == "0.00"
    assert installation.json("verify")["problems"] == []
    assert f"**{village.clerk.actions} actions**" in GUIDE.read_text()
