"""Progress reports for long loops over rows."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)

Progress = Callable[[int, int], None]
"""A callback that is told the number of rows done and their total."""


def counted(rows: QuerySet[M], progress: Progress | None) -> Iterator[M]:
    """Yield the rows, and report the progress after each."""
    total = rows.count()
    for done, row in enumerate(rows.iterator(), 1):
        yield row
        if progress:
            progress(done, total)
