"""Billing runs: preview, review what is held, issue."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.bank.queries.statements import cautions
from billing.documents.invoice import invoice_context
from billing.invoicing.operations import runs
from billing.invoicing.operations.issuing import compose
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.information import Figures
from billing.invoicing.queries.previews import preview_of_draft
from billing.invoicing.queries.runs import missing_figures, progress_of, summary_of, unread_for
from billing.metering.queries.rounds import ROUND_LEAD, usual_day
from billing.models import Contract, Draft, Run
from common import formats
from common.letterhead import require_supplier
from portal.accounts.queries import user_of
from portal.forms.billing import RunForm, RunWordingForm
from portal.forms.contracts import MissingReadingsForm
from portal.lists.base import render_lists
from portal.lists.runs import AbsenceList, DraftList, HeldList, InstalmentList, RunList, run_title
from portal.views.pages import action
from portal.views.staff.amending import AmendingPage
from portal.views.staff.base import StaffPage
from tariffs.models import Network, Tariff

State = Draft.State
OUTLIERS_SHOWN = 10


def overview(request: HttpRequest) -> HttpResponseBase:
    counts = {f"{s}_count": Count("drafts", filter=Q(drafts__state=s)) for s in State.values}
    listed = Run.objects.select_related("contract").annotate(**counts).order_by("-pk")
    return render_lists(request, "staff/invoicing/runs.html", {"list": RunList(request, listed)})


class NewRun(StaffPage):
    form_class = RunForm
    title = _("New billing run")
    intro = _("You see a preview first. Nothing is issued until you approve it.")
    button = _("Start the preview")
    done = ""
    back_to = "staff:runs"

    def form_options(self) -> dict[str, Any]:
        networks = list(Network.objects.values_list("pk", flat=True))
        return {"initial": {"end": usual_day(self.today - ROUND_LEAD), "networks": networks}}

    def perform(self, form: RunForm) -> str:
        data = form.cleaned_data
        tariffs = list(Tariff.objects.filter(network__in=data["networks"]))
        run = runs.start_run(
            end=data["end"], tariffs=tariffs, estimate=data["estimate"], actor=self.actor
        )
        return resolve_url("staff:run", run.pk)


@action
def bill_contract(request: HttpRequest, pk: int) -> str:
    """Start a run that bills one contract up to today."""
    run = runs.start_run(
        end=timezone.localdate(),
        tariffs=list(Tariff.objects.all()),
        contract=get_object_or_404(Contract, pk=pk),
        actor=user_of(request),
    )
    return resolve_url("staff:run", run.pk)


def run(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a run's progress and, once the preview is complete, its totals and drafts."""
    run = get_object_or_404(Run, pk=pk)
    progress = progress_of(run)
    context: dict[str, Any] = {"run": run, "title": run_title(run), "progress": progress}
    if not progress.previewing:
        drafts = run.drafts.select_related("contract__customer", "invoice").defer(
            "invoice__snapshot"
        )
        held = drafts.filter(state=State.HELD)
        context |= {
            "held": HeldList(request, held),
            "summary": (summary := summary_of(run)),
            "outliers": summary.outliers.select_related("contract__customer")[:OUTLIERS_SHOWN],
            "list": DraftList(request, drafts.exclude(state=State.HELD)),
            "missing": missing_figures(run),
        }
    return render_lists(request, "staff/invoicing/run.html", context)


def draft(request: HttpRequest, pk: int) -> HttpResponse:
    """Show the invoice that a draft would become today, or go to the one that it has become."""
    draft = get_object_or_404(Draft, pk=pk)
    figures = Figures(draft.run_id)
    if draft.invoice:
        return redirect("staff:invoice", draft.invoice.number)
    seen = preview_of_draft(draft, BillFacts.of(draft.contract_id), timezone.localdate())
    context: dict[str, Any] = {"draft": draft, "reason": seen.reason}
    if seen.bill:
        content, _replaced = compose(
            seen,
            seen.bill,
            supplier=require_supplier(),
            figures=figures,
            issued_on=timezone.localdate(),
        )
        context |= invoice_context(content)
    return render(request, "staff/invoicing/draft.html", context)


@action
def recheck_all(request: HttpRequest, pk: int) -> None:
    """Start a run's preview again."""
    runs.restart_preview(run=get_object_or_404(Run, pk=pk))


@action
def recheck(request: HttpRequest, pk: int) -> None:
    """Calculate one draft again, with estimated readings if the button asks for them."""
    draft = get_object_or_404(Draft, pk=pk)
    runs.recheck_draft(draft=draft, today=timezone.localdate(), estimate="estimate" in request.POST)


@action
def release(request: HttpRequest, pk: int) -> None:
    """Release one draft that is held for a doubt."""
    draft = get_object_or_404(Draft, pk=pk)
    runs.release_drafts(run=draft.run, hold=draft.hold, draft_id=draft.pk, actor=user_of(request))


@action
def release_provisional(request: HttpRequest, pk: int) -> None:
    """Release all drafts of a run that are held for provisional prices."""
    run = get_object_or_404(Run, pk=pk)
    runs.release_drafts(run=run, hold=Draft.Hold.PROVISIONAL, actor=user_of(request))


@action
def release_distant(request: HttpRequest, pk: int) -> None:
    """Release all drafts of a run that are held for having no reading near the last day."""
    run = get_object_or_404(Run, pk=pk)
    runs.release_drafts(run=run, hold=Draft.Hold.DISTANT, actor=user_of(request))


@action
def approve(request: HttpRequest, pk: int) -> str:
    """Have a run's ready drafts issued, if the totals are still those that were shown."""
    run = get_object_or_404(Run, pk=pk)
    runs.approve_run(run=run, seen=request.POST.get("seen", ""), actor=user_of(request))
    return resolve_url("staff:run", pk)


def confirm_issue(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a run's totals and warnings, with the button that approves it."""
    run = get_object_or_404(Run, pk=pk)
    context = {"run": run, "title": run_title(run), "progress": progress_of(run)}
    context |= {"missing": missing_figures(run), "cautions": cautions(timezone.localdate())}
    return render(request, "staff/invoicing/run_issue.html", context)


def instalments(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List the instalments that a run's invoices set."""
    run = get_object_or_404(Run, pk=pk)
    drafts = run.drafts.exclude(state=State.HELD).select_related("contract__customer", "invoice")
    context = {"run": run, "title": run_title(run), "list": InstalmentList(request, drafts)}
    return render_lists(request, "staff/invoicing/run_instalments.html", context)


def absences(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List the contracts that a run leaves out, each with the reason."""
    run = get_object_or_404(Run, pk=pk)
    if run.cursor is not None:
        return redirect("staff:run", pk)
    context = {"run": run, "title": run_title(run), "list": AbsenceList(request, run)}
    return render_lists(request, "staff/invoicing/run_absences.html", context)


@action
def settle(request: HttpRequest, pk: int) -> str:
    """Estimate, release or recheck the selected held drafts of a run."""
    run = get_object_or_404(Run, pk=pk)
    count = runs.settle_drafts(
        run=run,
        drafts=HeldList(request, run.drafts.filter(state=State.HELD)).selected,
        how=request.POST.get("wie", ""),
        today=timezone.localdate(),
        actor=user_of(request),
    )
    messages.success(request, gettext("Contracts dealt with: {count}.").format(count=count))
    return resolve_url("staff:run", pk)


class EditWording(StaffPage):
    form_class = RunWordingForm
    title = _("Sentence and rounding")
    intro = _("Both apply to the invoices of this run that are not issued yet.")

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(Run, pk=self.kwargs["pk"])}

    def back(self) -> str:
        return resolve_url("staff:run", self.kwargs["pk"])

    def perform(self, form: RunWordingForm) -> None:
        runs.save_wording(run=form.instance, actor=self.actor)


class CloseDraft(AmendingPage):
    """The form for the readings that a held draft lacks.

    The draft's row posts here, and staff see this page only if something is in doubt.
    """

    form_class = MissingReadingsForm
    title = _("Enter a reading")
    reason = _("Meter reading corrected")

    @cached_property
    def draft(self) -> Draft:
        return get_object_or_404(Draft, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.draft.contract_id

    def back(self) -> str:
        return resolve_url("staff:run", self.draft.run_id)

    def form_options(self) -> dict[str, Any]:
        self.intro = gettext("For the end of {day}.").format(day=formats.day(self.draft.end))
        return {"meters": unread_for(self.draft, self.facts)}

    def perform(self, form: MissingReadingsForm) -> None:
        given = {"readings": form.readings(), "confirmed": form.cleaned_data["confirmed"]}
        given["estimated"] = form.cleaned_data["estimated"]
        runs.close_draft(draft=self.draft, today=self.today, actor=self.actor, **given)
