"""Whether the parts of the installation answer."""

from dataclasses import dataclass
from datetime import datetime

import redis
from celery import current_app
from django.db import Error, connection
from django.db.models import Count, Min
from kombu.exceptions import OperationalError

from common import jobs
from common.models import Job


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


def broker_answers() -> bool:
    try:
        with jobs.broker() as client:
            return bool(client.ping())
    except (redis.RedisError, OSError):
        return False


def worker_answers() -> bool:
    try:
        return broker_answers() and bool(current_app.control.ping(timeout=1, limit=1))
    except (OperationalError, redis.RedisError, OSError):
        return False


@dataclass(frozen=True)
class Status:
    """The installation's state: its database, whether broker and worker answer, and its jobs."""

    database: str
    broker: bool
    worker: bool
    waiting: int
    oldest: datetime | None
    failed: list[Job]
    failed_count: int


def status() -> Status:
    """Ask broker and worker, and count the waiting and failed jobs."""
    queue = Job.objects.aggregate(waiting=Count("pk"), oldest=Min("created_at"))
    failed = Job.objects.filter(failures__gt=0).order_by("created_at")
    return Status(
        database=connection.display_name,
        broker=broker_answers(),
        worker=worker_answers(),
        failed=list(failed[:50]),
        failed_count=failed.count(),
        **queue,
    )
