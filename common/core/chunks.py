"""Cuts a long list into pieces that are handled one after the other."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def chunks(rows: Sequence[T], size: int) -> Iterator[list[T]]:
    """Yield the rows in lists of at most `size`."""
    return (list(rows[start : start + size]) for start in range(0, len(rows), size))
