"""Runs `verify` on the real data each night, and tells the administrators if it fails."""

from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from billing.models import NightlyCheck
from billing.reports.queries.verification import verify
from common import jobs
from common.mail import queue_mail
from common.models import Supplier
from portal.models import User

CHECK = "portal.check_everything"
MOST_KEPT = 50
KEPT_FOR = timedelta(days=400)


def start_if_due(now: datetime) -> None:
    """Schedule a check unless one has run today, so a machine that is off at night has one."""
    latest = NightlyCheck.objects.first()
    is_done = latest and timezone.localdate(latest.made_at) == timezone.localdate(now)
    if not is_done and Supplier.objects.exists():
        jobs.schedule_once(CHECK)


def check_everything(now: datetime) -> NightlyCheck:
    """Verify the installation, record the outcome, and mail it if anything is wrong."""
    problems = verify().problems
    with transaction.atomic():
        check = NightlyCheck(made_at=now, count=len(problems), problems=problems[:MOST_KEPT])
        check.save()
        NightlyCheck.objects.filter(made_at__lt=now - KEPT_FOR).delete()
        # The problems name contracts, so only the latest check keeps their words.
        NightlyCheck.objects.exclude(pk=check.pk).filter(count__gt=0).update(problems=[])
        admins = User.objects.filter(role=User.Role.ADMIN, is_active=True)
        for admin in admins if problems else ():
            key = f"check:{timezone.localdate(now)}:{admin.pk}"
            queue_mail(key=key, to=admin.email, template="mail/check.txt", context={"check": check})
    return check


def open_problems() -> int:
    """How many problems the latest check has found."""
    return NightlyCheck.objects.values_list("count", flat=True).first() or 0
