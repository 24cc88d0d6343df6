"""Threads in a worker process, for the jobs that spend their time waiting for another server."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from django.db import close_old_connections

logger = logging.getLogger(__name__)
THREADS = 2

_lanes: dict[str, ThreadPoolExecutor] = {}
_waiting: set[int] = set()


def submit(lane: str, run: Callable[[int], None], job_id: int) -> None:
    """Queue a job for a lane's threads, unless it waits here already.

    The sweeper may send it again in the meantime.
    """
    if job_id not in _waiting:
        _waiting.add(job_id)
        _lanes.setdefault(lane, ThreadPoolExecutor(THREADS)).submit(_work, run, job_id)


def _work(run: Callable[[int], None], job_id: int) -> None:
    _waiting.discard(job_id)
    try:
        close_old_connections()
        run(job_id)
    except Exception:
        logger.exception("Job %s could not be run.", job_id)


def finish() -> None:
    """Wait for the running jobs and drop the queued ones, which the database still holds."""
    for wait in (False, True):
        for lane in _lanes.values():
            lane.shutdown(wait=wait, cancel_futures=True)
