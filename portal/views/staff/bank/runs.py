"""Debit and refund runs: preview, release, download."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, partial

from django.contrib import messages
from django.db.models import Count, Q
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations import runs
from billing.bank.operations.announcements import announce
from billing.bank.queries import orders
from billing.bank.queries.statements import read_until, to_assign
from billing.models import BankOrder, BankRun, BankSettings
from common.core.errors import Refusal
from portal.accounts.queries import user_of
from portal.forms.bank import DueByForm
from portal.lists.bank import BankRunList, OrderList
from portal.lists.base import render_lists
from portal.views.pages import action, download_document, paged
from portal.views.staff.base import StaffPage, book_all_for

PENDING = BankOrder.State.PENDING


def overview(request: HttpRequest) -> HttpResponseBase:
    """List the files made for the bank, and say how far statements have been read in."""
    files = BankRun.objects.annotate(pending=Count("orders", filter=Q(orders__state=PENDING)))
    context = {
        "list": BankRunList(request, files.order_by("-pk")),
        "settings": BankSettings.current(),
        "read_until": read_until(),
        "to_assign": to_assign().count(),
    }
    return render_lists(request, "staff/bank/overview.html", context)


def _due_by(form: DueByForm) -> date:
    if not form.is_valid():
        raise Refusal(
            _("Enter the day up to which you want to collect."), code="day_required", field="due_by"
        )
    day: date = form.cleaned_data["bis"]
    return day


def _proposal_page(
    request: HttpRequest, template: str, proposal: orders.Proposal, **more: object
) -> HttpResponse:
    pages = {
        "ready": paged(request, proposal.ready),
        "held": paged(request, proposal.held, "offen"),
    }
    return render(request, template, {"proposal": proposal, **pages, **more})


def debits(request: HttpRequest) -> HttpResponse:
    """Preview the debits for what is due by the chosen day."""
    today = book_all_for(request)
    form = DueByForm({"bis": request.GET.get("bis") or orders.usual_due_by(today).isoformat()})
    if not form.is_valid():
        return render(request, "staff/bank/debits.html", {"form": form})
    proposal = orders.debit_proposal(_due_by(form), today)
    is_early = (proposal.day - today).days > orders.MOST_DAYS_AHEAD
    more = {"form": form, "is_early": is_early, "settings": BankSettings.current()}
    return _proposal_page(request, "staff/bank/debits.html", proposal, **more)


def refunds(request: HttpRequest) -> HttpResponse:
    """Preview the refunds that are due."""
    proposal = orders.refund_proposal(book_all_for(request))
    return _proposal_page(request, "staff/bank/refunds.html", proposal)


def _release(
    request: HttpRequest, release: Callable[..., tuple[BankRun | None, orders.Proposal]]
) -> str:
    seen = request.POST.get("seen", "")
    made = runs.release_once(release, seen=seen, today=timezone.localdate(), actor=user_of(request))
    return resolve_url("staff:bank_run", made.pk)


@action
def release_debits(request: HttpRequest) -> str:
    """Make the bank's file from the previewed debits."""
    return _release(request, partial(runs.release_debits, due_by=_due_by(DueByForm(request.POST))))


@action
def release_refunds(request: HttpRequest) -> str:
    """Make the bank's file from the previewed refunds."""
    return _release(request, runs.release_refunds)


@action
def send_notices(request: HttpRequest) -> None:
    """Announce the previewed debits that have not been announced yet."""
    today = timezone.localdate()
    proposal = orders.debit_proposal(_due_by(DueByForm(request.POST)), today)
    count = announce(contract_ids=proposal.unannounced, today=today)
    messages.success(
        request,
        _("Notices written: {count}. What cannot be mailed is in the print file.").format(
            count=count
        ),
    )


def run(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a debit or refund run with its orders."""
    run = get_object_or_404(BankRun, pk=pk)
    context = {
        "run": run,
        "pending": run.orders.filter(state=PENDING).count(),
        "is_live": run.orders.exclude(state=BankOrder.State.WITHDRAWN).exists(),
        "list": OrderList(request, run.orders.select_related("contract__customer")),
    }
    return render_lists(request, "staff/bank/run.html", context)


def run_file(request: HttpRequest, pk: int) -> HttpResponse:
    """Download a run's SEPA file."""
    run = get_object_or_404(BankRun, pk=pk)
    return download_document(run.document, str(run))


class WithdrawRun(StaffPage):
    title = button = gettext_lazy("Withdraw the run")
    intro = gettext_lazy(
        "Only if the bank has refused the file or never got it. Its items go into the next run."
    )

    @cached_property
    def run(self) -> BankRun:
        return get_object_or_404(BankRun, pk=self.kwargs["pk"])

    def back(self) -> str:
        return resolve_url("staff:bank_run", self.run.pk)

    def perform(self, form: BaseForm) -> None:
        runs.withdraw_orders(orders=self.run.orders.all(), actor=self.actor)


class ConfirmRun(WithdrawRun):
    title = button = gettext_lazy("Book the run as paid")
    intro = gettext_lazy("If you read no statements in. One that comes later adds nothing twice.")

    def perform(self, form: BaseForm) -> None:
        runs.confirm_run(run=self.run, today=self.today, actor=self.actor)


@action
def withdraw_order(request: HttpRequest, pk: int) -> None:
    runs.withdraw_orders(orders=BankOrder.objects.filter(pk=pk), actor=user_of(request))
    messages.success(request, _("The order is withdrawn."))
