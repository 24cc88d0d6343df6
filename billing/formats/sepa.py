"""What SEPA asks of names, references, accounts and days."""

import re
import unicodedata
from collections.abc import Container
from datetime import date
from functools import cache

from anyascii import anyascii

from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import gettext as _

NAME, PURPOSE = 70, 140
OUTSIDE_EEA = {
    "AD",
    "AL",
    "CH",
    "GB",
    "GG",
    "GI",
    "IM",
    "JE",
    "MC",
    "MD",
    "ME",
    "MK",
    "RS",
    "SM",
    "VA",
}
"""The SEPA countries outside the EEA. Banks there need the payer's address."""
_GERMAN = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "&": "+"}
)
_FOREIGN = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")
_IDENTIFIER = re.compile(r"[A-Za-z0-9?:().,'+-]+(/[A-Za-z0-9?:().,'+-]+)*")


def text(value: str, longest: int) -> str:
    """A text in the characters that every bank takes, cut to `longest`."""
    plain = anyascii(unicodedata.normalize("NFC", value).translate(_GERMAN))
    return " ".join(_FOREIGN.sub(" ", plain).split())[:longest].strip()


def require_name(name: str) -> str:
    """A name as banks take it. Refuses one of which no letter or digit is left."""
    plain = text(name, NAME)
    if not any(char.isalnum() for char in plain):
        raise Refusal(
            _("A bank cannot take the name “{name}”. It needs letters.").format(name=name),
            code="invalid_name",
        )
    return plain


def require_identifier(value: str) -> str:
    """Return a reference unchanged, or refuse it if SEPA does not allow it."""
    if len(value) > 35 or not _IDENTIFIER.fullmatch(value):
        cause = _(
            "“{value}” is no SEPA reference: it takes up to 35 letters, digits and - . , + ? : ( ) "
            "without umlauts or spaces, and single slashes within."
        )
        raise Refusal(cause.format(value=value), code="invalid_reference")
    return value


def compact(iban: str) -> str:
    """An IBAN without spaces and in capitals."""
    return "".join(iban.split()).upper()


def require_iban(typed: str) -> str:
    """A typed IBAN in compact form. Refuses one that is invalid or outside the SEPA area."""
    from schwifty import IBAN  # Loads its bank registry, which no other page needs.

    iban = IBAN(compact(typed), allow_invalid=True)
    if not (iban.isascii() and iban.is_valid):
        raise Refusal(
            _("This IBAN is not valid. Check it for a typing error."),
            code="invalid_iban",
            field="iban",
        )
    if not (iban.in_sepa_zone or iban.country_code in OUTSIDE_EEA):
        raise Refusal(
            _("This account lies outside the SEPA area."), code="outside_sepa", field="iban"
        )
    return str(iban)


def masked(iban: str) -> str:
    """An IBAN with only its first and last four characters shown."""
    return f"{iban[:4]} … {iban[-4:]}"


def is_creditor_id(value: str) -> bool:
    """Whether a text is a valid SEPA creditor id.

    The check digits leave out the business code, which the creditor may choose.
    """
    parts = re.fullmatch(r"([A-Z]{2})([0-9]{2})[A-Z0-9]{3}([A-Z0-9]{1,28})", value)
    if not parts or (parts[1] == "DE" and not re.fullmatch("[0-9]{11}", parts[3])):
        return False
    digits = "".join(str(int(char, 36)) for char in f"{parts[3]}{parts[1]}00")
    return 98 - int(digits) % 97 == int(parts[2])


def bank_day(day: date, after_days: int = 0) -> date:
    """The first day on which banks settle, from this one or from so many of theirs after it."""
    for _count in range(after_days):
        day = bank_day(day + DAY)
    while day.weekday() > 4 or day in _closed() or (day.month, day.day) in ((12, 24), (12, 31)):
        day += DAY
    return day


@cache
def _closed() -> Container[date]:
    import holidays  # Slow to load.

    return holidays.financial_holidays("XECB")
