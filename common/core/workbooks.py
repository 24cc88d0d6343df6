"""Reads workbooks at the cost of the cells that they hold, not of the area that those span.

The library lays each sheet out as a full grid, so one stray cell at Z1048576 takes 1.5 GB.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence

from python_calamine import CalamineWorkbook

Sheet = list[list[object]]
SMALL_GRID = 1_000_000
STRAY_AFTER_ROWS = 1000
_PLACE = re.compile(rb"""(\sr=["'])([A-Z]{0,3})([0-9]{1,8})(?=["'])""")
_REPEAT = re.compile(rb"""(number-(rows|columns)-repeated=["'])([0-9]{1,18})""")
UNCALCULATED = "#FORMULA?"
"""Stands for a formula that was saved without its result."""
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_NO_RESULT = re.compile(
    rb"""<c((?:\s+(?!t=)[\w:]+="[^"<]*")*)(?:\s+t="n")?>"""
    rb"""<f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>"""
)
_OPEN_ERROR = re.compile(rb"""<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>""")
_OPEN_VALUE = re.compile(rb'''\s(?:office|calcext):(?:string-value|value|value-type)="[^"]*"''')


class TooManyRows(Exception):
    """A sheet has more rows than the caller allows."""


class TooManyCells(Exception):
    """The workbook spans more cells than the caller allows."""


def read_sheets(content: bytes, *, most_rows: int, most_cells: int) -> tuple[Sheet, ...]:
    """Read each sheet of an Excel or OpenDocument file as a list of rows."""
    numbers: Sequence[int] = range(1, most_rows + 1)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "mimetype" in archive.namelist():
                content = _without_long_repeats(archive, most_cells)
            elif closed := _with_gaps_closed(archive, most_rows, most_cells):
                content, numbers = closed
        content = _with_errors_as_text(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = (workbook.get_sheet_by_name(title) for title in workbook.sheet_names)
    return tuple(_spread(s.to_python(skip_empty_area=False), numbers) for s in sheets)


def _with_errors_as_text(content: bytes) -> bytes:
    """Turn cells such as #REF! into their text, since the library would read them as empty."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        return _OPEN_VALUE.sub(b"", cell[0]).replace(b" ", b' office:value-type="string" ', 1)

    changed = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name, xml in _members(archive):
            shown = xml
            if b't="e"' in xml or b"t='e'" in xml:
                shown = _ERROR_TYPE.sub(rb"\1str", shown)
            if b"><f" in xml:
                marked = rb'<c\1 t="str"><v>%s</v></c>' % UNCALCULATED.encode()
                shown = _NO_RESULT.sub(marked, shown)
            if b'value-type="error"' in xml:
                shown = _OPEN_ERROR.sub(as_text, shown)
            if shown != xml:
                changed[name] = shown
        return _packed([*_members(archive), *changed.items()]) if changed else content


def _spread(rows: Iterable[Sequence[object]], numbers: Sequence[int]) -> Sheet:
    """Put each row at its number.

    A row far below the table, and in none of its columns, is a stray and is dropped.
    """
    sheet: Sheet = []
    width = 0
    for number, row in zip(numbers, rows, strict=False):
        used = [at for at, cell in enumerate(row) if cell != ""]
        gap = number - len(sheet) - 1
        if used and not (sheet and gap >= STRAY_AFTER_ROWS and used[0] >= width):
            sheet += [[]] * gap
            sheet.append(list(row))
            width = max(width, used[-1] + 1)
    return sheet


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and content. Reading it proves that it is no larger than it claims."""
    return ((name, archive.read(name)) for name in archive.namelist())


def _packed(members: Iterable[tuple[str, bytes]]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in dict(members).items():
            archive.writestr(name, data)
    return content.getvalue()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _count_rows(archive: zipfile.ZipFile, name: str) -> int:
    with archive.open(name) as member:
        return sum(chunk.count(b"row>") for chunk in iter(lambda: member.read(2**20), b""))


def _with_gaps_closed(
    archive: zipfile.ZipFile, most_rows: int, most_cells: int
) -> tuple[bytes, list[int]] | None:
    """An Excel file without its unused rows and columns, and the numbers of the rows left."""
    if any(_count_rows(archive, name) > most_rows for name in archive.namelist()):
        raise TooManyRows
    rows, columns = set(), {b""}
    for _name, xml in _members(archive):
        for place in _PLACE.finditer(xml):
            columns.add(place[2])
            rows.add(int(place[3]))
    height, width = max(rows, default=0), max(map(_column_number, columns))
    used = len(rows) * (len(columns) - 1)
    if height > most_rows:
        raise TooManyRows
    if used > most_cells:
        raise TooManyCells
    if height * width <= max(SMALL_GRID, 2 * used):
        return None
    numbers = sorted(rows)
    new_row = {number: b"%d" % at for at, number in enumerate(numbers, 1)}
    new_column = {old: _letters(at) for at, old in enumerate(sorted(columns, key=_column_number))}

    def moved(place: re.Match[bytes]) -> bytes:
        return place[1] + new_column[place[2]] + new_row[int(place[3])]

    return _packed((name, _PLACE.sub(moved, xml)) for name, xml in _members(archive)), numbers


def _without_long_repeats(archive: zipfile.ZipFile, most_cells: int) -> bytes:
    """Shorten the gaps of an OpenDocument file, which repeat an empty cell or row many times."""
    members = dict(_members(archive))
    longest = {b"rows": STRAY_AFTER_ROWS, b"columns": 64}
    repeats: dict[bytes, list[int]] = {b"rows": [], b"columns": [1]}

    def shortened(repeat: re.Match[bytes]) -> bytes:
        repeats[repeat[2]].append(count := min(int(repeat[3]), longest[repeat[2]]))
        return b"%s%d" % (repeat[1], count)

    members["content.xml"] = _REPEAT.sub(shortened, members.get("content.xml", b""))
    if sum(repeats[b"rows"]) * max(repeats[b"columns"]) > most_cells // 10:
        raise TooManyCells
    return _packed(members.items())
