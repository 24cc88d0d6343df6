"""Which claims a sum of money settles."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from common.core.spelling import fold

AHEAD = timedelta(days=14)
"""How long before its due day a payment is taken to be meant for an instalment."""
INVOICE_NUMBER = re.compile(r"\bRE[- ]?(\d{4})[- ]?(\d{6})\b", re.IGNORECASE)
MONTHS = "januar februar marz april mai juni juli august september oktober november dezember"
_MONTH_BY_NAME = {
    spelling: number
    for number, name in enumerate(MONTHS.split(), 1)
    for spelling in (name, name[:3])
} | {"maerz": 3, "mrz": 3, "sept": 9}
_MONTH_YEAR = re.compile(
    r"(?<![\d./-])(\d{1,2}) ?[./-] ?(20\d\d)(?![\d-])|(?<![\d/])(\d\d)/(\d\d)(?![\d/])"
)
_YEAR_MONTH = re.compile(r"(?<![\w-])(20\d\d)[/-](\d\d)(?![\d/-])")
_WORD_YEAR = re.compile(r"([^\W\d_]+)\.? ?(20\d\d(?!\d))?")
_RETURN = re.compile(r"r(ü|ue?)ck(last|buch|belast|läuf|laeuf)|retoure|return", re.IGNORECASE)


@dataclass(frozen=True)
class OpenClaim:
    """A claim that is not yet paid in full, with what `allocate` needs to know of it."""

    key: int
    cents: int
    """The amount that is still open, as a positive number."""
    arose_on: date
    due_on: date
    name: str = ""
    """The claim's name in a purpose: an invoice's number, or an instalment's month."""
    doubtful: bool = False
    """Marks an instalment from before the portal, which may have been paid elsewhere."""
    with_bank: bool = False
    """Whether other money is on its way for it, so that any other open claim goes first."""
    coming: bool = False
    """Whether it is an instalment that falls due within `AHEAD` of the payment."""
    written_off: bool = False
    passed_over: bool = False
    """Whether it is disputed, waits for a correction, or is a plan's part that is not due."""


@dataclass(frozen=True)
class Share:
    """The part of a payment that settles one claim, and the rule that chose the claim."""

    key: int
    cents: int
    rule: str


def allocate(
    cents: int,
    day: date,
    claims: Sequence[OpenClaim],
    *,
    collected_for: Collection[int] = (),
    names: Collection[str] = (),
) -> list[Share]:
    """Share a payment out among open claims.

    First come the claims that it was collected for, then those named, then one of the same amount,
    then the oldest. Each step takes what the one before has left. What all leave is a prepayment.
    The payer can have meant a claim that arose after `day` only by naming it.
    """
    left = {claim.key: claim.cents for claim in claims}
    oldest_first = sorted(claims, key=lambda claim: (claim.due_on, claim.key))
    known = [claim for claim in oldest_first if claim.arose_on <= day or claim.coming]
    shares: list[Share] = []

    def settle(rule: str, chosen: Sequence[OpenClaim]) -> None:
        nonlocal cents
        for claim in chosen:
            if part := min(cents, left[claim.key]):
                shares.append(Share(claim.key, part, rule))
                cents, left[claim.key] = cents - part, left[claim.key] - part

    settle("collected", [claim for claim in oldest_first if claim.key in collected_for])
    named = [claim for claim in oldest_first if claim.name in names]
    settle("named", sorted(named, key=lambda claim: (claim.written_off, claim.passed_over)))
    plain = [claim for claim in known if not (claim.written_off or claim.passed_over)]
    plain.sort(key=lambda claim: (claim.coming, claim.with_bank))
    equal = [claim for claim in plain if left[claim.key] == cents]
    # A standing order must not leave this month's instalment open for one that nobody misses.
    settle("amount", sorted(equal, key=lambda claim: claim.doubtful)[:1])
    settle("oldest", [claim for claim in plain if not claim.with_bank])
    settle("oldest", [claim for claim in known if claim.written_off])
    settle("oldest", [claim for claim in known if claim.passed_over])
    settle("oldest", plain)
    return shares


def month_name(day: date) -> str:
    """The name that `names_in` gives to a day's month, such as 2026-03."""
    return f"{day:%Y-%m}"


def names_in(purpose: str, day: date) -> set[str]:
    """The invoices and months that a purpose names. A month without a year is the nearest."""
    numbers = {f"RE-{year}-{sequence}" for year, sequence in INVOICE_NUMBER.findall(purpose)}
    months = _months_in(INVOICE_NUMBER.sub(" ", purpose), day)
    return numbers | {f"{year}-{month:02}" for year, month in months if 1 <= month <= 12}


def _months_in(text: str, day: date) -> Iterator[tuple[int, int]]:
    for month, year, short_month, short_year in _MONTH_YEAR.findall(text):
        yield (int(year), int(month)) if year else (2000 + int(short_year), int(short_month))
    yield from ((int(year), int(month)) for year, month in _YEAR_MONTH.findall(text))
    for word, year in _WORD_YEAR.findall(text):
        number = _MONTH_BY_NAME.get(fold(word))
        # Without a year, Jan is more likely the payer.
        if number and (year or fold(word) != "jan"):
            yield int(year) if year else day.year + (day.month - number + 5) // 12, number


def speaks_of_a_return(purpose: str) -> bool:
    """Whether a purpose has a word for a returned debit."""
    return bool(_RETURN.search(purpose))
