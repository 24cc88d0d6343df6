"""Each check of `verify` fails once someone has gone round the database's own guards."""

import json
from datetime import date
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F

from billing.invoicing.operations.cancellations import cancel_invoice
from billing.models import BilledPeriod, Invoice, InvoiceCounter, InvoiceFile
from billing.reports.queries.verification import verify
from common import documents
from common.models import Job
from tests.factories import LATER
from tests.operating import issued_invoice

FIRST = "RE-2026-000001"


@pytest.fixture
def invoice(kriftel):
    with connection.cursor() as cursor:  # Undone with the test's transaction.
        table = " ON billing_invoice" if connection.vendor == "postgresql" else ""
        cursor.execute(f"DROP TRIGGER billing_invoice_no_update{table}")
    return issued_invoice(kriftel)


@pytest.fixture
def pdf(invoice):
    document = documents.write(b"%PDF-1.7 3.498,62", documents.PDF)
    document.save()
    InvoiceFile.objects.create(invoice=invoice, kind="pdf", document=document)
    return Path(documents.location(document))


def change(invoice, **columns):
    Invoice.objects.filter(pk=invoice.pk).update(**columns)


def cancel(invoice):
    return cancel_invoice(invoice=invoice, reason="Irrtum", today=LATER, actor=None)


def test_an_invoice_with_its_pdf_and_its_cancellation_are_in_order(invoice, pdf):
    cancel(invoice)
    call_command("verify", "--json", stdout=(output := StringIO()))
    expected = {"invoices": "2", "documents": "1", "pending": "1", "problems": []}
    assert json.loads(output.getvalue()) == expected


@pytest.mark.parametrize(
    "harm",
    [Path.unlink, lambda path: path.write_bytes(b"%PDF-1.7 3.498,63")],
    ids=["deleted", "changed"],
)
def test_a_harmed_pdf_fails_the_command_and_is_named(pdf, harm):
    harm(pdf)
    with pytest.raises(CommandError, match=f"{FIRST}.pdf: The file .* is missing or does not"):
        call_command("verify")


def test_an_invoice_whose_pdf_nobody_is_making_is_found(invoice):
    Job.objects.all().delete()
    assert verify().problems == [f"{FIRST} has no PDF, and none is being made."]


def test_a_gap_among_the_numbers_is_found(invoice, kriftel):
    InvoiceCounter.objects.update(last=2)
    issued_invoice(kriftel)
    assert verify().problems == ["Invoice number 2 of 2026 is missing."]


def test_the_loss_of_the_latest_invoice_is_found(invoice):
    InvoiceCounter.objects.update(last=2)
    assert verify().problems == ["Invoice number 2 of 2026 is missing."]


def test_a_counter_that_would_repeat_a_number_is_found(invoice):
    InvoiceCounter.objects.update(last=0)
    assert verify().problems == ["The counter of 2026 is behind its invoices."]


@pytest.mark.parametrize("column", ["net_cents", "gross_cents", "paid_cents", "opening_cents"])
def test_a_total_that_is_off_by_a_cent_is_found(invoice, column):
    change(invoice, **{column: F(column) + 1})
    assert verify().problems[0] == f"{FIRST}: Its totals differ from the sum of its lines."


def test_a_line_that_is_off_by_a_cent_is_found(invoice):
    line = invoice.snapshot["bill"]["lines"][0]
    line["net_cents"] += 1
    change(invoice, snapshot=invoice.snapshot)
    problems = verify().problems
    assert f"{FIRST}: The line “{line['label']}” is not quantity times price." in problems
    assert f"{FIRST}: The VAT does not follow from the lines." in problems


def test_a_period_other_than_the_printed_one_is_found(invoice):
    change(invoice, end=date(2021, 12, 30))
    assert verify().problems == [f"{FIRST}: Its number or period differs from what it prints."]


def test_unreadable_content_is_found(invoice):
    change(invoice, snapshot={})
    assert verify().problems == [f"{FIRST}: Its content cannot be read."]


def test_a_cancellation_that_gives_back_another_amount_is_found(invoice):
    change(cancel(invoice), gross_cents=-349861)
    expected = "RE-2026-000002: It is not the opposite of the invoice that it cancels."
    assert expected in verify().problems


def test_days_that_are_billed_twice_are_found(invoice, kriftel):
    second = issued_invoice(kriftel)
    BilledPeriod.objects.filter(invoice=second).update(
        contract=invoice.contract, start=date(2021, 12, 31), end=date(2022, 12, 30)
    )
    assert verify().problems[0] == "RE-2026-000002 bills days that another invoice has billed."


def test_progress_is_told_for_each_document(pdf):
    told = []
    verify(progress=lambda *counts: told.append(counts))
    assert told == [(1, 1)]
