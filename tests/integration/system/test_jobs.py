"""The rules for jobs, mail and the nightly tidying, without a worker."""

from datetime import timedelta

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from django.utils import timezone

from common import jobs
from common.mail import queue_text, send_mail
from common.models import Job, Mail
from portal.tasks import tidy_up
from tests.factories import work_off

pytestmark = pytest.mark.django_db
OUTLASTING = """
import time
from common import jobs
from common.models import Job
jobs._registry["test.work"] = lambda _id: time.sleep(4) or print(jobs.due(jobs.BULK).count())
jobs.run(Job.objects.create(task="test.work", object_id=0, queue=jobs.BULK).pk)
"""


@pytest.fixture
def owe(monkeypatch):
    def schedule(work):
        monkeypatch.setitem(jobs._registry, "test.work", work)
        jobs.schedule("test.work", 7)
        return Job.objects.get(task="test.work").pk

    return schedule


def fail(_object_id):
    raise OSError("No space left on device")


def test_a_job_runs_once_however_often_it_is_delivered(owe):
    calls = []

    def work(object_id):
        calls.append(object_id)
        jobs.run(job_id)  # Delivered again while it runs.

    job_id = owe(work)
    jobs.run(job_id)
    jobs.run(job_id)
    assert calls == [7]
    assert not Job.objects.exists()


def test_a_job_is_undone_and_never_sent_if_its_transaction_is(django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as sent, transaction.atomic():
        jobs.schedule("test.work", 7)
        transaction.set_rollback(True)
    assert (sent, Job.objects.count()) == ([], 0)


@pytest.mark.parametrize(
    ("failures", "seconds"), [(0, 10), (1, 20), (3, 80), (9, 3600), (99, 3600)]
)
def test_the_pause_after_a_failure_doubles_up_to_an_hour(owe, monkeypatch, failures, seconds):
    job_id, now = owe(fail), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    Job.objects.update(failures=failures)
    jobs.run(job_id)
    job = Job.objects.get()
    assert (job.failures, job.due_at) == (failures + 1, now + timedelta(seconds=seconds))
    assert job.error == "OSError: No space left on device"


def test_a_failed_job_waits_out_its_pause_unless_staff_retry_it(owe, settings):
    settings.SWEEP_SECONDS = 3600
    job_id = owe(fail)
    jobs.run(job_id)
    jobs.run(job_id)
    assert Job.objects.get().failures == 1
    assert jobs.retry(Job.objects.all()) == 1
    jobs.run(job_id)
    assert Job.objects.get().failures == 2


def queue(subject="Ihre Rechnung"):
    text = {"subject": subject, "body": "Ihr Code: 1234", "attachments": {}}
    return queue_text(key="once", to="erika@example.org", queue=jobs.BULK, **text)


def test_a_mail_goes_out_once_and_its_text_is_not_kept(mailoutbox):
    mail = queue()
    queue()
    work_off()
    send_mail(mail.pk)
    assert [sent.body for sent in mailoutbox] == ["Ihr Code: 1234\n"]
    assert Mail.objects.get().body == ""


def test_a_line_break_in_a_subject_adds_no_header(mailoutbox):
    queue("Erika\r\nBcc: other@example.org")
    work_off()
    (sent,) = mailoutbox
    assert sent.message()["Subject"] == "Erika Bcc: other@example.org"
    assert sent.recipients() == ["erika@example.org"]


def test_the_nightly_tidying_forgets_the_addresses_of_expired_rate_limits():
    cache.set("current", 1, 3600)
    cache.set("expired", 1, -60)
    tidy_up()
    with connection.cursor() as cursor:
        cursor.execute("SELECT cache_key FROM portal_cache")
        assert cursor.fetchall() == [(":1:current",)]


@pytest.mark.slow
def test_a_long_job_keeps_its_lease(installation):
    installation.env["WAERMEPORTAL_JOB_LEASE_SECONDS"] = "3"
    assert installation.run("shell", "--no-imports", "-c", OUTLASTING).stdout.strip() == "0"
