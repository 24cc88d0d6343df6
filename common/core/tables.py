"""Opens CSV files, workbooks and zipped ones as rows of cells."""

import csv
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError

from common.core import workbooks
from common.core.decoding import decode
from common.core.errors import Refusal
from common.core.numbers import decimals_of, shortest
from common.core.text import gettext as _
from common.core.validation import unreadable

MAX_MEGABYTES = 100
MAX_UNPACKED_MEGABYTES = 400
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_WORKBOOK_CELLS = 30_000_000
MAX_DECIMALS = 12

SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".json", ".jsonl", ".xml")

Cell = str | Decimal | date
_ARCHIVE, _EMPTY_ARCHIVE = b"PK\x03\x04", b"PK\x05\x06"
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_LINE_END = re.compile(r"[\r\n]")
_TIDY = re.compile(r"[-+.,:/0-9A-Za-z]*")
_ERROR_VALUE = re.compile(
    r"#(N/A|NV|(REF|BEZUG|VALUE|WERT|DIV/0|NUM|ZAHL|NULL|SPILL|ÜBERLAUF|CALC|KALK|ERROR)!"
    r"|NAME\?|#{2,})|(Err|Fehler): ?5\d\d"
)
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f\u200b-\u200f\u2060\ufeff\xad]")


@dataclass(frozen=True)
class Table:
    """A file whose rows can be walked more than once without all being held in memory."""

    name: str
    text: str = ""
    delimiter: str = ";"
    sheets: tuple[list[list[object]], ...] = ()

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Yield each row that is not empty, with its number as a spreadsheet shows it."""
        for number, raw in self.uncleaned_rows():
            cells = [clean_cell(value) for value in raw]
            if any(cell != "" for cell in cells):
                yield number, cells

    @property
    def parts(self) -> list["Table"]:
        """Each sheet as a table of its own. A text file is one part."""
        return [replace(self, sheets=(sheet,)) for sheet in self.sheets] or [self]

    def uncleaned_rows(self) -> Iterator[tuple[int, Sequence[object]]]:
        """Yield all rows with their cells as the file has them.

        This suits a reader that needs a few of many columns, or a workbook's times of day.
        """
        if self._excess:
            raise self._excess
        return self._raw_rows()

    @cached_property
    def _excess(self) -> Refusal | None:
        """The refusal for too many rows or columns, if any.

        They are counted on the text, so that a refusal does not wait for the rows before it.
        """
        text = self.text
        lines = (text.count("\n") or text.count("\r")) + (not text.endswith(("\n", "\r")))
        if max(lines, *map(len, self.sheets), 0) > MAX_ROWS:
            return _too_many_rows(self.name)
        # A line with too many columns covers a multiple of their limit.
        end = 0
        for at in range(0, len(text), MAX_COLUMNS):
            if at >= end:
                start = max(text.rfind(mark, end, at) for mark in "\r\n") + 1
                end = line_end.start() if (line_end := _LINE_END.search(text, at)) else len(text)
                if text.count(self.delimiter, start, end) >= MAX_COLUMNS:
                    cause = _("{name} has more than {limit} columns.")
                    return Refusal(
                        cause.format(name=self.name, limit=MAX_COLUMNS), code="too_many_columns"
                    )
        return None

    def _raw_rows(self) -> Iterator[tuple[int, list[object] | list[str]]]:
        for sheet in self.sheets:
            yield from enumerate(sheet, 1)
        number = 0
        try:
            for number, row in enumerate(_csv_rows(self.text, self.delimiter), 1):
                yield number, row
        except csv.Error:
            cause = _("{name}, row {number}: the row cannot be read. Is a quotation mark open?")
            raise Refusal(
                cause.format(name=self.name, number=number + 1), code="unreadable_row"
            ) from None


def read_limited(path: Path) -> bytes:
    """Read a file up to one byte beyond the size limit, so that its excess can be refused."""
    try:
        with path.open("rb") as file:
            size = min(path.stat().st_size or 2**62, MAX_MEGABYTES * 10**6)
            return file.read(size + 1)
    except OSError as error:
        raise unreadable(path, error) from None


def open_table(content: bytes, name: str) -> Table:
    """Open a CSV file, a workbook or an archive with one of them, whatever its name says."""
    if len(content) > MAX_MEGABYTES * 10**6:
        raise Refusal(
            _("{name} is larger than {limit} MB.").format(name=name, limit=MAX_MEGABYTES),
            code="file_too_large",
        )
    if content.startswith((_ARCHIVE, _EMPTY_ARCHIVE)):
        content = _unpack(content, name)
    if content.startswith((_ARCHIVE, _OLD_WORKBOOK)):
        return Table(name, sheets=_read_workbook(content, name))
    text = decode(content).rstrip("\x00\x1a")
    if "\x00" in text or text.startswith("%PDF"):
        raise _not_a_table(name)
    if not text or text.isspace():
        raise Refusal(f"{name}: " + _("The file is empty."), code="empty_file")
    return Table(name, text, _delimiter(text))


def _not_a_table(name: str) -> Refusal:
    return Refusal(
        _("{name} is neither a CSV file nor a workbook, or is damaged.").format(name=name),
        code="not_a_table",
    )


def _unpack(content: bytes, name: str, *, nested: bool = False) -> bytes:
    """A workbook as it is, or the one file that a plain archive holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > MAX_UNPACKED_MEGABYTES * 10**6:
                cause = _("{name} is larger than {limit} MB once unpacked.")
                raise Refusal(
                    cause.format(name=name, limit=MAX_UNPACKED_MEGABYTES), code="file_too_large"
                )
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return content
            tables = [
                member
                for member in members
                if member.filename.lower().endswith(SUFFIXES)
                and not Path(member.filename).name.startswith(".")
            ]
            if len(tables) != 1 or nested:
                raise Refusal(
                    _("{name} must hold exactly one table.").format(name=name), code="not_one_table"
                )
            inner = archive.read(tables[0])
    except (*DAMAGE, ValueError):
        raise _not_a_table(name) from None
    return _unpack(inner, name, nested=True) if inner.startswith(_ARCHIVE) else inner


def _too_many_rows(name: str) -> Refusal:
    return Refusal(
        _("{name} has more than {limit} rows.").format(name=name, limit=MAX_ROWS),
        code="too_many_rows",
    )


def _read_workbook(content: bytes, name: str) -> tuple[workbooks.Sheet, ...]:
    try:
        return workbooks.read_sheets(content, most_rows=MAX_ROWS, most_cells=MAX_WORKBOOK_CELLS)
    except workbooks.TooManyRows:
        raise _too_many_rows(name) from None
    except workbooks.TooManyCells:
        cause = _("{name} spans more than {limit} cells. Save it as CSV.")
        raise Refusal(
            cause.format(name=name, limit=MAX_WORKBOOK_CELLS), code="too_many_cells"
        ) from None
    except (CalamineError, *DAMAGE, ValueError):
        raise _not_a_table(name) from None


def _csv_reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines(text: str) -> Iterator[str]:
    for line in re.finditer(r"[^\r\n]*(?:\r\r?\n|\r|\n)|[^\r\n]+", text):
        yield line[0].replace("\r\r\n", "\n")


def _csv_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Parse CSV, lenient about quotation marks unless a stray one would swallow the rows below."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(text):
            taken.append(line)
            yield line

    for row in _csv_reader(lines(), delimiter):
        if len(taken) > 1:
            next(_csv_reader(taken, delimiter, strict=True))
        taken.clear()
        yield row


def _delimiter(text: str) -> str:
    """Guess the delimiter.

    A comma counts only where nothing else splits the rows, as it also occurs in numbers.
    """
    if hint := re.match(r'"?sep=([;,|\t])', text):
        return hint[1]

    def split_rows(delimiter: str) -> int:
        rows = _csv_reader(_lines(text[:100_000]), delimiter)
        try:
            return sum(len(row) > 1 for row in islice(rows, 50))
        except csv.Error:
            return 0

    counts = {delimiter: split_rows(delimiter) for delimiter in ";\t|,"}
    best = max(";\t|", key=lambda delimiter: counts[delimiter])
    return best if counts[best] * 2 > counts[","] else ","


def fault_in(cell: Cell) -> str:
    """Say what is wrong with a cell that holds a spreadsheet's error. Empty for any other."""
    if cell == workbooks.UNCALCULATED:
        return _("The formula has no result. Open the file in a spreadsheet, and save it again.")
    if isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell):
        return _("The spreadsheet shows the error “{value}” here.").format(value=cell)
    return ""


def clean_cell(value: object) -> Cell:
    """Turn a raw cell into a date, a decimal, or text without invisible characters."""
    if isinstance(value, str) and _TIDY.fullmatch(value):
        return value
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 10**15:
        # A workbook stores floats; 15 digits are what the spreadsheet showed.
        shown = Decimal(format(Decimal(f"{value:.15g}"), "f"))
        return shown if decimals_of(shown) <= MAX_DECIMALS else shortest(shown, MAX_DECIMALS)
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(value))).split())
    # Spreadsheets keep leading zeros as ="007" or '007.
    guarded = re.fullmatch(r"""="([^"]*)"|'([-+=@0-9][^']*)""", text)
    return (guarded[1] or guarded[2] or "") if guarded else text
