"""Finds stored numbers again after a spreadsheet has dropped their leading zeros."""

from collections.abc import Iterable, Mapping

from django.utils.translation import gettext as _

from billing.models import Contract
from common.core.errors import Refusal

LONGEST_PADDED = 16


def spellings(number: str) -> list[str]:
    """The number as given, then the stored numbers that it may stand for."""
    widths = range(len(number) + 1, LONGEST_PADDED + 1) if number.isdecimal() else ()
    return list(dict.fromkeys((number, number.upper(), *map(number.zfill, widths))))


def all_spellings(numbers: Iterable[str]) -> set[str]:
    """The stored numbers that any of these may stand for, and the numbers themselves."""
    return {spelling for number in numbers for spelling in spellings(number)}


def contract_named(number: str, contracts: Mapping[str, Contract]) -> Contract:
    """Pick the contract with this number, or else the only one with another spelling of it."""
    matches = [contracts[text] for text in spellings(number) if text in contracts]
    if number in contracts or len(matches) == 1:
        return matches[0]
    raise Refusal(
        _("There is no contract {number}.").format(number=number), code="unknown_contract"
    )
