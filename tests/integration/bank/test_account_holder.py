"""Whatever asks for a transfer names the holder of the supplier's account."""

from datetime import date

import pytest
from django.core import mail

from billing.bank.operations.mandates import enter_account
from billing.bank.operations.runs import release_refunds
from billing.documents import einvoice
from billing.documents.invoice import girocode, invoice_html
from billing.documents.letters import Letters, letter_pdf
from billing.formats.girocode import transfer_code
from common import documents, pdf
from common.letterhead import Letterhead
from common.models import Supplier
from common.qr import qr_image
from tests import bank
from tests import factories as make
from tests.integration.village import house, mail_out
from tests.invoices.reading import value
from tests.pages import client_for, customer_of, open_page

HOLDER = "Gemeindekasse Talheim"


@pytest.fixture(autouse=True)
def holder(supplier):
    Supplier.objects.update(account_holder=HOLDER)


def invoice_of(contract):
    make.read(contract, "2021-12-31", 10_000)
    [invoice] = make.bill("2021-12-31")
    return invoice.content


def code_for(payee, cents, purpose):
    code = transfer_code(payee=payee, iban=Supplier.current().iban, cents=cents, purpose=purpose)
    return qr_image(code, "GiroCode")


def test_an_invoice_its_girocode_its_xml_and_its_mail_name_the_holder(blank_pdfs):
    customer = {"email": "e@example.org", "invoices_by_email": True}
    content = invoice_of(make.plain_contract(customer=customer))
    mail_out()

    # (10,000 kWh x 10 ct + 365 days x 1 €) x 1.19
    assert girocode(content) == code_for(HOLDER, 162_435, content.number)
    assert value(einvoice.xrechnung(content), "AccountName") == HOLDER
    assert f"(Kontoinhaber: {HOLDER})" in invoice_html(content)
    assert HOLDER in mail.outbox[0].body


@pytest.mark.parametrize("entered", ["", "Wärme eG"])
def test_the_holder_is_the_supplier_unless_another_is_entered(entered):
    Supplier.objects.update(name="Wärme eG", account_holder=entered)
    content = invoice_of(make.plain_contract())

    assert girocode(content) == code_for("Wärme eG", 162_435, content.number)
    assert value(einvoice.xrechnung(content), "AccountName") == "Wärme eG"
    assert "Kontoinhaber" not in invoice_html(content)


def test_a_reminder_and_its_girocode_name_the_holder(monkeypatch):
    monkeypatch.setattr(pdf, "render", pdf.to_html)
    day = date(2021, 2, 1)
    letters = Letters(make.plain_contract(), Letterhead.current(), day)

    html = letter_pdf(letters.reminder(1, [("Abschlag", day, 13_500)], day))

    assert f"(Kontoinhaber: {HOLDER})" in html
    assert code_for(HOLDER, 13_500, "V-1") in html


def test_the_customers_account_page_names_the_holder_that_staff_enter():
    open_page(client_for("admin"), "staff:supplier").save(account_holder="Stadtkasse")
    contract = house(mandate=False)

    assert "Stadtkasse" in open_page(client_for(customer_of(contract)), "account", contract.pk).text


def test_a_refund_is_paid_from_the_holders_account(blank_pdfs):
    contract = make.plain_contract()
    enter_account(contract=contract, holder="Erika", iban=bank.iban(7), actor=None)
    make.pay(contract, "2021-06-01", 200_000)
    invoice_of(contract)

    xml = documents.read(release_refunds(today=make.LATER, actor=None)[0].document)

    assert value(xml, "Dbtr/Nm") == HOLDER
    assert bank.schema_errors(xml) == []
