"""What a release has stored opens whole in every later one. The files never change."""

import hashlib
import json

import pytest

from common import jobs
from portal.celery import app
from tests.installation import ROOT, Installation

RELEASES = sorted((ROOT / "tests" / "releases").iterdir())
JOBS_1_0_0 = [
    "billing.announce_prices",
    "billing.build_print_file",
    "billing.daily_notices",
    "billing.issue_run",
    "billing.preview_run",
    "billing.render_invoice",
    "support.send_mail",
    "tariffs.render_sheet",
]
TASKS_1_0_0 = [
    "billing.announce_prices",
    "billing.build_print_file",
    "billing.daily_notices",
    "billing.issue_run",
    "billing.preview_run",
    "billing.render_invoice",
    "billing.start_daily_notices",
    "portal.tidy_up",
    "support.send_mail",
    "support.sweep",
    "tariffs.render_sheet",
]
OPEN_EVERYTHING = """
import json
from django.test import Client
from billing.models import Contract, Invoice
from portal.models import User
from tariffs.models import PriceSheet, Tariff
client = Client(HTTP_HOST="localhost")
assert client.login(email="admin@example.org", password="waerme-demo")
pages = [f"rechnungen/{invoice.number}/" for invoice in Invoice.objects.all()]
for path, model in (("vertraege", Contract), ("tarife", Tariff), ("tarife/preisblatt", PriceSheet)):
    pages += [f"{path}/{pk}/" for pk in model.objects.values_list("pk", flat=True)]
print(json.dumps({page: client.get(f"/verwaltung/{page}").status_code for page in pages}))
"""


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def restored(release, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("release")) as installation:
        installation.run("restore", release / "backup.zip")
        yield installation


def test_its_invoices_verify_and_are_as_they_were_issued(release, restored):
    assert restored.json("verify")["problems"] == []
    rows = restored.sql(
        "SELECT i.number, i.gross_cents, d.path FROM billing_invoice i "
        "JOIN billing_invoicefile f ON f.invoice_id = i.id AND f.kind = 'pdf' "
        "JOIN support_document d ON d.id = f.document_id"
    )
    documents = restored.directory / "documents"
    assert {
        number: [cents, hashlib.sha256((documents / path).read_bytes()).hexdigest()]
        for number, cents, path in rows
    } == json.loads((release / "invoices.json").read_text())


def test_each_of_its_invoices_contracts_tariffs_and_sheets_has_a_page(restored):
    done = restored.run("shell", "--no-imports", "--command", OPEN_EVERYTHING)
    assert set(json.loads(done.stdout).values()) == {200}


def test_its_tariff_file_still_gives_the_published_prices(release, restored):
    prices = restored.json("check_tariff", release / "tariff.yaml")["prices"]
    assert {price["published"] == price["computed"] for price in prices} == {True}


def test_the_jobs_and_tasks_that_it_may_have_queued_are_still_known():
    assert set(JOBS_1_0_0) <= set(jobs._registry)
    assert set(TASKS_1_0_0) <= set(app.tasks)
