"""Tables as lines of JSON, read through the models of the migrations that made them.

Django's `dumpdata` knows only today's models, so it could neither save a database that awaits
its upgrade nor load the backup of an earlier release.
"""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.core.management.color import no_style
from django.db import connection, connections
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model

Table = type[Model]
Migration = tuple[str, str]
BATCH = 500


def tables_after(migrations: Iterable[Migration]) -> dict[str, Table]:
    """The models as they stand after these migrations, by table name."""
    loader = MigrationLoader(None)
    models = loader.project_state(list(migrations)).apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if not model._meta.proxy}


def _columns(table: Table) -> list["Field[Any, Any]"]:
    return [field for field in table._meta.local_fields if field.concrete]


def _as_text(value: object) -> str:
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def dump(table: Table) -> Iterator[bytes]:
    """A table's rows, each as one line of JSON."""
    rows = table._base_manager.order_by("pk").values(*(f.attname for f in _columns(table)))
    for row in rows.iterator(BATCH):
        yield json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"


def load(table: Table, lines: Iterable[bytes]) -> None:
    """Replace a table's rows with dumped ones, and reset its sequence.

    The inserts are plain SQL, because saving a model would stamp some of its times anew.
    """
    database, columns, rows = connections["default"], _columns(table), map(json.loads, lines)
    name = database.ops.quote_name(table._meta.db_table)
    names = ", ".join(database.ops.quote_name(str(field.column)) for field in columns)
    insert = f"INSERT INTO {name} ({names}) VALUES ({', '.join(['%s'] * len(columns))})"
    with database.cursor() as cursor:
        cursor.execute(f"DELETE FROM {name}")  # Whatever a migration has put there.
        while batch := list(islice(rows, BATCH)):
            values = [
                [f.get_db_prep_save(f.to_python(row[f.attname]), database) for f in columns]
                for row in batch
            ]
            cursor.executemany(insert, values)
        for statement in database.ops.sequence_reset_sql(no_style(), [table]):
            cursor.execute(statement)


def drop(tables: Iterable[Table]) -> None:
    with connection.schema_editor() as editor:
        for table in tables:
            name = editor.quote_name(table._meta.db_table)
            editor.execute(editor.sql_delete_table % {"table": name})
