"""The portal's scheduled tasks and its jobs."""

from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from billing.metering.operations.photos import delete_old_photos
from common import jobs
from portal import nightly_check, price_watch, summaries, uploads
from portal.accounts import erasure
from portal.accounts import operations as accounts
from portal.backup import nightly
from portal.models import Invitation, Submission, Upload
from tariffs.operations import fetching


@shared_task(name="portal.tidy_up")
def tidy_up() -> None:
    """Delete what has expired: uploads, sent forms, codes, photos, mail files, sessions, cache."""
    yesterday = timezone.now() - timedelta(days=1)
    Upload.objects.filter(created_at__lt=yesterday).delete()
    Submission.objects.filter(created_at__lt=yesterday).delete()
    Invitation.objects.filter(expires_on__lt=timezone.localdate()).delete()
    delete_old_photos(timezone.localdate())
    for unsent in (settings.DATA_DIR / "mail").glob("*.log"):  # Written where no server is set up.
        if unsent.stat().st_mtime < (yesterday - timedelta(days=30)).timestamp():
            unsent.unlink()
    call_command("clearsessions")
    # Django removes expired entries only from a full cache, and these name visitors' addresses.
    with connection.cursor() as cursor:
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        cursor.execute("DELETE FROM portal_cache WHERE expires < %s", [now])


@jobs.job(uploads.IMPORT)
def import_upload(work_id: int) -> None:
    """Check or import a large upload."""
    uploads.work_on(work_id)


@jobs.job(fetching.FETCH, waits=True)
def fetch_indices(_nothing: int) -> bool:
    """Fetch one due index table, and return whether more are due.

    One table at a time means that a crash repeats little. After the last, sheets are drafted.
    """
    tables, fetched = (
        fetching.tables_due(timezone.now()) if settings.GENESIS_TOKEN else [],
        fetching.Fetched(),
    )
    for table in tables[:1]:
        fetching.fetch_table(table=table, now=timezone.now(), found=fetched)
        price_watch.tell_of_revisions(fetched)
    if len(tables) <= 1:
        price_watch.draft_and_tell(today=timezone.localdate())
    return len(tables) > 1


@shared_task(name="portal.start_fetching")
def start_fetching() -> None:
    """Schedule the fetching of indices, if there is a token and a table is due."""
    if settings.GENESIS_TOKEN and fetching.tables_due(timezone.now()):
        jobs.schedule_once(fetching.FETCH)


@jobs.job(accounts.INVITE, mails=True)
def invite_everyone(_nothing: int) -> bool:
    """Invite the next chunk of customers, and return whether more may be left."""
    return accounts.invite_next(today=timezone.localdate())


@jobs.job(summaries.REFRESH)
def summarise(position: int) -> None:
    summaries.refresh(position)


@shared_task(name="portal.start_summaries")
def start_summaries() -> None:
    """Schedule the refresh of last year's summary and, in a large installation, of all."""
    for name in summaries.SUMMARIES if summaries.is_large() else ["year"]:
        summaries.refresh_soon(name)


@jobs.job(nightly.BACK_UP)
def back_up(_nothing: int) -> None:
    nightly.make_backup(timezone.now())


@shared_task(name="portal.start_backup")
def start_backup() -> None:
    nightly.start_if_due(timezone.now())


@jobs.job(nightly_check.CHECK)
def check_everything(_nothing: int) -> None:
    nightly_check.check_everything(timezone.now())


@shared_task(name="portal.start_check")
def start_check() -> None:
    nightly_check.start_if_due(timezone.now())


@jobs.job(erasure.ERASE)
def erase(contract_id: int) -> None:
    erasure.erase(contract_id=contract_id, today=timezone.localdate())
