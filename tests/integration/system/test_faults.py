"""One served installation suffers each fault in turn, and nobody repairs it in between."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.faults.servers import EmbeddedBroker, MailServer, OwnRedis
from tests.faults.site import Site
from tests.installation import REDIS, Installation, wait_until
from tests.operating import Visitor, needs_linux, needs_servers

pytestmark = [needs_linux, pytest.mark.slow]


@pytest.fixture(scope="module")
def site(minimal_template, tmp_path_factory):
    with ExitStack() as stack:
        mail_server = stack.enter_context(MailServer())
        redis = stack.enter_context(OwnRedis()) if REDIS else None
        installation = Installation(tmp_path_factory.mktemp("faults"), copy_of=minimal_template)
        stack.enter_context(installation)
        installation.env |= {
            "EMAIL_URL": f"smtp://127.0.0.1:{mail_server.port}",
            "WAERMEPORTAL_JOB_LEASE_SECONDS": "3",
            "WAERMEPORTAL_WORKERS": "2",
            **({"REDIS_URL": redis.url} if redis else {}),
        }
        yield Site(installation, mail_server, redis or EmbeddedBroker(installation))


def kill_with_its_children(pid):
    os.killpg(os.getpgid(pid), signal.SIGKILL)


def test_a_worker_killed_after_taking_a_number_leaves_no_gap(site):
    issue = site.preview(2)
    with site.trap(f"invoice{site.due}") as caught:
        issue()
        (worker,) = caught()
        assert site.count("billing_invoice") == site.first - 1
        kill_with_its_children(worker)
    site.assert_nothing_is_lost()


def test_a_worker_process_killed_between_file_and_record_leaves_one_pdf(site):
    issue = site.preview(1)
    with site.trap("file") as caught:
        issue()
        os.kill(*caught(), signal.SIGKILL)
    site.assert_nothing_is_lost()


def test_a_run_finishes_after_the_broker_is_killed_and_its_data_are_lost(site):
    issue = site.preview(3)
    with site.trap("file", catches=2) as caught:
        issue()
        caught()  # Both processes are busy, so the third PDF's message is still with the broker.
        with site.broker.down():
            assert site.count("billing_invoicefile") == site.due - 3
    site.assert_nothing_is_lost()


def test_customers_save_readings_and_staff_issue_while_the_broker_is_down(site):
    issue = site.preview(1)
    ((contract,),) = site.installation.sql("SELECT max(id) FROM billing_contract")
    with site.broker.down():
        customer = Visitor(site.url, "customer@example.org")
        customer.post(f"/vertrag/{contract}/zaehlerstand/", day="2021-06-30", value="56000")
        assert site.count("billing_reading WHERE source = 'customer'") == 1
        issue()
        assert site.count("billing_draft WHERE state = 'approved'") == 1
    site.assert_nothing_is_lost()


def test_a_web_process_killed_while_issuing_approves_nothing_and_staff_try_again(site):
    issue = site.preview(1)
    with ThreadPoolExecutor() as background, site.trap("approval") as caught:
        request = background.submit(issue)
        kill_with_its_children(*caught())
        assert isinstance(request.exception(), OSError)
    assert site.count("billing_draft WHERE state = 'ready'") == 1
    issue()
    site.assert_nothing_is_lost()


def test_a_run_finishes_if_the_web_process_is_killed_between_commit_and_message(site):
    issue = site.preview(1)
    with ThreadPoolExecutor() as background, site.trap("commit") as caught:
        request = background.submit(issue)
        kill_with_its_children(*caught())
        assert isinstance(request.exception(), OSError)
    site.assert_nothing_is_lost()


def test_a_pdf_task_delivered_twice_stores_one_file(site):
    issue, files = site.preview(1), lambda: len(list(site.directory.glob("documents/*/*")))
    before = files()
    with site.trap("file", catches=2) as caught:
        issue()
        wait_until(lambda: site.let_leases_lapse() or files() == before + 2)
        caught()
    site.assert_nothing_is_lost()
    assert files() == before + 1


@needs_servers
def test_an_issuing_task_delivered_twice_issues_once(site):
    issue = site.preview(2)
    waiting = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    with site.trap(f"invoice{site.first}") as caught:
        issue()
        caught()
        wait_until(lambda: site.let_leases_lapse() or site.count(waiting))
    site.assert_nothing_is_lost()


def test_invoices_are_stored_and_mailed_once_storage_and_mail_server_are_back(site):
    issue, documents = site.preview(1), site.directory / "documents"
    documents.mkdir(exist_ok=True)
    with site.mail_server.down():
        # File modes would not stop a test that runs as root.
        away = documents.rename(site.directory / "documents-away")
        documents.touch()
        try:
            issue()
            wait_until(lambda: site.failures("billing.render_invoice"))
            assert site.count("billing_invoicefile") == site.due - 1
        finally:
            documents.unlink()
            away.rename(documents)
        wait_until(lambda: site.failures("support.send_mail"))
        assert site.count("billing_invoicefile") == site.due
    site.assert_nothing_is_lost()


@needs_servers
def test_a_run_finishes_after_all_database_connections_are_dropped(site):
    issue = site.preview(2)
    with site.trap(f"invoice{site.due}") as caught:
        issue()
        caught()
        site.installation.sql(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    assert site.clerk.get("/verwaltung/abrechnung/")
    site.assert_nothing_is_lost()
