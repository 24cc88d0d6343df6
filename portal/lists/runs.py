"""Lists of billing runs and of their drafts."""

from django.shortcuts import resolve_url
from django.utils.translation import gettext_lazy as _

from billing.models import Draft, Run
from common import formats
from portal.lists.base import Listing
from portal.lists.columns import Column
from portal.lists.contracts import contract_columns


def run_title(run: Run) -> str:
    title = _("Billing until %(day)s") % {"day": formats.day(run.end)}
    return f"{title} · {run.contract}" if run.contract else title


def _draft_url(draft: Draft) -> str:
    return resolve_url("staff:draft", draft.pk)


class RunList(Listing):
    title = _("Billing runs")
    searched = ("end", "contract__number")
    search_label = _("Year or contract number")
    empty = _("Nothing yet.")
    columns = (
        Column(_("Billing"), run_title, field="end", url=lambda r: resolve_url("staff:run", r.pk)),
        Column(_("Created"), "created_at", "code", field="created_at"),
        Column(_("Ready"), "ready_count", "number", field="ready_count"),
        Column(_("Held"), "held_count", "number", field="held_count"),
        Column(_("Issued"), "issued_count", "number", field="issued_count"),
    )


class HeldList(Listing):
    title = _("Held")
    prefix = "zurueckgestellt"
    contract = "contract"
    actions = "staff/actions/held.html"
    columns = (
        *contract_columns(url=_draft_url),
        Column(_("Period"), "period", "code", field="end"),
        Column(_("State"), lambda row: row.get_hold_display(), field="hold"),
        Column(_("Reason"), "reason"),
    )


class DraftList(Listing):
    title = _("Invoices")
    contract = "contract"
    columns = (
        *contract_columns(url=_draft_url),
        Column(_("Period"), "period", "code", field="end"),
        Column("kWh", "kwh", "number", field="kwh", totalled=True),
        Column(_("Gross"), "gross_cents", "cents", field="gross_cents", totalled=True),
        Column(_("Balance"), "balance_cents", "cents", field="balance_cents", totalled=True),
        Column(_("State"), lambda r: r.invoice or r.get_state_display(), "code", field="state"),
        Column(_("Note"), "reason", field="reason"),
    )
