import socket
import time
from contextlib import suppress
from http.client import HTTPConnection
from typing import Any

from django.core.management.base import CommandParser
from django.db import connection
from django.utils.translation import gettext as _

from portal import environment
from portal.accounts.operations import first_admin_path
from portal.demo.accounts import PASSWORD, demo_logins
from portal.management.base import PortalCommand
from portal.runtime.processes import interruptible
from portal.runtime.services import SCHEDULER, WEB, Services
from tariffs.engine.errors import Refusal
from tariffs.support import jobs


class Command(PortalCommand):
    help = "Run web server, worker, scheduler and, without REDIS_URL, the embedded broker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on.")

    def run(self, **options: Any) -> None:
        listener = _listen(options["host"], options["port"])
        host, port = listener.getsockname()[:2]
        url = environment.text("WAERMEPORTAL_URL", f"http://127.0.0.1:{port}").rstrip("/")
        greeting = _greeting(url)
        with (
            listener,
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


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except (OSError, OverflowError) as error:
        cause = _("Port {port} cannot be used ({cause}). Choose another with --port.")
        raise Refusal(cause.format(port=port, cause=getattr(error, "strerror", error))) from None


def _answers(host: str, port: int) -> bool:
    probe = HTTPConnection("127.0.0.1" if host == "0.0.0.0" else host, port, timeout=5)
    try:
        probe.request("GET", "/healthz", headers={"Host": "localhost"})
        return probe.getresponse().status == 200
    except OSError:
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
