"""The customer's journeys. Each size has a household of its own to change."""

import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.installation import wait_until

pytestmark = pytest.mark.slow

BOTH_SIZES = pytest.mark.parametrize("size", ["phone", "desktop"])


def last_value(customer):
    text = customer.page.get_by_text("Letzter Stand").inner_text()
    return float(re.search(r"[\d.,]+", text)[0].replace(".", "").replace(",", "."))


def open_household(demo, visit, size, **options):
    if size == "phone":
        return visit(demo, size, **options).log_in("kundin")
    landlord = visit(demo, size, **options).log_in("vermieter")
    landlord.follow("Sonnenhang 12")
    return landlord


@BOTH_SIZES
def test_the_calculator_answers_as_one_types_and_can_be_shared(demo, visit, size):
    visitor = visit(demo, size)
    visitor.open("/preise/bergkamp/rechner/")
    visitor.fill({"Vereinbarte Leistung": "14", "Wärme im Jahr": "10.000"})
    # (1,190.00 + 400.00 + 4 x 40.00 + 139.25) x 1.19
    visitor.sees("2.248,21 € im Jahr")
    friend = visit(demo, size)
    friend.open(visitor.page.url)
    friend.sees("2.248,21 € im Jahr")


@BOTH_SIZES
def test_a_price_change_is_told_in_words_and_then_as_a_formula(demo, visit, size):
    visitor = visit(demo, size)
    visitor.open("/preise/kriftel/")
    visitor.sees("Am 01.10.2021 stieg der Preis von 4,448 auf 6,028 ct/kWh netto.")
    visitor.page.get_by_text("Formel und Zahlen zeigen").nth(1).click()
    visitor.sees("43,96 × (0,5 × 36,2 / 21,8 + 0,5 × 100,5 / 92,90)")


@BOTH_SIZES
def test_a_reading_is_echoed_doubted_refused_saved_and_withdrawn(demo, visit, size):
    customer = open_household(demo, visit, size)
    customer.follow("Zählerstand")
    last = int(last_value(customer))
    expect(customer.page.locator("#id_value")).to_have_attribute("inputmode", "decimal")

    customer.fill({"Stand von Zähler": last + 300_000})
    customer.sees("mehr, als der Anschluss")
    customer.check_access()
    customer.submit({"Stand von Zähler": last - 1}, "Zählerstand speichern")
    customer.sees("liegt unter dem Stand")
    expect(customer.page.locator("#id_value")).to_have_value(str(last - 1))
    customer.check_access()
    tomorrow = date.fromisoformat(customer.page.input_value("#id_day")) + timedelta(days=1)
    customer.submit({"Stand von Zähler": last, "Abgelesen am": tomorrow}, "Zählerstand speichern")
    customer.sees("liegt in der Zukunft")

    customer.fill(
        {"Stand von Zähler": last + 300_000, "Abgelesen am": tomorrow - timedelta(days=1)}
    )
    customer.press("Der Stand stimmt")
    customer.sees("Wir prüfen den Stand, bevor er gilt.")
    customer.open(customer.page.get_by_role("link", name="Zählerstand").first.get_attribute("href"))
    if size == "phone":
        customer.follow("Wärme 6")
    customer.sees("in Prüfung")
    customer.press("Zurückziehen")
    customer.sees("Der Stand ist zurückgezogen.")


@BOTH_SIZES
def test_warm_water_is_shown_turning_into_kwh(demo, visit, size):
    customer = visit(demo, size).log_in("kundin")
    customer.follow("Zählerstand")
    customer.follow("Warmwasser")
    customer.fill({"Stand von Zähler": f"{last_value(customer) + 2:.3f}".replace(".", ",")})
    customer.sees("2,000 m³ × 125 kWh/m³ ≈ 250 kWh")


@BOTH_SIZES
def test_a_lower_capacity_shows_its_date_and_saving_before_it_is_confirmed(demo, visit, size):
    customer = open_household(demo, visit, size)
    customer.follow("Leistung ändern")
    customer.fill({"Neue Leistung": "20"})
    customer.sees("Einer Erhöhung müssen wir zustimmen.")
    customer.fill({"Neue Leistung": "9,5"})
    customer.sees("9,5 kW ab 01.", "sparen Sie")
    customer.check_access()
    customer.press("Leistung bestätigen")
    customer.sees("Ihre Leistung beträgt 9,5 kW ab dem 01.")


@BOTH_SIZES
def test_the_instalment_moves_only_within_the_limits(demo, visit, size):
    customer = open_household(demo, visit, size)
    customer.follow("Abschlag anpassen")
    customer.sees("Wir empfehlen")
    customer.submit({"Monatlicher Abschlag": "5"})
    customer.sees("Wählen Sie einen Betrag von")
    customer.submit({"Monatlicher Abschlag": "400"})
    customer.sees("beträgt Ihr Abschlag 400,00 €")


@BOTH_SIZES
def test_an_invoice_unfolds_its_working(demo, visit, size):
    customer = visit(demo, size).log_in("kriftel")
    customer.follow("Rechnung ansehen")
    customer.sees("3.498,62 €")
    customer.page.get_by_text("So setzt sich der Betrag zusammen").click()
    customer.sees("12.150 kWh × 3,512 ct/kWh", "426,71 €")


@BOTH_SIZES
def test_contact_details_are_changed_and_own_data_downloaded(demo, visit, size):
    customer = open_household(demo, visit, size)
    customer.follow("Profil")
    customer.follow("Kontaktdaten ändern")
    customer.submit({"Telefon": f"030 23125 {len(size)}"})
    with customer.page.expect_download() as download:
        customer.follow("Meine Daten herunterladen")
    assert f'"phone": "030 23125 {len(size)}"' in download.value.path().read_text()


def test_capacity_and_reading_are_entered_without_javascript_and_by_keyboard(demo, visit):
    customer = visit(demo, "phone", java_script_enabled=False).log_in("neu")
    customer.follow("Leistung angeben")
    customer.page.focus("#id_kw")
    customer.page.keyboard.type("11\n")
    customer.page.get_by_role("button", name="Antrag senden").press("Enter")
    customer.sees("Ihr Antrag auf 11 kW ist bei uns.")
    customer.follow("Zählerstand")
    value = int(last_value(customer)) + 120
    customer.page.focus("#id_value")
    customer.page.keyboard.type(f"{value}\n")
    customer.sees(f"Wir haben {value:,} kWh".replace(",", "."))


def test_a_lost_connection_keeps_the_input_and_an_ended_session_leads_to_the_login(demo, visit):
    customer = open_household(demo, visit, "phone")
    customer.follow("Zählerstand")
    form_page = customer.page.url
    customer.context.set_offline(True)
    customer.fill({"Stand von Zähler": "1"})
    customer.sees("Die Verbindung ist unterbrochen.")
    customer.context.set_offline(False)
    customer.context.clear_cookies(name="sessionid")
    customer.fill({"Stand von Zähler": "12"})
    customer.sees("Ihre Sitzung ist abgelaufen.")
    customer.submit({"E-Mail": "kundin@example.org", "Passwort": "waerme-demo"}, "Anmelden")
    expect(customer.page).to_have_url(form_page)


def mailed_link(demo, pattern):
    def found():
        texts = (path.read_text() for path in (demo.directory / "mail").glob("*"))
        return next(filter(None, (re.search(pattern, text) for text in texts)), None)

    return wait_until(found)[0]


@BOTH_SIZES
def test_a_forgotten_password_is_reset_through_a_mailed_link(demo, visit, size):
    for earlier in (demo.directory / "mail").glob("*"):
        earlier.unlink()
    customer, password = visit(demo, size), f"neu am {size}"
    customer.open("/konto/password/reset/")
    customer.fill({"E-Mail": "evl@example.org"})
    customer.page.keyboard.press("Enter")
    customer.page.wait_for_url("**/reset/done/")
    customer.open(mailed_link(demo, r"http\S+/password/reset/key/\S+"))
    customer.check_access()
    customer.page.fill("[name=password1]", password)
    customer.page.fill("[name=password2]", password)
    customer.page.keyboard.press("Enter")
    customer.sees("Ihr Passwort ist jetzt geändert.")
    customer.log_in("evl", password).sees("Entwurfstraße 9")


def test_the_site_is_german_until_english_is_chosen(demo, visit):
    visitor = visit(demo, locale="en-GB")
    visitor.open("/preise/")
    visitor.sees("Unsere Wärmepreise")
    visitor.press("English")
    visitor.sees("Our heat prices", "129.03")
