"""Brings series from an uploaded file into the stored ones, and remembers which went where."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from common.audit import Actor
from common.core.errors import Refusal
from common.core.spelling import fold
from tariffs.engine.index_files import FoundSeries
from tariffs.models import IndexSeries
from tariffs.operations.indices import (
    ValueChange,
    require_base_year,
    save_series,
    save_values,
    value_changes,
)


@dataclass(frozen=True)
class Assignment:
    """A series from a file, and the stored series that its values are to go into."""

    found: FoundSeries
    series: IndexSeries
    """The series that takes the values. Unsaved if it is to be created."""

    @property
    def changes(self) -> list[ValueChange]:
        """The values that an import would add or change. Refuses a series that does not fit."""
        require_base_year(self.series, self.found.base_year)
        if self.series.fictional and self.found.table:
            cause = _("Official values cannot enter the made-up series “{series}”.")
            raise Refusal(cause.format(series=self.series), code="official_into_fictional")
        return value_changes(self.series, self.found.values, self.found.provisional)


def remembered(found: Sequence[FoundSeries]) -> list[Assignment]:
    """Assign each of the file's series to the one that it went into last time, if any."""
    known = {series.file_code: series for series in IndexSeries.objects.exclude(file_code="")}
    return [
        Assignment(in_file, known[in_file.signature])
        for in_file in found
        if in_file.signature in known
    ]


def unattended(found: Sequence[FoundSeries]) -> list[Assignment]:
    """Assign series with nobody to ask: the remembered ones, or else all.

    A repeat creates no twins.
    """
    return remembered(found) or [
        _stored_already(in_file) or as_new_series(in_file) for in_file in found
    ]


def _stored_already(in_file: FoundSeries) -> Assignment | None:
    for series in IndexSeries.objects.filter(
        label=in_file.label[:200], base_year=in_file.base_year
    ):
        if not value_changes(series, in_file.values, in_file.provisional):
            return Assignment(in_file, series)
    return None


def as_new_series(found: FoundSeries) -> Assignment:
    """Assign a file's series to a new, unsaved one with a free key."""
    stem = slugify(found.label)[:48].strip("-_") or "index"
    stem += f"-{found.base_year}" if found.base_year else ""
    taken = set(IndexSeries.objects.filter(key__startswith=stem).values_list("key", flat=True))
    keys = (stem, *(f"{stem}-{count}" for count in range(2, len(taken) + 3)))
    table = found.table.split(" ")[0]
    series = IndexSeries(
        key=next(key for key in keys if key not in taken),
        label=found.label[:200],
        source=f"Destatis, GENESIS-Online {table}, {found.code}"[:2000] if table else "",
        frequency=found.frequency,
        base_year=found.base_year,
    )
    if re.fullmatch(r"\d{5}-\d{4}", table):
        series.genesis_table = table
        series.genesis_code = found.code if re.fullmatch(r"[-0-9A-Z_ ]{1,60}", found.code) else ""
    return Assignment(found, series)


@transaction.atomic
def import_series(*, assignments: Sequence[Assignment], actor: Actor) -> int:
    """Save the assigned values, and return how many are new or changed."""
    stored = Counter(assigned.series for assigned in assignments if assigned.series.pk)
    if twice := [series for series, count in stored.items() if count > 1]:
        cause = _("Only one series of the file can go into “{series}”.")
        raise Refusal(cause.format(series=twice[0]), code="series_assigned_twice")
    count = 0
    for assignment in assignments:
        in_file, series = assignment.found, assignment.series
        count += len(assignment.changes)
        if series.pk is None:
            series.key = as_new_series(in_file).series.key
            save_series(series=series, actor=actor)
        if is_recognisable(in_file):
            IndexSeries.objects.filter(file_code=in_file.signature).update(file_code="")
            IndexSeries.objects.filter(pk=series.pk).update(file_code=in_file.signature)
        save_values(
            series=series, values=in_file.values, provisional=in_file.provisional, actor=actor
        )
    return count


def is_recognisable(found: FoundSeries) -> bool:
    """Whether a series' label says enough to remember it by.

    A column that is only called "value" may hold any index next time.
    """
    return fold(found.label) not in ("wert", "value", "index", "indexwert", "preis")
