"""A bank statement, whatever format it came in."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, InvalidOperation

from billing.formats.sepa import compact
from common.core.errors import Refusal
from common.core.text import gettext as _

MOST_CENTS = 10**13
NO_REFERENCE = {"", "NOTPROVIDED", "NONREF", "NICHT ANGEGEBEN", "NSCT"}
RETURN_CODES = {"108", "109", "159", "181", "184"}
"""The German banks' transaction codes for a returned debit or transfer."""
RETURN_WORDS = re.compile(r"R(Ü|UE?)CK(LAST|BELAST|(Ü|UE)BERW|LEIT|GABE)|RETOURE", re.IGNORECASE)
_KEYS = "EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|PURP"
_TAGGED = re.compile(rf"({_KEYS}|IBAN|BIC)\+")
_APPENDED = re.compile(r"\b(EREF|KREF|MREF|OAMT|COAM): ?(\S+)")
_REASON = re.compile(r"\b(?:A[CGM]|BE|FF|M[DS]|R[CR]|SL|TM)[01]\d\b")


class BadStatement(Refusal):
    """A file cannot be read as a bank statement."""


@dataclass(frozen=True, slots=True)
class Transaction:
    """One movement on a bank account, as a statement gives it."""

    day: date
    cents: int
    """The amount, positive if it came in."""
    iban: str = ""
    name: str = ""
    purpose: str = ""
    text: str = ""
    """The bank's name for this kind of entry."""
    end_to_end: str = ""
    mandate: str = ""
    batch: str = ""
    is_return: bool = False
    is_reversal: bool = False
    reason: str = ""
    original_cents: int | None = None
    """A return's amount without the banks' charges."""
    parts: tuple["Transaction", ...] = ()
    """The single transactions of a batch, if the bank lists them and they add up."""


@dataclass
class Statement:
    """One bank account's entries from a file, with the balances if the file gives them."""

    account: str = ""
    """An IBAN, a bare account number, or empty if the file does not say."""
    entries: list[Transaction] = field(default_factory=list)
    opening_cents: int | None = None
    closing_cents: int | None = None
    closed_on: date | None = None
    pending: int = 0
    member: str = ""
    """The name of the file that the statement stands in."""

    @property
    def difference_cents(self) -> int:
        """The change of balance that the entries do not explain. Zero if a balance is unknown."""
        if self.opening_cents is None or self.closing_cents is None:
            return 0
        return self.closing_cents - self.opening_cents - sum(entry.cents for entry in self.entries)

    def is_of(self, iban: str) -> bool:
        """Whether the statement can belong to this IBAN. One that names no account fits any."""
        account = compact(self.account).removesuffix("EUR")
        number = account.rpartition("/")[2].lstrip("0")
        return account in ("", iban) or (number.isdecimal() and number == iban[12:].lstrip("0"))


def cents_of(text: str) -> int:
    """Read an amount in euros, with a point or a comma, as cents. Refuses anything else."""
    try:
        cents = Decimal(text.strip().replace(",", ".")) * 100
        if abs(cents) < MOST_CENTS and cents % 1 == 0:
            return int(cents)
    except (InvalidOperation, ArithmeticError):
        pass
    raise BadStatement(_("“{value}” is not an amount.").format(value=text[:40]))


def require_euros(currency: str) -> None:
    if currency.strip().upper() not in ("", "EUR", "€", "EURO"):
        raise BadStatement(
            _("It has amounts in {currency}, not in euros.").format(currency=currency[:10])
        )


def reference(text: str) -> str:
    """A reference without outer spaces, or empty for a placeholder such as NOTPROVIDED."""
    return "" if text.strip().upper() in NO_REFERENCE else text.strip()


def iban_of(bank_code: str, number: str) -> str:
    """The IBAN for a German bank code and account number.

    An IBAN, or anything else, stays as it came, but without spaces and in capitals.
    """
    if not (re.fullmatch("[0-9]{8}", bank_code) and re.fullmatch("[0-9]{1,10}", number)):
        return compact(number)
    bban = f"{bank_code}{int(number):010}"
    return f"DE{98 - int(bban + '131400') % 97:02}{bban}"


def tagged_parts(purpose: str) -> dict[str, str]:
    """The references that German banks put into the purpose. `SVWZ` is the payer's own text."""
    head, *rest = _TAGGED.split(purpose.replace("MTLG:", "SVWZ+"))
    parts = dict(_APPENDED.findall(purpose))
    parts |= {key: value.strip() for key, value in zip(rest[::2], rest[1::2], strict=True)}
    own = " ".join(filter(None, (head.strip(), parts.get("SVWZ"))))
    return parts | {"SVWZ": own or purpose.strip()}


def original_of(cents: int, original: str, charges: Iterable[str]) -> int | None:
    """A return's amount before charges, from a stated original amount or else stated charges."""
    amounts = [_loose_cents(text) for text in (original, *charges)]
    return amounts[0] or (abs(cents) - sum(amounts) if sum(amounts) else None)


def _loose_cents(text: str) -> int:
    number = re.search(r"\d[\d.]{0,12},\d{0,2}|\d{1,10}(\.\d\d?)?", text)
    if number is None:
        return 0
    return cents_of(number[0].replace(".", "") if "," in number[0] else number[0])


def reason_in(text: str) -> str:
    """The first SEPA reason code in a text, such as AC04, or an empty text."""
    match = _REASON.search(text)
    return match[0] if match else ""
