"""Lists of billing runs and of their drafts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.shortcuts import resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.content import NextInstalment
from billing.invoicing.queries.absences import absent_from, reasons_for
from billing.invoicing.queries.next_instalments import next_instalments
from billing.invoicing.queries.runs import unread_for
from billing.metering.queries.facts import MeterFacts
from billing.models import Contract, Draft, Meter, Run
from common import formats
from portal.lists.base import Listing
from portal.lists.columns import Column
from portal.lists.contracts import contract_columns


def run_title(run: Run) -> str:
    """A run's heading: the day that it bills until, and its contract if it is for a single one."""
    title = _("Billing until %(day)s") % {"day": formats.day(run.end)}
    return f"{title} · {run.contract}" if run.contract else title


def _draft_url(draft: Draft) -> str:
    return resolve_url("staff:draft", draft.pk)


class RunList(Listing):
    """Billing runs. Each row needs annotations that count its drafts by state."""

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
    """A run's held drafts, which can be filtered by their hold."""

    title = _("Held")
    prefix = "zurueckgestellt"
    contract = "contract"
    actions = "staff/invoicing/actions/held.html"
    selectable = True
    columns = (
        *contract_columns(url=_draft_url),
        Column(_("Period"), "period", "code", field="end"),
        Column(_("State"), lambda row: row.get_hold_display(), field="hold"),
        Column(_("Reason"), "reason"),
    )

    @property
    def hold(self) -> str:
        """The hold that the list is filtered by, or empty for all."""
        given = self.request.GET.get("grund", "")
        return given if given in Draft.Hold.values else ""

    @cached_property
    def rows(self) -> QuerySet[Draft]:
        return self.found.filter(hold=self.hold) if self.hold else self.found

    @cached_property
    def holds(self) -> list[tuple[str, object, int]]:
        """The filter's choices: each hold that occurs, with its label and its count of drafts."""
        counts = self._all.order_by("hold").values_list("hold").annotate(Count("pk"))
        return [(hold, Draft.Hold(hold).label, count) for hold, count in counts]

    def details(self, rows: Sequence[Draft]) -> dict[int, list[Meter]]:
        """The meters whose reading each row can take."""
        lacking = [row for row in rows if row.hold == Draft.Hold.READING]
        loaded = {f.contract.pk: f for f in MeterFacts.of_each([r.contract_id for r in lacking])}
        return {row.pk: unread_for(row, loaded[row.contract_id]) for row in lacking}


class DraftList(Listing):
    """A run's drafts with their consumption and amounts."""

    title = _("Invoices")
    contract = "contract"
    columns = (
        *contract_columns(url=_draft_url),
        Column(_("Period"), "period", "code", field="end"),
        Column("kWh", "kwh", "number", field="kwh", totalled=True),
        Column(_("Change in percent"), "change_percent", "number", field="change_percent"),
        Column(_("Gross"), "gross_cents", "cents", field="gross_cents", totalled=True),
        Column(
            _("After instalments"), "balance_cents", "cents", field="balance_cents", totalled=True
        ),
        Column(_("To pay or refund"), "asked_cents", "cents", field="asked_cents", totalled=True),
        Column(_("State"), lambda r: r.invoice or r.get_state_display(), "code", field="state"),
        Column(_("Note"), "reason", field="reason"),
    )


@dataclass(frozen=True)
class _InstalmentRow:
    """A draft's contract with the instalment that its invoice sets, if it sets one."""

    pk: int
    contract: Contract
    instalment: NextInstalment | None


def _of_instalment(name: str) -> Callable[[_InstalmentRow], object]:
    return lambda row: getattr(row.instalment, name, None)


class InstalmentList(Listing):
    """The old and the new instalment for each draft of a run."""

    title = _("New instalments")
    contract = "contract"
    empty = _("Nothing yet.")
    columns = (
        *contract_columns(url=_draft_url),
        Column(_("So far"), _of_instalment("previous_cents"), "cents"),
        Column(_("New"), _of_instalment("cents"), "cents"),
        Column(_("From"), _of_instalment("first_due"), "code"),
    )

    def prepare(self, rows: list[Draft]) -> list[_InstalmentRow]:
        pairs = zip(rows, next_instalments(rows, timezone.localdate()), strict=True)
        return [_InstalmentRow(row.pk, row.contract, instalment) for row, instalment in pairs]


@dataclass(frozen=True)
class _Absence:
    """A contract that is not in a run, with the reason."""

    pk: int
    contract: Contract
    reason: str


class AbsenceList(Listing):
    """The contracts that a run leaves out."""

    title = _("Contracts that are not in this run")
    contract = "pk"
    empty = _("No contract is left out.")
    columns = (
        Column(
            _("Contract"),
            "contract",
            "code",
            field="number",
            url=lambda row: resolve_url("staff:contract", row.pk),
        ),
        Column(_("Customer"), "contract.customer", field="customer__name"),
        Column(_("Reason"), "reason"),
    )

    def __init__(self, request: HttpRequest, run: Run) -> None:
        super().__init__(request, absent_from(run).select_related("customer").order_by("number"))
        self.run = run

    def prepare(self, rows: list[Contract]) -> list[_Absence]:
        reasons = reasons_for(self.run, [row.pk for row in rows])
        return [_Absence(row.pk, row, reasons[row.pk]) for row in rows]
