"""Billing runs: preview, review what is held, issue."""

from datetime import date
from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.documents.invoice import invoice_context
from billing.ledger.claims import catch_up
from billing.models import Contract, Draft, Run
from billing.operations import runs
from billing.operations.invoices import compose
from billing.queries.facts import facts_of
from billing.queries.information import Figures
from billing.queries.previews import preview
from billing.queries.runs import missing_figures, progress_of
from common.letterhead import require_supplier
from portal.accounts.queries import user_of
from portal.forms.billing import RunForm
from portal.lists.base import render_lists
from portal.lists.runs import DraftList, HeldList, RunList, run_title
from portal.views.pages import action
from portal.views.staff.base import StaffPage
from tariffs.models import Network, Tariff

State = Draft.State


def overview(request: HttpRequest) -> HttpResponseBase:
    counts = {f"{s}_count": Count("drafts", filter=Q(drafts__state=s)) for s in State.values}
    listed = Run.objects.select_related("contract").annotate(**counts).order_by("-pk")
    return render_lists(request, "staff/runs.html", {"list": RunList(request, listed)})


class NewRun(StaffPage):
    form_class = RunForm
    title = _("New billing run")
    intro = _("You see a preview first. Nothing is issued until you approve it.")
    button = _("Start the preview")
    done = ""
    back_to = "staff:runs"

    def form_options(self) -> dict[str, Any]:
        networks = list(Network.objects.values_list("pk", flat=True))
        return {"initial": {"end": date(self.today.year - 1, 12, 31), "networks": networks}}

    def perform(self, form: RunForm) -> str:
        data = form.cleaned_data
        tariffs = list(Tariff.objects.filter(network__in=data["networks"]))
        run = runs.start_run(
            end=data["end"], tariffs=tariffs, estimate=data["estimate"], actor=self.actor
        )
        return resolve_url("staff:run", run.pk)


@action
def bill_contract(request: HttpRequest, pk: int) -> str:
    run = runs.start_run(
        end=timezone.localdate(),
        tariffs=list(Tariff.objects.all()),
        contract=get_object_or_404(Contract, pk=pk),
        actor=user_of(request),
    )
    return resolve_url("staff:run", run.pk)


def run(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Run, pk=pk)
    progress = progress_of(found)
    context: dict[str, Any] = {"run": found, "title": run_title(found), "progress": progress}
    if not progress.previewing:
        drafts = found.drafts.select_related("contract__customer", "invoice").defer(
            "invoice__snapshot"
        )
        held = drafts.filter(state=State.HELD)
        context |= {
            "held": HeldList(request, held),
            "provisional": held.filter(hold=Draft.Hold.PROVISIONAL).count(),
            "distant": held.filter(hold=Draft.Hold.DISTANT).count(),
            "list": DraftList(request, drafts.exclude(state=State.HELD)),
            "missing": missing_figures(found),
        }
    return render_lists(request, "staff/run.html", context)


def draft(request: HttpRequest, pk: int) -> HttpResponse:
    found, figures = get_object_or_404(Draft, pk=pk), Figures()
    if found.invoice:
        return redirect("staff:invoice", found.invoice.number)
    facts = facts_of(found.contract_id)
    catch_up(facts.book, timezone.localdate())
    seen = preview(facts, found.period, figures.vat_rates, estimate=found.estimate)
    context: dict[str, Any] = {"draft": found, "reason": seen.reason}
    if seen.bill:
        content, _replaced = compose(
            seen,
            seen.bill,
            supplier=require_supplier(),
            figures=figures,
            issued_on=timezone.localdate(),
        )
        context |= invoice_context(content)
    return render(request, "staff/draft.html", context)


@action
def recheck_all(request: HttpRequest, pk: int) -> None:
    runs.restart_preview(run=get_object_or_404(Run, pk=pk))


@action
def recheck(request: HttpRequest, pk: int) -> None:
    found = get_object_or_404(Draft, pk=pk)
    runs.recheck_draft(draft=found, today=timezone.localdate(), estimate="estimate" in request.POST)


@action
def release(request: HttpRequest, pk: int) -> None:
    found = get_object_or_404(Draft, pk=pk)
    runs.release_drafts(run=found.run, hold=found.hold, draft_id=found.pk, actor=user_of(request))


@action
def release_provisional(request: HttpRequest, pk: int) -> None:
    found = get_object_or_404(Run, pk=pk)
    runs.release_drafts(run=found, hold=Draft.Hold.PROVISIONAL, actor=user_of(request))


@action
def release_distant(request: HttpRequest, pk: int) -> None:
    found = get_object_or_404(Run, pk=pk)
    runs.release_drafts(run=found, hold=Draft.Hold.DISTANT, actor=user_of(request))


@action
def approve(request: HttpRequest, pk: int) -> None:
    found = get_object_or_404(Run, pk=pk)
    runs.approve_run(run=found, seen=request.POST.get("seen", ""), actor=user_of(request))
