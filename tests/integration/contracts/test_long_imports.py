"""A large upload is checked and imported by a job."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Payment, Reading
from common.models import Job
from portal import uploads
from tests import bank
from tests import factories as make
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")
LIST = "Zählernummer;Datum;Zählerstand\n1;31.12.2021;9000"


@pytest.fixture(autouse=True)
def _all_files_are_long(monkeypatch):
    monkeypatch.setattr(uploads, "LONG_FROM_BYTES", 10)


def worked_off(page):
    make.work_off(uploads.IMPORT)
    return open_page(page.client, page.path)


def upload(text):
    page = open_page(client_for("clerk"), "staff:import", "zaehlerstaende")
    return page.save(file=SimpleUploadedFile("werte.csv", text.encode()))


def test_it_is_checked_then_imported_once():
    make.plain_contract()
    page = upload(LIST)
    assert "is being checked" in page.text
    page = worked_off(page)
    assert ("New 1" in page.text, Reading.objects.count()) == (True, 1)

    assert "is being imported" in page.save("Import now").text
    page.save("Import now", submission="another tab")
    assert Job.objects.filter(task=uploads.IMPORT).count() == 1

    assert "Neu: 1. Schon bekannt: 0." in worked_off(page).text
    assert Reading.objects.count() == 2


def test_its_errors_are_listed_and_nothing_is_offered():
    page = worked_off(upload(LIST))
    assert "Einen Zähler 1 gibt es nicht." in page.errors
    assert "Import now" not in page.text


def test_a_statement_is_read_by_a_job_too():
    make.plain_contract()
    content = bank.camt([bank.transfer("2021-02-01", 5000, "Vertrag V-1")])
    page = open_page(client_for("clerk"), "staff:statement_upload")
    page = page.save(file=SimpleUploadedFile("auszug.xml", content))
    assert not Payment.objects.exists()
    assert "Gebucht: 1" in worked_off(page).text
