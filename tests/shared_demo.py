"""The demo is loaded once for all test processes. Tests work on copies of it."""

import fcntl
import os
import uuid

from tests.installation import Installation

KINDS = {"minimal": ["--minimal"], "full": []}
# Set by the first process, and inherited by those that it starts.
RUN = os.environ.setdefault("TEST_RUN", uuid.uuid4().hex[:12])


def database_of(kind):
    return f"test_waermeportal_{RUN}_{kind}"


def loaded_demo(kind, tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    directory = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / kind
    with directory.with_suffix(".lock").open("a+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        is_loaded = lock.seek(0, os.SEEK_END) > 0
        demo = Installation(directory, database=database_of(kind), exists=is_loaded)
        if not is_loaded:
            demo.load_demo(*KINDS[kind])
            lock.write("loaded")
    return demo
