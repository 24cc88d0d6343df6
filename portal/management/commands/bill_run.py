"""The command that previews or issues the bills that are due."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.queries.by_tariff import contracts_on
from billing.invoicing.operations import runs
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.invoices import RENDER
from billing.invoicing.queries.previews import due_previews
from billing.models import Delivery, Draft, Invoice, InvoiceFile, Run
from common import documents, jobs
from common.audit import site_language
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.mail import SEND
from common.models import Job
from portal.management.base import PortalCommand, parse_day, progress_bar
from portal.runtime.processes import interruptible
from portal.runtime.services import Services
from tariffs.models import Tariff
from tariffs.queries import vat_rates

MOST_FAILURES = 3
CHECK_SECONDS = 3

Row = dict[str, Any]


class Command(PortalCommand):
    help = "Preview the bills that are due by a day and, with --issue, issue them."
    releases = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--end", required=True, metavar="DATE", help="Bill what ended by then.")
        parser.add_argument("--tariff", metavar="NAME", help="Only this tariff's contracts.")
        parser.add_argument("--issue", action="store_true", help="Issue, and wait for the PDFs.")
        parser.add_argument("--out", type=Path, metavar="DIR", help="Copy the PDFs there.")
        parser.add_argument("--estimate", action="store_true", help="Estimate missing readings.")
        parser.add_argument(
            "--release-provisional", action="store_true", help="Bill provisional prices too."
        )

    def run(self, **options: Any) -> None:
        self.end, self.today = parse_day(str(options["end"])), timezone.localdate()
        self.tariffs, self.estimate = _tariffs(options["tariff"]), options["estimate"]
        self.released = Draft.Hold.PROVISIONAL if options["release_provisional"] else ""
        out = options["out"] and Path(options["out"])
        if out and not options["issue"]:
            raise Refusal(
                _("--out needs --issue, since a preview has no PDFs."),
                code="out_needs_issue",
                field="out",
            )
        if out:
            out.mkdir(parents=True, exist_ok=True)
        invoices, held = self._issue(out) if options["issue"] else self._preview()
        summary = (
            _("Issued: {ready}. Held: {held}.")
            if options["issue"]
            else _("Ready: {ready}. Held: {held}.")
        )
        self.report(
            {"invoices": invoices, "held": held},
            *map(_line, invoices),
            *(f"{row['contract']:16} {row['reason']}" for row in held),
            summary.format(ready=len(invoices), held=len(held)),
        )

    def _preview(self) -> tuple[list[Row], list[Row]]:
        contracts, rates = contracts_on(self.tariffs), vat_rates()
        invoices, held = [], []
        with progress_bar(_("Contracts"), contracts.count()) as bar:
            for facts in BillFacts.in_chunks(contracts):
                for preview in due_previews(
                    facts,
                    end=self.end,
                    today=self.today,
                    tariff_ids={tariff.pk for tariff in self.tariffs},
                    vat_rates=rates,
                    estimate=self.estimate,
                ):
                    number, bill = facts.contract.number, preview.bill
                    if bill and preview.hold in ("", self.released):
                        invoices.append(_row(number, bill.gross_cents, bill.balance_cents))
                    else:
                        held.append({"contract": number, "reason": preview.reason})
                bar.update()
        return invoices, held

    def _issue(self, out: Path | None) -> tuple[list[Row], list[Row]]:
        with interruptible(), Services() as services:
            services.ensure_broker()
            services.ensure_worker()
            with site_language():
                run = self._issue_run()
            _wait_for_pdfs(services)
            if "worker" in services.children:
                _wait_for_mail(run, services)
        files = InvoiceFile.objects.filter(invoice__draft__run=run).order_by("invoice_id", "kind")
        invoices = []
        for file in (
            files.select_related("invoice__contract", "document")
            .defer("invoice__snapshot")
            .iterator()
        ):
            path = out / str(file) if out else documents.location(file.document)
            if out:
                (out / str(file)).write_bytes(documents.read(file.document))
            if file.kind == InvoiceFile.Kind.PDF:
                invoice = file.invoice
                row = _row(invoice.contract.number, invoice.gross_cents, invoice.balance_cents)
                invoices.append(row | {"number": invoice.number, "pdf": str(path)})
        held = run.drafts.filter(state=Draft.State.HELD).values_list("contract__number", "reason")
        return invoices, [{"contract": number, "reason": reason} for number, reason in held]

    def _issue_run(self) -> Run:
        run = runs.start_run(
            end=self.end,
            tariffs=self.tariffs,
            estimate=self.estimate,
            actor=None,
            in_background=False,
        )
        with progress_bar(_("Contracts"), run.contracts_total) as bar:
            while count := runs.preview_next(run_id=run.pk, today=self.today):
                bar.update(count)
        runs.release_drafts(run=run, hold=self.released, actor=None)
        approved = runs.approve_run(run=run, actor=None)
        with progress_bar(_("Invoices"), approved) as bar:
            while count := runs.issue_next(run_id=run.pk, issued_on=self.today):
                bar.update(count)
        return run


def _tariffs(name: str | None) -> list[Tariff]:
    tariffs = list(Tariff.objects.all())
    chosen = [tariff for tariff in tariffs if name in (None, tariff.name)]
    if name and not chosen:
        names = ", ".join(sorted(tariff.name for tariff in tariffs)) or "–"
        raise Refusal(
            _("“{value}” is not one of {expected}.").format(value=name, expected=names),
            code="unknown_tariff",
            field="tariff",
        )
    return chosen


def _row(contract: str, gross_cents: int, balance_cents: int) -> Row:
    amounts = {"gross": to_euros(gross_cents), "balance": to_euros(balance_cents)}
    return {"contract": contract, "number": None, **amounts, "pdf": None}


def _line(row: Row) -> str:
    return f"{row['contract']:16} {row['number'] or '':15} {row['gross']:>12} {row['balance']:>12}"


def _wait_for_pdfs(services: Services) -> None:
    """Wait for all PDFs that are owed, also those of an interrupted run."""
    owed = Job.objects.filter(task=RENDER)
    known_failures = dict(owed.filter(failures__gt=0).values_list("pk", "failures"))
    jobs.retry(owed)
    for _turn in _while_owed(owed, "PDF", services):
        for job in owed.filter(failures__gte=MOST_FAILURES):
            if job.failures - known_failures.get(job.pk, 0) >= MOST_FAILURES:
                cause = _("{number} is issued, but its PDF failed: {error}")
                number = Invoice.objects.get(pk=job.object_id).number
                raise Refusal(cause.format(number=number, error=job.error), code="pdf_failed")


def _wait_for_mail(run: Run, services: Services) -> None:
    """Wait for the run's mails, since our worker ends with the command.

    If the mail server fails, the next worker takes over.
    """
    mails = Delivery.objects.filter(invoice__draft__run=run).values("mail")
    owed = Job.objects.filter(task=SEND, object_id__in=mails)
    for _turn in _while_owed(owed, "E-Mail", services):
        if owed.filter(failures__gt=0).exists():
            return


def _while_owed(owed: QuerySet[Job], label: str, services: Services) -> Iterator[None]:
    """Yields every few seconds until the jobs are done, and stands in for the sweeper."""
    checked, total = -math.inf, owed.count()
    with progress_bar(label, total) as bar:
        while left := owed.count():
            bar.update(total - left - bar.n)
            if time.monotonic() - checked > CHECK_SECONDS:
                yield
                services.ensure_broker()
                services.ensure_worker()
                jobs.sweep()
                checked = time.monotonic()
            time.sleep(0.1)
