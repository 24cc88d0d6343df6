"""Checks that what was issued is complete and unchanged."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Count, Exists, F, OuterRef
from django.utils.translation import gettext as _
from pydantic import ValidationError

from billing.engine.bill import Line
from billing.engine.spans import EUROS_PER_UNIT
from billing.engine.vat import vat_on
from billing.invoicing.queries.conservation import miscounted_meters
from billing.invoicing.queries.invoices import RENDER
from billing.ledger.queries.checks import unsound_accounts
from billing.models import (
    BilledPeriod,
    ErasedInvoice,
    Invoice,
    InvoiceCounter,
    InvoiceFile,
    LostNumbers,
)
from billing.reports.queries.findings import findings
from common import documents
from common.core.numbers import to_cents
from common.models import Document, Job
from common.progress import Progress, counted
from common.snapshots import snapshot

BATCH = 200


@dataclass(frozen=True)
class Verification:
    """The result of `verify`: how much was checked, and the problems found."""

    invoices: int
    documents: int
    pending: int
    """The number of invoices whose PDF a worker is still to render."""
    problems: list[str]


def verify(*, progress: Progress | None = None, reconcile: bool = True) -> Verification:
    """Check invoice numbers, sums, billed days and kWh, accounts and stored files.

    With `reconcile`, also that bank entries, orders, bookings and exports agree with the accounts.
    """
    with snapshot():
        pdfs = InvoiceFile.objects.filter(invoice=OuterRef("pk"), kind=InvoiceFile.Kind.PDF)
        without_pdf = Invoice.objects.filter(~Exists(pdfs))
        owed = Exists(Job.objects.filter(task=RENDER, object_id=OuterRef("pk")))
        forgotten = (
            _("{number} has no PDF, and none is being made.").format(number=number)
            for number in without_pdf.filter(~owed).values_list("number", flat=True)
        )
        billed_twice = [*_billed_twice(), *miscounted_meters()]
        damaged = _damaged_files(progress)
        return Verification(
            invoices=Invoice.objects.count(),
            documents=Document.objects.count(),
            pending=without_pdf.filter(owed).count(),
            problems=[
                *_gaps(),
                *_wrong_sums(),
                *billed_twice,
                *unsound_accounts(),
                *(finding.text for finding in (findings() if reconcile else ())),
                *forgotten,
                *damaged,
            ],
        )


def _gaps() -> Iterator[str]:
    counters = dict(InvoiceCounter.objects.values_list("year", "last"))
    counts = dict(Invoice.objects.order_by().values_list("year").annotate(Count("pk")))
    for year in sorted({*counters, *counts}):
        last = counters.get(year, 0)
        taken = set(Invoice.objects.filter(year=year).values_list("sequence", flat=True))
        taken |= set(ErasedInvoice.objects.filter(year=year).values_list("sequence", flat=True))
        for lost in LostNumbers.objects.filter(year=year):
            taken.update(range(lost.first, lost.last + 1))
        highest = max(taken, default=0)
        for sequence in range(1, max(last, highest) + 1):
            if sequence not in taken:
                text = _("Invoice number {sequence} of {year} is missing.")
                yield text.format(sequence=sequence, year=year)
        if last < highest:
            yield _("The counter of {year} is behind its invoices.").format(year=year)


def _wrong_sums() -> Iterator[str]:
    for invoice in Invoice.objects.defer(None).iterator(BATCH):
        try:
            reasons = list(_discrepancies(invoice))
        except ValidationError:
            reasons = [_("Its content cannot be read.")]
        yield from (f"{invoice.number}: {reason}" for reason in reasons)
    opposite = {name: -F(f"cancels__{name}") for name in ("net_cents", "gross_cents", "paid_cents")}
    unequal = Invoice.objects.filter(cancels__isnull=False).exclude(**opposite)
    for number in unequal.values_list("number", flat=True):
        yield f"{number}: " + _("It is not the opposite of the invoice that it cancels.")


def _discrepancies(invoice: Invoice) -> Iterator[str]:
    content = invoice.content
    bill = content.bill
    for line in bill.lines:
        if line.net_cents != _line_cents(line):
            yield _("The line “{label}” is not quantity times price.").format(label=line.label)
    if bill.vat != vat_on(bill.lines):
        yield _("The VAT does not follow from the lines.")
    if bill.paid_cents != sum(total.gross_cents for total in bill.instalment_vat):
        yield _("The instalments do not add up.")
    listed = (invoice.net_cents, invoice.gross_cents, invoice.paid_cents, invoice.opening_cents)
    if listed != (bill.net_cents, bill.gross_cents, bill.paid_cents, content.opening_cents):
        yield _("Its totals differ from the sum of its lines.")
    if (invoice.number, invoice.period) != (content.number, bill.period):
        yield _("Its number or period differs from what it prints.")


def _line_cents(line: Line) -> int:
    euros = line.quantity * Fraction(line.unit_price)
    if line.unit != "EUR":
        euros *= EUROS_PER_UNIT[line.unit]
    return to_cents(euros * line.share.value if line.share else euros)


def _billed_twice() -> Iterator[str]:
    earlier = BilledPeriod.objects.filter(
        contract=OuterRef("contract"),
        pk__lt=OuterRef("pk"),
        start__lte=OuterRef("end"),
        end__gte=OuterRef("start"),
    )
    overlapping = BilledPeriod.objects.filter(Exists(earlier))
    for number in overlapping.values_list("invoice__number", flat=True):
        yield _("{number} bills days that another invoice has billed.").format(number=number)


def _damaged_files(progress: Progress | None) -> Iterator[str]:
    for document in counted(Document.objects.order_by("pk"), progress):
        try:
            documents.read(document)
        except documents.DamagedDocument:
            file = InvoiceFile.objects.filter(document=document).first()
            text = _("The file {path} is missing or does not match its hash.")
            yield (f"{file}: " if file else "") + text.format(path=document.path)
