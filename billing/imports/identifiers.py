"""Finds stored numbers again after a spreadsheet has dropped their leading zeros."""

from collections.abc import Iterable

LONGEST_PADDED = 16


def spellings(number: str) -> list[str]:
    """The number as given, then the stored numbers that it may stand for."""
    widths = range(len(number) + 1, LONGEST_PADDED + 1) if number.isdecimal() else ()
    return list(dict.fromkeys((number, number.upper(), *map(number.zfill, widths))))


def all_spellings(numbers: Iterable[str]) -> set[str]:
    return {spelling for number in numbers for spelling in spellings(number)}
