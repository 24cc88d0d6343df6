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
"""How many times as long as it took a summary stays fresh, so it never keeps a worker busy."""
RELEASE = version("waermeportal")
KEPT_SECONDS = 7 * 24 * 3600

SUMMARIES: dict[str, Callable[[date], Any]] = {
    "work": lambda today: (worklist(today), agenda(today)),
    "year": last_year,
}


@dataclass(frozen=True)
class Summary:
    """Stored figures, with when they were worked out and how long that took."""

    value: Any
    made_at: datetime
    took: timedelta

    @property
    def is_stale(self) -> bool:
        return abs(timezone.now() - self.made_at) > max(LEAST_AGE, REST_FACTOR * self.took)


def is_large() -> bool:
    """Whether there are too many contracts to work out the worklist while the browser waits."""
    return Contract.objects.order_by("pk")[LIVE_UP_TO_CONTRACTS:].exists()


def stored(name: str) -> Summary | None:
    """The summary that this release has stored under the name, if any."""
    summary: Summary | None = cache.get(f"summary:{RELEASE}:{name}")
    return summary


def refresh_soon(name: str) -> None:
    """Schedule the job that works out a summary anew."""
    jobs.schedule_once(REFRESH, object_id=list(SUMMARIES).index(name))


def refresh(position: int) -> None:
    """Work out and store the summary at this position in `SUMMARIES`."""
    name, made_at, began = list(SUMMARIES)[position], timezone.now(), time.monotonic()
    value = SUMMARIES[name](timezone.localdate())
    made = Summary(value, made_at, timedelta(seconds=time.monotonic() - began))
    cache.set(f"summary:{RELEASE}:{name}", made, KEPT_SECONDS)
