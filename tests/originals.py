"""Installations that are migrated and loaded once for all test processes. Tests work on copies."""

import fcntl
import os
import uuid

from tests.installation import Installation

DEMOS = {"minimal": ["--minimal"], "full": []}
KINDS = ["empty", *DEMOS]
# Set by the first process, and inherited by those that it starts.
RUN = os.environ.setdefault("TEST_RUN", uuid.uuid4().hex[:12])


def database_of(kind):
    return f"test_waermeportal_{RUN}_{kind}"


def original(kind, tmp_path_factory):
    """The first process that asks makes it, and the others wait."""
    own = tmp_path_factory.getbasetemp()
    directory = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / kind
    with directory.with_suffix(".lock").open("a+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if lock.seek(0, os.SEEK_END) > 0:
            return Installation(directory, database=database_of(kind), exists=True)
        if kind in DEMOS:
            empty = original("empty", tmp_path_factory)
            made = Installation(directory, copy_of=empty, database=database_of(kind))
            made.load_demo(*DEMOS[kind])
        else:
            made = Installation(directory, database=database_of(kind))
            made.run("migrate", "--skip-checks")
        lock.write("made")
    return made
