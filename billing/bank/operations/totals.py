"""Booking a bank entry that is the total of a whole run."""

import re
from datetime import date, timedelta

from django.db.models import Count, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.bank.operations.runs import book_orders
from billing.ledger.operations.posting import BATCH
from billing.models import BankEntry, BankOrder, BankPart, BankRun, Payment
from common import audit
from common.audit import Actor
from common.core.text import show_date

State, Ordered = BankEntry.State, BankOrder.State
NEAR = timedelta(days=7)
"""How much earlier or later the bank may book a run, or a payment that staff entered."""
RUN_ID = re.compile(r"(?:LS|UE)\d{6}[0-9A-F]{8}(?!-\d)")


@audit.site_language()
def book_as_a_run(entry: BankEntry, today: date, actor: Actor) -> bool:
    """Book an entry that is a whole run's total, and save it. True if it is one, or names a run.

    A bank may report a whole file as one amount, with the file's id or without.
    """
    texts = f"{entry.batch} {entry.end_to_end} {entry.purpose}".upper()
    ids = RUN_ID.findall(texts)
    is_batch = not (entry.iban or entry.name) or "SAMMEL" in f"{entry.text} {texts}".upper()
    if not (ids or is_batch) or (entry.iban and entry.mandate):
        return False
    near = Q(day__range=(entry.day - NEAR, entry.day + NEAR))
    sent = ~Q(orders__state=Ordered.WITHDRAWN)
    runs = BankRun.objects.filter(Q(message_id__in=ids) if ids else near).annotate(
        total=Sum("orders__cents", filter=sent),
        waiting=Count("orders", filter=Q(orders__state=Ordered.PENDING)),
    )
    fitting, states = list(runs.filter(total=entry.cents).order_by("-waiting", "day")), []
    if not fitting:  # The bank has carried out what staff withdrew.
        fitting, states = list(runs.filter(cents=entry.cents).reverse()), [Ordered.WITHDRAWN]
    if run := next((run for run in fitting if _shown_on(run, entry) is None), None):
        _book(entry, run, [Ordered.PENDING, *states], today, actor)
    elif fitting:
        text = _("It has the total of a run that the bank has booked on {day} already.")
        entry.doubt = text.format(day=show_date(_shown_on(fitting[0], entry) or entry.day))
    elif ids and entry.iban and not runs:
        return False  # A single order of a file that a restore has lost.
    elif ids:
        entry.doubt = _("It names a run, but has another total. See which orders failed.")
    return bool(fitting or ids)


def _parts_of(run: BankRun) -> QuerySet[BankPart]:
    return BankPart.objects.filter(payment__order__run=run)


def _shown_on(run: BankRun, entry: BankEntry) -> date | None:
    """The day of another entry that has shown money of this run, and is not just its detail."""
    details = Q(entry__day=entry.day, entry__payment__isnull=False)
    others = _parts_of(run).exclude(details).exclude(entry=entry.pk or 0)
    return others.values_list("entry__day", flat=True).first()


def _book(entry: BankEntry, run: BankRun, states: list[str], today: date, actor: Actor) -> None:
    """Book the run's orders, and make all their payments the parts of the entry."""
    book_orders(
        orders=run.orders.all(),
        states=states,
        day=entry.day,
        origin=Payment.Origin.BANK,
        waited_in=entry.pk,
        today=today,
        actor=actor,
    )
    entry.batch, entry.doubt = run.message_id, ""
    entry.save()
    singles = BankEntry.objects.filter(payment__order__run=run)
    singles.update(state=State.BATCH, part_of=entry)
    BankPart.objects.filter(entry__in=singles.values("pk")).update(entry=entry)
    payments = Payment.objects.filter(order__run=run, part=None).values_list("pk", "cents")
    parts = (BankPart(entry=entry, payment_id=pk, cents=cents) for pk, cents in payments)
    BankPart.objects.bulk_create(parts, BATCH)
    entry.state = State.REVIEW if entry.rest_cents else State.BOOKED
