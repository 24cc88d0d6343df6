"""The figures of the staff home page. What takes long is worked out by a job, and stored."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.metadata import version
from typing import Any

from django.core.cache import cache
from django.utils import timezone

from billing.models import Contract
from billing.reports.queries.agenda import agenda, last_year
from billing.reports.queries.worklist import worklist
from common import jobs

REFRESH = "portal.summarise"
LIVE_UP_TO_CONTRACTS = 1000
LEAST_AGE = timedelta(seconds=30)
REST_FACTOR = 20
"""A summary rests for so many times as long as it took, so that it never keeps a worker busy."""
RELEASE = version("waermeportal")
KEPT_SECONDS = 7 * 24 * 3600

SUMMARIES: dict[str, Callable[[date], Any]] = {
    "work": lambda today: (worklist(today), agenda(today)),
    "year": last_year,
}


@dataclass(frozen=True)
class Summary:
    value: Any
    made_at: datetime
    took: timedelta

    @property
    def is_stale(self) -> bool:
        return abs(timezone.now() - self.made_at) > max(LEAST_AGE, REST_FACTOR * self.took)


def is_large() -> bool:
    return Contract.objects.order_by("pk")[LIVE_UP_TO_CONTRACTS:].exists()


def stored(name: str) -> Summary | None:
    found: Summary | None = cache.get(f"summary:{RELEASE}:{name}")
    return found


def refresh_soon(name: str) -> None:
    jobs.schedule_once(REFRESH, object_id=list(SUMMARIES).index(name))


def refresh(position: int) -> None:
    name, made_at, began = list(SUMMARIES)[position], timezone.now(), time.monotonic()
    value = SUMMARIES[name](timezone.localdate())
    made = Summary(value, made_at, timedelta(seconds=time.monotonic() - began))
    cache.set(f"summary:{RELEASE}:{name}", made, KEPT_SECONDS)
