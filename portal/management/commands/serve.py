"""The command that runs the whole portal."""

import errno
import fcntl
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connection
from django.utils.translation import gettext as _

from common import jobs
from common.core.errors import Refusal
from portal import environment
from portal.accounts.operations import first_admin_path
from portal.checks import check_mail
from portal.demo.accounts import PASSWORD, demo_logins
from portal.management.base import PortalCommand
from portal.runtime.processes import interruptible
from portal.runtime.services import SCHEDULER, START_SECONDS, WEB, Services


class Command(PortalCommand):
    help = "Run web server, worker, scheduler and, without REDIS_URL, the embedded broker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on.")

    def run(self, **options: Any) -> None:
        with _only_instance() as after_a_kill:
            patience = START_SECONDS if after_a_kill else 0
            with _listen(options["host"], options["port"], patience) as listener:
                self._serve(listener)

    def _serve(self, listener: socket.socket) -> None:
        host, port = listener.getsockname()[:2]
        url = environment.text("WAERMEPORTAL_URL", f"http://127.0.0.1:{port}").rstrip("/")
        greeting = _greeting(url)
        for warning in check_mail():
            self.stderr.write(warning.msg)
        with (
            interruptible(),
            suppress(KeyboardInterrupt),
            Services({"WAERMEPORTAL_URL": url}) as services,
        ):
            services.ensure_broker()
            jobs.sweep()
            connection.close()
            while True:
                handle = listener.fileno()
                services.keep_running("web", *WEB, f"--bind=fd://{handle}", keep_open=(handle,))
                services.keep_worker()
                services.keep_running("scheduler", *SCHEDULER)
                # A broker of the operator's may be away for a while; the jobs wait for it.
                with suppress(Refusal):
                    services.ensure_broker()
                if greeting and _answers(host, port):
                    self.stdout.write(greeting)
                    self.stdout.flush()
                    greeting = ""
                time.sleep(0.5)


@contextmanager
def _only_instance() -> Iterator[bool]:
    """Hold the lock that allows one `serve` for a data directory.

    It yields whether the last one was killed, in which case its processes may still be stopping.
    """
    with (settings.DATA_DIR / "serve.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = _("The portal with the data in {path} is running already.")
            raise Refusal(cause.format(path=settings.DATA_DIR), code="already_running") from None
        killed = lock.tell() > 0
        print("running", file=lock, flush=True)
        try:
            yield killed
        finally:
            lock.truncate(0)


def _listen(host: str, port: int, patience_seconds: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    deadline = time.monotonic() + patience_seconds
    while True:
        try:
            return socket.create_server((host, port), family=family, backlog=1024)
        except (OSError, OverflowError) as error:
            taken = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
            if not taken or time.monotonic() >= deadline:
                text = _("Port {port} cannot be used ({cause}). Choose another with --port.")
                cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
                raise Refusal(text.format(port=port, cause=cause), code="port_unusable") from None
        time.sleep(0.2)


def _answers(host: str, port: int) -> bool:
    probe = HTTPConnection({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port, timeout=5)
    try:
        probe.request("GET", "/healthz", headers={"Host": "localhost"})
        return probe.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        probe.close()


def _greeting(url: str) -> str:
    lines = ["", _("Wärmeportal is running at {url}").format(url=url), ""]
    if logins := demo_logins():
        lines.append(_("Demo logins, all with the password {password}").format(password=PASSWORD))
        lines += [f"  {email:28}{description}" for email, description in logins]
    elif path := first_admin_path():
        lines.append(_("Create the first administrator at {url}").format(url=url + path))
    return "\n".join([*lines, "", _("Press Ctrl-C to stop.")])
