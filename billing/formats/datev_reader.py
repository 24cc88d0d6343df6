"""Reads back a batch of bookings that `datev` has written."""

import csv
import io
import re
from dataclasses import dataclass
from datetime import date

from billing.formats.datev import Row
from billing.formats.datev_columns import COLUMNS
from common.core.decoding import decode
from common.core.errors import Refusal
from common.core.periods import Period
from common.core.text import gettext as _

LAST_FILLED_COLUMN = 114
_AMOUNT = re.compile(r"(\d{1,12})(?:,(\d{1,2}))?", re.ASCII)
_NUMBER = re.compile(r"\d{1,9}", re.ASCII)


@dataclass(frozen=True)
class Batch:
    """A DATEV file: whose it is, and its rows."""

    adviser: int
    client: int
    account_length: int
    chart: str
    rows: list[Row]


def read_batch(content: bytes) -> Batch:
    """Read an EXTF file. Refuses one that is damaged or not written by us."""
    text = io.StringIO(decode(content).replace("\0", ""), newline="")
    reader = csv.reader(text, delimiter=";", strict=True)
    lines = ([" ".join(cell.split()) for cell in line] for line in reader if "".join(line).strip())
    try:
        head = next(lines, [])
        if head[:1] != ["EXTF"] or head[3:4] != ["Buchungsstapel"]:
            raise Refusal(
                _("This is neither a bank file nor a DATEV file as the portal writes them."),
                code="unknown_file",
            )
        if head[16] != "Waerme":
            raise Refusal(_("This DATEV file was not written by the portal."), code="foreign_file")
        period = Period(date.fromisoformat(head[14]), date.fromisoformat(head[15]))
        adviser, client, length = (_number(head[at]) for at in (10, 11, 13))
        if next(lines, [""])[0] != COLUMNS[0][0]:
            raise ValueError
        rows = [_row(line, period) for line in lines]
        return Batch(adviser, client, length, head[26].zfill(2), rows)
    except (csv.Error, ValueError, IndexError):
        cause = _("Line {line} of this DATEV file is damaged. Upload it as the portal wrote it.")
        raise Refusal(cause.format(line=reader.line_num), code="damaged_file") from None


def _row(cells: list[str], period: Period) -> Row:
    amount = _AMOUNT.fullmatch(cells[0])
    if amount is None or cells[1] != "S" or cells[LAST_FILLED_COLUMN - 1] != "0":
        raise ValueError
    cents = int(amount[1] + (amount[2] or "").ljust(2, "0"))
    debit, credit = _number(cells[6]), _number(cells[7])
    return Row(_day(cells[9], period), cents, debit, credit, cells[10][:36], cells[13][:60])


def _number(cell: str) -> int:
    if not _NUMBER.fullmatch(cell):
        raise ValueError
    return int(cell)


def _day(cell: str, period: Period) -> date:
    """A row's day, which takes its year from the file's period."""
    day, month = divmod(_number(cell), 100)
    is_next_year = (month, day) < (period.start.month, period.start.day)
    dated = date(period.start.year + is_next_year, month, day)
    if dated not in period:
        raise ValueError
    return dated
