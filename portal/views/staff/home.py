from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.operations.posting import book_due_for_a_page
from billing.queries.worklist import worklist
from common import jobs
from common.models import AuditEntry, Job
from portal.lists.base import render_lists
from portal.lists.records import AuditList, FailedJobList
from portal.runtime import health
from portal.views.pages import action
from portal.views.staff.base import may_book


def home(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    if may_book(request):
        book_due_for_a_page(today)
    work = worklist(today)
    steps = [
        (_("Enter the supplier's details"), "staff:supplier", work.setup["supplier"]),
        (_("Name your network"), "staff:network", work.setup["network"]),
        (_("Set up a tariff and publish its prices"), "staff:tariffs", work.setup["tariff"]),
        (_("Enter or import contracts"), "staff:contracts", work.setup["contracts"]),
        (_("Run the first billing"), "staff:runs", work.setup["invoice"]),
    ]
    counts = [
        (_("Contracts waiting to be billed"), "staff:runs", work.unbilled),
        (_("Readings to check"), "staff:readings", work.readings),
        (_("Meters whose values wait"), "staff:waiting", work.waiting_meters),
        (_("Remote meters that need a look"), "staff:trouble", work.troubled_meters),
        (_("Heat used while a house stood empty"), "staff:vacancies", work.vacancies),
        (_("Invoices to print"), "staff:printing", work.to_print),
        (_("Bank entries to assign"), "staff:bank_review", work.to_assign),
        (_("Mandates suspended after a return"), "staff:mandates", work.suspended_mandates),
        (_("Overdue items"), "staff:open_items", work.overdue),
        (_("Refunds due"), "staff:refunds", work.refunds),
        (_("Meters due for recalibration"), "staff:recalibration", work.meters),
        (_("Meters that cannot be read remotely"), "staff:read_by_hand", work.read_by_hand),
        (_("Indices that need a look"), "staff:indices", work.index_problems),
        (_("Failed PDFs and e-mails"), "staff:status", work.failed_jobs),
    ]
    context = {"work": work, "steps": steps, "counts": counts, "today": today}
    return render(request, "staff/home.html", context)


def status(request: HttpRequest) -> HttpResponseBase:
    context = {
        "status": health.status(),
        "sends_mail": "smtp" in settings.EMAIL_BACKEND,
        "list": FailedJobList(request, Job.objects.filter(failures__gt=0).order_by("created_at")),
    }
    return render_lists(request, "staff/status.html", context)


@action
def retry_jobs(request: HttpRequest, pk: int | None = None) -> None:
    jobs.retry(Job.objects.filter(pk=pk) if pk else Job.objects.all())
    messages.success(request, _("It is being tried again."))


def audit_log(request: HttpRequest) -> HttpResponseBase:
    listed = AuditList(request, AuditEntry.objects.all())
    return render_lists(request, "staff/list.html", {"list": listed})
