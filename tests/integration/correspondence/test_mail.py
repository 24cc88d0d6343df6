"""Mail against a real server on loopback: refusals, slowness, and the way to paper."""

from datetime import date, timedelta

import pytest
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from billing.correspondence.operations import letters, notices
from billing.correspondence.queries.printing import awaiting_print, letters_to_print
from billing.invoicing.queries.invoices import RENDER, states_of
from billing.models import Customer, Letter
from common import jobs
from common.mail import SEND
from common.models import Job, Mail
from portal import environment
from tests import factories as make
from tests.loopback import mail_server
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier", "blank_pdfs")


@pytest.fixture
def server(settings):
    with mail_server() as found:
        settings.EMAIL_BACKEND = "common.smtp.Backend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", found.port
        yield found


def invoice_to(address):
    _contract, invoice = make.billed_contract(
        customer={"email": address, "invoices_by_email": True}
    )
    make.work_off(RENDER)
    jobs.run(Job.objects.get(task=SEND).pk)
    return invoice


def status_page():
    return open_page(client_for("admin"), "staff:status")


def test_a_refused_mail_ends_shows_in_the_worklist_and_goes_on_paper(server):
    invoice = invoice_to("nobody@example.org")

    assert not Job.objects.filter(task=SEND).exists()
    assert [one.invoice for one in awaiting_print()] == [invoice]
    assert "Failed PDFs and e-mails 1" in open_page(client_for("admin"), "staff:home").text
    assert "550 No such user" in status_page().text


def test_sending_it_again_uses_the_corrected_address_and_spares_the_paper(server):
    invoice = invoice_to("nobody@example.org")
    Customer.objects.update(email="erika@example.org")

    status_page().save("Send again")
    make.work_off(SEND)

    assert [(m["To"], m["Auto-Submitted"]) for m in server.mails] == [
        ("erika@example.org", "auto-generated")
    ]
    assert (states_of([invoice])[0].delivery, awaiting_print().count()) == ("sent by e-mail", 0)


def test_a_mail_that_is_put_off_is_tried_again_for_five_days(server):
    invoice_to("later@example.org")
    assert (Job.objects.get(task=SEND).failures, awaiting_print().count()) == (1, 0)

    Mail.objects.update(created_at=timezone.now() - timedelta(days=5, minutes=1))
    jobs.retry(Job.objects.all())
    make.work_off(SEND)

    assert awaiting_print().count() == 1


def test_staff_can_drop_a_mail(server):
    invoice_to("later@example.org")

    status_page().save("Drop")

    assert (Job.objects.filter(task=SEND).count(), awaiting_print().count()) == (0, 1)
    assert "later@example.org" not in status_page().text


def test_a_server_that_thinks_long_after_the_final_dot_gets_one_copy(server, settings):
    settings.EMAIL_TIMEOUT, server.seconds_after_the_dot = 0.5, 1

    invoice = invoice_to("erika@example.org")

    assert (len(server.mails), states_of([invoice])[0].delivery) == (1, "sent by e-mail")


def test_the_test_mail_works_with_an_umlaut_in_the_password_and_a_comma_in_the_sender(
    server, settings, monkeypatch
):
    monkeypatch.setenv("WAERMEPORTAL_MAIL_FROM", "Wärme, Licht & Co. <post@example.org>")
    settings.DEFAULT_FROM_EMAIL = environment.sender("example.org")
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "dorf", "Wärme"

    page = status_page().submit("Send me a test mail")

    assert server.logins == ["\0dorf\0Wärme"]
    assert server.mails[0]["From"].addresses[0].display_name == "Wärme, Licht & Co."
    assert "sent unencrypted" in status_page().text
    assert "portal.W001" in [warning.id for warning in checks.run_checks()]
    assert "has taken a test mail for admin@example.org" in page.text


@pytest.mark.parametrize("given", ["Dorfwärme", "a@b.de, c@d.de", "Dorf <post@>", "Dorf <a@b.de"])
def test_a_malformed_sender_stops_the_start(given, monkeypatch):
    monkeypatch.setenv("WAERMEPORTAL_MAIL_FROM", given)

    with pytest.raises(ImproperlyConfigured, match="WAERMEPORTAL_MAIL_FROM"):
        environment.sender("example.org")


def test_without_a_mail_server_nothing_counts_as_sent(settings, tmp_path):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path
    invoice = invoice_to("erika@example.org")
    notices.send_daily_notices(after_id=0, today=date(2023, 1, 2))
    make.work_off(SEND, letters.RENDER)

    assert states_of([invoice])[0].delivery == "to be printed"
    assert [letter.kind for letter in letters_to_print()] == [Letter.Kind.READING]
    assert not Mail.objects.exclude(sent_at=None, needs_look=False).exists()
