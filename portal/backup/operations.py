"""Backing up an installation, and restoring one."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zipfile import ZIP_STORED, ZipFile

from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.restoring.operations import put_up_fence
from common import documents
from common.core.errors import Refusal
from common.progress import Progress, counted
from common.snapshots import snapshot
from portal.backup import archive, tables
from portal.backup.archive import Manifest
from portal.runtime.schema import applied_migrations, are_known, migration_lock

DOCUMENTS, INVOICES, SESSIONS = "support_document", "billing_invoice", "django_session"
FILLED_WITHOUT_A_USER = {
    "auth_permission",
    "django_content_type",
    "portal_backup",
    SESSIONS,
    "support_fence",
    "support_job",
    # The statutory rates. Whoever adds to them leaves an audit entry, which does count as data.
    "tariffs_indexseries",
    "tariffs_indexvalue",
    "tariffs_vatrate",
}


def back_up(*, path: Path, progress: Progress | None = None) -> Manifest:
    """Save one moment of the installation, which may go on running.

    A document is written before its record and never changes, so each one that the snapshot
    names can be copied at leisure. A lost document does not keep the rest from being saved.
    """
    with snapshot():
        made_at, migrations = timezone.now(), applied_migrations()
        if not migrations:
            raise Refusal(
                _("This installation is empty, so there is nothing to back up."),
                code="installation_empty",
            )
        models = tables.tables_after(migrations)
        with archive.writing(path) as file:
            for name, table in models.items():
                with file.open(archive.table_entry(name), "w", force_zip64=True) as entry:
                    entry.writelines(() if name == SESSIONS else tables.dump(table))
            stored = models[DOCUMENTS]._base_manager
            lost = _add_documents(file, counted(stored.all(), progress))
            manifest = Manifest(
                made_at=made_at,
                migrations=migrations,
                invoices=models[INVOICES]._base_manager.count(),
                documents=stored.count() - len(lost),
                lost=lost,
            )
            file.writestr(archive.MANIFEST, manifest.model_dump_json(indent=2))
    return manifest


def _add_documents(file: ZipFile, stored: Iterable[Any]) -> list[str]:
    lost = []
    for document in stored:
        try:
            content = documents.read(document)
        except documents.DamagedDocument:
            lost.append(document.path)
        else:
            file.writestr(archive.document_entry(document.path), content, ZIP_STORED)
    return lost


def restore(*, path: Path, progress: Progress | None = None) -> Manifest:
    """Fill an empty installation from a backup of this or an earlier release.

    Rows and documents arrive in one transaction, so a restore that fails can be repeated.
    It leaves a fence, which an administrator has to answer.
    """
    with archive.reading(path) as (file, manifest), migration_lock():
        if not are_known(manifest.migrations):
            raise Refusal(
                _("This backup comes from a later release. Install that one first."),
                code="later_release",
            )
        models = tables.tables_after(manifest.migrations)
        if not set(map(archive.table_entry, models)) <= set(file.namelist()):
            raise archive.damaged(path)
        _set_up_tables(manifest.migrations)
        with transaction.atomic():
            for name, table in models.items():
                with file.open(archive.table_entry(name)) as lines:
                    tables.load(table, lines)
            try:
                stored = counted(models[DOCUMENTS]._base_manager.all(), progress)
                _put_back_documents(file, stored, set(manifest.lost))
            except (KeyError, documents.DamagedDocument):
                raise archive.damaged(path) from None
        call_command("migrate", verbosity=0, interactive=False)
        put_up_fence(backup_made_at=manifest.made_at)
    return manifest


def _put_back_documents(file: ZipFile, stored: Iterable[Any], lost: set[str]) -> None:
    for document in stored:
        if document.path not in lost:
            documents.put_back(document, file.read(archive.document_entry(document.path)))


def _set_up_tables(migrations: list[tables.Migration]) -> None:
    """Make the tables as they were at the backup, in place of an empty installation's."""
    applied = applied_migrations()
    present = tables.tables_after(applied)
    for name, table in present.items():
        if name not in FILLED_WITHOUT_A_USER and table._base_manager.exists():
            raise Refusal(
                _("A restore needs an empty installation, and this one has data."),
                code="installation_not_empty",
            )
    if not set(applied) <= set(migrations):
        tables.drop(present.values())
        MigrationRecorder(connection).flush()
    executor = MigrationExecutor(connection)
    graph, done = executor.loader.graph, executor.loader.applied_migrations
    in_order = dict.fromkeys(step for key in migrations for step in graph.forwards_plan(key))
    plan = [(graph.nodes[key], False) for key in in_order if key not in done]
    executor.migrate(migrations, plan=plan)
