import fcntl
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from common.core.errors import Refusal


def prepare_database() -> None:
    """Create the embedded database, or back it up and migrate it. A server's is left alone."""
    with migration_lock():
        applied = applied_migrations()
        if set(applied) == _known():
            return
        if connection.vendor != "sqlite" and applied:
            raise Refusal(_("The database needs an upgrade. Back it up, then run “migrate”."))
        if applied:
            from portal.backup.nightly import back_up_before_upgrade  # It builds on this module.

            back_up_before_upgrade()
        call_command("migrate", verbosity=0, interactive=False)


@contextmanager
def migration_lock() -> Iterator[None]:
    with (settings.DATA_DIR / "migration.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def applied_migrations() -> list[tuple[str, str]]:
    applied = sorted(MigrationRecorder(connection).applied_migrations())
    if not are_known(applied):
        raise Refusal(_("The database comes from a later release. Install that one again."))
    return applied


def are_known(migrations: Iterable[tuple[str, str]]) -> bool:
    return set(migrations) <= _known()


def _known() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).disk_migrations)
