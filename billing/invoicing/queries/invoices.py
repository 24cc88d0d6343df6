"""Looking up issued invoices: their files, due days and delivery, and those a sheet affects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.ledger.queries.accounts import open_cents_of
from billing.models import Delivery, Invoice, InvoiceFile
from common.core.periods import DAY
from common.mail import SEND
from common.models import Job
from tariffs.engine.book import PriceBook
from tariffs.models import PriceSheet

RENDER = "billing.render_invoice"


def with_due_day(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Annotate `payable_by`: the printed due date, or a later one if the invoice went out late."""
    return invoices.annotate(payable_by=Coalesce("delivery__due_on", "due_on"))


def file_of(invoice: Invoice, kind: str) -> InvoiceFile | None:
    return invoice.files.select_related("document").filter(kind=kind).first()


@dataclass(frozen=True)
class InvoiceState:
    """An invoice as lists show it: whether it is rendered, cancelled, delivered and paid."""

    invoice: Invoice
    rendered: bool
    cancelled: bool
    delivery: str
    failed_job: Job | None
    open_cents: int = 0


def states_with_open_cents(invoices: Iterable[Invoice], today: date) -> list[InvoiceState]:
    """The states of a page's few invoices, with what is open on each today."""
    states = states_of(invoices)
    amounts = open_cents_of((state.invoice for state in states), today)
    return [replace(state, open_cents=amounts[state.invoice.pk]) for state in states]


def states_of(invoices: Iterable[Invoice]) -> list[InvoiceState]:
    """How far each invoice has got on its way to the customer."""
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
    """The standing invoices that cover a sheet's days and were issued before its publication.

    `book` must include the sheet.
    """
    ends = []
    for key in sheet.content.prices:
        price = book.latest(key, sheet.start)
        replaced = (later.start - DAY for later in book.history(key) if later.start > sheet.start)
        ends.append(min([*replaced, (price.end if price else None) or date.max]))
    invoices = Invoice.objects.standing().filter(
        tariff=sheet.tariff_id, end__gte=sheet.start, start__lte=max(ends, default=sheet.start)
    )
    if sheet.published_at:
        invoices = invoices.filter(issued_at__lt=sheet.published_at)
    return invoices.select_related("contract__customer")
