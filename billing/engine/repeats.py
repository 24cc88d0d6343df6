"""Tells the entries of a statement that are known already from those that are new.

Banks' references repeat or are missing, and texts differ between formats. So entries are compared
by day, amount, account and end-to-end id, and each known one answers for one new one at most.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Generic, Protocol, TypeVar

from common.core.spelling import fold


class Movement(Protocol):
    """The fields by which bank entries are compared, whether stored or newly read."""

    @property
    def day(self) -> date: ...
    @property
    def cents(self) -> int: ...
    @property
    def iban(self) -> str: ...
    @property
    def end_to_end(self) -> str: ...
    @property
    def name(self) -> str: ...


M = TypeVar("M", bound=Movement)


def _agree(first: str, second: str) -> bool:
    """Whether two references can be the same. Some formats cut one short or leave it out."""
    first, second = sorted((fold(first), fold(second)), key=len)
    return first in ("", second) or (len(first) >= 27 and second.startswith(first))


def is_doubtful(new: Movement, known: Movement) -> bool:
    """Whether nothing but day and amount connects two entries, and their names differ."""
    shares = (new.iban and known.iban) or (new.end_to_end and known.end_to_end)
    new_name, known_name = fold(new.name)[:10], fold(known.name)[:10]
    return not shares and not (new_name.startswith(known_name) or known_name.startswith(new_name))


class Known(Generic[M]):
    """The bank entries that are stored already. Each can be taken once, as a new entry's twin."""

    def __init__(self, movements: Iterable[M]) -> None:
        self._groups: dict[tuple[date, int], dict[tuple[str, str], list[M]]] = defaultdict(dict)
        for movement in movements:
            alike = self._groups[movement.day, movement.cents]
            alike.setdefault((movement.iban, fold(movement.end_to_end)), []).append(movement)

    def take(self, movements: Sequence[Movement]) -> list[M | None]:
        """Take the known twin of each new entry, or None where it has none.

        Exact twins go first, so that a vague entry takes none of theirs.
        """
        twins = [self._take(movement, exact=True) for movement in movements]
        pairs = zip(movements, twins, strict=True)
        return [twin or self._take(movement, exact=False) for movement, twin in pairs]

    def _take(self, new: Movement, *, exact: bool) -> M | None:
        alike, key = self._groups.get((new.day, new.cents), {}), (new.iban, fold(new.end_to_end))
        keys = [key] if exact else [k for k in alike if k[0] in (key[0], "") or not key[0]]
        fitting = [k for k in keys if k in alike and _agree(k[1], key[1])]
        if not fitting:
            return None
        best = min(fitting, key=lambda k: is_doubtful(new, alike[k][0]))
        twin = min(alike[best], key=lambda known: is_doubtful(new, known))
        alike[best].remove(twin)
        if not alike[best]:
            del alike[best]
        return twin
