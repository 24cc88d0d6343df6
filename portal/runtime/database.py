"""Brings the database up to date before a command uses it."""

from django.core.management import call_command
from django.db import connection
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from portal.backup.nightly import back_up_before_upgrade
from portal.runtime.schema import applied_migrations, known_migrations, migration_lock


def prepare_database() -> None:
    """Set up an empty database, or back up and migrate the embedded one.

    A server's database that needs an upgrade is refused and left alone.
    """
    with migration_lock():
        applied = applied_migrations()
        if set(applied) == known_migrations():
            return
        if connection.vendor != "sqlite" and applied:
            raise Refusal(
                _("The database needs an upgrade. Back it up, then run “migrate”."),
                code="upgrade_needed",
            )
        if applied:
            back_up_before_upgrade()
        call_command("migrate", verbosity=0, interactive=False)
