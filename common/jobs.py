"""Background work that survives the loss of a worker or the broker.

The `Job` table is the truth and the queue only a hint: a job is written with the change that
calls for it, sent after the commit, and sent again by the sweeper until it has succeeded.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import TypeVar

import redis
from celery import current_app, shared_task
from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from kombu.exceptions import OperationalError

from common import lanes
from common.audit import site_language
from common.models import Fence, Job

logger = logging.getLogger(__name__)

URGENT, BULK = "urgent", "bulk"
QUEUES = (URGENT, BULK)
SWEEP_BATCH = 2000
LONGEST_WAIT = timedelta(hours=1)
BROKER_PAUSE_SECONDS = 2

Work = Callable[[int], bool | None]
"""A job's function.

It takes an object's id, is safe to run twice, and returns True if more remains to do.
"""
W = TypeVar("W", bound=Work)

_registry: dict[str, Work] = {}
_mailings: set[str] = set()
_broker_paused_until = 0.0


class NotYet(Exception):
    """The job cannot be done yet. That is no failure: it comes again when its lease runs out."""


def job(name: str, *, waits: bool = False, mails: bool = False) -> Callable[[W], W]:
    """Register a function as the Celery task behind the jobs of this name.

    A job that `waits` for an outside server runs in a thread, and so holds no other job up.
    One that `mails` to many customers waits for the answer to a restore, if the backup held it.
    """

    def register(work: W) -> W:
        def task(job_id: int) -> None:
            if waits:
                queue = Job.objects.filter(pk=job_id).values_list("queue", flat=True).first()
                lanes.submit(f"{name}:{queue}", run, job_id)
            else:
                run(job_id)

        _registry[name] = work
        if mails:
            _mailings.add(name)
        shared_task(name=name)(task)
        return work

    return register


def schedule(task: str, object_id: int, *, queue: str = URGENT) -> None:
    """Write a job in the caller's transaction, and send it to the workers after the commit."""
    owed = Job.objects.create(task=task, object_id=object_id, queue=queue)
    transaction.on_commit(partial(send, [owed]))


def schedule_once(task: str, *, object_id: int = 0, queue: str = BULK) -> None:
    """Schedule a job, unless the same one is owed already."""
    if not Job.objects.filter(task=task, object_id=object_id).exists():
        schedule(task, object_id, queue=queue)


def send(jobs: Iterable[Job]) -> None:
    """Tell the workers of jobs, if the broker listens. If not, the sweeper does it later."""
    global _broker_paused_until
    if time.monotonic() < _broker_paused_until:
        return
    try:
        for owed in jobs:
            current_app.send_task(owed.task, (owed.pk,), queue=owed.queue, ignore_result=True)
    except (OperationalError, redis.RedisError, OSError):
        _broker_paused_until = time.monotonic() + BROKER_PAUSE_SECONDS
        logger.info("The broker is not reachable; jobs wait in the database.")


def run(job_id: int) -> None:
    """Do a job that is due, under a lease that keeps other workers off it.

    Success deletes the job. After each failure it waits twice as long, up to `LONGEST_WAIT`.
    """
    now, row = timezone.now(), Job.objects.filter(pk=job_id)
    lease = timedelta(seconds=settings.JOB_LEASE_SECONDS)
    if not row.filter(due_at__lte=now).update(due_at=now + lease) or not (owed := row.first()):
        return
    if owed.task in _mailings and (fence := Fence.standing()) and job_id <= fence.last_ids["job"]:
        return
    try:
        with _renewing(row, lease), site_language():
            more = _registry[owed.task](owed.object_id)
    except NotYet:
        return
    except Exception as error:
        logger.exception("%s failed.", owed)
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()  # It may be the very thing that failed.
        wait = timedelta(seconds=settings.SWEEP_SECONDS * 2 ** min(owed.failures, 12))
        row.update(
            failures=F("failures") + 1,
            error=f"{type(error).__name__}: {error}"[:300],
            due_at=timezone.now() + min(wait, LONGEST_WAIT),
        )
        return
    if more:
        row.update(due_at=timezone.now(), failures=0, error="")
        send([owed])
    else:
        row.delete()


@contextmanager
def _renewing(row: QuerySet[Job], lease: timedelta) -> Iterator[None]:
    """Keep the lease for as long as this process lives and works on the job."""
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(lease.total_seconds() / 3):
            with suppress(Error), closing(connection):
                row.update(due_at=timezone.now() + lease)

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def broker() -> redis.Redis:
    """A Redis client for the broker, with short timeouts and no retries."""
    url = settings.REDIS_URL
    return redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2, retry=None)


def due(queue: str) -> QuerySet[Job]:
    """The jobs of a queue that may run now, the longest due first."""
    return Job.objects.filter(queue=queue, due_at__lte=timezone.now()).order_by("due_at")


def sweep() -> None:
    """Send due jobs again. A queue that still holds messages is left to drain first."""
    try:
        with broker() as client:
            idle = [queue for queue in QUEUES if not client.llen(settings.REDIS_PREFIX + queue)]
    except redis.RedisError:
        return
    for queue in idle:
        send(due(queue)[:SWEEP_BATCH])


def retry(jobs: QuerySet[Job]) -> int:
    """Make the failed ones among the jobs due at once, and return their number."""
    failed = list(jobs.filter(failures__gt=0))
    jobs.filter(failures__gt=0).update(due_at=timezone.now())
    transaction.on_commit(partial(send, failed))
    return len(failed)
