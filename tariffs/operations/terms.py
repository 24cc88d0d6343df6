"""Creates tariffs and edits their terms."""

import uuid
from collections.abc import Callable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date
from common.core.validation import Invalid, validate
from tariffs import queries
from tariffs.engine import schema
from tariffs.engine.edits import carry_over
from tariffs.engine.schema.tariff import FORMAT
from tariffs.models import EarlierTerms, Network, PriceSheet, Tariff
from tariffs.operations.indices import adopt_series

ALWAYS = date.min
Edit = Callable[[dict[str, Any]], None]
"""A function that changes a tariff document in place."""


def as_json(document: schema.TariffDocument | schema.Sheet) -> dict[str, Any]:
    """The document as a tariff file holds it, which is the form that an `Edit` works on."""
    short: dict[str, Any] = document.FORMAT_DEFAULTS.left_out(document.model_dump(mode="json"))
    return short


def in_full(document: schema.TariffDocument | schema.Sheet) -> dict[str, Any]:
    """The document as the database holds it: with every key, and with its format number."""
    return {"format": FORMAT, **document.model_dump(mode="json")}


def lock_tariff(tariff: Tariff) -> Tariff:
    """Lock the tariff's row until the commit, and return it freshly loaded."""
    return Tariff.objects.select_for_update(no_key=True).get(pk=tariff.pk)


def restamp(tariff: Tariff) -> None:
    """Give the tariff a new stamp, so that every process reloads its cached prices."""
    tariff.stamp = uuid.uuid4()
    Tariff.objects.filter(pk=tariff.pk).update(stamp=tariff.stamp)


@transaction.atomic
def import_tariff(
    *, document: schema.TariffDocument, network: Network, actor: Actor, typed: bool = True
) -> Tariff:
    """Create a tariff from its document. The sheets in it become drafts.

    Their prices count as `typed`, or else follow the terms.
    """
    if Tariff.objects.filter(name=document.name).exists():
        raise Refusal(
            _("A tariff named {name} exists already.").format(name=document.name),
            code="tariff_exists",
        )
    for key, series in document.series.items():
        adopt_series(key=key, document=series, actor=actor)
    terms = in_full(queries.without_values(document))
    tariff = Tariff(name=document.name, title=document.title, network=network, terms=terms)
    audit.save_audited(tariff, actor=actor)
    for sheet in document.sheets:
        blank = None if typed else in_full(schema.Sheet(start=sheet.start, prices={}))
        PriceSheet.objects.create(
            tariff=tariff, start=sheet.start, entry=in_full(sheet), typed_entry=blank
        )
    return tariff


def _validated(data: dict[str, Any]) -> schema.TariffDocument:
    keys = {
        source["series"]
        for symbol in data.get("symbols", {}).values()
        for source in (symbol, *symbol.get("changes", ()))
    }
    return validate(data | {"series": queries.series_documents(keys)}, schema.TariffDocument)


def edited_terms(tariff: Tariff, edit: Edit) -> schema.TariffDocument:
    """The terms as an edit would leave them, with the series that their symbols read."""
    data = as_json(schema.TariffDocument.model_validate(tariff.terms))
    edit(data)
    terms = _validated(data)
    for sheet in tariff.sheets.in_force().defer("edition"):
        try:
            terms.check_sheet(sheet.content)
        except Invalid as error:
            cause = _(
                "The published sheet of {day} would no longer fit: {cause} "
                "End the component instead, and add it anew from the next day."
            )
            raise Refusal(
                cause.format(day=show_date(sheet.start), cause=error), code="sheet_would_not_fit"
            ) from None
    return terms


@transaction.atomic
def edit_terms(
    *, tariff: Tariff, edit: Edit, subject: str, actor: Actor, since: date | None = None
) -> None:
    """Change the terms from a day, by default from the next sheet. `ALWAYS` corrects a slip.

    Published sheets keep the terms that they had until a new version replaces them.
    """
    locked = lock_tariff(tariff)
    terms = edited_terms(locked, edit)
    old = as_json(schema.TariffDocument.model_validate(locked.terms))
    new = as_json(queries.without_values(terms))
    moves_year = old.get("billing_year_starts") != new.get("billing_year_starts")
    day = since or _first_open_day(locked, moves_year=moves_year)
    if day != ALWAYS:
        before = schema.TariffDocument.model_validate(locked.dated_terms().on(day - DAY))
        until_then = {"terms": in_full(before)}
        EarlierTerms.objects.get_or_create(tariff=locked, before=day, defaults=until_then)
    for earlier in locked.earlier_terms.filter(before__gt=day):
        _carry_over(old, new, earlier, only_alike=day == ALWAYS)
    tariff.terms, tariff.title = in_full(queries.without_values(terms)), terms.title
    tariff.save(update_fields=["terms", "title"])
    restamp(tariff)
    text = gettext_lazy("{tariff}: terms changed from {day} ({subject})")
    if day == ALWAYS:
        text = gettext_lazy("{tariff}: terms corrected ({subject})")
    audit.record(actor, tariff, text, tariff=tariff, subject=subject, day=day)


def _first_open_day(tariff: Tariff, *, moves_year: bool) -> date:
    """The day from which an edit applies by default: the day after the last published sheet's.

    A billing year needs no sheet to take effect, so its change waits for the billed ones.
    """
    days = [tariff.sheets.in_force().aggregate(last=Max("start"))["last"]]
    if moves_year:
        days.append(tariff.invoices.aggregate(last=Max("end"))["last"])
    return max((day + DAY for day in days if day), default=ALWAYS)


def _carry_over(
    old: dict[str, Any], new: dict[str, Any], earlier: EarlierTerms, *, only_alike: bool
) -> None:
    other = as_json(schema.TariffDocument.model_validate(earlier.terms))
    try:
        terms = _validated(carry_over(old, new, other, only_alike=only_alike))
    except Refusal as refusal:
        cause = _("The change does not fit the terms before {day}. Choose that day or a later one.")
        raise Refusal(
            cause.format(day=show_date(earlier.before)), *refusal.reasons, code=refusal.code
        ) from None
    earlier.terms = in_full(queries.without_values(terms))
    earlier.save(update_fields=["terms"])
