"""An issued invoice reaches its customer by e-mail or on paper."""

import pytest
from django.core import mail

from billing.correspondence.operations import delivery
from billing.correspondence.queries.printing import awaiting_print
from billing.invoicing.queries.invoices import RENDER, file_of, states_of
from billing.models import InvoiceFile
from common import documents, jobs
from common.core.errors import Refusal
from common.mail import SEND
from common.models import Job
from tests.factories import LATER, bill, contract_on, read, work_off
from tests.installation import free_port
from tests.invoices.reading import Pdf, value
from tests.invoices.samples import LEITWEG_ID, MARKUP_NAME

BY_MAIL = {"email": "erika@example.org", "invoices_by_email": True}


def invoice_for(tariff, customer=None, **fields):
    read(contract_on(tariff, customer=customer, **fields), "2021-12-31", "68250")
    (invoice,) = bill("2021-12-31")
    return invoice


def state(invoice):
    return states_of([invoice])[0].delivery


def test_only_a_customer_who_agreed_gets_the_stored_files_by_mail(kriftel):
    mailed = invoice_for(kriftel, BY_MAIL, leitweg_id=LEITWEG_ID)
    printed = invoice_for(kriftel, {"email": "paul@example.org"})
    assert state(mailed) == "PDF being created"
    work_off(RENDER, SEND)
    (message,) = mail.outbox
    assert message.to == ["erika@example.org"]
    assert "Bitte überweisen Sie 3.498,62" in message.body
    pdf, xml = message.attachments
    assert pdf[:2] == ("RE-2026-000001.pdf", documents.read(file_of(mailed, "pdf").document))
    assert value(xml[1], "BuyerReference") == LEITWEG_ID
    assert (state(mailed), state(printed)) == ("sent by e-mail", "to be printed")


def test_rendering_twice_stores_one_pdf_and_sends_one_mail(kriftel):
    invoice = invoice_for(kriftel, BY_MAIL)
    delivery.render_invoice(invoice_id=invoice.pk)
    work_off(RENDER, SEND)
    assert (InvoiceFile.objects.count(), len(mail.outbox)) == (1, 1)


def test_a_print_file_holds_each_letter_once_and_on_a_new_sheet(kriftel):
    invoice_for(kriftel)
    invoice_for(kriftel)
    work_off(RENDER)
    print_file = delivery.order_print_file(actor=None, today=LATER)
    work_off(delivery.PRINT)
    print_file.refresh_from_db()
    pages = Pdf(documents.read(print_file.document)).pages
    firsts = [index for index, page in enumerate(pages) if "Seite 1 von" in page]
    assert [index % 2 for index in firsts] == [0, 0]
    assert "Kundin 2" in pages[firsts[1]]
    with pytest.raises(Refusal, match="No invoice is waiting"):
        delivery.order_print_file(actor=None)


@pytest.fixture
def bounced(kriftel, settings):
    invoice = invoice_for(kriftel, BY_MAIL)
    work_off(RENDER)
    working = settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    jobs.run(Job.objects.get(task=SEND).pk)
    settings.EMAIL_BACKEND = working
    return invoice


def test_a_failed_mail_is_shown_and_can_be_retried_by_hand(bounced):
    assert state(bounced) == "e-mail failed"
    jobs.retry(Job.objects.all())
    work_off(SEND)
    assert (state(bounced), len(mail.outbox)) == ("sent by e-mail", 1)


def test_a_failed_mail_can_go_on_paper_instead(bounced):
    delivery.send_on_paper(invoice=bounced, actor=None)
    assert [found.invoice for found in awaiting_print()] == [bounced]
    assert not Job.objects.filter(task=SEND).exists()


def test_a_line_break_in_a_name_adds_no_mail_header(kriftel, supplier):
    supplier.name = MARKUP_NAME
    supplier.save()
    invoice_for(kriftel, BY_MAIL | {"name": MARKUP_NAME})
    work_off(RENDER, SEND)
    (message,) = mail.outbox
    assert message.recipients() == ["erika@example.org"]
    assert "Bcc" not in message.message()
    assert "<b>Fett</b> &" in message.body
