"""The Compose file's own commands and health checks, run as plain processes."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

import pytest
import yaml

from tests.installation import ROOT, Installation, free_port, wait_until
from tests.operating import BILL_2021, import_files, needs_servers

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
RUNNING = ("web", "worker", "scheduler")


def test_the_portal_waits_for_its_migration_and_only_the_web_port_is_open():
    for name in RUNNING:
        assert SERVICES[name]["depends_on"]["migrate"] == {
            "condition": "service_completed_successfully"
        }
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == [
        "migrate"
    ]
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert ports == ["127.0.0.1:${WEB_PORT:-8000}:8000"]


class Deployment:
    def __init__(self, installation):
        self.installation, self.port = installation, free_port()
        installation.env |= {
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "WAERMEPORTAL_URL": "https://portal.example.org",
            "WAERMEPORTAL_SECRET_KEY": "0123456789abcdef" * 4,
        }

    def start(self, command):
        here = f"127.0.0.1:{self.port}"
        command = [
            part.replace("127.0.0.1:8000", here).replace("0.0.0.0:8000", here).replace("$$", "$")
            for part in command
        ]
        return subprocess.Popen(command, env=self.installation.env, cwd=self.installation.directory)

    def is_healthy(self, name):
        kind, *command = SERVICES[name]["healthcheck"]["test"]
        return self.start(["sh", "-c", *command] if kind == "CMD-SHELL" else command).wait() == 0

    def get(self, path, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request("GET", path, headers={"Host": "portal.example.org", **headers})
        return connection.getresponse()


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("compose")) as installation, ExitStack() as stack:
        deployment = Deployment(installation)
        assert deployment.start(SERVICES["migrate"]["command"]).wait() == 0
        deployment.healthy_too_early = [name for name in RUNNING if deployment.is_healthy(name)]
        for name in RUNNING:
            process = stack.enter_context(deployment.start(SERVICES[name]["command"]))
            stack.callback(process.send_signal, signal.SIGTERM)
        for name in RUNNING:
            wait_until(lambda name=name: deployment.is_healthy(name))
        yield deployment


@needs_servers
def test_the_health_checks_pass_only_once_their_processes_run(deployed):
    assert deployed.healthy_too_early == []


@needs_servers
def test_behind_the_proxy_plain_requests_are_redirected_and_cookies_are_secure(deployed):
    plain = deployed.get("/konto/login/")
    assert plain.headers["Location"] == "https://portal.example.org/konto/login/"
    secure = deployed.get("/konto/login/", **{"X-Forwarded-Proto": "https"})
    assert "Secure" in secure.headers["Set-Cookie"]
    assert "default-src 'none'" in secure.headers["Content-Security-Policy"]
    assert deployed.get("/healthz", Host="evil.example").status == 400


@needs_servers
def test_the_scheduler_and_the_worker_finish_work_whose_message_was_never_sent(deployed):
    installation = deployed.installation
    unsent = "from common import jobs; jobs.send = lambda owed: None; " + (
        "from common.mail import queue_text as q; "
        "q(key='k', to='a@example.org', subject='S', body='B', attachments={}, queue='bulk')"
    )
    installation.run("shell", "--command", unsent)
    wait_until(lambda: installation.count("support_mail WHERE failed_at IS NOT NULL"))  # No server.
    installation.run("load_demo", "--minimal")
    import_files(installation)
    issued = installation.json(*BILL_2021, "--issue")["invoices"]
    assert [invoice["gross"] for invoice in issued] == ["3498.62", "7489.05"]
