"""The invoices and letters that wait to be printed."""

import re
from datetime import date, timedelta

from django.db.models import Exists, Min, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Right
from django.db.models.lookups import GreaterThan

from billing.engine.calendar import last_posting_day
from billing.engine.metering import GRACE_DAYS
from billing.invoicing.queries.invoices import RENDER
from billing.models import BilledPeriod, Delivery, Invoice, Letter, Meter, Reading
from common.models import Job

WRITING = (
    *(RENDER, "billing.issue_run", "billing.announce_prices", "billing.send_circular"),
    *("billing.ask_for_readings", "portal.invite_everyone"),
)
"""The jobs that may bring something to print."""
ON_PAPER = Q(mail=None) | Q(mail__failed_at__isnull=False)


def awaiting_print() -> QuerySet[Delivery]:
    """The deliveries of the invoices that go on paper and are in no print file yet.

    An invoice that was cancelled before it went out stays in the house, as does its cancellation.
    """
    waiting = Delivery.objects.filter(ON_PAPER, print_file=None)
    unsent = waiting.filter(due_on=None)
    is_cancelled = Exists(Invoice.objects.filter(cancels=OuterRef("pk")))
    cancels_unsent = Exists(unsent.filter(invoice__cancellation=OuterRef("pk")))
    return waiting.filter(~(is_cancelled & Q(due_on=None)), ~cancels_unsent).order_by("pk")


def letters_to_print() -> QuerySet[Letter]:
    """The rendered letters that go on paper and have not gone out, less needless reading cards."""
    letters = Letter.objects.filter(ON_PAPER, sent_on=None, document__isnull=False)
    cards = letters.filter(kind=Letter.Kind.READING).order_by()
    # A card's key ends in the day that it asks about, and the number of the attempt.
    endings = cards.annotate(ending=Right("key", 15)).values_list("ending", flat=True).distinct()
    days = {day for ending in endings for day in re.findall(r"\d{4}-\d\d-\d\d", ending or "")}
    for day in days:
        is_card = Q(kind=Letter.Kind.READING, key__contains=f":{day}:")
        letters = letters.filter(~is_card | Exists(_still_unread(date.fromisoformat(day))))
    return letters


def _still_unread(day: date) -> QuerySet[Meter]:
    """The meters that a card for this day, in the outer query, has reason to ask about."""
    read = Reading.objects.filter(
        meter=OuterRef("pk"),
        day__gte=day - timedelta(days=GRACE_DAYS),
        day__gt=OuterRef("opened_on"),
        state__in=(Reading.State.VALID, Reading.State.REVIEW),
    )
    billed = BilledPeriod.objects.filter(contract=OuterRef("contract"), end__gte=day)
    meters = Meter.objects.filter(~Exists(read), ~Exists(billed), contract=OuterRef("contract"))
    # A remote meter is asked about only on a card that was written after the day.
    is_asked = Q(remote=False) | Q(GreaterThan(OuterRef("day"), Value(day)))
    return meters.filter(is_asked, opened_on__lt=day).exclude(removed_on__lt=day)


def still_rendering() -> int:
    """How many letters and jobs may be about to add to what is to be printed."""
    letters = Letter.objects.filter(ON_PAPER, sent_on=None, document=None)
    return letters.count() + Job.objects.filter(task__in=WRITING, failures=0).count()


def post_by() -> date | None:
    """The last day on which all waiting letters can go out and keep the due dates they print."""
    asking = awaiting_print().filter(invoice__in=Invoice.objects.standing())
    due_on = asking.aggregate(first=Min("invoice__due_on"))["first"]
    return last_posting_day(due_on) if due_on else None
