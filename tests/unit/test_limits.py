"""A huge file gets its answer within 5 seconds and 500 MB."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from common.core.tables import open_table
from tests.installation import ROOT
from tests.operating import needs_linux
from tests.unit.workbooks import archive, workbook

# Processor time, since other tests share the machine.
READ = """
import re, sys, time
from pathlib import Path
from common.core import tables, validation
from common.core.errors import Refusal
path = Path(sys.argv[1])
try:
    if path.suffix == ".yaml":
        validation.read_file(path, validation.Model)
    else:
        print(sum(1 for _row in tables.open_table(path.read_bytes(), "x").rows()), "rows read")
except Refusal as refusal:
    print(refusal.reasons[0])
print(time.process_time(), re.search(r"VmHWM:\\s+(\\d+)", Path("/proc/self/status").read_text())[1])
"""


def with_cells(**cells):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for place, value in {"A1": "Name", "B1": "Ort", "A2": "Erika", "B2": "Au", **cells}.items():
        book.active[place] = value
    book.save(content)
    return content.getvalue()


def long_workbook():
    with zipfile.ZipFile(io.BytesIO(workbook([["a"]]))) as file:
        members = {name: file.read(name) for name in file.namelist()}
    sheet, rows = "xl/worksheets/sheet1.xml", b"<row><c><v>1</v></c></row>" * 2_100_000
    return archive(
        members | {sheet: members[sheet].replace(b"</sheetData>", rows + b"</sheetData>")}
    )


def open_document():
    cell = '<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
    gap = '<table:table-cell table:number-columns-repeated="25"/>'
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
        f"<table:table-row>{cell}</table:table-row><table:table-row table:number-rows-repeated="
        f'"1048574">{gap}</table:table-row><table:table-row>{gap}{cell}</table:table-row>'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<m/>"})


FILES = {
    "stray.xlsx": (lambda: with_cells(Z1048576="x"), "2 rows read"),
    "corner.xlsx": (lambda: with_cells(XFD1048576="x"), "2 rows read"),
    "stray.ods": (open_document, "1 rows read"),
    "rows.xlsx": (long_workbook, "more than 2000000 rows"),
    "rows.csv": (lambda: b"00719001;31.12.2021;68250\r\n" * 2_100_000, "more than 2000000 rows"),
    "columns.csv": (lambda: b"a;b\n" + b"x;" * 5_000_000, "more than 16384 columns"),
    "list.yaml": (lambda: b"[" + b"1," * 499_000 + b"]", "too many"),
    "lines.yaml": (lambda: b"- 1\n" * 249_000, "too many"),
    "deep.yaml": (lambda: b"[" * 499_000 + b"]" * 499_000, "deep.yaml"),
    "keys.yaml": (lambda: b"".join(b"k%d: 1\n" % n for n in range(90_000)), "key is unknown"),
    "broken.yaml": (lambda: b"- 1\n" * 190_000 + b"]", "not a YAML file"),
}


@needs_linux
@pytest.mark.parametrize("name", FILES)
def test_a_huge_file_is_read_or_refused_quickly(tmp_path, name):
    content, expected = FILES[name]
    (tmp_path / name).write_bytes(content())
    command = [sys.executable, "-c", READ, tmp_path / name]
    answer, cost = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    seconds, kilobytes = map(float, cost.split())
    assert expected in answer
    assert seconds < 5
    assert kilobytes < 500_000


def test_a_row_far_below_the_others_keeps_its_number_and_its_columns():
    rows = open_table(with_cells(B900000="Berg", Z1048576="x"), "x").rows()
    found = [(number, cells[:2]) for number, cells in rows]
    assert found == [(1, ["Name", "Ort"]), (2, ["Erika", "Au"]), (900_000, ["", "Berg"])]
