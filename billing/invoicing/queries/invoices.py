from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import Min, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.engine.calendar import last_posting_day
from billing.models import Delivery, Invoice, InvoiceFile, Letter
from common.core.periods import DAY
from common.mail import SEND
from common.models import Job
from tariffs.engine.book import PriceBook
from tariffs.models import PriceSheet

RENDER = "billing.render_invoice"
WRITING = (
    *(RENDER, "billing.issue_run", "billing.announce_prices", "billing.send_circular"),
    *("billing.ask_for_readings", "portal.invite_everyone"),
)
"""The jobs that may bring something to print."""
ON_PAPER = Q(mail=None) | Q(mail__failed_at__isnull=False)


def awaiting_print() -> QuerySet[Delivery]:
    return Delivery.objects.filter(ON_PAPER, print_file=None).order_by("pk")


def letters_to_print() -> QuerySet[Letter]:
    return Letter.objects.filter(ON_PAPER, sent_on=None, document__isnull=False)


def still_rendering() -> int:
    """Letters and invoices that may be about to join those to print."""
    letters = Letter.objects.filter(ON_PAPER, sent_on=None, document=None)
    return letters.count() + Job.objects.filter(task__in=WRITING, failures=0).count()


def post_by() -> date | None:
    """The last day on which all waiting letters can go out and keep the due dates they print."""
    asking = awaiting_print().filter(invoice__claim__isnull=False)
    due_on = asking.aggregate(first=Min("invoice__due_on"))["first"]
    return last_posting_day(due_on) if due_on else None


def with_due_day(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Adds `payable_by`: the printed due date, or a later one if it went out late."""
    return invoices.annotate(payable_by=Coalesce("delivery__due_on", "due_on"))


def file_of(invoice: Invoice, kind: str) -> InvoiceFile | None:
    return invoice.files.select_related("document").filter(kind=kind).first()


@dataclass(frozen=True)
class InvoiceState:
    invoice: Invoice
    rendered: bool
    cancelled: bool
    delivery: str
    failed_job: Job | None


def states_of(invoices: Iterable[Invoice]) -> list[InvoiceState]:
    invoices = list(invoices)
    ids = [invoice.pk for invoice in invoices]
    deliveries = Delivery.objects.select_related("mail").defer("mail__body").in_bulk(ids)
    cancelled = set(Invoice.objects.filter(cancels__in=ids).values_list("cancels", flat=True))
    mail_ids = [delivery.mail_id for delivery in deliveries.values() if delivery.mail_id]
    concerned = Q(task=RENDER, object_id__in=ids) | Q(task=SEND, object_id__in=mail_ids)
    failed = {(j.task, j.object_id): j for j in Job.objects.filter(concerned, failures__gt=0)}
    states = []
    for invoice in invoices:
        delivery, job = deliveries.get(invoice.pk), None
        if delivery is None:
            job = failed.get((RENDER, invoice.pk))
            text = _("PDF failed") if job else _("PDF being created")
        elif delivery.mail is None or delivery.mail.failed_at:
            text = _("in a print file") if delivery.print_file_id else _("to be printed")
        elif delivery.mail.sent_at:
            text = _("sent by e-mail")
        else:
            job = failed.get((SEND, delivery.mail.pk))
            text = _("e-mail failed") if job else _("e-mail being sent")
        states.append(
            InvoiceState(invoice, delivery is not None, invoice.pk in cancelled, text, job)
        )
    return states


def affected_invoices(sheet: PriceSheet, book: PriceBook) -> QuerySet[Invoice]:
    """Standing invoices from before a sheet that cover its days. `book` includes the sheet."""
    ends = []
    for key in sheet.content.prices:
        price = book.latest(key, sheet.start)
        replaced = (later.start - DAY for later in book.history(key) if later.start > sheet.start)
        ends.append(min([*replaced, (price.end if price else None) or date.max]))
    invoices = sheet.tariff.invoices.filter(
        claim__isnull=False, end__gte=sheet.start, start__lte=max(ends, default=sheet.start)
    )
    if sheet.published_at:
        invoices = invoices.filter(issued_at__lt=sheet.published_at)
    return invoices.select_related("contract__customer")
