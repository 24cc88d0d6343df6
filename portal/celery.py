"""The Celery app, with the hooks that run before a task and when a worker process ends."""

import os
from typing import Any

from celery import Celery
from celery.signals import task_prerun, worker_process_shutdown
from django.db import close_old_connections

from common import lanes

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("waermeportal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@task_prerun.connect
def _check_connection(**_signal: Any) -> None:
    close_old_connections()


@worker_process_shutdown.connect
def _finish_mail(**_signal: Any) -> None:
    lanes.finish()
