"""How complete the statements are that have been read in."""

from datetime import date, timedelta
from typing import Any

from django.db.models import (
    BigIntegerField,
    ExpressionWrapper,
    F,
    Max,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
)
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.models import BankEntry, BankPart, BankStatement, Contract
from common import formats

OLD_AFTER = timedelta(days=5)


def to_assign() -> QuerySet[BankEntry]:
    """The bank entries that wait for staff."""
    return BankEntry.objects.filter(state=BankEntry.State.REVIEW)


def entries_of(contract: Contract) -> QuerySet[BankEntry]:
    """The bank entries that are booked on a contract, wholly or in part. Not a run's total."""
    parts = BankPart.objects.filter(payment__contract=contract, payment__undone=False)
    shared = Q(pk__in=parts.filter(payment__order=None).values("entry"))
    return BankEntry.objects.filter(Q(payment__contract=contract) | shared)


def with_rest(entries: QuerySet[BankEntry]) -> QuerySet[Any]:
    """Add `rest`, which is `BankEntry.rest_cents` worked out by the database."""
    parts = BankPart.objects.filter(entry=OuterRef("pk")).exclude(payment__undone=True)
    booked = parts.order_by().values("entry").annotate(total=Sum("cents")).values("total")
    rest = F("cents") + F("charge_cents") - Coalesce(Subquery(booked), 0)
    return entries.annotate(rest=ExpressionWrapper(rest, BigIntegerField()))


def read_until() -> date | None:
    """The last day that an imported statement covers."""
    day: date | None = BankStatement.objects.aggregate(last=Max("last_day"))["last"]
    return day


def gaps() -> list[str]:
    """A message for each statement that does not open with the balance of those before it."""
    rows = BankStatement.objects.exclude(opening_cents=None).exclude(closing_cents=None)
    messages, reached = [], None
    closings: set[int | None] = set()
    for statement in rows:
        follows = reached is not None and statement.first_day > reached.last_day
        if reached and follows and statement.opening_cents not in closings:
            between = BankEntry.objects.filter(
                day__gt=reached.last_day, day__lt=statement.first_day
            )
            moved = between.exclude(state=BankEntry.State.BATCH).aggregate(
                total=Sum("cents", default=0)
            )
            missing = (statement.opening_cents or 0) - (reached.closing_cents or 0) - moved["total"]
            text = _("Between {start} and {end}, entries of {amount} in all are missing.")
            days = {"start": formats.day(reached.last_day), "end": formats.day(statement.first_day)}
            messages += [text.format(amount=formats.euro(missing), **days)] if missing else []
        if reached is None or statement.last_day > reached.last_day:
            reached, closings = statement, set()
        if statement.last_day == reached.last_day:
            closings.add(statement.closing_cents)
    return messages


def cautions(today: date) -> list[str]:
    """Messages that say why the accounts may show as open what has been paid."""
    until, waiting = read_until(), to_assign().filter(cents__gt=0).count()
    messages = gaps()
    if until is None:
        messages.append(_("No bank statement has been read in. Are all payments booked?"))
    elif today - until > OLD_AFTER:
        messages.append(_("The last statement ends on {day}.").format(day=formats.day(until)))
    if waiting:
        messages.append(_("Payments that wait to be assigned: {count}.").format(count=waiting))
    return messages
