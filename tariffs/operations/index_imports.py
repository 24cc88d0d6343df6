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
    found: FoundSeries
    series: IndexSeries
    """Unsaved if the series is to be created."""

    @property
    def changes(self) -> list[ValueChange]:
        require_base_year(self.series, self.found.base_year)
        if self.series.fictional and self.found.table:
            cause = _("Official values cannot enter the made-up series “{series}”.")
            raise Refusal(cause.format(series=self.series))
        return value_changes(self.series, self.found.values, self.found.provisional)


def remembered(found: Sequence[FoundSeries]) -> list[Assignment]:
    known = {series.file_code: series for series in IndexSeries.objects.exclude(file_code="")}
    return [Assignment(one, known[one.signature]) for one in found if one.signature in known]


def unattended(found: Sequence[FoundSeries]) -> list[Assignment]:
    """With nobody to ask: the remembered series, or else all. A repeat creates no twins."""
    return remembered(found) or [_stored_already(one) or as_new_series(one) for one in found]


def _stored_already(found: FoundSeries) -> Assignment | None:
    for series in IndexSeries.objects.filter(label=found.label[:200], base_year=found.base_year):
        if not value_changes(series, found.values, found.provisional):
            return Assignment(found, series)
    return None


def as_new_series(found: FoundSeries) -> Assignment:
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
    """Returns how many values are new or changed."""
    stored = Counter(one.series for one in assignments if one.series.pk)
    if twice := [series for series, count in stored.items() if count > 1]:
        cause = _("Only one series of the file can go into “{series}”.")
        raise Refusal(cause.format(series=twice[0]))
    count = 0
    for assignment in assignments:
        found, series = assignment.found, assignment.series
        count += len(assignment.changes)
        if series.pk is None:
            series.key = as_new_series(found).series.key
            save_series(series=series, actor=actor)
        if is_recognisable(found):
            IndexSeries.objects.filter(file_code=found.signature).update(file_code="")
            IndexSeries.objects.filter(pk=series.pk).update(file_code=found.signature)
        save_values(series=series, values=found.values, provisional=found.provisional, actor=actor)
    return count


def is_recognisable(found: FoundSeries) -> bool:
    """A column that is only called "value" may hold any index next time."""
    return fold(found.label) not in ("wert", "value", "index", "indexwert", "preis")
