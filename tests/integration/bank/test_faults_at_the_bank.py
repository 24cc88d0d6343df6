"""Debit runs, statements, reminders and fetches are cut off half-way, and then done again."""

import os
import signal
import subprocess
from datetime import timedelta

import pytest
from django.utils import timezone

from common.core.periods import add_months
from tests import bank
from tests.faults.servers import EmbeddedBroker, MailServer
from tests.faults.site import Trapped
from tests.installation import POSTGRES, REDIS, wait_until
from tests.integration.prices.test_fetching import table
from tests.loopback import service
from tests.operating import CONTRACT_COLUMNS, import_files, needs_linux

pytestmark = [needs_linux, pytest.mark.slow]
IN_ARREARS = """
from datetime import date
from tests.integration.village import house
for n in range(3):
    contract = house(mandate=False, end=date(2021, 1, 31))
    Customer.objects.filter(contracts=contract).update(email=f"{n}@example.org")
"""
LINKED = """
IndexSeries.objects.update(genesis_table="")
link = {"genesis_table": "61111-0006", "genesis_code": "CC13-77"}
IndexSeries.objects.create(key="w", label="W", source="D", base_year=2020, **link)
"""


def cut_off(site, point, *arguments):
    """Kill the command after it has written to that table. On a server, cut its connection."""
    installation = site.installation
    with site.trap(point) as caught:
        command = installation.command(*arguments)
        process = subprocess.Popen(command, env=installation.env, stderr=subprocess.DEVNULL)
        caught()
        if POSTGRES:
            installation.sql(
                "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )
        else:
            process.kill()
    assert process.wait() != 0
    assert site.count(point) == 0


def test_a_debit_run_and_its_statement_take_effect_once(installation, tmp_path):
    site, today = Trapped(installation), timezone.localdate()
    start, numbers = today + timedelta(1), (1, 2, 3)
    contracts = [
        f"V-{n};K-{n};E;;Weg {n};01234;Ort;sonnenhang;{start};10;H{n};kWh;0;135" for n in numbers
    ]
    mandates = [f"V-{n};Erika;{bank.iban(n)};M{n};{today}" for n in numbers]
    titles = "Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum"
    import_files(
        installation, {"contracts": [CONTRACT_COLUMNS, *contracts], "mandates": [titles, *mandates]}
    )
    debits, statement = tmp_path / "debits.xml", tmp_path / "statement.xml"
    collect = ("collect", "--date", add_months(today, 1), "--out", debits)

    cut_off(site, "billing_bankorder", *collect)
    assert not debits.exists()
    assert installation.json(*collect)["sum"] == "405.00"
    statement.write_bytes(bank.camt(bank.execute(debits.read_bytes())))
    cut_off(site, "billing_payment", "import_statement", statement)
    installation.run("import_statement", statement)

    assert installation.sql("SELECT cents FROM billing_payment") == [(13_500,)] * 3
    assert (
        site.count("billing_bankorder WHERE state = 'paid'") == site.count("billing_bankentry") == 3
    )
    assert (site.count("billing_bankrun"), installation.json("verify")["problems"]) == (1, [])


def test_each_reminder_is_made_and_mailed_once(installation):
    site = Trapped(installation)
    installation.run("shell", "--command", IN_ARREARS)
    with MailServer() as server:
        installation.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
        installation.env["WAERMEPORTAL_JOB_LEASE_SECONDS"] = "3"
        cut_off(site, "billing_reminder", "dun", "--issue")
        installation.run("dun", "--issue")  # No broker or worker runs yet.
        with site.trap("file") as caught:
            installation.serve()
            os.kill(*caught(), signal.SIGKILL)
            if not REDIS:
                with EmbeddedBroker(installation).down():
                    assert site.count("support_job")
        wait_until(lambda: not site.count("support_job"))

    assert site.count("billing_reminder") == 3
    mails = {mail["Message-ID"]: mail["To"] for mail in server.received}
    assert sorted(mails.values()) == [f"{n}@example.org" for n in range(3)]


def test_a_fetch_whose_worker_is_killed_is_taken_up_again(installation):
    site, fetched = Trapped(installation), "tariffs_indexvalue WHERE period LIKE '2021-1_'"
    installation.run("shell", "--command", LINKED)
    before = site.count(fetched)
    with service(lambda *_request: table({10: "108,0", 11: "112,0"})) as address:
        installation.env |= {"WAERMEPORTAL_GENESIS_URL": address, "WAERMEPORTAL_GENESIS_TOKEN": "t"}
        installation.env["WAERMEPORTAL_JOB_LEASE_SECONDS"] = "3"
        installation.run("shell", "--command", "import portal.tasks as t; t.start_fetching()")
        with site.trap("tariffs_indexvalue") as caught:
            installation.serve()
            os.kill(*caught(), signal.SIGKILL)
            assert site.count(fetched) == before
        wait_until(lambda: not site.count("support_job"))

    assert site.count(fetched) == before + 2
