"""What a release has stored opens whole in every later one. The files never change."""

import hashlib
import json
from decimal import Decimal

import pytest
from django.utils import timezone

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
RECALCULATE = """
from billing.models import Contract
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import Reckoning, recalculated
from tariffs.queries import vat_rates
loaded = BillFacts.load(Contract.objects.all())
claims = [(facts, billed) for facts in loaded for billed in facts.billed_periods]
pairs = [(recalculated(f, c, vat_rates()), Reckoning.of(c.invoice.content.bill)) for f, c in claims]
print({(now.counted, now.lines) == (billed.counted, billed.lines) for now, billed in pairs})
"""
OVERWRITTEN = """
from billing.models import Contract
from tariffs.operations.terms import edit_terms
from tests import factories as make
def steps(*bounds):
    return [*({"up_to": bound} for bound in bounds), {}]
by_area = {"mode": "zones", "by": "area_m2", "steps": steps("100")}
by_size = {"mode": "bands", "by": "meter_size", "steps": steps("2.5", "6")}
yearly = {"label": "X", "unit": "EUR/year"}
components = [
    *make.PLAIN_COMPONENTS,
    make.PER_FLAT | {"minimum": "2"},
    yearly | {"key": "area", "per": "area_m2", "tiers": by_area},
    yearly | {"key": "meter", "per": "heat_meter", "tiers": by_size},
]
prices = dict(energy="10", capacity="36.50", flats="300", area=["2", "1"], meter=["5", "8", "9"])
tariff = make.plain_tariff(components=components, sheets=[dict(start="2021-01-01", prices=prices)])
for flats in (1, 4):
    contract = make.plain_contract(tariff=tariff, flats=flats, area_m2=140)
    contract.meters.update(size_qp=2)
    make.read(contract, "2021-12-31", 10_000)
    make.bill("2021-12-31")
    Contract.objects.filter(pk=contract.pk).update(flats=6, area_m2=90)
    contract.meters.update(size_qp=10)
edit = lambda terms: terms["components"][1].update(minimum="15")
edit_terms(tariff=tariff, edit=edit, subject="X", actor=None)
"""
SUPERSEDE = """
from datetime import date
from tariffs.models import Tariff
from tariffs.operations.sheets import draft_sheet, publish_sheet
draft = draft_sheet(tariff=Tariff.objects.get(name="plain"), start=date(2021, 1, 1), actor=None)
publish_sheet(sheet=draft, actor=None, notify=False)
"""


def shell(installation, program):
    return installation.run("shell", "--no-imports", "--command", program).stdout.strip()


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


@pytest.mark.slow
def test_each_of_its_invoices_contracts_tariffs_and_sheets_has_a_page(restored):
    assert set(json.loads(shell(restored, OPEN_EVERYTHING)).values()) == {200}


def test_each_of_its_invoices_recalculates_to_itself(restored):
    assert shell(restored, RECALCULATE) == "{True}"


@pytest.mark.slow
def test_sizes_and_terms_that_release_1_0_overwrote_are_recovered(installation):
    shell(installation, OVERWRITTEN)
    installation.run("migrate", "billing", "0002")
    installation.run("migrate", "tariffs", "0001")

    installation.run("migrate")

    assert shell(installation, SUPERSEDE + RECALCULATE) == "{True}"


def test_its_tariff_file_still_gives_the_published_prices(release, restored):
    prices = restored.json("check_tariff", release / "tariff.yaml")["prices"]
    assert {price["published"] == price["computed"] for price in prices} == {True}


def test_the_jobs_and_tasks_that_it_may_have_queued_are_still_known():
    assert set(JOBS_1_0_0) <= set(jobs._registry)
    assert set(TASKS_1_0_0) <= set(app.tasks)


BALANCES = """
SELECT c.number, c.opening_balance_cents
  + (SELECT coalesce(sum(gross_cents), 0) FROM billing_invoice WHERE contract_id = c.id)
  - (SELECT coalesce(sum(cents), 0) FROM billing_payment WHERE contract_id = c.id)
FROM billing_contract c
"""
ACCOUNTS = """
import json
from billing.models import Contract
from billing.ledger.queries.accounts import book_of
from datetime import date
today = date.fromisoformat(DAY)
print(json.dumps({c.number: book_of(c, today).balance_cents for c in Contract.objects.all()}))
"""


def test_each_account_has_the_balance_that_it_had(release, restored):
    if release.name == "1.0.0":  # It had no ledger.
        day = str(timezone.localdate())
        expected = {number: int(cents) for number, cents in restored.sql(BALANCES)}
        number = min(expected, key=expected.get)
        assert Decimal(restored.json("account", number)["balance"]) * 100 == expected[number] < 0
    else:
        [(day, expected)] = json.loads((release / "balances.json").read_text()).items()

    assert json.loads(shell(restored, f"DAY = {day!r}{ACCOUNTS}")) == expected
