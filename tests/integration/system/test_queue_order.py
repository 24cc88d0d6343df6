import pytest

from tests.faults.site import Site
from tests.installation import wait_until
from tests.loopback import mail_server
from tests.operating import needs_linux

pytestmark = pytest.mark.slow

REISSUE_THE_LAST = """
from billing.invoicing.operations.corrections import correct_invoice
last = Invoice.objects.get(sequence=4)
correct_invoice(invoice=last, reason="Neue Anschrift", today=last.issued_on, actor=None)
"""


@needs_linux
def test_a_reissued_invoice_is_rendered_before_those_that_a_run_has_queued(installation):
    site = Site(installation)
    issue = site.preview(4)
    with site.trap("file") as caught:
        issue()
        caught()  # The only worker process is busy with the first PDF, and three are queued.
        installation.run("shell", "--command", REISSUE_THE_LAST)
        assert site.count("billing_invoice") == 6
    wait_until(lambda: site.count("billing_invoicefile") >= 4)
    rendered = installation.sql(
        "SELECT i.sequence FROM billing_invoicefile f "
        "JOIN billing_invoice i ON i.id = f.invoice_id ORDER BY f.id LIMIT 4"
    )
    assert [sequence for (sequence,) in rendered] == [1, 5, 6, 2]


@needs_linux
def test_pdfs_do_not_wait_behind_a_silent_mail_server(installation):
    with mail_server() as server:
        server.speaks.clear()
        installation.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
        site = Site(installation)
        site.preview(3)()
        wait_until(lambda: site.count("support_mail") == 3)
        site.preview(1)()
        wait_until(lambda: site.count("billing_invoicefile") == 4)
        # A worker that had waited would have run into the timeout of each of the three.
        assert site.failures("support.send_mail") < 3
        server.speaks.set()
        wait_until(lambda: len(server.mails) == 4)
