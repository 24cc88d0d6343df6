"""The contract and customer numbers that a payer may have written into a purpose."""

import re
from collections.abc import Iterator

from billing.engine.allocation import INVOICE_NUMBER
from common.core.spelling import fold

_DATE = re.compile(r"\b\d{1,2}\.\d{1,2}\.\d{2,4}\b|\b\d{1,2}[./]20\d\d\b|\b\d+,\d\d\b")
_KEYWORD = re.compile(r"(vertrag|vertr|kunde|kunden|kd|mitglied|mitglieds)s?(nr|nummer|konto)?")
LONGEST = 4
DISTINCT_DIGITS = 6


def numbers_in(purpose: str) -> Iterator[tuple[str, bool]]:
    """The possible numbers in a purpose, folded, each with whether it is hardly there by chance.

    A short run of digits could be anything, unless a word such as "Vertrag" goes before it.
    """
    text = _DATE.sub(" | ", INVOICE_NUMBER.sub(" | ", purpose))
    matches = list(re.finditer(r"[^\W_]+|\|", text))
    words = [fold(match[0]) or "|" for match in matches]

    def is_joined(position: int) -> bool:
        """Whether the word there continues the one before, as the 2 of V-1-2 does."""
        if not 0 < position < len(words):
            return False
        between = text[matches[position - 1].end() : matches[position].start()]
        return (
            between in ("-", "/", ".")
            and words[position].isdecimal()
            and words[position - 1] != "nr"
        )

    for start in range(len(words)):
        before = ("".join(words[max(0, start - back) : start]) for back in (1, 2))
        is_labelled = any(_KEYWORD.fullmatch(label) for label in before)
        for end in range(start + 1, min(len(words), start + LONGEST) + 1):
            number = "".join(words[start:end])
            if any(char.isdecimal() for char in number) and "|" not in number:
                is_distinct = not number.isdecimal() or len(number) >= DISTINCT_DIGITS
                is_whole = not (is_joined(end) or is_joined(start))
                yield number, is_labelled or (is_distinct and is_whole)
