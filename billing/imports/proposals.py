"""Guesses what a file's columns are, for staff to confirm."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from billing.imports.source import Column, Header, Mapping
from common.core.spelling import fold

LEAST_LIKENESS = 0.75
SHORTEST_PART = 5


def propose(header: Header, columns: Sequence[Column]) -> Mapping:
    """Known titles first. Of the rest, the most alike pair up, each only once."""
    targets = [""] * len(header.cells)
    for column, at in header.known(columns):
        targets[at] = "" if column.title in targets else column.title
    known = {at for _column, at in header.known(columns)}
    pairs = sorted(
        (-_likeness(fold(str(cell))[:60], column), at, column.title)
        for at, cell in enumerate(header.cells)
        for column in columns
        if at not in known
    )
    for unlikeness, at, title in pairs:
        if -unlikeness >= LEAST_LIKENESS and not targets[at] and title not in targets:
            targets[at] = title
    return Mapping(targets)


def _likeness(title: str, column: Column) -> float:
    def to(name: str) -> float:
        ratio = SequenceMatcher(None, title, name).ratio()
        is_part = len(name) >= SHORTEST_PART and name in title
        return max(ratio, LEAST_LIKENESS + ratio / 10) if is_part else ratio

    return max(map(to, (fold(column.title), *column.aliases.split(), *column.fallbacks.split())))
