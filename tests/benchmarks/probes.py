"""What is timed inside an installation. Each probe runs in a fresh process and returns JSON."""

import multiprocessing
import resource
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from billing.documents.invoice import invoice_html, invoice_pdf
from billing.invoicing.operations import runs
from billing.invoicing.operations.corrections import correct_invoice
from billing.models import Contract, Invoice, InvoiceFile, Run
from common import jobs, pdf
from common.models import Job
from portal.models import User
from portal.runtime.services import Services
from tariffs.models import Tariff
from tests.benchmarks.data import END
from tests.installation import wait_until
from tests.invoices.reading import Pdf
from tests.operating import descendants

HOUR = 3600
WARM_UP = 6


def timed(work, clock=time.perf_counter):
    started = clock()
    work()
    return clock() - started


def start_run(**options):
    return runs.start_run(end=END, tariffs=list(Tariff.objects.all()), actor=None, **options)


def preview(run):
    while runs.preview_next(run_id=run.pk, today=timezone.localdate()):
        pass


def issue(contracts):
    """Bill the next contracts in this process. Their PDFs are left to a worker."""
    for contract in Contract.objects.filter(invoices=None).order_by("pk")[:contracts]:
        run = start_run(contract=contract, in_background=False)
        preview(run)
        runs.approve_run(run=run, actor=None)
        runs.issue_next(run_id=run.pk, issued_on=timezone.localdate())


def gather_statistics():
    """Autovacuum would, within a minute or so of the filling."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")


def cost_of(work):
    queries = []
    with connection.execute_wrapper(lambda run, *query: queries.append(1) or run(*query)):
        seconds = timed(work)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"seconds": seconds, "mb": peak_mb, "queries": len(queries)}


def import_cost(kind, path):
    return cost_of(lambda: call_command(f"import_{kind}", path))


def preview_cost():
    gather_statistics()
    run = start_run(in_background=False)
    cost = cost_of(lambda: preview(run))
    assert run.drafts.filter(state="ready").count() == Contract.objects.count()
    return cost


def rendering(baseline_path):
    """CPU seconds and pages of our invoices and of the baseline, rendered in turns."""
    import weasyprint

    issue(24)
    fonts = settings.STATIC_DIR / "fonts"
    html = Path(baseline_path).read_text() if baseline_path else ""
    for mark, weight in (("REGULAR", "Regular"), ("BOLD", "Semibold")):
        html = html.replace(f"{mark}_FONT_URL", (fonts / f"SourceSans3-{weight}.ttf").as_uri())

    def measured(render):
        files = []
        return timed(lambda: files.append(render()), time.process_time), len(Pdf(files[0]).pages)

    ours, plain = [], []
    for invoice in Invoice.objects.all():
        ours.append(measured(lambda content=invoice.content: invoice_pdf(content)))
        plain.append(measured(lambda: weasyprint.HTML(string=html).write_pdf()))
    return {
        "invoice_seconds": median(seconds for seconds, _pages in ours[3:]),
        "pages": median(pages for _seconds, pages in ours),
        "page_seconds": median(seconds / pages for seconds, pages in ours[3:]),
        "baseline_page_seconds": median(seconds / pages for seconds, pages in plain[3:]),
    }


@contextmanager
def _worker(processes):
    with Services({"WAERMEPORTAL_WORKERS": str(processes)}) as services:
        services.ensure_broker()
        services.keep_worker()
        yield services.children["worker"].process.pid


def _wait_for_jobs():
    wait_until(lambda: not Job.objects.exists(), HOUR)


def start_and_approve():
    """As staff do it: the worker previews, and then issues."""
    run = start_run()
    wait_until(Run.objects.filter(pk=run.pk, cursor=None).exists, HOUR)
    return runs.approve_run(run=run, actor=None)


def whole_run(processes):
    """Invoices a second of a run, and of as many processes that only render its HTML."""
    with _worker(processes):
        issue(WARM_UP)
        _wait_for_jobs()
        run_seconds = timed(lambda: (start_and_approve(), _wait_for_jobs()))
    pages = [invoice_html(invoice.content) for invoice in Invoice.objects.order_by("pk")]
    assert InvoiceFile.objects.count() == len(pages) == Contract.objects.count()
    connection.close()
    with multiprocessing.get_context("fork").Pool(processes) as pool:
        pool.map(pdf.from_html, pages[:WARM_UP], chunksize=1)
        render_seconds = timed(lambda: pool.map(pdf.from_html, pages[WARM_UP:], chunksize=1))
    count = len(pages) - WARM_UP
    return {"run": count / run_seconds, "render": count / render_seconds}


def _reissue_seconds(invoices):
    def reissue(invoice):
        today = timezone.localdate()
        (done,) = correct_invoice(invoice=invoice, reason="Messung", today=today, actor=None)
        wait_until(done.replacement.files.exists, HOUR)

    return median(timed(lambda invoice=invoice: reissue(invoice)) for invoice in invoices)


def long_queue(pdfs):
    """One worker process: a reissue with and without a full queue, and its memory on the way."""
    with _worker(1) as parent:

        def memory_after(count):
            wait_until(lambda: InvoiceFile.objects.count() >= count, HOUR)
            (process,) = descendants(parent)
            pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
            return process, pages * resource.getpagesize() / 2**20

        issue(10)
        _wait_for_jobs()
        first = list(Invoice.objects.order_by("pk"))
        idle = _reissue_seconds(first[:5])
        start_and_approve()
        wait_until(lambda: not Job.objects.filter(task=runs.ISSUE).exists(), HOUR)
        busy = _reissue_seconds(first[5:])
        waiting = Job.objects.filter(queue=jobs.BULK).count()
        (process, early), (same, late) = memory_after(50), memory_after(pdfs)
        assert process == same, "The worker process was replaced."
    return {"idle": idle, "busy": busy, "waiting": waiting, "early_mb": early, "late_mb": late}


def sessions(count, bills=True):
    """Bill the first contracts and log their customers in, and a clerk. Gives the cookies."""
    issue(count * bills)
    Job.objects.all().delete()

    def cookie(**fields):
        client = Client()
        client.force_login(user := User.objects.create(**fields))
        return user, client.cookies[settings.SESSION_COOKIE_NAME].value

    customers = []
    for contract in Contract.objects.order_by("pk")[:count]:
        contract.customer.user, session = cookie(email=f"{contract.pk}@example.org")
        contract.customer.save()
        value = contract.meters.first().readings.last().value
        customers.append({"session": session, "contract": contract.pk, "value": int(value)})
    gather_statistics()
    return {"customers": customers, "clerk": cookie(email="clerk@example.org", role="clerk")[1]}
