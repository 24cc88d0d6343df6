"""The lists that online banking exports. Columns are found by their titles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, islice

from billing.formats.sepa import compact
from billing.formats.statements import values
from billing.formats.statements.values import BadStatement, Statement, Transaction
from common.core.spelling import fold, read_dates, read_number
from common.core.tables import Cell, Table
from common.core.text import gettext as _

TITLES = {
    "day": "buchungstag buchungsdatum buchung datum bookingdate date valutadatum wertstellung",
    "cents": "betrag umsatz amount",
    "debit": "soll belastung",
    "credit": "haben gutschrift",
    "side": "sollhaben sh",
    "account": "ibanauftragskonto auftragskonto ibankontoinhaber eigeneiban",
    "iban": "ibanzahlungsbeteiligter kontonummeriban ibankontonummer partneriban "
    "ibanauftraggeberempfaenger gegeniban iban kontonummer",
    "code": "blz",
    "name": "namezahlungsbeteiligter beguenstigterzahlungspflichtiger auftraggeberempfaenger "
    "beguenstigterauftraggeber empfaengerzahlungspflichtiger auftraggeberbeguenstigter partnername "
    "name",
    "payer": "zahlungspflichtiger auftraggeber sender",
    "payee": "zahlungsempfaengerin zahlungsempfaenger empfaenger",
    "purpose": "verwendungszweck vorgangverwendungszweck paymentreference buchungstext",
    "text": "buchungstext umsatzart umsatztyp vorgang",
    "end_to_end": "kundenreferenzendtoend endtoendreferenz endtoendid kundenreferenz",
    "mandate": "mandatsreferenz",
    "batch": "sammlerreferenz",
    "original": "lastschriftursprungsbetrag ursprungsbetrag",
    "charges": "auslagenersatzruecklastschrift",
    "currency": "waehrung currency",
    "status": "info status",
    "balance": "saldonachbuchung saldo kontostand",
}
"""The better title first."""
HEADER_WITHIN_ROWS = 50
PENDING = ("vorgemerkt", "pending", "offen")
SUMMARIES = (
    "kontostand",
    "saldo",
    "endsaldo",
    "anfangssaldo",
    "alterkontostand",
    "neuerkontostand",
)


@dataclass(frozen=True)
class _Row:
    number: int
    cells: dict[str, Cell]

    def text(self, name: str) -> str:
        return " ".join(str(self.cells.get(name, "")).split())

    def error(self, cause: str) -> BadStatement:
        return BadStatement(_("Row {row}: {cause}").format(row=self.number, cause=cause))

    def cents(self, name: str) -> int | None:
        cell = self.cells.get(name, "")
        spelled = read_number(cell) if isinstance(cell, str) else None
        value = cell if isinstance(cell, Decimal) else spelled and spelled.as_thousands
        if value is None and cell != "":
            raise self.error(_("“{value}” is not an amount.").format(value=str(cell)[:40]))
        return None if value is None else values.cents_of(str(value))

    @property
    def day(self) -> date:
        days = read_dates(self.text("day"))
        if len(set(days.values())) == 1:
            return min(days.values())
        cause = _("“{value}” is not a date. Write it like 31.12.2021.")
        raise self.error(cause.format(value=self.text("day")[:40]))


def read_table(table: Table) -> list[Statement]:
    rows = table.rows()
    head = list(islice(rows, HEADER_WITHIN_ROWS))
    position, columns = _header(head)
    above = " ".join(str(cell) for _number, cells in head[:position] for cell in cells)
    named = re.search(r"\bDE\d\d(?: ?\d){18}", above)
    by_account: dict[str, list[_Row]] = {}
    for row in _rows(chain(head[position + 1 :], rows), head[position][1], columns):
        account = compact(row.text("account") or (named[0] if named else ""))
        by_account.setdefault(account, []).append(row)
    return [_statement(account, found) for account, found in by_account.items()] or [Statement()]


def _header(head: list[tuple[int, list[Cell]]]) -> tuple[int, dict[str, int]]:
    for position, (_number, cells) in enumerate(head):
        titles = [re.sub(r"(in)?(eur|euro)$", "", fold(str(cell))) for cell in cells]
        found = {name: [t for t in known.split() if t in titles] for name, known in TITLES.items()}
        columns = {name: titles.index(best[0]) for name, best in found.items() if best}
        if "vertragsnummer" in titles:
            raise BadStatement(_("This is a list of payments. Import it as that."))
        if {"day", "purpose"} <= set(columns) and {"cents", "credit"} & set(columns):
            if "side" not in columns and "" in titles[columns.get("cents", len(titles)) :][1:2]:
                columns["side"] = columns["cents"] + 1  # Older Volksbank lists leave it untitled.
            return position, columns
    raise BadStatement(
        _("It is no bank statement: no row names a booking day, amount and purpose.")
    )


def _rows(
    rows: Iterator[tuple[int, list[Cell]]], header: list[Cell], columns: dict[str, int]
) -> Iterator[_Row]:
    width = max(index for index, cell in enumerate(header) if cell != "") + 1
    for number, cells in rows:
        if cells == header or _is_summary(cells):
            continue
        row = _Row(number, {name: cells[at] for name, at in columns.items() if at < len(cells)})
        if len(cells) < width or any(cell != "" for cell in cells[len(header) :]):
            raise row.error(_("It has other columns than the header. Is the file cut off?"))
        yield row


def _is_summary(cells: list[Cell]) -> bool:
    filled = [fold(str(cell)) for cell in cells if cell != ""]
    is_footnote = str(cells[0]).startswith("*")
    return is_footnote or (len(filled) <= 6 and any(cell in SUMMARIES for cell in filled))


def _statement(account: str, rows: list[_Row]) -> Statement:
    def is_pending(row: _Row) -> bool:
        return any(word in fold(row.text("status") + row.text("day")) for word in PENDING)

    booked = [(_transaction(row), row.cents("balance")) for row in rows if not is_pending(row)]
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
    return top_balance - bottom_balance == sum(one.cents for one, _balance in booked[:-1])


def _transaction(row: _Row) -> Transaction:
    values.require_euros(row.text("currency"))
    cents = row.cents("cents")
    if cents is None:
        credit, debit = row.cents("credit"), row.cents("debit")
        if credit is None and debit is None:
            raise row.error(_("The amount is missing."))
        cents = abs(credit or 0) - abs(debit or 0)
    cents = -abs(cents) if fold(row.text("side")) in ("s", "soll") else cents
    tagged, text = values.tagged_parts(row.text("purpose")), row.text("text")
    stated = row.text("original") or tagged.get("OAMT", "")
    original = values.original_of(cents, stated, [row.text("charges") or tagged.get("COAM", "")])
    is_return = bool(original or values.RETURN_WORDS.search(text))
    return Transaction(
        day=row.day,
        cents=cents,
        iban=values.iban_of(row.text("code"), row.text("iban")),
        name=row.text("name") or row.text("payer" if cents > 0 else "payee"),
        purpose=tagged["SVWZ"],
        text=text,
        end_to_end=values.reference(row.text("end_to_end") or tagged.get("EREF", "")),
        mandate=row.text("mandate") or tagged.get("MREF", ""),
        batch=values.reference(row.text("batch") or tagged.get("KREF", "")),
        is_return=is_return,
        is_reversal="storno" in fold(text),
        reason=values.reason_in(row.text("purpose")) if is_return else "",
        original_cents=original,
    )
