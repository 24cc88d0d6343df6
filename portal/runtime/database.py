import fcntl

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _

from tariffs.engine.errors import Refusal


def prepare_database() -> None:
    """Create or migrate the embedded database. A server's is migrated by its operator."""
    with (settings.DATA_DIR / "migration.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            executor = MigrationExecutor(connection)
        except OperationalError as error:
            cause = _("The database does not answer: {cause}")
            raise Refusal(cause.format(cause=str(error).splitlines()[0])) from None
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
        if connection.vendor != "sqlite" and executor.loader.applied_migrations:
            raise Refusal(_("The database needs an upgrade. Back it up, then run “migrate”."))
        call_command("migrate", verbosity=0, interactive=False)
