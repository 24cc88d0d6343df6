"""A migration operation that makes the database itself refuse changes to finished rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db import connection, transaction
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

MESSAGE = "Published or issued records never change"


class Freeze(Operation):
    """Refuse UPDATE and DELETE on a table's rows, or on those where the column `once` is set.

    With `columns`, no row is deleted, and an update may change all other columns until `once` is
    set.

    SQLite drops a table's triggers whenever a migration rebuilds it, so such a migration
    must end with this operation again.
    """

    def __init__(self, table: str, once: str | None = None, columns: Sequence[str] = ()) -> None:
        self.table, self.once, self.columns = table, once, columns

    def describe(self) -> str:
        return f"Freeze {self.table}"

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        """Triggers are no part of Django's model state."""

    def database_forwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        self.database_backwards(app_label, schema_editor, from_state, to_state)
        when = f"WHEN (OLD.{self.once} IS NOT NULL)" if self.once else ""
        action = f"BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
        if schema_editor.connection.vendor == "postgresql":
            action = "EXECUTE FUNCTION refuse_change()"
            schema_editor.execute(
                "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ "
                f"BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}'; END $$"
            )
        changes = [f"NEW.{column} <> OLD.{column}" for column in self.columns]
        changes += [f"OLD.{self.once} IS NOT NULL"] if self.once else []
        for event, condition in (
            ("update", f"WHEN ({' OR '.join(changes)})" if changes else ""),
            ("delete", "" if self.columns else when),
        ):
            schema_editor.execute(
                f"CREATE TRIGGER {self.table}_no_{event} BEFORE {event} ON {self.table} "
                f"FOR EACH ROW {condition} {action}"
            )

    def database_backwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        table = f" ON {self.table}" if schema_editor.connection.vendor == "postgresql" else ""
        for event in ("update", "delete"):
            schema_editor.execute(f"DROP TRIGGER IF EXISTS {self.table}_no_{event}{table}")


@contextmanager
def thawed() -> Iterator[None]:
    """Open a transaction in which frozen rows may change. Erasure is its only use.

    No other connection ever sees a table without its triggers, even after a crash.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger "
                "WHERE tgfoid = 'refuse_change'::regproc ORDER BY 1"
            )
            tables, settle = [row[0] for row in cursor.fetchall()], "SET CONSTRAINTS ALL IMMEDIATE"
            # A table cannot be altered while checks of its foreign keys are pending.
            lift, put_back = (
                [settle, *(f"ALTER TABLE {table} {switch} TRIGGER USER" for table in tables)]
                for switch in ("DISABLE", "ENABLE")
            )
            lift.append("SET CONSTRAINTS ALL DEFERRED")
            put_back.append("SET CONSTRAINTS ALL DEFERRED")
        else:
            cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            triggers = dict(cursor.fetchall())
            # Otherwise deleted rows stay readable in the file's free pages.
            lift = ["PRAGMA secure_delete = ON", *(f"DROP TRIGGER {name}" for name in triggers)]
            put_back = list(triggers.values())
            transaction.on_commit(_empty_log, robust=True)
        for statement in lift:
            cursor.execute(statement)
        yield
        for statement in put_back:
            cursor.execute(statement)


def _empty_log() -> None:
    """Truncate SQLite's write-ahead log, which holds earlier copies of each page until then."""
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
