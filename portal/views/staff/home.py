from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.queries.worklist import worklist
from common import jobs
from common.models import AuditEntry, Job
from portal.runtime import health
from portal.views.pages import action, paged


def home(request: HttpRequest) -> HttpResponse:
    return render(request, "staff/home.html", {"work": worklist(timezone.localdate())})


def status(request: HttpRequest) -> HttpResponse:
    sends_mail = "smtp" in settings.EMAIL_BACKEND
    return render(
        request, "staff/status.html", {"status": health.status(), "sends_mail": sends_mail}
    )


@action
def retry_jobs(request: HttpRequest, pk: int | None = None) -> None:
    jobs.retry(Job.objects.filter(pk=pk) if pk else Job.objects.all())
    messages.success(request, _("It is being tried again."))


def audit_log(request: HttpRequest) -> HttpResponse:
    return render(
        request, "staff/audit_log.html", {"rows": paged(request, AuditEntry.objects.all())}
    )
