import json
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command

from common import documents
from tests.faults.site import Site
from tests.installation import Installation, wait_until
from tests.operating import Visitor, import_files, needs_linux

UNTOUCHED = [
    "billing_contract",
    "billing_customer",
    "billing_meter",
    "billing_reading",
    "tariffs_indexvalue",
    "tariffs_pricesheet",
    "tariffs_tariff",
]


def rows(installation, table):
    return installation.sql(f"SELECT * FROM {table} ORDER BY id")


@pytest.fixture(scope="module")
def restored(minimal_template, tmp_path_factory):
    """One invoice is out, and two more are issued while the backup is halted halfway."""
    root = tmp_path_factory.mktemp("backup")
    with Installation(root / "original", copy_of=minimal_template) as original:
        site = Site(original)
        site.preview(1)()
        wait_until(lambda: site.count("billing_invoicefile") and not site.count("support_job"))
        issue = site.preview(2)
        tables = {table: rows(original, table) for table in [*UNTOUCHED, "billing_invoice"]}
        ((number,),) = original.sql("SELECT number FROM billing_invoice")
        pdf = site.clerk.get(f"/verwaltung/rechnungen/{number}.pdf")
        with ThreadPoolExecutor() as background, site.trap("backup") as caught:
            backup = background.submit(original.json, "backup", root)
            caught()
            issue()
            wait_until(lambda: site.count("billing_invoicefile") == 3)
        saved = backup.result()
    with Installation(root / "copy") as copy:
        said = copy.json("restore", saved["file"])
        yield SimpleNamespace(
            copy=copy,
            saved=saved,
            said=said,
            tables_before=tables,
            tables_after={table: rows(copy, table) for table in tables},
            verified=copy.json("verify"),
            number=number,
            pdf=pdf,
        )


@pytest.mark.slow
@needs_linux
class TestABackupOfARunningPortal:
    def test_holds_one_moment_and_does_not_hold_up_billing(self, restored):
        for result in (restored.saved, restored.said, restored.verified):
            assert (result["invoices"], result["documents"]) == ("1", "1")
        assert restored.verified["problems"] == []

    def test_restores_each_row_as_it_was(self, restored):
        assert all(restored.tables_before.values())
        assert restored.tables_after == restored.tables_before

    def test_is_for_its_owner_alone_and_holds_nobodys_session(self, restored):
        path = Path(restored.saved["file"])
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        with ZipFile(path) as archive:
            assert archive.read("tables/django_session.jsonl") == b""

    def test_serves_the_same_pdf_and_goes_on_with_the_next_number(self, restored):
        copy = restored.copy
        clerk = Visitor(copy.serve(), "clerk@example.org")
        assert restored.pdf.startswith(b"%PDF")
        assert clerk.get(f"/verwaltung/rechnungen/{restored.number}.pdf") == restored.pdf
        issued = copy.json("bill_run", "--end", "2021-12-31", "--issue")["invoices"]
        assert [row["number"][-6:] for row in issued] == ["000002", "000003"]


def test_a_backup_restores_into_an_empty_installation(installation, empty_template, tmp_path):
    import_files(installation)
    saved = installation.json("backup", tmp_path)

    with Installation(tmp_path / "copy", copy_of=empty_template) as copy:
        assert not copy.sql("SELECT id FROM support_fence")
        assert "“After the restore”" in copy.run("restore", saved["file"]).stderr

        assert copy.sql("SELECT answered_at FROM support_fence") == [(None,)]
        for table in UNTOUCHED:
            assert rows(copy, table) == rows(installation, table) != []


@pytest.fixture
def backup(supplier, tmp_path):
    call_command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_restore_never_overwrites_an_installation_with_data(backup):
    with pytest.raises(CommandError, match="needs an empty installation"):
        call_command("restore", backup)


def test_a_backup_never_overwrites_a_file(backup):
    before = backup.read_bytes()
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", backup)
    assert backup.read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda whole: whole[: len(whole) // 2], id="cut short"),
        pytest.param(lambda whole: whole[:100] + bytes(200) + whole[300:], id="partly zeroed"),
        pytest.param(lambda whole: b"Vertragsnummer;Name", id="another kind of file"),
    ],
)
def test_a_damaged_backup_is_refused(backup, damage):
    backup.write_bytes(damage(backup.read_bytes()))
    with pytest.raises(CommandError, match="is damaged, or is no backup"):
        call_command("restore", backup)


def test_a_backup_from_a_later_release_is_refused(backup, tmp_path):
    with ZipFile(backup) as archive, ZipFile(tmp_path / "later.zip", "w") as later:
        manifest = json.loads(archive.read("manifest.json"))
        manifest["migrations"].append(["billing", "9999_future"])
        later.writestr("manifest.json", json.dumps(manifest))
    with pytest.raises(CommandError, match="comes from a later release"):
        call_command("restore", tmp_path / "later.zip")


def test_a_lost_document_fails_the_backup_but_the_rest_is_saved(supplier, tmp_path):
    kept, lost = (documents.write(content, documents.PDF) for content in (b"kept", b"lost"))
    kept.save()
    lost.save()
    Path(documents.location(lost)).unlink()
    with pytest.raises(CommandError, match=lost.path):
        call_command("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as archive:
        assert archive.read(f"documents/{kept.path}") == b"kept"


def test_a_backup_that_fails_halfway_leaves_no_file(supplier, tmp_path, settings):
    documents.write(b"content", documents.PDF).save()
    (tmp_path / "no directory").touch()
    options = {"OPTIONS": {"location": tmp_path / "no directory"}}
    settings.STORAGES = {"default": settings.STORAGES["default"] | options}
    with pytest.raises(CommandError, match="Not a directory"):
        call_command("backup", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["no directory"]
