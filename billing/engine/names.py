"""People's and firms' names, as banks and payers write them."""

import re

from billing.engine.allocation import MONTHS
from common.core.spelling import fold

_WORD = re.compile(r"[^\W\d_]{3,}|\d+")
_NO_NAMES = (
    "herr frau familie eheleute und gmbh mbh gbr ohg weg eg von van der für haus wohnung "
    "wärme fernwärme nahwärme heizung abschlag rechnung vertrag kunde strasse"
)
_COMMON = {fold(word) for word in f"{_NO_NAMES} {MONTHS}".split()}


def words_in(text: str) -> list[str]:
    """The words and numbers of a text that can be part of a name, folded."""
    return [word for word in map(fold, _WORD.findall(text)) if word not in _COMMON]


def surname(name: str) -> str:
    """The word by which a payer would call someone: the last, or the one before a comma."""
    return "".join(list(filter(str.isalpha, words_in(name.partition(",")[0])))[-1:])


def is_same_person(holder: str, name: str) -> bool:
    """Whether an account's holder is the one with this name, alone or with a partner.

    A surname alone may be a relative's, so all words of the shorter name must be in the other.
    """
    shorter, longer = sorted((set(words_in(holder)), set(words_in(name))), key=len)
    return bool(shorter) and shorter <= longer and len(shorter) >= min(2, len(longer))
