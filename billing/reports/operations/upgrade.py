"""What an upgrade has left to do once the tables are today's."""

from collections.abc import Sequence

from django.db import connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from billing.books.operations.recording import record_owed
from billing.ledger.operations.posting import relist
from billing.models import OpenItem

BOOKINGS_ARE_STORED = ("billing", "0008_reconciliation")


def finish_upgrade(*, plan: Sequence[tuple[Migration, bool]] = (), **_signal: object) -> None:
    """Write the bookings that a release owed, and the states of its open items.

    This needs today's ledger code, which a migration must not use. If it is cut short, the
    reconciliation names what is missing and offers to write it.
    """
    applied = {(step.app_label, step.name) for step, backwards in plan if not backwards}
    if BOOKINGS_ARE_STORED not in applied:
        return
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        record_owed(timezone.localdate())
        with transaction.atomic():
            relist(set(OpenItem.objects.values_list("contract", flat=True)))
