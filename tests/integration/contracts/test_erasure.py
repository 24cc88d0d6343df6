"""A former customer is blocked, and after ten years is gone from every table and file."""

import re
import subprocess
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
import time_machine
from django.apps import apps
from django.db import IntegrityError, transaction

from billing.bank.operations.mandates import give_mandate
from billing.bank.operations.runs import release_debits
from billing.books.operations.exports import export_datev
from billing.books.queries.bookings import new_bookings
from billing.contracts.queries.retention import erasable
from billing.correspondence.operations import delivery, letters
from billing.invoicing.operations.corrections import correct_invoice
from billing.invoicing.queries.invoices import RENDER
from billing.metering.operations.photos import attach_photo
from billing.models import Contract, Customer, ErasedInvoice, Invoice, OpenItem, Photo
from billing.reports.queries.verification import verify
from common import documents
from common.audit import save_audited
from common.core.periods import Period
from common.models import Document
from portal.accounts import erasure
from portal.models import User
from tests import bank
from tests import factories as make
from tests.installation import POSTGRES
from tests.integration.village import mail_out
from tests.operating import text_of
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
CONTACT = {"name": "Zita Vergessen", "email": "zita@example.org", "phone": "0999 424242"}
TRACES = "|".join(["vergessen", "zita@", "424242", "geheimweg", bank.iban(77)])


def traces():
    """The tables and the documents that still tell of her."""
    found = {
        model.__name__
        for model in apps.get_models()
        if re.search(TRACES, repr(list(model._base_manager.values_list())), re.I)
    }
    for document in Document.objects.all():
        content = documents.read(document)
        text = text_of(content) if document.media_type == documents.PDF else repr(content)
        found |= {document.media_type} if re.search(TRACES, text, re.I) else set()
    return found


@pytest.fixture
def former():
    """Paid by debit and transfer, moved out in June 2021, and had her last bill corrected."""
    with time_machine.travel("2021-01-02 12:00") as clock:
        customer = CONTACT | {"street": "Geheimweg 1"}
        contract = make.plain_contract(customer=customer, instalment_cents=9000, today="2021-01-02")
        customer_of(contract)
        contract.customer.phone = "0999 4242421"
        save_audited(contract.customer, actor=contract.customer.user)
        account = {"holder": CONTACT["name"], "iban": bank.iban(77), "actor": None}
        give_mandate(contract=contract, today=date(2021, 1, 2), **account)
        mail_out()
        clock.move_to("2021-02-10 12:00")
        run, _proposal = release_debits(
            due_by=date(2021, 2, 15), today=date(2021, 2, 10), actor=None
        )
        clock.move_to("2021-07-05 12:00")
        today = date(2021, 7, 5)
        bank.read(bank.camt(bank.execute(documents.read(run.document))), today)
        own = make.read(contract, "2021-03-31", 3000, source="customer", today=today)
        attach_photo(reading=own, content=b"JPEG")
        contract.concerns.create(kind="question", text="Gruß, Zita Vergessen", asked_on=today)
        make.move_out(contract, "2021-06-30", 5000, today=today)
        [invoice] = make.bill("2021-06-30", today=today)
        correct_invoice(invoice=invoice, reason="Anschrift", today=today, actor=None)
        owed = sum(OpenItem.objects.values_list("cents", flat=True))
        bank.read(
            bank.camt([bank.transfer(today, owed, contract.number, CONTACT["name"], 77)]), today
        )
        make.plain_contract(start="2021-07-01", tariff=contract.tariff, today=today)
        make.work_off(RENDER, letters.RENDER)
        delivery.order_print_file(actor=None, today=today)
        make.work_off(delivery.PRINT)
        export_datev(period=Period(date(2021, 1, 1), today), today=today, actor=None)
    return Contract.objects.get(pk=contract.pk)


def test_after_ten_years_nothing_of_her_is_left_and_all_still_verifies(former):
    assert traces() >= {
        "Customer",
        "Invoice",
        "AuditEntry",
        "BankEntry",
        documents.PDF,
        documents.XML,
    }
    assert not erasable(date(2031, 12, 31))
    files = [documents.location(document) for document in Document.objects.all()]

    with time_machine.travel("2032-01-01 12:00"):
        page = open_page(client_for("admin"), "staff:erasure")
        assert CONTACT["name"] in page.text
        asked = open_page(page.client, "staff:erase")
        assert "Contracts: 1." in asked.text
        assert asked.submit().errors
        asked.save(confirmed="on")
        make.work_off(erasure.ERASE)

        assert traces() == set()
        assert not [path for path in files if Path(path).exists()]
        assert (Contract.objects.count(), Photo.objects.count(), User.objects.count()) == (1, 0, 1)
        assert [one.sequence for one in ErasedInvoice.objects.order_by("sequence")] == [1, 2, 3]
        assert verify().problems == []
        assert not list(new_bookings(date(2032, 1, 1)))
        for route in ("erasure", "printing", "bank", "audit_log", "home"):
            open_page(page.client, f"staff:{route}")
    with pytest.raises(IntegrityError, match="never change"), transaction.atomic():
        Document.objects.all().update(size_bytes=0)


def test_what_is_open_or_was_booked_later_is_kept(former):
    assert list(erasable(date(2032, 1, 1))) == [former]
    erasure.release(contracts=Contract.objects.all(), today=date(2032, 1, 1), actor=None)
    make.pay(former, "2021-12-01", 500)

    erasure.erase(contract_id=former.pk, today=date(2032, 1, 1))

    assert (Invoice.objects.count(), list(erasable(date(2040, 1, 1)))) == (3, [])


def test_a_blocked_customer_is_not_shown_found_or_let_in_until_she_is_unblocked():
    contract = make.plain_contract(customer=CONTACT | {"invoices_by_email": True})
    user, clerk = customer_of(contract), client_for("clerk")
    assert "Block contact data" not in open_page(clerk, "staff:contract", contract.pk).text
    make.move_out(contract, "2021-06-30", 5000)

    open_page(clerk, "staff:contract", contract.pk).save("Block contact data")

    page = open_page(clerk, "staff:contract", contract.pk)
    assert not re.search("zita@|424242", page.text)
    assert not contract.search_terms.filter(term__contains="example")
    assert not clerk.login(email=user.email, password="warm im winter")

    page.save("Unblock contact data")

    customer = Customer.objects.get()
    assert (customer.gets_mail, customer.phone, customer.user.is_active) == (
        True,
        "0999 424242",
        True,
    )


@pytest.mark.skipif(bool(POSTGRES), reason="PostgreSQL's files are its own affair.")
def test_what_was_erased_is_gone_from_sqlites_files_too(installation):
    def run(code):
        imports = "from billing.models import Customer; from common.triggers import thawed"
        installation.run("shell", "--command", f"{imports}\n{code}")

    def files_naming_her():
        files = [installation.directory / f"database.sqlite3{end}" for end in ("", "-wal")]
        # Reading them here would drop this process's locks on them.
        found = subprocess.run(["grep", "-l", "Vergessen", *files], capture_output=True, text=True)
        return found.stdout.split()

    # An open connection keeps the log in place, as a running portal does.
    with closing(installation.connect()) as portal:
        portal.execute("SELECT count(*) FROM billing_customer").fetchall()
        run("Customer.objects.create(number='K-1', name='Zita Vergessen')")
        assert files_naming_her()

        run("with thawed(): Customer.objects.all().delete()")

        assert files_naming_her() == []
