import html
import re
from contextlib import contextmanager

from tests.installation import wait_until
from tests.operating import (
    CONTRACT_COLUMNS,
    READING_COLUMNS,
    Visitor,
    create_accounts,
    import_files,
    is_running,
)


class Trapped:
    """An installation whose processes can be halted."""

    def __init__(self, installation):
        installation.env["DJANGO_SETTINGS_MODULE"] = "tests.faults.settings"
        self.installation = installation
        self.directory, self.count = installation.directory, installation.count

    @contextmanager
    def trap(self, point, catches=1):
        """Halt processes at a point of tests/faults/settings.py until the block ends.

        Gives a function that waits for them and returns their ids.
        """

        def caught():
            wait_until(lambda: not any(self.directory.glob("trap-*")))
            return self._processes("caught")

        for number in range(catches):
            (self.directory / f"trap-{point}-{number}").touch()
        try:
            yield caught
        finally:
            for path in [*self.directory.glob("trap-*"), *self.directory.glob("caught-*")]:
                path.unlink()

    def _processes(self, state):
        return [int(path.name.partition("-")[2]) for path in self.directory.glob(f"{state}-*")]


class Site(Trapped):
    """A served installation in which a clerk bills a few more contracts for each test.

    All are imported at the start. A contract becomes billable once it has its reading.
    """

    CONTRACTS = 20

    def __init__(self, installation, mail_server=None, broker=None):
        super().__init__(installation)
        self.mail_server, self.broker = mail_server, broker
        self.due = 0
        rows = [
            f"V-{n};K-{n};Erika Mustermann;erika{n}@example.org;Musterstraße {n};01234;"
            f"Musterstadt;kriftel;01.01.2021;15;{n:08};kWh;41250;280,00;ja"
            for n in range(1, self.CONTRACTS + 1)
        ]
        import_files(
            installation, {"contracts": [f"{CONTRACT_COLUMNS};Rechnung per E-Mail", *rows]}
        )
        create_accounts(installation, f"V-{self.CONTRACTS}")
        self.url = installation.serve()
        self.clerk = Visitor(self.url, "clerk@example.org")

    def preview(self, contracts):
        """Start a run with so many bills. Returns the function that presses its issue button."""
        self.first, self.due = self.due + 1, self.due + contracts
        rows = [f"{n:08};31.12.2021;68250" for n in range(self.first, self.due + 1)]
        import_files(self.installation, {"readings": [READING_COLUMNS, *rows]})
        networks = self.installation.sql(
            "SELECT network_id FROM tariffs_tariff WHERE name = 'kriftel'"
        )[0]
        page = self.clerk.post("/verwaltung/abrechnung/neu/", end="2021-12-31", networks=networks)
        assert "neu" not in page
        wait_until(lambda: b"bestaetigen/" in self.clerk.get(page))
        asked = self.clerk.get(f"{page}bestaetigen/").decode()
        seen = re.search(r'name="seen" value="([^"]+)"', asked)
        return lambda: self.clerk.post(f"{page}ausstellen/", seen=html.unescape(seen[1]))

    def let_leases_lapse(self):
        """As if the workers had stalled, so that the sweeper sends their jobs again."""
        self.installation.sql("UPDATE support_job SET due_at = created_at")

    def failures(self, task):
        return self.count(f"support_job WHERE task = '{task}' AND failures > 0")

    def assert_nothing_is_lost(self):
        """Each approved contract has one invoice, one PDF and its mail, and `verify` passes."""
        wait_until(lambda: self.count("billing_invoice") >= self.due)
        wait_until(lambda: not self.count("support_job"))
        # A second delivery of a task may outlast its job, and must not fall into the next trap.
        wait_until(lambda: not any(map(is_running, self._processes("busy"))))
        billed = self.installation.sql(
            "SELECT c.number, i.sequence FROM billing_contract c "
            "JOIN billing_invoice i ON i.contract_id = c.id "
            "JOIN billing_invoicefile f ON f.invoice_id = i.id"
        )
        numbers = list(range(1, self.due + 1))
        assert sorted(int(contract[2:]) for contract, _ in billed) == numbers
        assert sorted(sequence for _, sequence in billed) == numbers
        assert self.installation.json("verify") == {
            "invoices": str(self.due),
            "documents": str(self.due),
            "pending": "0",
            "problems": [],
        }
        mails = {mail["Message-ID"]: mail["To"] for mail in self.mail_server.received}
        assert sorted(mails.values()) == sorted(f"erika{n}@example.org" for n in numbers)
        assert not re.search(r"Mustermann|Musterstraße|erika", self.installation.log.read_text())
