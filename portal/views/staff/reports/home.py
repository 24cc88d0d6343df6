"""The staff's home page: the worklist, the agenda and the year's charts."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.dates import MONTHS_3
from django.utils.translation import gettext as _

from billing.ledger.operations.posting import book_due_for_a_page
from billing.models import Customer
from billing.reports.queries.agenda import Month
from billing.reports.queries.worklist import Worklist
from common import charts, formats
from common.legal import drafts_of
from common.models import Fence
from portal import summaries
from portal.accounts.queries import supplier_of
from portal.backup import nightly
from portal.context import site
from portal.nightly_check import open_problems
from portal.views.staff.base import may_book


@dataclass(frozen=True)
class Task:
    """A line of the worklist: what waits, how many, and the route that deals with it."""

    text: str
    route: str
    count: int


def home(request: HttpRequest) -> HttpResponse:
    """Show the worklist, the agenda and the charts, and the steps of a setup that is under way."""
    today, is_large = timezone.localdate(), summaries.is_large()
    if may_book(request):
        book_due_for_a_page(today)
    kept = _summary(request, "work") if is_large else None
    work, agenda = kept.value if kept else summaries.SUMMARIES["work"](today)
    year = _summary(request, "year") if work.setup["contracts"] else None
    supplier = supplier_of(request)
    unreviewed = len(drafts_of(supplier)) if supplier else 0
    groups = (
        (title, [task for task in tasks if task.count]) for title, tasks in _tasks(work, unreviewed)
    )
    context = {
        "fence": Fence.standing(),
        "work": work,
        "agenda": agenda,
        "as_of": kept.made_at if kept else None,
        "steps": _steps(work, unreviewed) if work.setting_up else [],
        "groups": [(title, tasks) for title, tasks in groups if tasks],
        "year": year,
        "charts": _charts(year.value, site(request)["colour"]) if year else [],
        "today": today,
    }
    return render(request, "staff/reports/home.html", context)


def _summary(request: HttpRequest, name: str) -> summaries.Summary | None:
    summary = summaries.stored(name)
    if (summary is None or summary.is_stale) and may_book(request):
        summaries.refresh_soon(name)
    return summary


def _steps(work: Worklist, unreviewed: int) -> list[tuple[str, str, bool]]:
    done = work.setup
    invited = Customer.objects.exclude(invited_on=None, user=None).exists()
    is_read = done["contracts"] and not work.unread_meters and bool(work.unbilled)
    return [
        (_("Enter the supplier's details"), "staff:supplier", done["supplier"]),
        (_("Review the legal texts"), "staff:legal_texts", done["supplier"] and not unreviewed),
        (_("Name your network"), "staff:network", done["network"]),
        (_("Set up a tariff and publish its prices"), "staff:tariffs", done["tariff"]),
        (_("Enter or import contracts"), "staff:contracts", done["contracts"]),
        (_("Invite your customers"), "staff:access", invited),
        (_("Collect the readings"), "staff:round", is_read),
        (_("Run the first billing"), "staff:runs", done["invoice"]),
    ]


def _tasks(work: Worklist, unreviewed: int) -> list[tuple[str, list[Task]]]:
    now = [
        Task(
            _("The backup has failed"), "staff:status", int(bool(nightly.trouble(timezone.now())))
        ),
        Task(_("Problems found by the nightly check"), "staff:reconciliation", open_problems()),
        Task(_("Failed PDFs and e-mails"), "staff:status", work.failed_jobs + work.refused_mails),
        Task(_("Requests from customers"), "staff:concerns", work.concerns),
        Task(_("To print"), "staff:printing", work.to_print),
        Task(_("Bank entries to assign"), "staff:bank_review", work.to_assign),
        Task(_("Readings to check"), "staff:readings", work.readings),
        Task(_("Mandates suspended after a return"), "staff:mandates", work.suspended_mandates),
        Task(_("Refunds due"), "staff:refunds", work.refunds),
        *(
            Task(
                _("Enter the base rate of interest from {day}").format(day=formats.day(day)),
                "staff:indices",
                1,
            )
            for day in work.missing_base_rates
        ),
    ]
    soon = [
        Task(_("Readings missing"), "staff:round", work.unread_meters),
        Task(_("Contracts waiting to be billed"), "staff:runs", work.unbilled),
        Task(_("Overdue items"), "staff:open_items", work.overdue),
        Task(_("Meters whose values wait"), "staff:waiting", work.waiting_meters),
        Task(_("Remote meters that need a look"), "staff:trouble", work.troubled_meters),
        Task(_("Indices that need a look"), "staff:indices", work.index_problems),
        Task(_("Legal texts to review"), "staff:settings", 0 if work.setting_up else unreviewed),
    ]
    later = [
        Task(_("Contracts whose data is due for erasure"), "staff:erasure", work.erasable),
        Task(_("Estimates that a reading disproves"), "staff:disproved", work.disproved_estimates),
        Task(_("Heat used while a house stood empty"), "staff:vacancies", work.vacancies),
        Task(_("Meters due for recalibration"), "staff:recalibration", work.meters),
        Task(_("Meters that cannot be read remotely"), "staff:read_by_hand", work.read_by_hand),
    ]
    return [(_("Today"), now), (_("In the next weeks"), soon), (_("When there is time"), later)]


def _charts(months: list[Month], colour: str) -> list[tuple[str, Any]]:
    def columns(title: str, unit: str, values: list[int | None], **more: Any) -> tuple[str, Any]:
        rows = [(_tick(month.start), None, v) for month, v in zip(months, values, strict=True)]
        return title, charts.paired_columns(rows, colour=colour, unit=unit, summary=title, **more)

    hollow = {(at, 1) for at, month in enumerate(months) if not month.is_measured}
    heat, money = [m.kwh for m in months], [m.received_cents // 100 or None for m in months]
    drawn = [columns(_("Heat delivered"), "kWh", heat, hollow=hollow)] if any(heat) else []
    return drawn + ([columns(_("Money received"), "€", money)] if any(money) else [])


def _tick(month: date) -> str:
    return str(MONTHS_3[month.month])[0].upper()
