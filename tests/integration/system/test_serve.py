import socket

import pytest

from tests.installation import REDIS, Installation, wait_until
from tests.operating import Visitor, needs_linux, processes_of

pytestmark = [needs_linux, pytest.mark.slow]


@pytest.fixture(scope="module")
def shared(minimal_template, tmp_path_factory):
    """Its path is too long for a Unix socket, and has characters that a URL must escape."""
    directory = tmp_path_factory.mktemp("serve") / ("Daten der Wärme #1 " * 7).strip()
    with Installation(directory, copy_of=minimal_template) as installation:
        yield installation


@pytest.fixture
def served(shared):
    if shared.server is None or shared.server.poll() is not None:
        shared.serve()
    return shared


def assert_pages_and_jobs_work(installation):
    assert b"Kriftel" in Visitor(installation.url).get("/preise/")
    owed = "from common.mail import queue_text as q; import uuid; " + (
        "q(key=uuid.uuid4().hex, to='a@example.org', subject='S', body='B', attachments={}, "
        "queue='bulk')"
    )
    filed = "support_mail WHERE failed_at IS NOT NULL"  # There is no mail server.
    before = installation.count(filed)
    installation.run("shell", "--command", owed)
    wait_until(lambda: installation.count(filed) == before + 1)


def test_a_second_serve_on_the_same_data_is_refused(served):
    done = served.run("serve", "--port", served.port, check=False)
    assert done.returncode == 1
    assert done.stderr.endswith(f"{served.directory} is running already.\n")


def test_serve_listens_on_loopback_alone(served):
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        listening = [row[1] for row in map(str.split, table) if row[3] == "0A"]
    assert [a for a in listening if a.endswith(f":{served.port:04X}")] == [
        f"0100007F:{served.port:04X}"
    ]


def test_ctrl_c_leaves_no_process_and_a_second_start_keeps_data_and_key(served):
    running = " ".join(processes_of(served).values())
    for program in ("gunicorn", " worker ", " beat", *(() if REDIS else ("valkey",))):
        assert program in running
    greeting = served.log.read_text().partition("Ctrl-C")[0]
    served.stop()
    assert served.server.returncode == 0
    wait_until(lambda: not processes_of(served), seconds=10)
    served.serve(served.port)
    assert "/zugang/?code=" in greeting  # The code is derived from the key.
    assert served.log.read_text().partition("Ctrl-C")[0] == greeting
    assert_pages_and_jobs_work(served)


def test_a_killed_serve_takes_its_processes_along_and_a_new_one_starts_at_once(served):
    old = set(processes_of(served))
    served.server.kill()
    served.server.wait()
    served.serve(served.port)
    wait_until(lambda: not old & set(processes_of(served)))
    assert_pages_and_jobs_work(served)


def test_a_port_in_use_is_refused_in_one_line(installation):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        done = installation.run("serve", "--port", port, check=False)
    assert done.returncode == 1
    assert done.stderr == (
        f"CommandError: Port {port} cannot be used (Address already in use). "
        "Choose another with --port.\n"
    )
