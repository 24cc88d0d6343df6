"""Guesses what a file's columns are, for staff to confirm."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from common.core.columns import Column, Header, Mapping
from common.core.spelling import fold
from common.core.tables import Cell

LEAST_LIKENESS_PERCENT = 75
SHORTEST_PART = 5
_WARM_WATER = re.compile(r"(?<![a-z])[tb]?wwz?(?![a-z])|^wwz?|warm ?-?wasser|brauchwasser")


def propose(header: Header, columns: Sequence[Column]) -> Mapping:
    """Guess a mapping from the file's titles.

    Known titles come first. Of the rest, the most alike pair up, each only once.
    """
    targets = [""] * len(header.cells)
    ranked = sorted(header.known(columns), key=lambda pair: _rank(pair[0], header.cells[pair[1]]))
    for column, at in ranked:
        if not targets[at] and column.title not in targets:
            targets[at] = column.title
    known = {at for _column, at in header.known(columns)}
    pairs = sorted(
        (-_fit(str(cell)[:200].lower(), column), at, column.title)
        for at, cell in enumerate(header.cells)
        for column in columns
        if at not in known
    )
    for unlikeness, at, title in pairs:
        if -unlikeness >= LEAST_LIKENESS_PERCENT and not targets[at] and title not in targets:
            targets[at] = title
    return Mapping(targets)


def _rank(column: Column, title: Cell) -> int:
    names, folded = column.aliases.split(), fold(str(title))
    if folded in names:
        return 1 + names.index(folded)
    return 0 if folded == fold(column.title) else 1 + len(names)


def _fit(title: str, column: Column) -> float:
    """How well a title fits a column. What is about water never passes for heat, nor vice versa."""
    rest, is_water = _WARM_WATER.subn("", title)
    if bool(is_water) != bool(_WARM_WATER.search(column.title.lower())) or "wasser" in rest:
        return 0
    if is_water:
        is_reading = "stand" in rest
        is_meter = bool(re.search("z(ae|ä)hler|nr|nummer", rest) or fold(title) == "wwz")
        fits = is_reading if column.kind == "number" else is_meter and not is_reading
        return max(LEAST_LIKENESS_PERCENT, _likeness(fold(title)[:60], column)) if fits else 0
    return _likeness(fold(title)[:60], column)


def _likeness(title: str, column: Column) -> float:
    def to(name: str) -> float:
        ratio = 100 * SequenceMatcher(None, title, name).ratio()
        is_part = len(name) >= SHORTEST_PART and name in title
        return max(ratio, LEAST_LIKENESS_PERCENT + ratio / 10) if is_part else ratio

    return max(map(to, (fold(column.title), *column.aliases.split(), *column.fallbacks.split())))
