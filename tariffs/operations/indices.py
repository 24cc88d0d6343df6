"""Saves index series, their values and the statutory rates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from tariffs.engine import schema
from tariffs.engine.library import statutory
from tariffs.models import IndexSeries, IndexValue, Tariff, VatRate
from tariffs.queries import SERIES_FIELDS


class OtherBaseYear(Refusal):
    """The values are on another base year than the series that they are to go into."""


@dataclass(frozen=True)
class ValueChange:
    """A new index value, or a change to a stored one or to its provisional mark."""

    period: str
    old: Decimal | None
    new: Decimal
    provisional: bool

    @property
    def revises(self) -> bool:
        return self.old is not None and self.old != self.new


def value_changes(
    series: IndexSeries, values: Mapping[str, Decimal], provisional: Collection[str] = ()
) -> list[ValueChange]:
    """List what saving these values would add to a series or change in it."""
    known = {entry.period: entry for entry in series.entries.all()} if series.pk else {}
    changes = []
    for period, value in sorted(values.items()):
        entry, flag = known.get(period), period in provisional
        if entry is None or (entry.value, entry.provisional) != (value, flag):
            changes.append(ValueChange(period, entry.value if entry else None, value, flag))
    return changes


def require_base_year(series: IndexSeries, base_year: int | None) -> None:
    """Refuse values on another base year than the series'. Values that name none pass."""
    if base_year is not None and series.base_year != base_year:
        cause = _(
            "The values have base year {year}, but the series “{series}” has not. "
            "Create a new series for them, then rebase the tariff."
        )
        raise OtherBaseYear(cause.format(year=base_year, series=series))


@transaction.atomic
def save_values(
    *,
    series: IndexSeries,
    values: Mapping[str, Decimal],
    provisional: Collection[str] = (),
    actor: Actor,
) -> list[ValueChange]:
    """Add and revise values. Published sheets keep their own copy and stay as they are."""
    IndexSeries.objects.select_for_update().get(pk=series.pk)
    changes = value_changes(series, values, provisional)
    added = [change for change in changes if change.old is None]
    IndexValue.objects.bulk_create(
        IndexValue(series=series, period=c.period, value=c.new, provisional=c.provisional)
        for c in added
    )
    if added:
        text = gettext_lazy("{series}: values added for {first} to {last}")
        audit.record(
            actor, series, text, series=series, first=added[0].period, last=added[-1].period
        )
    for change in changes:
        entry = series.entries.filter(period=change.period)
        if change.old is not None:
            entry.update(value=change.new, provisional=change.provisional)
        if change.revises:
            entry.update(revised_from=change.old)
            text = gettext_lazy("{series}: {period} revised from {old} to {new}")
            values_shown = {"period": change.period, "old": change.old, "new": change.new}
            audit.record(actor, series, text, series=series, **values_shown)
    return changes


@transaction.atomic
def delete_value(*, series: IndexSeries, period: str, actor: Actor) -> None:
    """Delete a series' value for one period, and log it."""
    for entry in series.entries.filter(period=period):
        text = gettext_lazy("{series}: {period} ({value}) removed")
        audit.record(actor, series, text, series=series, period=period, value=entry.value)
        entry.delete()


def tariffs_using(series: IndexSeries) -> list[Tariff]:
    """The tariffs whose latest terms name the series."""
    return [
        tariff for tariff in Tariff.objects.all() if series.key in tariff.terms.get("series", {})
    ]


@transaction.atomic
def save_series(*, series: IndexSeries, actor: Actor) -> None:
    """Save a series and log the changes. Its key and base year stay while a tariff uses it."""
    before = IndexSeries.objects.filter(pk=series.pk).first()
    moved = before and (before.key, before.base_year) != (series.key, series.base_year)
    if before and moved and tariffs_using(before):
        raise Refusal(
            _("A tariff uses this series, so its short name and base year must stay."),
            code="series_in_use",
        )
    audit.save_audited(series, actor=actor)


@transaction.atomic
def adopt_series(*, key: str, document: schema.Series, actor: Actor) -> IndexSeries:
    """Take a series from a tariff file. Values that are known already must agree."""
    described = {name: getattr(document, name) for name in SERIES_FIELDS}
    series, _created = IndexSeries.objects.get_or_create(key=key, defaults=described)
    require_base_year(series, document.base_year)
    if series.frequency != document.frequency:
        cause = _("The series {key} is stored with another frequency. Give yours another key.")
        raise Refusal(cause.format(key=key), code="other_frequency")
    if document.values and document.fictional and not series.fictional:
        raise Refusal(
            _("Made-up values cannot enter the series “{series}”.").format(series=series),
            code="fictional_into_official",
        )
    changes = value_changes(series, document.values, document.provisional)
    if revised := [change.period for change in changes if change.revises]:
        cause = _("The file gives “{series}” another value for {period} than is stored.")
        raise Refusal(
            cause.format(series=series, period=", ".join(revised)), code="other_index_value"
        )
    added = {change.period: change.new for change in changes if change.old is None}
    save_values(series=series, values=added, provisional=document.provisional, actor=actor)
    return series


@transaction.atomic
def add_statutory_rates() -> None:
    """Add the bundled rates that are missing. What staff entered is left alone."""
    for start, percent in statutory().vat.items():
        VatRate.objects.get_or_create(start=start, defaults={"percent": percent})
    for key, document in statutory().series.items():
        described = {name: getattr(document, name) for name in SERIES_FIELDS}
        series, _created = IndexSeries.objects.get_or_create(key=key, defaults=described)
        for period, value in document.values.items():
            entry = {"value": value, "provisional": period in document.provisional}
            series.entries.get_or_create(period=period, defaults=entry)
