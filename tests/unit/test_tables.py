"""Opening files, and reading numbers and dates as people write them."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from openpyxl.utils import get_column_letter

from common.core import tables
from common.core.errors import Refusal
from common.core.spelling import read_dates, read_number
from tests.unit.workbooks import archive, workbook

DIAGONAL = "".join(f'<c r="{get_column_letter(n)}{n}"/>' for n in range(1, 6000))


def rows(content):
    content = content.encode() if isinstance(content, str) else content
    return list(tables.open_table(content, "file").rows())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", ";,\t")
def test_encoding_and_delimiter_are_detected(encoding, delimiter):
    text = f'Größe{delimiter}m³\r\n\r\n"1,5"{delimiter} 007 \r\n'
    assert rows(text.encode(encoding)) == [(1, ["Größe", "m³"]), (3, ["1,5", "007"])]


def test_one_windows_byte_does_not_garble_the_rest_of_a_utf8_file():
    content = "Müller;".encode() + "Söhne".encode("cp1252")
    assert rows(content) == [(1, ["Müller", "Söhne"])]


def test_a_title_that_begins_like_an_archive_is_text():
    assert rows("PKZ;Name") == [(1, ["PKZ", "Name"])]


def test_quotation_marks_may_span_lines_or_stand_within_a_cell():
    assert rows('a;"two\nlines"\nb;"Zum Löwen" GmbH') == [
        (1, ["a", "two lines"]),
        (2, ["b", "Zum Löwen GmbH"]),
    ]


@pytest.mark.parametrize("below", ["c;d\n", 'c;"also open\n'])
def test_a_stray_quotation_mark_never_swallows_the_rows_below(below):
    with pytest.raises(Refusal, match=r"row 2: .* quotation mark"):
        rows(f'a;b\nb;"open\n{below}')


def test_workbook_cells_are_what_the_spreadsheet_showed():
    content = workbook([[], ["007", 0.1 + 0.2, 1 / 3, datetime.fromisoformat("2021-12-31 08:00")]])
    cells = ["007", Decimal("0.3"), Decimal("0.333333333333"), date(2021, 12, 31)]
    assert rows(content) == rows(archive({"a.xlsx": content})) == [(2, cells)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "The file is empty"),
        (b"%PDF-1.7", "neither a CSV file nor a workbook"),
        (archive({"a.csv": "a;b"})[:30], "or is damaged"),
        (archive({"[Content_Types].xml": "<"}), "or is damaged"),
        (archive({"a.csv": "a;b", "b.csv": "a;b"}), "exactly one table"),
        (archive({"[Content_Types].xml": DIAGONAL}), "spans more than"),
    ],
    ids=["empty", "pdf", "cut off", "broken workbook", "two tables", "scattered cells"],
)
def test_what_is_no_single_table_is_refused(content, message):
    with pytest.raises(Refusal, match=message):
        rows(content)


@pytest.mark.parametrize(
    ("limit", "pack", "message"),
    [
        ("MAX_MEGABYTES", bytes, "larger than 1 MB."),
        ("MAX_UNPACKED_MEGABYTES", lambda text: archive({"a.csv": text}), "1 MB once unpacked"),
        (
            "MAX_UNPACKED_MEGABYTES",
            lambda text: archive({"a.xlsx": archive({"[Content_Types].xml": text})}),
            "1 MB once unpacked",
        ),
        ("MAX_ROWS", bytes, "more than 1 rows"),
    ],
)
def test_size_limits_hold_also_once_unpacked(monkeypatch, limit, pack, message):
    monkeypatch.setattr(tables, limit, 1)
    with pytest.raises(Refusal, match=message):
        rows(pack(b"a;b\n" * 250_001))


@pytest.mark.parametrize(
    "text", ["-1234,5", "-1.234,50", "-1,234.50", "−1 234,5", "-1'234.5", "1.234,50-", "-1234,50 €"]
)
def test_a_number_is_read_in_german_and_english_spelling(text):
    spelled = read_number(text)
    assert (spelled.as_decimal, spelled.is_doubtful) == (Decimal("-1234.5"), False)


def test_three_digits_after_one_separator_have_two_readings():
    spelled = read_number("12.345")
    assert (spelled.given("."), spelled.given(",")) == (Decimal("12.345"), 12345)
    assert not read_number("0.345").is_doubtful


@pytest.mark.parametrize("text", ["", ".", "-", "1.23.4", "12 34", "NaN", "6,8E+04", "12 kWh"])
def test_what_is_no_number_is_not_guessed(text):
    assert read_number(text) is None


@pytest.mark.parametrize(
    "text",
    ["1.3.21", "01.03.2021 00:00", "2021-03-01T08:00:00", "20210301", "1. März 2021", "44256"],
)
def test_a_date_is_read_in_german_iso_and_spreadsheet_spelling(text):
    assert read_dates(text) == {"": date(2021, 3, 1)}
