"""Where the time of one invoice and of one home page goes. Both run inside an installation."""

from collections import Counter
from contextlib import ExitStack
from functools import wraps
from pkgutil import resolve_name
from time import perf_counter
from unittest.mock import patch

from django.conf import settings
from django.test import Client

from billing.invoicing.operations import runs
from common import jobs
from common.models import Job
from tests.benchmarks import probes

INVOICE_STEPS = {
    "preview": "billing.invoicing.operations.runs.preview_next",
    "issuing": "billing.invoicing.operations.runs._issue_together",
    "issuing, of which loading the contract": "billing.invoicing.queries.facts.BillFacts.of_each",
    "HTML and GiroCode": "billing.documents.invoice.invoice_html",
    "XML": "billing.documents.einvoice.factur_x",
    "WeasyPrint": "common.pdf.from_html",
}
HOME_STEPS = {
    "loading the contract": "portal.views.customer.own_facts",
    "forecast": "billing.reports.queries.overview.forecast_of",
    "consumption by month": "billing.reports.queries.overview.monthly_use",
    "template": "portal.views.customer.render",
}


def _milliseconds(steps, work, count):
    seconds = Counter()

    def clocked(name, function):
        @wraps(function)
        def call(*arguments, **options):
            started = perf_counter()
            result = function(*arguments, **options)
            seconds[name] += perf_counter() - started
            return result

        return call

    with ExitStack() as stack:
        for name, path in steps.items():
            stack.enter_context(patch(path, clocked(name, resolve_name(path))))
        seconds["in all"] = probes.timed(work)
    return {name: seconds[name] * 1000 / count for name in (*steps, "in all")}


def _work_off():
    while job := Job.objects.order_by("pk").first():
        jobs.run(job.pk)


def of_an_invoice(count):
    """A whole run of `count` contracts in this process, after one for warming up."""
    resolve_name("billing.tasks")
    probes.issue(1)
    _work_off()

    def run():
        started = probes.start_run()
        _work_off()
        runs.approve_run(run=started, actor=None)
        _work_off()

    return _milliseconds(INVOICE_STEPS, run, count)


def of_the_home_page(count):
    customer, client = probes.sessions(3)["customers"][-1], Client(HTTP_HOST="localhost")
    client.cookies[settings.SESSION_COOKIE_NAME] = customer["session"]

    def visit(times):
        for _turn in range(times):
            assert client.get(f"/vertrag/{customer['contract']}/").status_code == 200

    visit(3)
    return _milliseconds(HOME_STEPS, lambda: visit(count), count)
