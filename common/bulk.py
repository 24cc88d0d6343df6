"""SQL for thousands of rows at once, where the ORM's care for each value would cost the most."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from django.db import connection
from django.db.models import Model
from django.db.models.expressions import RawSQL


def listed(ids: Collection[int]) -> RawSQL:
    """Write many ids as one piece of SQL, for an `__in` lookup."""
    return RawSQL(", ".join(f"{pk:d}" for pk in ids) or "NULL", ())


def listed_texts(texts: Iterable[str]) -> RawSQL:
    """Pass many texts as one SQL parameter, for an `__in` lookup."""
    on_postgresql = connection.vendor == "postgresql"
    each = "jsonb_array_elements_text(%s::jsonb)" if on_postgresql else "json_each(%s)"
    return RawSQL(f"SELECT value FROM {each}", [json.dumps(list(texts))])


def insert_rows(
    model: type[Model],
    names: Sequence[str],
    rows: Iterable[Sequence[str | int | None]],
    *,
    known: Literal["refuse", "skip", "overwrite"] = "refuse",
) -> None:
    """Insert rows whose dates and decimals are text already, ten times as fast as `bulk_create`.

    The other fields get their defaults. To overwrite a row, the first name is its primary key.
    """
    if not (values := list(rows)):
        return
    by_name = {field.name: field for field in model._meta.concrete_fields}
    given = [by_name[name] for name in names]
    others = [field for field in by_name.values() if not (field in given or field.primary_key)]
    defaults = [field.get_db_prep_save(field.get_default(), connection) for field in others]
    columns = [f'"{field.column}"' for field in (*given, *others)]
    insert = f'INSERT INTO "{model._meta.db_table}" ({", ".join(columns)})'
    overwrite = ", ".join(f"{column} = excluded.{column}" for column in columns[1:])
    conflict = {
        "refuse": "",
        "skip": "ON CONFLICT DO NOTHING",
        "overwrite": f"ON CONFLICT ({columns[0]}) DO UPDATE SET {overwrite}",
    }[known]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # One statement with one document, since the server would plan each row's own anew.
            types = (str(field.db_type(connection)).partition("(")[0] for field in given)
            cells = [f"(row ->> {at})::{name}" for at, name in enumerate(types)]
            source = f"SELECT {', '.join(cells + ['%s'] * len(others))}"
            source += " FROM jsonb_array_elements(%s::jsonb) AS row"
            cursor.execute(f"{insert} {source} {conflict}", [*defaults, json.dumps(values)])
        else:
            source = f"VALUES ({', '.join(['%s'] * len(columns))})"
            cursor.executemany(f"{insert} {source} {conflict}", [(*v, *defaults) for v in values])
