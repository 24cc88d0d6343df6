"""Twenty houses pay 150 € a month through 2023, are billed, and settle."""

from datetime import date

from tests import bank
from tests.browser.village import Village
from tests.operating import CONTRACT_COLUMNS, READING_COLUMNS

HOUSES = range(1, 21)
STANDING_ORDER, FORGETFUL = 20, 19
CENTS = 15_000
# At 7 % VAT on 539.25 € and 11.9 ct a kWh. Odd houses use 10,000 kWh, and even ones 8,000.
ODD_GROSS, EVEN_GROSS = 185_030, 159_564


def take_over(village):
    contracts = (
        f"V-{n};K-{n};Familie Beispiel{chr(96 + n)};;Dorfstraße {n};01234;Musterdorf;bergkamp;"
        f"01.01.2023;10;{n:08};kWh;0;150,00"
        for n in HOUSES
    )
    village.import_rows("vertraege", CONTRACT_COLUMNS, *contracts)
    mandates = (f"V-{n};Beispiel;{bank.iban(n)};M-{n};01.12.2022" for n in HOUSES[:18])
    columns = "Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum"
    village.import_rows("mandate", columns, *mandates)


def play_month(village, month):
    clerk, due = village.clerk, date(2023, month, 15)
    village.wait_until(due.replace(day=8))
    orders = village.hand_in("Lastschriften einziehen")
    assert len(orders) == 18 + (month == 4), "April collects what came back in March."
    name = "BEISPIELT, FAMILIE"
    village.unread.append(bank.transfer(due, CENTS, "Heizung", name, STANDING_ORDER))
    if month != 6:
        cents = CENTS * (1 + (month == 7))
        village.unread.append(bank.transfer(due, cents, f"Abschlag V-{FORGETFUL}"))
    if month == 3:
        village.unread.append(bank.returned(orders[0], due.replace(day=20), charge=300))
    village.wait_until(due.replace(day=28))
    village.read_statement()
    if month == 1:
        clerk.check_access()
        clerk.press(f"V-{STANDING_ORDER} ")
    clerk.sees("Hier wartet nichts.")


def remind(village):
    village.wait_until("2023-07-03")
    village.clerk.follow("Mahnungen")
    village.clerk.sees(f"V-{FORGETFUL}", "150,00 €")
    village.clerk.check_access()
    village.clerk.press("Mahnungen verschicken")
    assert "Abschlag Juni 2023" in village.print_letters()


def bill(village):
    clerk = village.clerk
    village.wait_until("2024-01-02")
    readings = (f"{n:08};31.12.2023;{10_000 if n % 2 else 8000}" for n in HOUSES)
    village.import_rows("zaehlerstaende", READING_COLUMNS, *readings)
    clerk.follow("Abrechnung")
    clerk.follow("Neuer Abrechnungslauf")
    clerk.submit({"Abrechnen, was": "2023-12-31"}, "Vorschau starten")
    clerk.sees("Die Vorschau ist fertig.", "1.850,30 €", "1.595,64 €")
    clerk.press("Bereite Rechnungen ausstellen")
    assert village.print_letters().count("Gläubiger-ID") >= 18


def test_a_village_collects_bills_refunds_and_exports_a_year(installation, visit):
    village = Village(installation, visit, "2023-01-02")
    clerk = village.clerk
    take_over(village)
    for month in range(1, 13):
        play_month(village, month)
        if month == 3:
            assert "Abschlag März 2023" in village.print_letters()
        if month == 6:
            remind(village)
    assert village.balance == 20 * 12 * CENTS - 300

    bill(village)
    refunds = village.hand_in("Guthaben auszahlen")
    assert [order.cents for order in refunds] == [EVEN_GROSS - 12 * CENTS] * 10
    village.wait_until("2024-01-29")
    clerk.follow("Bank")
    clerk.follow("Lastschriften einziehen")
    clerk.check_access()
    debits = village.hand_in("Lastschriften einziehen")
    rests = [order for order in debits if order.cents == ODD_GROSS - 12 * CENTS]
    assert len(rests) == 9
    village.wait_until("2024-02-05")
    village.read_statement()
    clerk.sees("Hier wartet nichts.")

    clerk.follow("Bank")
    clerk.follow("Dateien für die Steuerberatung")
    clerk.fill({"Ab": "2023-01-01", "Bis": "2023-12-31"})
    rows = clerk.download("Herunterladen", role="button").read_text("cp1252").splitlines()
    assert sum(row.startswith("150,00;") for row in rows) >= 12 * 19
    assert installation.json("account", "V-1")["balance"] == "0.00"
    assert installation.json("verify")["problems"] == []
