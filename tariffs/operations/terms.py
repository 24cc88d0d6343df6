import uuid
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.text import show_date
from common.core.validation import Invalid, validate
from tariffs import queries
from tariffs.engine import schema
from tariffs.models import Network, PriceSheet, Tariff
from tariffs.operations.indices import adopt_series

Edit = Callable[[dict[str, Any]], None]
"""Changes a tariff document in place."""


def as_json(document: schema.TariffDocument | schema.Sheet) -> dict[str, Any]:
    return document.model_dump(mode="json", exclude_defaults=True)


def lock_tariff(tariff: Tariff) -> Tariff:
    return Tariff.objects.select_for_update(no_key=True).get(pk=tariff.pk)


def restamp(tariff: Tariff) -> None:
    tariff.stamp = uuid.uuid4()
    Tariff.objects.filter(pk=tariff.pk).update(stamp=tariff.stamp)


@transaction.atomic
def import_tariff(*, document: schema.TariffDocument, network: Network, actor: Actor) -> Tariff:
    """Create a tariff from its document. The sheets in it become drafts."""
    if Tariff.objects.filter(name=document.name).exists():
        raise Refusal(_("A tariff named {name} exists already.").format(name=document.name))
    for key, series in document.series.items():
        adopt_series(key=key, document=series, actor=actor)
    terms = as_json(queries.without_values(document))
    tariff = Tariff(name=document.name, title=document.title, network=network, terms=terms)
    audit.save_audited(tariff, actor=actor)
    for sheet in document.sheets:
        PriceSheet.objects.create(tariff=tariff, start=sheet.start, entry=as_json(sheet))
    return tariff


def edited_terms(tariff: Tariff, edit: Edit) -> schema.TariffDocument:
    """The terms as an edit would leave them, with the series that their symbols read."""
    data = as_json(schema.TariffDocument.model_validate(tariff.terms))
    edit(data)
    keys = {
        source["series"]
        for symbol in data.get("symbols", {}).values()
        for source in (symbol, *symbol.get("changes", ()))
    }
    terms = validate(data | {"series": queries.series_documents(keys)}, schema.TariffDocument)
    for sheet in tariff.sheets.in_force().defer("edition"):
        try:
            terms.check_sheet(sheet.content)
        except Invalid as error:
            cause = _(
                "The published sheet of {day} would no longer fit: {cause} "
                "End the component instead, and add it anew from the next day."
            )
            raise Refusal(cause.format(day=show_date(sheet.start), cause=error)) from None
    return terms


@transaction.atomic
def edit_terms(*, tariff: Tariff, edit: Edit, subject: str, actor: Actor) -> None:
    """Change the terms for future sheets. Published sheets keep the terms that they had."""
    terms = edited_terms(lock_tariff(tariff), edit)
    tariff.terms, tariff.title = as_json(queries.without_values(terms)), terms.title
    tariff.save(update_fields=["terms", "title"])
    restamp(tariff)
    text = gettext_lazy("{tariff}: terms changed ({subject})")
    audit.record(actor, tariff, text, tariff=tariff, subject=subject)
