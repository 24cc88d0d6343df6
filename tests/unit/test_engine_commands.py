"""`calculate` and `check_tariff`, with sound and with broken files."""

import json
import os
import subprocess
import sys
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.installation import ROOT

CASE = """\
tariff: own.yaml
start: 2021-01-01
end: 2021-12-31
capacity_kw: {2021-01-01: 15}
meters:
  - kind: heat
    unit: kWh
    readings: {2020-12-31: 0100, 2021-12-31: 1105}
payments: {2021-06-01: 11.90}
"""
TARIFF = """\
format: 1
name: own
title: Wärme
series:
  gas: {label: Gas, base_year: 2015, values: {2020: 100}}
  oil: {label: Oil, base_year: 2020}
symbols:
  G: {series: gas, window: {year: -1}, base: 100}
  H: {series: oil, window: {year: -1}, base: 100}
components:
  - key: ap
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    base: 11.90
    formula: P0 * G / G0
    adjusts: [01-01]
  - key: gp
    label: Grundpreis
    per: kw
    unit: EUR/year
    tiers: {mode: zones, by: kw, steps: [{up_to: 10, base: 40}, {base: 30}]}
sheets:
  - {start: 2020-01-01, prices: {ap: 11.90}}
"""


def run(*arguments):
    output = StringIO()
    call_command(*arguments, "--json", stdout=output, stderr=StringIO())
    return json.loads(output.getvalue())


def refusal(*arguments):
    with pytest.raises(CommandError) as error:
        run(*arguments)
    return str(error.value)


@pytest.fixture
def write(tmp_path):
    def write(case=CASE, tariff=TARIFF, encoding="utf-8"):
        (tmp_path / "own.yaml").write_text(tariff, encoding)
        (tmp_path / "case.yaml").write_text(case, encoding)
        return tmp_path / "case.yaml", tmp_path / "own.yaml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_bare_numbers_are_neither_floats_nor_octal_in_any_encoding(write, encoding):
    result = run("calculate", write(encoding=encoding)[0])
    # 1,005 kWh x 11.90 ct = 119.595 EUR; the Grundpreis is 10 x 40 + 5 x 30.
    assert [line["net"] for line in result["lines"]] == ["119.60", "400.00", "150.00"]
    assert (result["vat"], result["balance"]) == ({"19": "127.22"}, "784.92")


def test_a_provisional_price_is_calculated_with_a_warning(write):
    case = CASE.replace("own.yaml", "emmendingen").replace("2021", "2019").replace("2020", "2018")
    errors, output = StringIO(), StringIO()
    call_command("calculate", write(case)[0], stdout=output, stderr=errors)
    assert "provisional" in errors.getvalue()
    assert "77.28" in output.getvalue().replace(",", ".")  # 1,005 kWh x 7.69 ct


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CASE, "", "case.yaml: The file is empty."),
        (CASE, "- a list", "case.yaml: Keys with values are expected here."),
        (CASE, "\x00\x01", "case.yaml: This is not a YAML file."),
        (CASE, "a: &a [*a]", "line 1: The file holds too many or too deeply nested values."),
        ("    unit", "\tunit", "line 7: This is not valid YAML"),
        ("start: 2021-01-01\n", "", "start: This entry is missing."),
        ("payments", "paymnets", "line 9, paymnets: This key is unknown."),
        ("end: 2021-12-31", "end: 2021-02-30", "line 3, end: “2021-02-30” is not a date."),
        ("end: 2021-12-31", "end: 2020-12-31", "line 3, end: The end lies before the start."),
        ("end: 2021-12-31", "end: 9999-12-31", "line 3, end: The year 9999 is not between"),
        ("15}", "-15}", "line 4, capacity_kw.2021-01-01: -15 must be above 0."),
        ("1105", "'1,105'", "line 8, meters.1.readings.2021-12-31: “1,105” is not a number."),
        ("1105", ".nan", "“.nan” is not a number."),
        ("1105", "99", "the reading 99 of 2021-12-31 is below the reading 100"),
        ("unit: kWh", "unit: Wh", "line 7, meters.1.unit: “Wh” is not one of"),
        ("unit: kWh", "unit: m3", "line 7, meters.1.unit: Warm water is counted in m3"),
        ("unit: kWh", "unit: kWh\n    digits: 3", "1105 has more than the meter's 3 digits."),
        ("11.90}", "11.905}", "line 9, payments.2021-06-01: 11.905 has more than two decimals."),
        ("11.90}", "1, 2021-06-01: 2}", "line 9: 2021-06-01 is given twice."),
        ("{2021-01-01: 15}", "{2021-02-01: 15}", "(capacity_kw) on 2021-01-01"),
        ("own.yaml", "nowhere", "“nowhere” is neither a tariff file nor one of the examples"),
        ("payments: {2021-06-01: 11.90}", "indices: {X: {}}", "the tariff has no X. It has: G, H."),
        ("payments: {2021-06-01: 11.90}", "indices: {G: {2020-13: 1}}", "“2020-13” is not valid."),
    ],
    ids=lambda value: value[:25],
)
def test_a_broken_case_gets_one_message_with_cause_and_place(write, old, new, message):
    [line] = refusal("calculate", write(CASE.replace(old, new))[0]).splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2", "line 1, format: 2 must be at most 1."),
        ("G / G0", "G / / G0", "line 16, components.1.formula: Formula, character 10"),
        ("G / G0", "X / G0", "line 16, components.1.formula: Formula, character 6 (P0 * ▸X"),
        ("G / G0", "G / (1 - 1)", "This divides by zero."),
        ("G / G0", "G / H0", "G (base year 2015) and H0 (base year 2020) cannot form a ratio."),
        ("series: gas,", "series: gas, base_year: 2010,", "line 8, symbols.G: G (base year 2015)"),
        ("series: oil", "series: coal", "line 9, symbols.H.series: coal is not defined."),
        ("    base: 11.90\n", "", "components.1.base: The formula uses P0"),
        ("    adjusts: [01-01]\n", "", "components.1.adjusts: A formula needs the days"),
        ("[01-01]", "[02-29]", "line 17, components.1.adjusts.1: “02-29” is not a day of every"),
        ("unit: ct/kWh", "unit: EUR/year", "line 14, components.1.unit: A price per heat needs"),
        (
            "{base: 30}",
            "{up_to: 5, base: 30}",
            "line 22, components.2.tiers.steps.2: The tiers overlap",
        ),
        ("key: gp", "key: ap", "line 18, components.2.key: ap is defined twice for the same days."),
        ("{ap: 11.90}", "{xp: 1}", "line 24, sheets.1.prices.xp: The tariff has no component xp"),
        ("{ap: 11.90}", "{gp: 1}", "sheets.1.prices.gp: gp needs one price for each tier"),
        ("sheets:", "factors: {F: F + 1}\nsheets:", "line 23, factors.F: Formula, character 1"),
    ],
    ids=lambda value: value[:25],
)
def test_a_broken_tariff_gets_the_same_message_from_both_commands(write, old, new, message):
    case, tariff = write(tariff=TARIFF.replace(old, new))
    [line] = refusal("check_tariff", tariff).splitlines()
    assert line.startswith(str(tariff))
    assert message in line
    assert refusal("calculate", case) == line


def test_a_refusal_ends_the_process_with_status_1_and_neither_traceback_nor_database(tmp_path):
    env = os.environ | {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "WAERMEPORTAL_DATA_DIR": str(tmp_path),
        "DATABASE_URL": "",
    }
    command = [sys.executable, ROOT / "manage.py", "calculate", tmp_path / "absent.yaml", "--json"]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    [line] = done.stderr.splitlines()
    assert "absent.yaml cannot be read" in line
    assert not list(tmp_path.glob("*.sqlite3"))


def test_the_check_reproduces_every_price_of_kriftel():
    result = run("check_tariff", "kriftel")
    printed = "107.63 35.12 3.50 107.63 40.80 107.76 44.48 108.43 60.28"
    assert " ".join(price["computed"] for price in result["prices"]) == printed
    assert " ".join(price["published"] for price in result["prices"]) == printed
    assert [finding["code"] for finding in result["findings"]] == ["no_market_element"]
    assert [jump["start"] for jump in result["to_confirm"]] == ["2021-10-01"]


def test_the_check_finds_the_misprint_of_krummesse_and_no_other():
    result = run("check_tariff", "krummesse")
    assert [(p["component"], p["published"], p["computed"]) for p in result["prices"]] == [
        ("arbeitspreis", "11.00", "11.00"),
        ("grundpreis", "247.81", "247.91"),
        ("abrechnungskosten", "60.00", None),
    ]
    assert [(f["code"], f["component"]) for f in result["findings"]] == [("differs", "grundpreis")]


def test_without_index_values_nothing_is_computed():
    assert {price["computed"] for price in run("check_tariff", "emmendingen")["prices"]} == {None}
