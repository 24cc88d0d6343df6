"""`bill_run` as an operator types it, with a worker that the command starts itself."""

import json
from types import SimpleNamespace

import pytest

from tests.faults.servers import MailServer
from tests.installation import Installation
from tests.operating import BILL_2021, SAMPLES, import_files, needs_linux, processes_of, text_of

AMOUNTS = [("V-9001", "3498.62", "418.62"), ("V-9002", "7489.05", "7489.05")]


def amounts(result):
    return [(row["contract"], row["gross"], row["balance"]) for row in result["invoices"]]


@pytest.fixture(scope="module")
def billed(minimal_template, tmp_path_factory):
    """The samples, of which the first wants its invoice by mail, and a contract without reading."""
    header, erika, firm = SAMPLES["contracts"]
    unread = erika.replace("9001", "9003")
    contracts = [f"{header};Rechnung per E-Mail", f"{erika};ja", f"{firm};nein", f"{unread};nein"]
    root = tmp_path_factory.mktemp("billed")
    with Installation(root / "data", minimal_template) as installation, MailServer() as server:
        installation.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
        import_files(installation, SAMPLES | {"contracts": contracts})
        preview = installation.json(*BILL_2021)
        invoices_after_preview = installation.count("billing_invoice")
        done = installation.run(*BILL_2021, "--issue", "--out", root / "new" / "pdfs", "--json")
        yield SimpleNamespace(
            installation=installation,
            preview=preview,
            invoices_after_preview=invoices_after_preview,
            issued=json.loads(done.stdout),
            errors=done.stderr,
            out=root / "new" / "pdfs",
            mails=server.received,
        )


def test_a_preview_gives_the_amounts_and_issues_nothing(billed):
    assert amounts(billed.preview) == AMOUNTS
    assert {(row["number"], row["pdf"]) for row in billed.preview["invoices"]} == {(None, None)}
    assert billed.invoices_after_preview == 0


def test_the_sample_contracts_are_issued_to_the_cent_and_without_a_complaint(billed):
    assert amounts(billed.issued) == AMOUNTS
    assert [row["number"][-7:] for row in billed.issued["invoices"]] == ["-000001", "-000002"]
    assert billed.errors == ""


def test_the_workers_pdfs_are_copied_out_under_their_numbers(billed):
    rows, files = billed.issued["invoices"], sorted(billed.out.iterdir())
    assert [file.name for file in files] == [f"{row['number']}.pdf" for row in rows]
    assert list(map(str, files)) == [row["pdf"] for row in rows]
    erika, firm = (text_of(file.read_bytes()) for file in files)
    for expected in ("Erika Mustermann", "3.498,62", "418,62"):
        assert expected in erika
    for expected in ("Müller & Söhne Beispiel GmbH", "7.489,05"):
        assert expected in firm


def test_a_contract_without_a_reading_is_held_with_its_meter_named(billed):
    for result in (billed.preview, billed.issued):
        (held,) = result["held"]
        assert held["contract"] == "V-9003"
        assert "00719003" in held["reason"]


def test_the_command_sends_the_invoices_mail_before_it_ends(billed):
    (mail,) = billed.mails
    (attachment,) = mail.iter_attachments()
    assert mail["To"] == "erika@example.org"
    assert attachment.get_content() == min(billed.out.iterdir()).read_bytes()


@needs_linux
def test_the_command_leaves_neither_worker_nor_broker_behind(billed):
    assert processes_of(billed.installation) == {}


def test_nothing_is_due_a_second_time(billed):
    assert billed.installation.json(*BILL_2021)["invoices"] == []
