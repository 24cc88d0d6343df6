"""A served village with a calendar that moves, its treasurer, and its bank."""

from datetime import date

from tests import bank
from tests.installation import wait_until

CREATE_ADMIN = (
    "from portal.models import User;"
    "User.objects.create_superuser('admin@example.org', 'waerme-demo')"
)


class Village:
    def __init__(self, installation, visit, today):
        self.installation, self.unread, self.balance = installation, [], 0
        installation.env["DJANGO_SETTINGS_MODULE"] = "tests.browser.clock"
        self._write(today)
        installation.run("shell", "--command", CREATE_ADMIN)
        installation.serve()
        self.clerk = visit(installation).log_in("admin")

    def _write(self, today):
        self.today = date.fromisoformat(str(today))
        (new := self.installation.directory / "tomorrow").write_text(str(today))
        new.replace(new.with_name("today"))

    def wait_until(self, today):
        self.wait_for_the_worker()
        self._write(today)

    def wait_for_the_worker(self):
        wait_until(lambda: not self.installation.count("support_job"))

    def import_rows(self, kind, *rows):
        self.clerk.open(f"/verwaltung/import/{kind}/")
        self.clerk.upload(f"{kind}.csv", "\n".join(rows))
        self.clerk.press("Jetzt importieren")

    def hand_in(self, task):
        """Release a file. The bank books it as one entry, and its orders are returned."""
        self.clerk.follow("Bank")
        self.clerk.follow(task)
        self.clerk.press("Datei freigeben")
        orders = bank.execute(self.clerk.download("Datei herunterladen").read_bytes())
        self.unread.append(bank.batched(orders))
        return orders

    def read_statement(self):
        entries, self.unread = sorted(self.unread, key=lambda entry: entry.day), []
        self.clerk.follow("Bank")
        self.clerk.follow("Kontoauszug einlesen")
        statement = bank.camt(entries, opening=self.balance).decode()
        self.clerk.upload("auszug.xml", statement, "Kontoauszug einlesen")
        self.balance += sum(entry.cents for entry in entries)

    def print_letters(self):
        self.wait_for_the_worker()
        if self.clerk.page.url.endswith("/druck/"):
            self.clerk.page.reload()
        else:
            self.clerk.open("/verwaltung/rechnungen/druck/")
        self.clerk.press("Druckdatei erstellen")
        self.wait_for_the_worker()
        self.clerk.page.reload()
        return self.clerk.download_text("Druckdatei-")
