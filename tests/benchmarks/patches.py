"""What each patch on WeasyPrint gains: the CPU time of an invoice without it, against with it."""

import multiprocessing
import time
from statistics import median

from django.db import connection

from billing.documents.invoice import invoice_pdf
from billing.models import Invoice
from common import typesetting
from tests.benchmarks import probes
from tests.benchmarks.stage import Figure

INVOICES, WARM_UP = 44, 4
ALL = "all of them"


def _render_without(left_out, pipe):
    kept = {name: patch for name, patch in typesetting.patches().items() if name not in left_out}
    typesetting.patches = lambda: kept
    while content := pipe.recv():
        pipe.send(probes.timed(lambda: invoice_pdf(content), time.process_time))


def slowdowns():
    """One process for each variant renders the same invoices, in turns with the others."""
    probes.issue(INVOICES)
    contents, names = [invoice.content for invoice in Invoice.objects.all()], typesetting.patches()
    connection.close()
    pipes = {}
    for variant, left_out in {"": (), ALL: names, **{name: [name] for name in names}}.items():
        pipes[variant], far_end = multiprocessing.Pipe()
        multiprocessing.Process(target=_render_without, args=(left_out, far_end)).start()
    rounds = [
        {variant: pipe.send(content) or pipe.recv() for variant, pipe in pipes.items()}
        for content in contents
    ][WARM_UP:]
    for pipe in pipes.values():
        pipe.send(None)
    ratios = {v: median(seconds[v] / seconds[""] for seconds in rounds) for v in pipes if v}
    return {"seconds": median(seconds[""] for seconds in rounds), "ratios": ratios}


def patches(stage, _options):
    with stage(INVOICES) as installation:
        measured = installation.probe("slowdowns", module="patches")
    basis = f"against {measured['seconds'] * 1000:.0f} ms with all"
    for name, ratio in measured["ratios"].items():
        yield Figure(f"CPU for a PDF without the patch: {name}", ratio, "≥ 1.05", basis)
