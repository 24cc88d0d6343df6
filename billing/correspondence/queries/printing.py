"""The invoices and letters that wait to be printed."""

from datetime import date

from django.db.models import Min, Q, QuerySet

from billing.engine.calendar import last_posting_day
from billing.invoicing.queries.invoices import RENDER
from billing.models import Delivery, Invoice, Letter
from common.models import Job

WRITING = (
    *(RENDER, "billing.issue_run", "billing.announce_prices", "billing.send_circular"),
    *("billing.ask_for_readings", "portal.invite_everyone"),
)
"""The jobs that may bring something to print."""
ON_PAPER = Q(mail=None) | Q(mail__failed_at__isnull=False)


def awaiting_print() -> QuerySet[Delivery]:
    """The deliveries of the invoices that go on paper and are in no print file yet."""
    return Delivery.objects.filter(ON_PAPER, print_file=None).order_by("pk")


def letters_to_print() -> QuerySet[Letter]:
    """The rendered letters that go on paper and have not gone out."""
    return Letter.objects.filter(ON_PAPER, sent_on=None, document__isnull=False)


def still_rendering() -> int:
    """How many letters and jobs may be about to add to what is to be printed."""
    letters = Letter.objects.filter(ON_PAPER, sent_on=None, document=None)
    return letters.count() + Job.objects.filter(task__in=WRITING, failures=0).count()


def post_by() -> date | None:
    """The last day on which all waiting letters can go out and keep the due dates they print."""
    asking = awaiting_print().filter(invoice__in=Invoice.objects.standing())
    due_on = asking.aggregate(first=Min("invoice__due_on"))["first"]
    return last_posting_day(due_on) if due_on else None
