"""Contracts, readings and payments from files as people save them."""

import json
import re
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.imports import base
from billing.imports.contracts import ContractImporter
from billing.imports.payments import PaymentImporter
from billing.imports.readings import ReadingImporter
from billing.models import Contract, Customer, Meter, Payment, Reading
from common.core.errors import Refusal
from common.core.tables import open_table
from common.models import AuditEntry
from tests.factories import LATER, bill, pay, published_tariff
from tests.unit.workbooks import workbook
from tests.unit.worked import tariff

HEADER = (
    "Vertragsnummer;Kundennummer;Name;Straße;PLZ;Ort;Tarif;Lieferbeginn;Leistung kW;"
    "Zählernummer;Einheit;Anfangsstand;Abschlag"
)
CONTRACTS = f"""{HEADER}
0071;0081;Jörg Weiß;Bachweg 1;01067;Dresden;test;01.01.2021;12,5;00501;kWh;12345;95,00
V-2;K-2;Bäckerei Korn;Markt 2;24103;Kiel;test;15.03.2021;40;00502;MWh;12,345;1200,00
"""
READING_HEAD, PAYMENT_HEAD = (
    "Zählernummer;Datum;Zählerstand\n",
    "Vertragsnummer;Datum;Betrag;Zweck\n",
)
READINGS = READING_HEAD + "00501;31.12.2021;30500\n00502;31.12.2021;61,250\n"
PAYMENTS = PAYMENT_HEAD + "0071;15.02.2021;95,00;Abschlag\nV-2;15.04.2021;1200,50;Abschlag\n"
FILES = ((ContractImporter, CONTRACTS), (ReadingImporter, READINGS), (PaymentImporter, PAYMENTS))


@pytest.fixture(autouse=True)
def prices(supplier):
    terms = """
        components: [{key: ap, label: AP, per: heat, unit: ct/kWh}]
        sheets: [{start: 2021-01-01, prices: {ap: 10}}]
    """
    return published_tariff(tariff(terms))


@pytest.fixture
def contracts():
    load(ContractImporter, CONTRACTS)


def load(importer, content):
    table = open_table(content.encode() if isinstance(content, str) else content, "file")
    return importer(today=LATER, actor=None).run(table, dry_run=False)


def counts(importer, content):
    outcome = load(importer, content)
    return outcome.created, outcome.unchanged


def errors(importer, content):
    with pytest.raises(Refusal) as refusal:
        load(importer, content)
    return [reason for reason in refusal.value.reasons if reason != "Nothing was imported."]


def places(reasons):
    return [reason.split(":")[0] for reason in reasons]


def values(number):
    return [reading.value for reading in Meter.objects.get(number=number).readings.order_by("day")]


def english(text):
    text = re.sub(r"(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text)
    return text.replace(",", ".").replace(";", ",")


def as_workbook(text):
    def typed(cell):
        if re.fullmatch(r"\d\d\.\d\d\.\d{4}", cell):
            return date(*map(int, reversed(cell.split("."))))
        return float(cell.replace(",", ".")) if re.fullmatch(r"[1-9][\d,]*", cell) else cell

    return workbook(
        [[typed(c) for c in line.split(";")] for line in text.splitlines()], [["Notizen"]]
    )


def shuffled(text):
    header, *rows = (";".join(reversed(line.split(";"))) for line in text.splitlines())
    return "\n\n".join(["Export vom 05.01.2022", header.upper().replace(";", " ; "), ";;", *rows])


FORMS = {
    "clean": str,
    "cp1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "utf-16 with tabs": lambda text: text.replace(";", "\t").encode("utf-16"),
    "commas, points and ISO dates": english,
    "thousands separators": lambda text: re.sub(r";([1-3]\d?)([235]\d\d)\b", r";\1.\2", text),
    "slashes in dates": lambda text: re.sub(r"(\d\d)\.(\d\d)\.", r"\1/\2/", text),
    "title, empty rows, other case and order": shuffled,
    "workbook": as_workbook,
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them_give_the_same_result(form):
    assert [counts(importer, FORMS[form](text)) for importer, text in FILES] == [(2, 0)] * 3
    stored = Contract.objects.order_by("number")
    assert list(
        stored.values_list("number", "customer__name", "postcode", "start", "capacities__kw")
    ) == [
        ("0071", "Jörg Weiß", "01067", date(2021, 1, 1), Decimal("12.5")),
        ("V-2", "Bäckerei Korn", "24103", date(2021, 3, 15), 40),
    ]
    assert values("00501") == [12345, 30500]
    assert values("00502") == [Decimal("12.345"), Decimal("61.25")]
    assert sorted(Payment.objects.values_list("day", "cents")) == [
        (date(2021, 2, 15), 9500),
        (date(2021, 4, 15), 120050),
    ]


def test_imported_data_is_billed_from_the_first_day_of_supply():
    for importer, text in FILES:
        load(importer, text)
    invoices = {invoice.contract.number: invoice for invoice in bill("2021-12-31")}
    # 18,155 kWh and 48,905 kWh at 10 ct, plus 19 %
    assert (invoices["0071"].gross_cents, invoices["V-2"].gross_cents) == (216045, 581970)
    assert invoices["V-2"].start == date(2021, 3, 15)


def test_a_repeat_changes_nothing_even_after_a_spreadsheet_dropped_the_zeros():
    for importer, text in FILES:
        load(importer, text)
    logged = AuditEntry.objects.count()
    for importer, text in FILES:
        assert counts(importer, text) == (0, 2)
        assert counts(importer, re.sub(r"(?<=[\n;])0+(\d+;)", r"\1", text)) == (0, 2)
    assert AuditEntry.objects.count() == logged


def test_the_command_counts_and_a_dry_run_saves_nothing(tmp_path):
    (tmp_path / "file.csv").write_text(CONTRACTS)
    for options, saved in ((["--dry-run"], 0), ([], 2)):
        output = StringIO()
        call_command("import_contracts", tmp_path / "file.csv", "--json", *options, stdout=output)
        assert json.loads(output.getvalue()) == {"created": "2", "unchanged": "0", "notes": []}
        assert Contract.objects.count() == saved


def test_all_errors_of_a_contract_file_are_listed_at_once_and_nothing_is_saved(monkeypatch):
    monkeypatch.setattr(base.Importer, "chunk_rows", 1)
    text = CONTRACTS + (
        "V-3;K-3;;Weg 3;24103;Kiel;other;31.02.2021;-1;503;Wh;viel;1,5\n"
        "V-4;K-4;Vier;Weg 4;24103;Kiel;test;01.01.2021;9;504;kWh;0;\n"
        "V-5;K-5;Fünf;Weg 5;24103;Kiel;test;01.01.2021;9;504;kWh;0;\n"
        "V-6;K-2;Sechs;Weg 6;24103;Kiel;test;01.01.2021;9;5,06E+11;kWh;0;\n"
        "V-7;K-2;Sieben;Weg 7;24103;Kiel;test;01.01.2021;9;507;kWh;0;\n"
    )
    wrong = ("Name", "Lieferbeginn", "Leistung kW", "Tarif", "Einheit", "Anfangsstand")
    assert places(errors(ContractImporter, text)) == [
        *(f"Row 4, column “{title}”" for title in wrong),
        "Row 6, column “Zählernummer”",
        "Row 7, column “Zählernummer”",
        "Row 8, column “Name”",
    ]
    assert not Customer.objects.exists()


def test_a_missing_column_is_named_and_an_unknown_one_is_noted(contracts):
    assert errors(ReadingImporter, "Zählernummer;Datum\n") == [
        "file: The column “Zählerstand” is missing."
    ]
    [note] = load(ReadingImporter, "Zählernummer;Datum;Stand;Ableser\n").notes
    assert note.endswith("left out: Ableser")


def test_an_import_never_changes_a_known_contract(contracts):
    [error] = errors(ContractImporter, CONTRACTS.replace(";40;", ";45;"))
    assert error == "Row 3, column “Leistung kW”: “45” contradicts “40”, which is known already."


def test_optional_columns_take_over_a_running_contract_with_its_further_meters():
    row = "V-1;K-1;Eins;Weg 1;1067;Dresden;test;01.01.2015;9;{};kWh;500;80;31.12.2020;-12,50;{}\n"
    head = f"{HEADER};Abgerechnet bis;Anfangssaldo;Warmwasserzähler;Anfangsstand Warmwasser\n"
    load(ContractImporter, head + row.format("A", "W;7,250") + row.format("B", ";"))
    contract = Contract.objects.get()
    assert (contract.postcode, contract.opening_balance_cents) == ("01067", -1250)
    assert sorted(contract.meters.values_list("number", "unit", "opened_on")) == [
        (number, unit, date(2020, 12, 31))
        for number, unit in (("A", "kWh"), ("B", "kWh"), ("W", "m3"))
    ]
    assert values("W") == [Decimal("7.25")]


@pytest.mark.parametrize(
    ("rows", "number", "expected"),
    [
        ("00501;31.12.2021;30.500", "00501", "30500"),
        ("00502;31.12.2021;30.500", "00502", "30.5"),
        ("00501;31.12.2021;30500.250\n00502;31.12.2021;30.500", "00502", "30.5"),
        ("00501;31.12.2021;30,500\n00502;31.12.2021;61.25", "00501", "30500"),
    ],
)
def test_a_doubtful_separator_is_settled_by_the_file_or_else_by_the_unit(
    contracts, rows, number, expected
):
    load(ReadingImporter, READING_HEAD + rows)
    assert values(number)[-1] == Decimal(expected)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "00501;31.12.2021;30.500\n00502;31.12.2021;61.250",
            "Row 3, column “Zählerstand”: In “61.250”",
        ),
        ("00501;04/05/2021;30500", "Row 2, column “Datum”: In “04/05/2021”, day and month"),
    ],
)
def test_what_stays_ambiguous_is_refused(contracts, rows, message):
    [error] = errors(ReadingImporter, READING_HEAD + rows)
    assert error.startswith(message)


def test_a_meter_number_without_its_zeros_must_be_unique(contracts):
    load(ContractImporter, f"{HEADER}\nV-3;K-3;Drei;Weg 3;24103;Kiel;test;01.01.2021;9;0501;kWh;0;")
    [error] = errors(ReadingImporter, READING_HEAD + "501;31.12.2021;30500")
    assert "may be any of the meters 00501, 0501" in error


def test_all_errors_of_a_reading_file_are_listed_at_once_and_nothing_is_saved(contracts):
    rows = "999;31.12.2021;1\n00501;30.06.2021;12000\n00501;01.01.2099;99999\n00502;31.01.2022;7\n"
    assert places(errors(ReadingImporter, READINGS + rows)) == [
        "Row 4, column “Zählernummer”",
        "Row 5, column “Zählerstand”",
        "Row 6, column “Datum”",
        "Row 7, column “Zählerstand”",
    ]
    assert values("00501") == [12345]


def test_an_implausible_reading_goes_to_review(contracts):
    [note] = load(ReadingImporter, READING_HEAD + "00501;31.12.2021;9999999").notes
    assert note.startswith("Row 2: The reading goes to review")
    assert Reading.objects.get(day="2021-12-31").state == Reading.State.REVIEW


def test_equal_rows_are_as_many_payments_however_often_they_are_imported(contracts, monkeypatch):
    monkeypatch.setattr(base.Importer, "chunk_rows", 2)
    row = "V-2;15.04.2021;100;Abschlag\n"
    found = [counts(PaymentImporter, PAYMENT_HEAD + row * times) for times in (3, 3, 4)]
    assert found == [(3, 0), (0, 3), (1, 3)]


def test_a_payment_that_staff_entered_is_not_imported_again(contracts):
    pay(Contract.objects.get(number="0071"), "2021-02-15", 9500, purpose="bar")
    assert counts(PaymentImporter, PAYMENTS) == (1, 1)


def test_all_errors_of_a_payment_file_are_listed_at_once_and_nothing_is_saved(contracts):
    rows = "V-9;15.04.2021;1;\nV-2;gestern;1,005;\nV-2;15.04.2021;0;\nV-2;15.04.2021;1;a;b\n"
    assert places(errors(PaymentImporter, PAYMENTS + rows)) == [
        "Row 4, column “Vertragsnummer”",
        "Row 5, column “Datum”",
        "Row 5, column “Betrag”",
        "Row 6",
        "Row 7",
    ]
    assert not Payment.objects.exists()


def test_a_payment_settles_the_invoice_it_names_or_else_a_final_bill():
    ended = CONTRACTS.replace(";Abschlag", ";Abschlag;Lieferende").replace(
        "95,00", "95,00;31.12.2021"
    )
    load(ContractImporter, ended)
    load(ReadingImporter, READINGS)
    final, annual = sorted(bill("2021-12-31"), key=lambda invoice: invoice.contract.number)
    rows = f"0071;20.01.2026;1;Rest\nV-2;20.01.2026;2;zu {annual.number}\nV-2;20.01.2026;3;Abschlag"
    load(PaymentImporter, PAYMENT_HEAD + rows)
    assert [payment.settles for payment in Payment.objects.order_by("cents")] == [
        final,
        annual,
        None,
    ]


def test_more_rows_need_no_more_lookups():
    def lookups(numbers):
        rows = (
            (HEADER + "\n", "V{0};K{0};Name;Weg 1;24103;Kiel;test;01.01.2021;9;M{0};kWh;0;80\n"),
            (READING_HEAD, "M{0};31.12.2021;9000\n"),
            (PAYMENT_HEAD, "V{0};15.04.2021;80;RE-2021-{0:06}\n"),
        )
        with CaptureQueriesContext(connection) as queries:
            for (importer, _text), (head, row) in zip(FILES, rows, strict=True):
                assert load(importer, head + "".join(map(row.format, numbers))).created == len(
                    numbers
                )
        return sum(not query["sql"].startswith("INSERT") for query in queries)

    assert lookups(range(10)) >= lookups(range(10, 60))


@pytest.mark.slow
def test_over_a_thousand_meters_are_read_in_one_file():
    """SQLite refuses a condition with that many parts."""
    contract = "V{0};K{0};Name;Weg 1;24103;Kiel;test;01.01.2021;9;M{0};kWh;0;\n"
    rows = ((HEADER + "\n", contract), (READING_HEAD, "M{0};31.12.2021;9000\n"))
    for (importer, _text), (head, row) in zip(FILES, rows, strict=False):
        assert load(importer, head + "".join(map(row.format, range(1100)))).created == 1100
