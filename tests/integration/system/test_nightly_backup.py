"""Backups that nobody has to think of."""

import zipfile
from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from common.models import Job, Mail
from portal.backup import nightly
from portal.models import Backup
from tests.installation import POSTGRES, Installation
from tests.operating import BILL_2021, import_files
from tests.pages import client_for, open_page

NIGHT = """
from django.utils import timezone
from portal.backup.nightly import make_backup
print(make_backup(timezone.now()).error)
"""


def night(installation):
    return installation.run("shell", "--no-imports", "--command", NIGHT).stdout.strip()


def kinds(installation):
    return sorted(
        path.name.split("-")[0] for path in (installation.directory / "backups").iterdir()
    )


@pytest.mark.slow
def test_a_backup_counts_only_once_it_has_been_restored_and_verified(installation):
    import_files(installation)
    installation.run(*BILL_2021, "--issue")
    assert (night(installation), kinds(installation)) == ("", ["nightly"])

    [(path,), _other] = installation.sql("SELECT path FROM support_document")
    (installation.directory / "documents" / path).write_bytes(b"damaged")

    assert path in night(installation)
    assert kinds(installation) == ["nightly", "unproven"]


@pytest.fixture
def folder(supplier, settings, tmp_path):
    settings.BACKUP_DIR = tmp_path / "backups"
    return settings.BACKUP_DIR


def test_a_week_of_days_and_a_year_of_months_are_kept(folder, monkeypatch):
    monkeypatch.setattr(nightly, "back_up", lambda path: path.touch())
    monkeypatch.setattr(nightly, "_restore_on_trial", lambda path: None)
    folder.mkdir()
    (folder / "waermeportal-2020-01-01-120000.zip").touch()
    for days in range(440):  # Until 16 March 2026.
        nightly.make_backup(datetime(2025, 1, 1, 2, tzinfo=UTC) + timedelta(days))

    months = [f"2025-{month:02}-01" for month in range(4, 13)]
    months += ["2026-01-01", "2026-02-01", "2026-03-01"]
    week = [f"2026-03-{day}" for day in range(10, 17)]
    assert sorted(path.name[8:18] for path in folder.glob("nightly-*")) == months + week
    assert (folder / "waermeportal-2020-01-01-120000.zip").exists()


def test_a_failure_shows_on_the_pages_and_is_mailed_once_a_day(folder):
    admin = client_for("admin")
    folder.touch()
    for _attempt in range(2):
        nightly.make_backup(timezone.now())

    assert "No backup can be written to" in open_page(admin, "staff:status").text
    assert "The backup has failed" in open_page(admin, "staff:home").text
    assert [(mail.to, str(folder) in mail.body) for mail in Mail.objects.all()] == [
        ("admin@example.org", True)
    ]


def test_one_is_started_each_day_and_a_silent_scheduler_is_noticed(folder):
    now, owed = timezone.now(), Job.objects.filter(task=nightly.BACK_UP)
    Backup.objects.create(made_at=now)
    nightly.start_if_due(now)
    assert (owed.count(), nightly.trouble(now)) == (0, "")
    for _hour in range(2):
        nightly.start_if_due(now + timedelta(days=3))
    assert owed.count() == 1
    assert "over two days" in nightly.trouble(now + timedelta(days=3))


@pytest.mark.skipif(bool(POSTGRES), reason="A server's database is migrated by its operator.")
@pytest.mark.slow
def test_an_upgrade_backs_up_first_and_waits_if_it_cannot(tmp_path):
    with Installation(tmp_path / "data") as old:
        old.run("migrate")
        old.run("migrate", "billing", "0002")
        (blocked := old.directory / "backups").touch()
        assert "waits for a backup" in old.run("verify", check=False).stderr
        assert not old.count("django_migrations WHERE name = '0003_ledger_and_evidence'")

        blocked.unlink()
        old.run("verify")

        [saved] = blocked.glob("before-upgrade-*.zip")
        with zipfile.ZipFile(saved) as archive:
            assert "tables/billing_invoice.jsonl" in archive.namelist()
            assert "tables/billing_entry.jsonl" not in archive.namelist()
