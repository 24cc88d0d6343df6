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


def _agree(one: str, other: str) -> bool:
    """Some formats cut a value short or leave it out."""
    one, other = sorted((fold(one), fold(other)), key=len)
    return one in ("", other) or (len(one) >= 27 and other.startswith(one))


def is_doubtful(new: Movement, known: Movement) -> bool:
    """Nothing but day and amount connects them, and their names differ."""
    shares = (new.iban and known.iban) or (new.end_to_end and known.end_to_end)
    one, other = fold(new.name)[:10], fold(known.name)[:10]
    return not shares and not (one.startswith(other) or other.startswith(one))


class Known(Generic[M]):
    def __init__(self, movements: Iterable[M]) -> None:
        self._groups: dict[tuple[date, int], dict[tuple[str, str], list[M]]] = defaultdict(dict)
        for one in movements:
            alike = self._groups[one.day, one.cents]
            alike.setdefault((one.iban, fold(one.end_to_end)), []).append(one)

    def take(self, movements: Sequence[Movement]) -> list[M | None]:
        """The twin of each. Exact ones go first, so that a vague entry takes none of theirs."""
        twins = [self._take(one, exact=True) for one in movements]
        pairs = zip(movements, twins, strict=True)
        return [twin or self._take(one, exact=False) for one, twin in pairs]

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
