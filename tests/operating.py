"""For tests of a running installation: sample data, a visitor and a look at processes."""

import os
import subprocess
from contextlib import suppress
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest

from tests import factories
from tests.installation import POSTGRES, REDIS

needs_servers = pytest.mark.skipif(
    not (POSTGRES and REDIS), reason="Needs TEST_DATABASE_URL and TEST_REDIS_URL."
)
needs_linux = pytest.mark.skipif(not Path("/proc/self").exists(), reason="Reads /proc.")

PASSWORD = "ein langes Passwort"
BILL_2021 = ("bill_run", "--end", "2021-12-31", "--tariff", "kriftel")
CONTRACT_COLUMNS = (
    "Vertragsnummer;Kundennummer;Name;E-Mail;Straße;PLZ;Ort;Tarif;Lieferbeginn;Leistung kW;"
    "Zählernummer;Einheit;Anfangsstand;Abschlag"
)
READING_COLUMNS = "Zählernummer;Datum;Zählerstand"
SAMPLES = {
    "contracts": [
        CONTRACT_COLUMNS,
        "V-9001;K-9001;Erika Mustermann;erika@example.org;Musterstraße 1;01234;Musterstadt;"
        "kriftel;01.01.2021;15;00719001;kWh;41250;280,00",
        "V-9002;K-9002;Müller & Söhne Beispiel GmbH;;Am Mühlgraben 7a;01234;Musterstadt;"
        "kriftel;15.03.2021;42,5;00719002;MWh;102,450;900,00",
    ],
    "readings": [
        READING_COLUMNS,
        "00719001;31.12.2021;68250",
        "00719002;30.06.2021;118,032",
        "00719002;31.12.2021;149,907",
    ],
    "payments": [
        "Vertragsnummer;Datum;Betrag;Verwendungszweck",
        *(f"V-9001;15.{month:02}.2021;280,00;Abschlag {month:02}/2021" for month in range(2, 13)),
    ],
}


def import_files(installation, files=SAMPLES):
    for kind, lines in files.items():
        path = installation.directory / f"{kind}.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        installation.run(f"import_{kind}", path)


def create_accounts(installation, contract="V-9001"):
    """A clerk, clerk@example.org, and the contract's customer, customer@example.org."""
    script = f"""
from billing.models import Customer
from portal.models import User
User.objects.create_user("clerk@example.org", {PASSWORD!r}, role="clerk")
user = User.objects.create_user("customer@example.org", {PASSWORD!r})
Customer.objects.filter(contracts__number={contract!r}).update(user=user)
"""
    installation.run("shell", "--command", script)


def issued_invoice(tariff):
    """In the tests' own database, with its PDF still owed. It comes to 3,498.62 euros."""
    factories.read(factories.contract_on(tariff), "2021-12-31", "68250")
    (invoice,) = factories.bill("2021-12-31")
    return invoice


def text_of(pdf):
    done = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    return done.stdout.decode()


class Visitor:
    """Uses the site over HTTP, as a browser without JavaScript does."""

    def __init__(self, url, email=None):
        self.url, self.cookies, self.page = url, CookieJar(), ""
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))
        if email:
            self.get("/konto/login/")
            landed = self.post("/konto/login/", login=email, password=PASSWORD, next="/profil/")
            assert landed == "/profil/"

    def get(self, path):
        self.page = path
        with self.opener.open(self.url + path, timeout=120) as response:
            return response.read()

    def post(self, path, **fields):
        """Returns the path on which the visitor lands."""
        token = next(cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
        body = urlencode({"csrfmiddlewaretoken": token, **fields}, doseq=True).encode()
        request = Request(self.url + path, body, {"Referer": self.url + self.page})
        with self.opener.open(request, timeout=120) as response:
            return response.url.removeprefix(self.url)


def _status(pid):
    state, parent, *_ = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return state, int(parent)


def is_running(pid):
    try:
        return _status(pid)[0] != "Z"
    except OSError:
        return False


def descendants(pid):
    """The command lines of all that a process has started, by process id, parents first."""
    found = {}
    for child in (int(name) for name in os.listdir("/proc") if name.isdecimal()):  # noqa: PTH208
        with suppress(OSError):
            if _status(child)[1] == pid:
                command = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")
                found |= {child: command, **descendants(child)}
    return found


def processes_of(installation):
    """The command lines of an installation's processes, whoever their parent is by now."""
    found, mark = {}, f"WAERMEPORTAL_DATA_DIR={installation.directory}".encode()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            # The broker overwrites its environment with its title, but works in the data.
            in_the_data = (process / "cwd").readlink().is_relative_to(installation.directory)
            if in_the_data or mark in (process / "environ").read_bytes().split(b"\0"):
                found[int(process.name)] = (process / "cmdline").read_text().replace("\0", " ")
    return found
