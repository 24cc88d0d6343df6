"""The list of invoices that rest on a disproved estimate."""

from django.shortcuts import resolve_url
from django.utils.translation import gettext_lazy as _

from portal.lists.base import Listing
from portal.lists.columns import Column
from portal.lists.contracts import contract_columns


class DisprovedList(Listing):
    """Invoices whose estimate lies above a later reading, each with the way to correct it."""

    title = _("Estimates that a reading disproves")
    contract = "contract"
    actions = "staff/invoicing/actions/correct.html"
    columns = (
        *contract_columns(),
        Column(
            _("Invoice"),
            "number",
            "code",
            field="number",
            url=lambda row: resolve_url("staff:invoice", row.number),
        ),
        Column(_("Period"), "period", "code", field="start"),
        Column("kWh", "kwh", "number", field="kwh"),
    )
