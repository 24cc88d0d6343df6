"""The lists that online banking exports. Columns are found by title, or assigned by staff."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import islice

from billing.formats.sepa import compact
from billing.formats.statements import columns as col
from billing.formats.statements import values
from billing.formats.statements.columns import COLUMNS
from billing.formats.statements.values import BadStatement, Statement, Transaction
from common.core.columns import (
    HEADER_WITHIN_ROWS,
    Column,
    ColumnsUnclear,
    Header,
    Mapping,
    as_text,
    is_labelled_total,
    joined,
)
from common.core.spelling import fold, read_dates, read_number
from common.core.tables import Cell, Table, fault_in
from common.core.text import gettext as _

DEBIT_MARKS = ("s", "soll", "d", "dbit", "debit", "belastung", "ausgang", "-")
CREDIT_MARKS = ("h", "haben", "c", "crdt", "credit", "gutschrift", "eingang", "+", "")
PENDING = ("vorgemerkt", "pending", "offen")
SUMMARIES = (
    "kontostand",
    "saldo",
    "endsaldo",
    "anfangssaldo",
    "alterkontostand",
    "neuerkontostand",
)

Places = dict[Column, list[int]]


class UnknownTitles(BadStatement, ColumnsUnclear):
    """No row of a table has the titles of a bank's list, so staff must assign the columns."""


@dataclass(frozen=True)
class _Row:
    number: int
    cells: dict[Column, Cell]

    def text(self, column: Column) -> str:
        return " ".join(as_text(self.cells.get(column, "")).split())

    def error(self, cause: str) -> BadStatement:
        return BadStatement(_("Row {row}: {cause}").format(row=self.number, cause=cause))

    def cents(self, column: Column) -> int | None:
        cell = self.cells.get(column, "")
        spelled = read_number(cell) if isinstance(cell, str) else None
        value = cell if isinstance(cell, Decimal) else spelled and spelled.as_thousands
        if value is None and cell != "":
            raise self.error(_("“{value}” is not an amount.").format(value=str(cell)[:40]))
        return None if value is None else values.cents_of(str(value))

    def day(self, orders: set[str]) -> date:
        """The row's booking day.

        `orders` are those of day and month that the file's other dates prove.
        """
        days = read_dates(self.text(col.DAY))
        if len(set(days.values())) == 1:
            return min(days.values())
        if days and len(orders) == 1:
            return days[min(orders)]
        cause = _("“{value}” is not a date. Write it like 31.12.2021.")
        raise self.error(cause.format(value=self.text(col.DAY)[:40]))

    @property
    def is_debit(self) -> bool:
        mark = fold(self.text(col.SIDE)) or self.text(col.SIDE)
        if mark not in DEBIT_MARKS + CREDIT_MARKS:
            cause = _("“{value}” is not one of {expected}.")
            raise self.error(cause.format(value=self.text(col.SIDE)[:40], expected="S, H"))
        return mark in DEBIT_MARKS


def read_table(table: Table, mapping: Mapping | None = None) -> list[Statement]:
    """Read a bank's list as one statement for each bank account in it."""
    header, places = _layout(table, mapping)
    if len(table.sheets) > 1:
        lists = (part for part in table.parts if _holds_entries(part, header, places))
        table = replace(table, sheets=tuple(part.sheets[0] for part in lists))
        header, places = _layout(table, mapping)
    rows = table.rows()
    above = " ".join(str(cell) for _n, cells in islice(rows, header.at) for cell in cells)
    named = re.search(r"\bDE\d\d(?: ?\d){18}", above)
    by_account: dict[str, list[_Row]] = {}
    for row in _rows(rows, header.cells, places):
        account = compact(row.text(col.ACCOUNT) or (named[0] if named else ""))
        by_account.setdefault(account, []).append(row)
    return [_statement(account, own_rows) for account, own_rows in by_account.items()] or [
        Statement()
    ]


def _layout(table: Table, mapping: Mapping | None) -> tuple[Header, Places]:
    if mapping:
        return Header.of(table, COLUMNS), {column: mapping.places(column) for column in COLUMNS}
    return find_header(table)


def _holds_entries(sheet: Table, header: Header, places: Places) -> bool:
    """Whether a sheet has the titles, or a row with a day and an amount. Any other holds notes."""
    amounts = [at for column in (col.AMOUNT, col.CREDIT, col.DEBIT) for at in places[column]]

    def is_entry(cells: list[Cell]) -> bool:
        has_amount = any(read_number(as_text(joined(cells, [at]))) for at in amounts)
        return has_amount and bool(read_dates(as_text(joined(cells, places[col.DAY]))))

    return any(cells == header.cells or is_entry(cells) for _number, cells in sheet.rows())


def find_header(table: Table) -> tuple[Header, Places]:
    """Find the row of titles and the place of each known column in it."""
    for position, (number, cells) in enumerate(islice(table.rows(), HEADER_WITHIN_ROWS)):
        titles = [re.sub(r"(in)?(eur|euro)$", "", fold(str(cell))) for cell in cells]
        places = {c: [titles.index(t) for t in c.aliases.split() if t in titles] for c in COLUMNS}
        if "vertragsnummer" in titles:
            raise BadStatement(_("This is a list of payments. Import it as that."))
        if places[col.DAY] and places[col.PURPOSE] and (places[col.AMOUNT] or places[col.CREDIT]):
            return Header(position, number, cells), {c: best[:1] for c, best in places.items()}
    raise UnknownTitles(
        _("It is no bank statement: no row names a booking day, amount and purpose.")
    )


def _rows(
    rows: Iterator[tuple[int, list[Cell]]], header: list[Cell], places: Places
) -> Iterator[_Row]:
    width = max(index for index, cell in enumerate(header) if cell != "") + 1
    # Older Volksbank lists leave the column for S and H untitled.
    untitled = [at + 1 for at in places[col.AMOUNT] if header[at + 1 : at + 2] == [""]]
    for number, cells in rows:
        row = _Row(number, {column: joined(cells, at) for column, at in places.items() if at})
        if cells == header or (_is_summary(cells) and not _is_payment(row)):
            continue
        if is_labelled_total(cells) and not read_dates(row.text(col.DAY)):
            continue
        for column, cell in row.cells.items():
            if cause := fault_in(cell):
                place = _("Row {row}, column “{column}”: {cause}")
                raise BadStatement(place.format(row=number, column=column.title, cause=cause))
        if len(cells) < width or any(cell != "" for cell in cells[len(header) :]):
            raise row.error(_("It has other columns than the header. Is the file cut off?"))
        if not places[col.SIDE] and fold(str(joined(cells, untitled))) in ("s", "soll"):
            row.cells[col.SIDE] = "S"
        yield row


def _is_summary(cells: list[Cell]) -> bool:
    filled = [fold(str(cell)) for cell in cells if cell != ""]
    is_footnote = str(cells[0]).startswith("*")
    return is_footnote or (len(filled) <= 6 and any(cell in SUMMARIES for cell in filled))


def _is_payment(row: _Row) -> bool:
    """Whether a row that looks like a summary is a payment with "Saldo" as its purpose."""
    parties = (col.NAME, col.PAYER, col.PAYEE, col.IBAN)
    return fold(row.text(col.PURPOSE)) in SUMMARIES and any(map(row.text, parties))


def _statement(account: str, rows: list[_Row]) -> Statement:
    def is_pending(row: _Row) -> bool:
        return any(word in fold(row.text(col.STATUS) + row.text(col.DAY)) for word in PENDING)

    spellings = (read_dates(row.text(col.DAY)) for row in rows)
    orders = {min(days) for days in spellings if len(days) == 1} - {""}
    booked = [(_transaction(r, orders), r.cents(col.BALANCE)) for r in rows if not is_pending(r)]
    statement = Statement(account, pending=len(rows) - len(booked))
    if booked:
        statement.entries = [transaction for transaction, _balance in booked]
        if _is_newest_first(booked):
            booked, statement.entries = booked[::-1], statement.entries[::-1]
        (first, after_first), (last, closing) = booked[0], booked[-1]
        if after_first is not None and closing is not None:
            statement.opening_cents, statement.closing_cents = after_first - first.cents, closing
            statement.closed_on = last.day
    return statement


def _is_newest_first(booked: list[tuple[Transaction, int | None]]) -> bool:
    (top, top_balance), (bottom, bottom_balance) = booked[0], booked[-1]
    if top.day != bottom.day or top_balance is None or bottom_balance is None:
        return top.day > bottom.day
    return top_balance - bottom_balance == sum(entry.cents for entry, _balance in booked[:-1])


def _transaction(row: _Row, orders: set[str]) -> Transaction:
    values.require_euros(row.text(col.CURRENCY))
    cents = row.cents(col.AMOUNT)
    if cents is None:
        credit, debit = row.cents(col.CREDIT), row.cents(col.DEBIT)
        if credit is None and debit is None:
            raise row.error(_("The amount is missing."))
        cents = abs(credit or 0) - abs(debit or 0)
    cents = -abs(cents) if row.is_debit else cents
    tagged, text = values.tagged_parts(row.text(col.PURPOSE)), row.text(col.TEXT)
    stated = row.text(col.ORIGINAL) or tagged.get("OAMT", "")
    original = values.original_of(cents, stated, [row.text(col.CHARGES) or tagged.get("COAM", "")])
    is_return = bool(original or values.RETURN_WORDS.search(text))
    return Transaction(
        day=row.day(orders),
        cents=cents,
        iban=values.iban_of(row.text(col.BANK_CODE), row.text(col.IBAN)),
        name=row.text(col.NAME) or row.text(col.PAYER if cents > 0 else col.PAYEE),
        purpose=tagged["SVWZ"],
        text=text,
        end_to_end=values.reference(row.text(col.END_TO_END) or tagged.get("EREF", "")),
        mandate=row.text(col.MANDATE) or tagged.get("MREF", ""),
        batch=values.reference(row.text(col.BATCH) or tagged.get("KREF", "")),
        is_return=is_return,
        is_reversal="storno" in fold(text),
        reason=values.reason_in(row.text(col.PURPOSE)) if is_return else "",
        original_cents=original,
    )
