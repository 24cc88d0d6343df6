"""A batch of bookings in DATEV's EXTF format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from anyascii import anyascii

from billing.formats.datev_columns import COLUMNS
from billing.formats.spreadsheet import as_text
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.periods import Period, year_around
from common.core.text import gettext as _
from common.core.text import show_date

MOST_ROWS = 99_999


@dataclass(frozen=True)
class Client:
    """The supplier as DATEV knows it: adviser and client number, fiscal year and chart."""

    adviser: int
    number: int
    year_starts: str
    account_length: int
    chart: str


@dataclass(frozen=True)
class Row:
    """One booking: an amount with its debit and its credit account."""

    day: date
    cents: int
    debit: int
    credit: int
    voucher: str
    text: str


def fiscal_year(client: Client, period: Period) -> Period:
    """The fiscal year that a period lies in. Refuses a period that reaches into a second one.

    A row's date has no year, so a file cannot cover two.
    """
    if period.end < period.start:
        raise Refusal(_("The end lies before the start."), code="end_before_start", field="end")
    year = year_around(period.start, client.year_starts)
    if period.end > year.end:
        cause = _("A DATEV file covers one fiscal year at most. This one ends on {day}.")
        raise Refusal(cause.format(day=show_date(year.end)), code="beyond_fiscal_year", field="end")
    return year


def write_batch(client: Client, period: Period, rows: Sequence[Row], created_at: datetime) -> bytes:
    """Write a period's bookings as an EXTF file in Windows-1252."""
    if len(rows) > MOST_ROWS:
        cause = _(
            "These days have {count} bookings, and a DATEV file takes 99,999. Choose fewer days."
        )
        raise Refusal(cause.format(count=len(rows)), code="too_many_bookings")
    start, first, last = (
        f"{d:%Y%m%d}" for d in (fiscal_year(client, period).start, period.start, period.end)
    )
    header = (
        f'"EXTF";700;21;"Buchungsstapel";13;{created_at:%Y%m%d%H%M%S}000;;"RE";"";"";'
        f"{client.adviser};{client.number};{start};{client.account_length};{first};{last};"
        f'"Waerme";"";1;0;0;"EUR";;"";;;"{client.chart}";;;"";""'
    )
    lines = (header, ";".join(name for name, _is_text in COLUMNS), *map(_line, rows))
    return "".join(f"{line}\r\n" for line in lines).encode("cp1252")


def _line(row: Row) -> str:
    given = {
        1: str(to_euros(row.cents)).replace(".", ","),
        2: "S",
        7: str(row.debit),
        8: str(row.credit),
        10: f"{row.day:%d%m}",
        11: voucher_cell(row.voucher),
        14: text_cell(row.text),
        114: "0",
    }
    cells = ((given.get(number, ""), text) for number, (_name, text) in enumerate(COLUMNS, 1))
    return ";".join(
        '"{}"'.format(cell.replace('"', '""')) if text else cell for cell, text in cells
    )


def voucher_cell(voucher: str) -> str:
    """A voucher number as a file holds it."""
    return re.sub(r"[^A-Za-z0-9$&%*+/-]", "", anyascii(voucher)).lstrip("+-")[:36]


def text_cell(text: str) -> str:
    """A booking's text as a file holds it."""
    return as_text("".join(map(_in_cp1252, text)))[:60]


def _in_cp1252(char: str) -> str:
    return char if char.encode("cp1252", "ignore") else anyascii(char)
