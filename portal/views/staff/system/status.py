"""How the installation is doing: its parts, its mail, and what has failed."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from common import jobs, mail
from common.models import AuditEntry, Fence, Job, Mail
from portal.accounts.queries import user_of
from portal.backup import nightly
from portal.checks import password_is_exposed
from portal.lists.base import render_lists
from portal.lists.records import AuditList, FailedJobList, MailList
from portal.models import Backup
from portal.runtime import health
from portal.views.pages import action


def overview(request: HttpRequest) -> HttpResponseBase:
    """Show the installation's health, its backups, unsent mail and failed jobs."""
    context = {
        "status": health.status(),
        "backups": Backup.objects.all()[:5],
        "backup_trouble": nightly.trouble(timezone.now()),
        "is_restored": Fence.objects.exists(),
        "backs_up": bool(settings.BACKUP_DAYS),
        "password_is_exposed": password_is_exposed(),
        "mails": MailList(request, mail.unsent_mail()),
        "list": FailedJobList(request, Job.objects.filter(failures__gt=0).order_by("created_at")),
    }
    return render_lists(request, "staff/system/status.html", context)


@action
def retry_jobs(request: HttpRequest, pk: int | None = None) -> None:
    """Try one job again, or all if the URL names none."""
    jobs.retry(Job.objects.filter(pk=pk) if pk else Job.objects.all())
    messages.success(request, _("It is being tried again."))


@action
def back_up_now(request: HttpRequest) -> None:
    jobs.schedule_once(nightly.BACK_UP)
    messages.success(request, _("The backup is being made. It appears here once it is checked."))


@action
def test_mail(request: HttpRequest) -> None:
    """Send a test mail to the user's own address."""
    mail.send_test_mail(to=(to := user_of(request).email))
    messages.success(request, _("The mail server has taken a test mail for {to}.").format(to=to))


@action
def retry_mail(request: HttpRequest, pk: int) -> None:
    mail.retry_mail(mail=get_object_or_404(Mail, pk=pk))
    messages.success(request, _("It is being tried again."))


@action
def drop_mail(request: HttpRequest, pk: int) -> None:
    """Give up an unsent mail. One for a customer goes on paper."""
    mail.drop_mail(mail=get_object_or_404(Mail, pk=pk), actor=user_of(request))
    messages.success(request, _("Dropped. If it was for a customer, it goes on paper."))


def audit_log(request: HttpRequest) -> HttpResponseBase:
    listed = AuditList(request, AuditEntry.objects.all())
    return render_lists(request, "staff/list.html", {"list": listed})
