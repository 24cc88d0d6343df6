"""MT940 with the German banks' subfields.

The mt-940 package needs options to get reversals right, and takes a file that is cut off.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from billing.formats.statements import values
from billing.formats.statements.values import BadStatement, Statement, Transaction
from common.core.periods import month_end
from common.core.text import gettext as _

FIELD = re.compile(r"^:(\d\d[A-Z]?|NS):", re.MULTILINE)
BALANCE = re.compile(r"([CD])(\d{6})([A-Z]{3})([\d,]{1,15})", re.ASCII)
LINE = re.compile(
    r"(\d{6})(\d{4}| {4})?(R?[CD])[A-Z]?([\d,]{1,15})[A-Z][A-Z0-9 ]{3}(.*?)(//.*)?$", re.ASCII
)
PURPOSE = (*range(20, 30), *range(60, 64))
_ISO = "AC01 AC04 AC06 AG01 AG02 AM04 AM05 BE04 MD01 MD02 FF01 MD06 MD07 MS03 RC01 TM01 RR01 SL01"
REASONS = {str(number): code for number, code in enumerate(_ISO.split(), 901)}


def read_mt940(text: str) -> list[Statement]:
    """Read the statements in an MT940 file. Refuses one that lacks a balance."""
    statements: list[Statement] = []
    fields = list(_fields(text))
    for position, (tag, value) in enumerate(fields):
        if tag == "20" or not statements:
            statements.append(Statement())
        statement = statements[-1]
        if tag == "25":
            code, _slash, number = value.strip().removesuffix("EUR").rpartition("/")
            statement.account = values.iban_of(code, number.strip())
        elif tag.startswith("60") and statement.opening_cents is None:
            statement.opening_cents, _day = _balance(value)
        elif tag.startswith("62"):
            statement.closing_cents, statement.closed_on = _balance(value)
        elif tag == "61":
            after = dict(fields[position + 1 : position + 2])
            statement.entries.append(_transaction(value, after.get("86", "")))
            statement.closing_cents = None
    if any(None in (parsed.opening_cents, parsed.closing_cents) for parsed in statements):
        raise BadStatement(
            _("A statement in it lacks its opening or closing balance. Is it cut off?")
        )
    return statements


def _fields(text: str) -> Iterator[tuple[str, str]]:
    text = re.sub(r"\r\n?|@@", "\n", text).replace("{4:", "\n")
    _head, *parts = FIELD.split(text)
    for tag, value in zip(parts[::2], parts[1::2], strict=True):
        yield tag, re.sub(r"\n-(\}.*|\s*)\Z", "", value, flags=re.DOTALL).strip("\n")


def _unreadable(value: str) -> BadStatement:
    return BadStatement(_("The field “{value}” cannot be read.").format(value=value[:60]))


def _date(text: str) -> date:
    """Read a date as YYMMDD, taking the month's last day for one beyond it.

    Banks give interest and fees a value date of 30 February.
    """
    year, month, day = (int(text[start : start + 2]) for start in (0, 2, 4))
    if not (1 <= month <= 12 and 1 <= day <= 31):
        raise _unreadable(text)
    last = month_end(date(2000 + year, month, 1))
    return last.replace(day=min(day, last.day))


def _balance(value: str) -> tuple[int, date]:
    parts = BALANCE.fullmatch(value.strip())
    if parts is None or "," not in parts[4]:
        raise _unreadable(value)
    values.require_euros(parts[3])
    return values.cents_of(parts[4]) * (1 if parts[1] == "C" else -1), _date(parts[2])


def _booking_day(value_day: date, month_day: str) -> date:
    """The booking day for a month and day. They have no year, so it is nearest the value date."""
    days = []
    for year in range(value_day.year - 1, value_day.year + 2):
        with suppress(ValueError):
            days.append(date(year, int(month_day[:2]), int(month_day[2:])))
    return min(days, key=lambda day: abs(day - value_day), default=value_day)


def _transaction(line: str, information: str) -> Transaction:
    parts = LINE.match(line.partition("\n")[0])
    if parts is None:
        raise _unreadable(line)
    cents = values.cents_of(parts[4]) * (1 if parts[3] in ("C", "RD") else -1)
    code, fields = _subfields(information)
    purpose = "".join(fields.get(key, "") for key in PURPOSE)
    tagged, text = values.tagged_parts(purpose), fields.get(0, "")
    is_return = code in values.RETURN_CODES or bool(values.RETURN_WORDS.search(text))
    original = values.original_of(cents, tagged.get("OAMT", ""), [tagged.get("COAM", "")])
    reason = values.reason_in(purpose) or REASONS.get(fields.get(34, "").strip(), "")
    return Transaction(
        day=_booking_day(_date(parts[1]), parts[2] or ""),
        cents=cents,
        iban=values.iban_of(fields.get(30, "").strip(), fields.get(31, "").strip()),
        name=(fields.get(32, "") + fields.get(33, "")).strip(),
        purpose=tagged["SVWZ"],
        text=text,
        end_to_end=values.reference(tagged.get("EREF", "")),
        mandate=tagged.get("MREF", ""),
        batch=values.reference(tagged.get("KREF") or parts[5].removeprefix("KREF+")),
        is_return=is_return,
        is_reversal=parts[3].startswith("R"),
        reason=reason if is_return else "",
        original_cents=original if is_return else None,
    )


def _subfields(information: str) -> tuple[str, dict[int, str]]:
    """The transaction code, and the subfields by number. A field without any is all purpose."""
    joined = information.replace("\n", "")
    head = re.match(r"(\d{3})([^\w\s])\d\d", joined, re.ASCII)
    if head is None:
        return "", {20: " ".join(information.split())}
    _code, *parts = re.split(rf"{re.escape(head[2])}([0-9]{{2}})", joined)
    return head[1], {int(key): value for key, value in zip(parts[::2], parts[1::2], strict=True)}
