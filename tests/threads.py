"""Runs actions at the same moment on PostgreSQL, each on a connection of its own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier

import pytest
from django.db import connection

from common.core.errors import Refusal
from portal.demo.supplier import create_supplier

needs_postgres = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="Row locks need PostgreSQL: set TEST_DATABASE_URL."
)


@contextmanager
def scratch_database(django_db_blocker):
    """A copy to commit to. Flushing the shared one would drop what the migrations put there."""
    shared = connection.settings_dict["NAME"]
    copy = f"{shared}_threads"

    def switch(name, statement):
        connection.close()
        with connection._nodb_cursor() as cursor:
            cursor.execute(statement)
        connection.settings_dict["NAME"] = name

    with django_db_blocker.unblock(), pytest.MonkeyPatch.context() as patches:
        patches.setattr("common.jobs.send", lambda _jobs: None)
        switch(copy, f'CREATE DATABASE "{copy}" TEMPLATE "{shared}"')
        try:
            create_supplier()
            yield
        finally:
            switch(shared, f'DROP DATABASE "{copy}" WITH (FORCE)')


def at_once(*actions):
    """Each action's result, or its refusal."""
    start = Barrier(len(actions))

    def act(action):
        try:
            connection.ensure_connection()
            start.wait(60)
            return action()
        except Refusal as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(act, actions))
