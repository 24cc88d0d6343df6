"""Lists of tariffs, index series and their values."""

from django.shortcuts import resolve_url
from django.utils.translation import gettext_lazy as _

from portal.lists.base import Listing
from portal.lists.columns import Column, Tag
from tariffs.queries import next_sheet_day
from tariffs.wording import index_period


class TariffList(Listing):
    """Tariffs, each with the day from which it needs a new price sheet."""

    title = _("Tariffs")
    searched = ("name", "terms__title", "network__name")
    empty = _("Nothing yet.")
    actions = "staff/prices/actions/tariff.html"
    columns = (
        Column(_("Tariff"), str, field="name", url=lambda r: resolve_url("staff:tariff", r.pk)),
        Column(_("Network"), "network", field="network__name"),
        Column(_("No prices from"), next_sheet_day, "code"),
    )


class SeriesList(Listing):
    """Index series. Each row needs the annotation `latest`, its last period with a value."""

    title = _("Indices")
    searched = ("label", "key")
    empty = _("Nothing yet.")
    columns = (
        Column(
            _("Index series"),
            str,
            field="label",
            url=lambda row: resolve_url("staff:series", row.pk),
            note=lambda row: row.fetch_problem or row.key,
            tag=lambda row: Tag(_("made up")) if row.fictional else None,
        ),
        Column(
            _("Values until"),
            lambda row: index_period(row.latest) if row.latest else _("no values"),
            "code",
            field="latest",
        ),
    )


class ValueList(Listing):
    """The values of one index series."""

    title = _("Values")
    searched = ("period",)
    search_label = _("Year")
    empty = _("Nothing yet.")
    actions = "staff/prices/actions/value.html"
    columns = (
        Column(
            _("Period"),
            lambda row: index_period(row.period),
            field="period",
            tag=lambda row: Tag(_("provisional")) if row.provisional else None,
        ),
        Column(_("Value"), "value", "number"),
        Column(_("Before revision"), "revised_from", "number"),
    )
