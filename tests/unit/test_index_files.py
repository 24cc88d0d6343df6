"""Index files in each layout. The samples written here hold made-up values."""

from datetime import date

import pytest

from common.core.errors import Refusal
from common.core.tables import open_table
from tariffs.engine.index_files import read_index_file, read_period
from tests.installation import ROOT
from tests.unit.workbooks import archive, workbook

DOWNLOADS = ROOT.parent / "shared" / "index-files"

DOWN = """\
Tabelle: 99999-0001
Wärmeindex: Deutschland, Monate;;;;
;;Wärmeindex;;Veränderung zum Vormonat;
;;2020=100;2020=100;in (%);in (%)
2023;Dezember;101,5;r;0,4;e
2024;Januar;102,0;p;0,5;p
;Februar;...;;...;
__________
"Eine Fußnote; mit "Zitat"
über zwei Zeilen"
"""
ACROSS = """\
Table: 99999-0002
Heat index (2020=100);;;;;;;
;;2023;;2024;;;
;;December;;January;;February;
XX-01;  Heat;101.5;e;102.0;p;...;
"""
FLAT = """\
statistics_code;time_code;time;1_variable_attribute_code;1_variable_attribute_label;\
2_variable_attribute_code;2_variable_attribute_label;value;value_unit;value_variable_code;\
value_variable_label;value_q
99999;JAHR;2024;DG;Deutschland;MONAT01;Januar;0,5;%;PREIS1;in;p
99999;JAHR;2024;DG;Deutschland;MONAT01;Januar;102,0;2020=100;PREIS1;Wärme;p
99999;JAHR;2024;DG;Deutschland;MONAT02;Februar;...;2020=100;PREIS1;Wärme;
99999;JAHR;2023;DG;Deutschland;MONAT12;Dezember;101,5;2020=100;PREIS1;Wärme;e
"""
OLD_FLAT = """\
Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Merkmal_Label;1_Auspraegung_Code;\
1_Auspraegung_Label;PREIS1__Wärme__2020=100;PREIS1__Wärme__q
99999;JAHR;2023;MONAT;Monate;MONAT12;Dezember;101,5;e
99999;JAHR;2024;MONAT;Monate;MONAT01;Januar;102,0;s
"""
OLD_FLAT_ENGLISH = """\
statistics_code;time_code;time;1_variable_code;1_variable_label;1_variable_code;\
1_variable_code;PREIS1__Heat__2020=100;PREIS1__Heat__q
99999;JAHR;2023;MONAT;Months;MONAT12;December;101.5;e
99999;JAHR;2024;MONAT;Months;MONAT01;January;102.0;p
"""
GRID = "Wärme (2020=100)\nJahr;Januar;;Dezember;\n2023;.;;101,5;e\n2024;102,0;p;...;\n"
PLAIN = "Monat;Wärme 2020=100;Status;Notiz\n12/2023;101,5;;geprüft\nJan 24;102,0;p;\n"
SPLIT = "Jahr;Monat;Wärme 2020=100;\n2023;12;101,5;\n2024;1;102,0;p\n"
LAYOUTS = {
    "down": DOWN,
    "across": ACROSS,
    "flat": FLAT,
    "old flat": OLD_FLAT,
    "old flat in English": OLD_FLAT_ENGLISH,
    "years down and months across": GRID,
    "plain": PLAIN,
    "year and month apart": SPLIT,
}
FORMS = {
    "utf-8": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: text.encode("latin-1"),
    "decimal points": lambda text: text.replace(",", ".").encode(),
    "zip": lambda text: archive({"export.csv": text}),
    "xlsx": lambda text: workbook([line.split(";") for line in text.splitlines()]),
    "pasted": lambda text: workbook([["", *line.split(";")] for line in text.splitlines()]),
}


def read(content):
    content = content.encode() if isinstance(content, str) else content
    return read_index_file(open_table(content, "file"))


def values_of(series):
    return {period: str(value) for period, value in series.values.items()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_series_however_it_is_saved(layout, form):
    [series] = read(FORMS[form](LAYOUTS[layout]))
    assert values_of(series) == {"2023-12": "101.5", "2024-01": "102.0"}
    assert (series.base_year, series.frequency, series.provisional) == (
        2020,
        "monthly",
        {"2024-01"},
    )


@pytest.mark.parametrize("mark", ["...", ".", "-", "x", "/", ""])
def test_a_missing_value_mark_is_no_value_but_a_zero_is_one(mark):
    for layout in (DOWN, ACROSS, FLAT, OLD_FLAT, PLAIN):
        text = layout.replace(",", ".").replace("101.5", mark).replace("102.0", "0")
        assert values_of(read(text)[0]) == {"2024-01": "0"}


def test_a_workbook_may_hold_dates_and_numbers_and_several_series():
    rows = [["Monat", "Gas", "Holz"], [date(2024, 1, 1), 3.512, 98], [date(2024, 2, 1), None, 99.5]]
    assert {series.label: values_of(series) for series in read(workbook(rows))} == {
        "Gas": {"2024-01": "3.512"},
        "Holz": {"2024-01": "98", "2024-02": "99.5"},
    }


def test_a_plain_table_needs_no_header():
    assert values_of(read("2023,101.5\n2024,103\n")[0]) == {"2023": "101.5", "2024": "103"}


@pytest.mark.parametrize(
    ("period", "spellings"),
    [
        ("2024-03", ["2024-03", "3.2024", "März 2024", "Mrz 24", "01.03.2024", "2024/3"]),
        ("2024-Q1", ["2024-Q1", "Q1 2024", "1. Quartal 2024"]),
        ("1995-01", ["Jan 95"]),
        ("", ["2024-13", "Summe", "2024-²", date(1899, 12, 31)]),
    ],
)
def test_a_period_is_read_as_people_write_it(period, spellings):
    assert {read_period(spelling) for spelling in spellings} == {period}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name;Ort\nErika;Kiel", "holds no index values"),
        ("2024-01;1\n2024-02;1O2", "Row 2: “1O2” is not a number"),
        ("2024-01;1\n2024-13;2", "Row 2: “2024-13” is not valid"),
        ("2024-01;1\n2024-01;2", "Row 2: 2024-01 occurs twice"),
        ("period,value\n2024-01,117,6", "Row 2: It has more values than the header"),
        (DOWN.replace("Februar", "Febuar"), "Row 7: “Febuar” is not valid"),
        (DOWN.replace("2024;", "2O24;"), "Row 6: “2O24 Januar” is not valid"),
        (FLAT.replace(";2023;", ";23;"), "Row 5: “23” is not valid"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_index_file_is_refused_with_row_and_cause(text, message):
    with pytest.raises(Refusal, match=message):
        read(text)


@pytest.mark.skipif(not DOWNLOADS.is_dir(), reason="Real Destatis downloads are not bundled.")
@pytest.mark.parametrize(
    ("name", "series", "base_year", "expected"),
    [
        ("61111-0002_de.csv", "", 2020, {"1991-01": "60.5", "2024-10": "120.2", "2024-11": None}),
        ("61111-0002_de_2024.xlsx", "", 2020, {"2024-01": "117.6", "2024-02": "118.1"}),
        ("61111-0002_de_flat.zip", "", 2020, {"2009-05": "87.0", "2024-10": "120.2"}),
        ("61111-0021_de_oldflat.csv", "Baden-Württemberg", 2020, {"2022-01": "102.7"}),
        (
            "61111-0004_en_2026_wide.zip",
            "CC13-0455 ",
            2020,
            {"2025-01": "178.1", "2026-03": "176.2", "2026-04": None},
        ),
        ("62361-0010_de_quarterly.xlsx", "Nominallohnindex", 2022, {"2023-Q4": "115.1"}),
    ],
)
def test_the_values_of_real_downloads_are_found(name, series, base_year, expected):
    everything = read((DOWNLOADS / name).read_bytes())
    [found] = [one for one in everything if series in f"{one.code} {one.label}"]
    assert {period: values_of(found).get(period) for period in expected} == expected
    assert found.base_year == base_year
