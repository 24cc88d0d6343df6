from datetime import timedelta

from celery import shared_task
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from common import jobs
from portal import uploads
from portal.models import Invitation, Submission, Upload


@shared_task(name="portal.tidy_up")
def tidy_up() -> None:
    yesterday = timezone.now() - timedelta(days=1)
    Upload.objects.filter(created_at__lt=yesterday).delete()
    Submission.objects.filter(created_at__lt=yesterday).delete()
    Invitation.objects.filter(expires_on__lt=timezone.localdate()).delete()
    call_command("clearsessions")
    # Django removes expired entries only from a full cache, and these name visitors' addresses.
    with connection.cursor() as cursor:
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        cursor.execute("DELETE FROM portal_cache WHERE expires < %s", [now])


@jobs.job(uploads.IMPORT)
def import_upload(work_id: int) -> None:
    uploads.work_on(work_id)
