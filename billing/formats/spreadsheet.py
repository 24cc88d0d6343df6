"""CSV as German Excel opens it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

_FORMULA_START = re.compile(r'(?:^|[,;])[ "]*(?=[=+\-@＝＋－＠])')


def as_text(value: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, whichever separator it splits at."""
    printable = "".join(char if char.isprintable() else " " for char in value)
    return _FORMULA_START.sub(r"\g<0>'", " ".join(printable.split()))


def write_csv(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """Write a table line by line, with a BOM, semicolons, and German dates and numbers."""
    yield codecs.BOM_UTF8 + _line(titles)
    yield from map(_line, rows)


def _line(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(map(_cell, cells))
    return line.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Decimal | int):
        return f"{Decimal(value):f}".replace(".", ",")
    return "" if value is None else as_text(str(value))
