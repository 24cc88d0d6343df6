"""Backups that make, prove and prune themselves, and say when they fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from common import jobs
from common.core.errors import Refusal
from common.core.periods import add_months
from common.mail import queue_mail
from common.models import Supplier
from portal.backup.operations import back_up
from portal.models import Backup, User

BACK_UP = "portal.back_up"
OVERDUE = timedelta(days=2)
NIGHTLY, UNPROVEN, BEFORE_UPGRADE = "nightly", "unproven", "before-upgrade"
_STAMP = "%Y-%m-%d-%H%M%S"
_OF_THIS_INSTALLATION = ("WAERMEPORTAL_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


def start_if_due(now: datetime) -> None:
    """Schedule a backup unless one has run today, so a machine that is off at night has one."""
    latest = Backup.objects.first()
    is_done = latest and timezone.localdate(latest.made_at) == timezone.localdate(now)
    if settings.BACKUP_DAYS and not is_done and Supplier.objects.exists():
        jobs.schedule_once(BACK_UP)


def trouble(now: datetime) -> str:
    """Why the backups cannot be relied on, or nothing."""
    latest = Backup.objects.first()
    if latest is None or not settings.BACKUP_DAYS:
        return ""
    is_overdue = now - latest.made_at > OVERDUE
    return latest.error or (_("No backup has run for over two days.") if is_overdue else "")


def make_backup(now: datetime) -> Backup:
    """Make a backup, restore it on trial, and record how that went.

    Older backups are pruned only once the trial has passed. A failure is mailed to the
    administrators.
    """
    outcome = Backup(made_at=now)
    try:
        _remove_leftovers()
        path = _save(UNPROVEN, now)
        outcome.name, outcome.size_bytes = path.name, path.stat().st_size
        _restore_on_trial(path)
        outcome.name = path.rename(_path(NIGHTLY, now)).name
        _prune(timezone.localdate(now))
    except Refusal as refusal:
        outcome.error = " ".join(refusal.reasons)[:500]
    except OSError as error:
        outcome.error = _cause(error)[:500]
    _record(outcome)
    return outcome


def back_up_before_upgrade() -> Path:
    """Save a backup ahead of a migration, and return its path."""
    try:
        return _save(BEFORE_UPGRADE, timezone.now())
    except OSError as error:
        raise Refusal(
            _("The upgrade waits for a backup."), _cause(error), code="backup_not_written"
        ) from None


def _cause(error: OSError) -> str:
    text = _("No backup can be written to {path}: {cause}")
    return text.format(path=settings.BACKUP_DIR, cause=error.strerror or error)


def _path(kind: str, now: datetime) -> Path:
    return settings.BACKUP_DIR / f"{kind}-{timezone.localtime(now):{_STAMP}}.zip"


def _save(kind: str, now: datetime) -> Path:
    settings.BACKUP_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    back_up(path=_path(kind, now))
    return _path(kind, now)


def _remove_leftovers() -> None:
    """Delete the files of a failed or killed attempt, so a lasting fault cannot fill the disk."""
    for pattern in (f"{UNPROVEN}-*.zip", f".{UNPROVEN}-*.part"):
        for path in settings.BACKUP_DIR.glob(pattern):
            path.unlink()
    for path in settings.BACKUP_DIR.glob(".trial-*"):
        shutil.rmtree(path)


def _restore_on_trial(path: Path) -> None:
    """Restore a backup into a temporary embedded installation, and check that with `verify`.

    A difference in the books is the nightly check's to report, and must not cost the backup.
    """
    own = {k: value for k, value in os.environ.items() if not k.startswith(_OF_THIS_INSTALLATION)}
    with tempfile.TemporaryDirectory(prefix=".trial-", dir=path.parent) as directory:
        own |= {"WAERMEPORTAL_DATA_DIR": directory, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        for arguments in (["restore", str(path)], ["verify", "--no-reconciliation"]):
            command = [sys.executable, "-m", "portal", *arguments]
            done = subprocess.run(command, env=own, capture_output=True, text=True, check=False)
            if done.returncode:
                raise Refusal(
                    _("The trial restore has failed."),
                    done.stderr.strip()[-400:],
                    code="trial_restore_failed",
                )


def _saved(kind: str) -> list[tuple[date, Path]]:
    """The backups of one kind with their days, oldest first.

    Files of other names are the operator's, and are never touched.
    """
    paths = sorted(settings.BACKUP_DIR.glob(f"{kind}-{'[0-9]' * 4}-[01][0-9]-[0-3][0-9]-*.zip"))
    return [(date.fromisoformat(p.name.removeprefix(f"{kind}-")[:10]), p) for p in paths]


def _prune(today: date) -> None:
    """Keep the last backup of each of the latest days, and the first of each recent month."""
    nightly, oldest = _saved(NIGHTLY), add_months(today, -settings.BACKUP_MONTHS)
    monthly = {(day.year, day.month): path for day, path in reversed(nightly) if day > oldest}
    kept = {*list(dict(nightly).values())[-max(1, settings.BACKUP_DAYS) :], *monthly.values()}
    kept |= {path for day, path in _saved(BEFORE_UPGRADE) if day > add_months(today, -12)}
    for _day, path in nightly + _saved(BEFORE_UPGRADE):
        if path not in kept:
            path.unlink()


@transaction.atomic
def _record(outcome: Backup) -> None:
    outcome.save()
    Backup.objects.filter(made_at__lt=outcome.made_at - timedelta(days=60)).delete()
    if outcome.error:
        for admin in User.objects.filter(role=User.Role.ADMIN, is_active=True):
            key = f"backup:{timezone.localdate(outcome.made_at)}:{admin.pk}"
            queue_mail(
                key=key, to=admin.email, template="mail/backup.txt", context={"backup": outcome}
            )
