"""Which migrations the database has, and which this release knows."""

import fcntl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from common.core.errors import Refusal


@contextmanager
def migration_lock() -> Iterator[None]:
    """Hold the file lock that keeps two processes from migrating or restoring at once."""
    with (settings.DATA_DIR / "migration.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def applied_migrations() -> list[tuple[str, str]]:
    """The migrations that the database has. Refuses a database of a later release."""
    applied = sorted(MigrationRecorder(connection).applied_migrations())
    if not are_known(applied):
        raise Refusal(
            _("The database comes from a later release. Install that one again."),
            code="later_release",
        )
    return applied


def are_known(migrations: Iterable[tuple[str, str]]) -> bool:
    return set(migrations) <= known_migrations()


def known_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).disk_migrations)
