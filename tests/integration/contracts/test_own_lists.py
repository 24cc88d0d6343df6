"""Lists as an office keeps them: with totals, errors and accounts, and uploaded more than once."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils import timezone

from billing.metering.operations.remote.feed_meters import set_feed_meters
from billing.models import (
    BankEntry,
    Contract,
    Customer,
    FeedReading,
    Invoice,
    KnownAccount,
    Mandate,
    Meter,
)
from common import audit
from common.core.tables import open_table
from portal import uploads
from portal.accounts.operations import create_api_token
from tariffs.models import IndexSeries, Network
from tests import bank
from tests import factories as make
from tests.pages import client_for, open_page
from tests.unit.workbooks import archive, workbook

pytestmark = pytest.mark.usefixtures("tariff")
HUBER = {
    "Vertragsnummer": "V-1",
    "Name": "Anna Huber",
    "Straße": "Dorfstraße 1",
    "PLZ": "01234",
    "Ort": "Dorf",
    "Tarif": "plain",
    "Lieferbeginn": "01.01.2019",
    "Abgerechnet bis": "31.12.2020",
    "Leistung kW": "10",
    "Zählernummer": "4711",
    "Einheit": "kWh",
    "Anfangsstand": "0",
    "Abschlag": "135,00",
    "Anfangssaldo": "200,00",
}
MAIER = HUBER | {
    "Vertragsnummer": "V-2",
    "Name": "Josef Maier",
    "Straße": "Am Bach 3",
    "Zählernummer": "4712",
}
CHANGED = (HUBER | {"Name": "Anna Roth", "Abschlag": "150,00"}, MAIER | {"Anfangssaldo": "-20,00"})
ALL = {"everything": "on"}


@pytest.fixture
def tariff(supplier):
    return make.plain_tariff()


def cells(*rows):
    titles = list(dict.fromkeys(title for row in rows for title in row))
    return [titles, *([row.get(title, "") for title in titles] for row in rows)]


def csv(*rows):
    return "\n".join(map(";".join, cells(*rows))).encode()


def send(content, route="staff:import", *args):
    page = open_page(client_for("clerk"), route, *args)
    return page.submit(file=SimpleUploadedFile("liste.csv", content))


def upload(*rows):
    return send(csv(*rows), "staff:import", "vertraege")


def without(row, *titles):
    return {title: value for title, value in row.items() if title not in titles}


def contract(number="V-1"):
    return Contract.objects.get(number=number)


def state():
    plans = list(contract().instalment_plans.order_by("start").values_list("start", "cents"))
    return contract().customer.name, plans, contract("V-2").opening_balance_cents


@pytest.fixture
def members():
    upload(HUBER, MAIER).save("Import now")


@pytest.fixture
def billed(members):
    make.read(contract(), "2021-12-31", 10_000)
    make.bill("2021-12-31")


FIRST_PLAN = (date(2021, 1, 1), 13500)
UNCHANGED = ("Anna Huber", [FIRST_PLAN], 20000)


@pytest.mark.parametrize("typo", ["4711", "04711"])
def test_two_houses_without_numbers_that_share_a_meter_are_an_error_on_the_second_row(typo):
    rows = (without(row, "Vertragsnummer") for row in (HUBER, MAIER | {"Zählernummer": typo}))
    assert f"Row 3, column “Zählernummer”: Row 2 has meter {typo} too" in upload(*rows).errors


def test_a_later_list_cannot_give_a_stored_meter_to_another_house(members):
    page = upload(without(MAIER, "Vertragsnummer") | {"Zählernummer": "4711"})
    assert "Meter 4711 counts for contract V-1" in page.errors


def test_two_tenants_in_turn_may_share_a_meter():
    later = {"Zählernummer": "4711", "Lieferbeginn": "01.07.2021", "Anfangsstand": "5000"}
    buyer = without(MAIER, "Abgerechnet bis", "Anfangssaldo") | later
    upload(HUBER | {"Lieferende": "30.06.2021"}, buyer).save("Import now")
    assert Contract.objects.count() == 2


def test_the_same_list_shows_no_difference_and_an_empty_cell_is_none(members):
    page = upload(HUBER | {"Abschlag": "", "Leistung kW": "10,0"}, MAIER | {"Anfangssaldo": ""})
    assert "Known already 2" in page.text
    assert page.boxes("keys") == []


def test_differences_are_shown_and_stay_unless_they_are_ticked(members):
    page = upload(*CHANGED)
    assert "Name V-1 · Anna Huber Anna Huber Anna Roth 2" in page.text
    assert [box.get("value") for box in page.boxes("keys")] == [
        "2:Name",
        "2:Abschlag",
        "3:Anfangssaldo",
    ]
    page.save("Import now")
    assert state() == UNCHANGED


def test_all_differences_are_applied_and_logged(members):
    upload(*CHANGED).save("Import now", since="2021-07-01", **ALL)
    assert state() == ("Anna Roth", [FIRST_PLAN, (date(2021, 7, 1), 15000)], -2000)
    logged = audit.entries_about(contract().customer).first()
    assert (logged.actor, "Anna Huber" in logged.text) == ("clerk@example.org", True)
    assert upload(*CHANGED).boxes("keys") == []


def test_single_fields_and_whole_columns_can_be_chosen(members):
    upload(*CHANGED).save("Import now", keys=["2:Name"], columns=["Anfangssaldo"])
    assert state() == ("Anna Roth", [FIRST_PLAN], -2000)


def test_an_instalment_changes_from_today_unless_staff_say_otherwise(members):
    upload(*CHANGED).save("Import now", keys=["2:Abschlag"])
    assert state()[1] == [FIRST_PLAN, (timezone.localdate(), 15000)]


@pytest.mark.parametrize(
    "change",
    [
        {"Straße": "Dorfstraße 1a", "Ort": "Neudorf", "E-Mail": "anna@example.org"},
        {"Lieferbeginn": "01.02.2019", "Abgerechnet bis": "31.03.2021", "Anfangsstand": "70"},
        {"Lieferende": "30.06.2021"},
        {"Tarif": "other", "Leistung kW": "12,5"},
        {"Fläche m²": "120", "Wohnungen": "2", "Gebäudeart": "Gewerbe", "Land": "AT"},
        {"Einheit": "MWh", "Geeicht bis": "31.12.2030", "Fernablesbar": "ja", "Stellen": "6"},
        {"Rechnungsstraße": "Markt 1", "Rechnungs-PLZ Ort": "24103 Kiel"},
        {"IBAN": bank.iban(1)},
        {"IBAN": bank.iban(1), "Mandatsreferenz": "M-1", "Mandatsdatum": "01.01.2021"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_after_any_difference_is_applied_the_list_agrees_with_the_portal(members, change):
    make.plain_tariff("other")
    page = upload(HUBER | change)
    assert page.boxes("keys")
    page.save("Import now", since="", **ALL)
    again = upload(HUBER | change)
    assert (again.errors, again.boxes("keys")) == ("", [])


def test_a_list_that_ends_one_tenant_and_adds_the_next_hands_the_meter_over(members):
    later = {"Vertragsnummer": "V-3", "Lieferbeginn": "01.07.2021", "Anfangsstand": "5000"}
    buyer = without(HUBER, "Abgerechnet bis", "Anfangssaldo") | later | {"Name": "Eva Roth"}
    page = upload(HUBER | {"Lieferende": "30.06.2021"}, buyer)
    assert "Apply its “Lieferende” too." in page.submit("Import now").errors
    page.save("Import now", keys=["2:Lieferende"])
    make.read(contract("V-3"), "2021-12-31", 9000)
    billed = {
        invoice.contract.number: invoice.kwh for invoice in make.bill("2021-12-31", release=True)
    }
    assert billed == {"V-1": 5000, "V-3": 4000}


def test_an_error_cell_of_an_opendocument_file_is_not_read_as_empty():
    cell = (
        '<table:table-cell table:formula="of:=#REF!" office:value-type="string" '
        'office:string-value="" calcext:value-type="error">'
        "<text:p>#REF!</text:p></table:table-cell>"
    )
    sheet = f'<table:table table:name="A"><table:table-row>{cell}</table:table-row></table:table>'
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content>{sheet}</office:document-content>",
    }
    assert list(open_table(archive(members), "a.ods").rows()) == [(1, ["#REF!"])]


def test_a_refused_difference_is_named_and_nothing_is_saved(members):
    page = upload(CHANGED[0], MAIER | {"Lieferende": "30.06.2020"}).submit("Import now", **ALL)
    assert "Row 3: V-2 · Josef Maier (Lieferende)" in page.errors
    assert state() == UNCHANGED


def test_invoices_in_the_way_are_named_and_reissued_only_on_confirmation(billed):
    page = upload(HUBER | {"Leistung kW": "20"}).submit("Import now", since="", **ALL)
    # Ten more kW cost 365.00 net, and 434.35 gross.
    assert f"{Invoice.objects.get().number}. Their total changes by" in page.errors
    assert "434" in page.errors
    page.save("Import now", reissue_for=page.boxes("reissue_for")[0].get("value"))
    assert [invoice.gross_cents for invoice in make.standing()] == [162435 + 43435]


def test_what_has_changed_since_the_preview_is_not_overwritten(members):
    page = upload(*CHANGED)
    Customer.objects.filter(name="Anna Huber").update(name="Anna Berg")
    assert "changed since the preview" in page.submit("Import now", **ALL).errors


def test_a_long_list_is_applied_by_the_job_which_asks_about_invoices_too(billed, monkeypatch):
    def worked_off(page):
        make.work_off(uploads.IMPORT)
        return open_page(page.client, page.path)

    monkeypatch.setattr(uploads, "LONG_FROM_BYTES", 10)
    page = worked_off(upload(HUBER | {"Anfangssaldo": "100"}))
    page = worked_off(page.save("Import now", keys=["2:Anfangssaldo"]))
    assert Invoice.objects.get().number in page.errors
    worked_off(page.save("Import now", reissue_for=page.boxes("reissue_for")[0].get("value")))
    assert [invoice.opening_cents for invoice in make.standing()] == [10000]


def test_the_command_prints_the_differences_and_changes_nothing(members, tmp_path, capsys):
    (tmp_path / "liste.csv").write_bytes(csv(CHANGED[0] | {"IBAN": bank.iban(1)}, CHANGED[1]))
    call_command("import_contracts", tmp_path / "liste.csv")
    assert "Name: Anna Huber → Anna Roth" in capsys.readouterr().out
    assert (state(), KnownAccount.objects.count()) == (UNCHANGED, 0)


@pytest.mark.parametrize(
    ("column", "error"),
    [("Anfangssaldo", "#REF!"), ("Abschlag", "#N/A"), ("Lieferende", "#N/A"), ("Name", "#VALUE!")],
)
def test_an_error_cell_is_refused_by_row_and_column_in_a_workbook_as_in_csv(column, error):
    rows = (HUBER, MAIER | {column: error})
    for content in (workbook(cells(*rows)), csv(*rows)):
        page = send(content, "staff:import", "vertraege")
        assert f"Row 3, column “{column}”: The spreadsheet shows the error “{error}”" in page.errors


def test_a_formula_without_its_result_is_not_read_as_empty():
    page = send(workbook(cells(HUBER | {"Abschlag": "=100+35"})), "staff:import", "vertraege")
    assert "Row 2, column “Abschlag”: The formula has no result" in page.errors


@pytest.mark.parametrize("label", [{"Name": "Summe"}, {"Vertragsnummer": "Gesamt (2 Häuser):"}, {}])
def test_a_totals_row_is_skipped_with_a_note(label):
    page = upload(HUBER, MAIER, label | {"Abschlag": "270,00", "Leistung kW": "20"})
    assert "Rows that hold totals were skipped: 4." in page.text
    page.save("Import now")
    assert Contract.objects.count() == 2


def test_a_customer_called_total_and_a_stray_figure_are_no_totals():
    assert "New 1" in upload(HUBER | {"Name": "Total GmbH"}).text
    assert "Row 4" in upload(HUBER, MAIER, {"Abschlag": "99,00"}).errors


def test_postcode_and_town_in_one_column_are_split():
    row = without(HUBER, "PLZ", "Ort")
    assert "“Dorf” cannot be split" in upload(row | {"PLZ Ort": "Dorf"}).errors
    upload(row | {"PLZ/Ort": "D-01234 Bad Dorf"}).save("Import now")
    assert (contract().postcode, contract().city) == ("01234", "Bad Dorf")


@pytest.mark.parametrize("title", ["WW Stand", "Zählerstand Warmwasser", "Stand (TWW)"])
def test_a_reading_of_warm_water_is_not_proposed_as_that_of_heat(title):
    own = {title: "7,5", "WW-Zähler": "W1", "Stand Wärme": "1200"}
    upload(without(HUBER, "Anfangsstand") | own).save().save("Import now")
    assert {m.unit: m.opening_reading.value for m in Meter.objects.all()} == {
        "kWh": 1200,
        "m3": 7.5,
    }


def test_an_iban_is_a_mandate_with_reference_and_date_and_otherwise_a_known_account():
    signed = {"IBAN": bank.iban(1), "Mandatsreferenz": "M-1", "Mandatsdatum": "05.01.2021"}
    rows = (HUBER | signed, MAIER | {"IBAN": bank.iban(2)})
    upload(*rows).save("Import now")
    mandate, known = Mandate.objects.get(), KnownAccount.objects.get()
    assert (mandate.contract, mandate.holder, mandate.signed_on) == (
        contract(),
        "Anna Huber",
        date(2021, 1, 5),
    )
    assert mandate.announcements.get().cents == 13500
    assert (known.contract, known.iban) == (contract("V-2"), bank.iban(2))
    assert upload(*rows).boxes("keys") == []


def test_a_wrong_iban_and_a_reference_used_twice_are_errors():
    signed = {"IBAN": bank.iban(1), "Mandatsreferenz": "M-1", "Mandatsdatum": "05.01.2021"}
    assert "Row 2, column “IBAN”" in upload(HUBER | {"IBAN": "DE00123"}).errors
    assert "Row 3, column “Mandatsreferenz”" in upload(HUBER | signed, MAIER | signed).errors


@pytest.mark.parametrize("order", [1, -1])
def test_a_statement_with_a_sheet_of_notes_is_read(order):
    entries = [
        ["Buchungstag", "Betrag", "Verwendungszweck", "Name"],
        ["15.02.2021", 135, "Abschlag", "Total"],
        ["Summe", 135],
    ]
    notes = [[], [], [], [], ["Notizen"], ["Huber anrufen"]]
    send(workbook(*[entries, notes][::order]), "staff:statement_upload")
    assert list(BankEntry.objects.values_list("cents", flat=True)) == [13500]


def test_an_error_cell_in_a_statement_is_refused():
    entries = [["Buchungstag", "Betrag", "Verwendungszweck"], ["15.02.2021", 135, "#REF!"]]
    assert "shows the error “#REF!”" in send(workbook(entries), "staff:statement_upload").errors


@pytest.fixture
def feed_meter():
    set_feed_meters(network=Network.objects.get(), numbers=["900"], today=make.LATER, actor=None)


@pytest.mark.parametrize(("value", "unit"), [("250.000", ""), ("250", "MWh")])
def test_a_feed_meter_is_read_from_a_plain_list(feed_meter, value, unit):
    row = {"Zählernummer": "900", "Datum": "31.12.2021", "Zählerstand": value, "Einheit": unit}
    send(csv(row if unit else without(row, "Einheit")), "staff:import", "zaehlerstaende").save(
        "Import now"
    )
    assert FeedReading.objects.get(day="2021-12-31").kwh == 250_000


def test_a_feed_meter_is_read_from_our_own_json(feed_meter, client):
    token = create_api_token(name="Heizwerk", actor=None)
    body = {"readings": [{"meter": "900", "date": "2021-12-31", "value": "250000"}]}
    headers = {"Authorization": f"Bearer {token}"}
    answer = client.post("/api/readings", body, "application/json", headers=headers)
    assert answer.json() == {"results": [{"status": "created"}]}
    assert FeedReading.objects.get().kwh == 250_000


@pytest.mark.parametrize(
    ("periods", "is_warned"),
    [("2024-Q1 2024-Q2", True), ("2024-01 2024-04 2024-07", True), ("2024-01 2024-02", False)],
)
def test_quarterly_values_for_a_monthly_series_get_a_warning(periods, is_warned):
    IndexSeries.objects.create(key="wood", label="Holz")
    content = csv(*({"Zeitraum": period, "Holz": "101,5"} for period in periods.split()))
    page = send(content, "staff:index_upload").submit("Continue", series_0="wood")
    assert ("are quarterly, but those of “Holz” are monthly" in page.text) == is_warned
