"""The real settings, and the points at which a test can halt a process to do it harm."""

import os
import time
from contextlib import suppress

from celery.signals import task_postrun, task_prerun
from django.db import transaction
from django.db.backends.signals import connection_created
from django.db.models.signals import post_init, post_save
from django.dispatch import receiver

from tests.quick_settings import *  # noqa: F403
from tests.quick_settings import DATA_DIR


def _halt_at(point):
    caught = DATA_DIR / f"caught-{os.getpid()}"
    for trap in DATA_DIR.glob(f"trap-{point}-*"):
        with suppress(FileNotFoundError):  # Another process was quicker.
            trap.rename(caught)
            break
    while caught.exists():
        time.sleep(0.05)


@task_prerun.connect
def _busy(task, **_signal):
    if task.name != "support.sweep":
        (DATA_DIR / f"busy-{os.getpid()}").touch()


@task_postrun.connect
def _idle(**_signal):
    (DATA_DIR / f"busy-{os.getpid()}").unlink(missing_ok=True)


@receiver(post_save)
def _saved(sender, instance, **_signal):
    if sender.__name__ == "Job" and instance.task == "billing.issue_run":
        _halt_at("approval")
        transaction.on_commit(lambda: _halt_at("commit"))
    if sender.__name__ == "Invoice":
        _halt_at(f"invoice{instance.sequence}")


def _halt_after_insert(execute, sql, *arguments):
    result = execute(sql, *arguments)
    if sql.startswith('INSERT INTO "'):
        _halt_at(sql.split('"')[1])
    return result


@receiver(connection_created)
def _connected(connection, **_signal):
    if _halt_after_insert not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _halt_after_insert)


@receiver(post_init)
def _created(sender, instance, **_signal):
    if sender.__name__ == "Document" and instance.pk is None:
        _halt_at("file")
    if sender.__name__ == "Document" and sender.__module__ == "__fake__":
        _halt_at("backup")  # Only a backup reads through the migrations' models.
