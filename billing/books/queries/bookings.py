"""The stored bookings: those that wait for an export, and what they come to."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.models import BankEntry, Booking
from common.core.text import show_date


def unexported() -> QuerySet[Booking]:
    return Booking.objects.filter(exported_at=None)


def new_bookings(today: date) -> Iterator[Booking]:
    """Yield the bookings that no export has had, whatever their day. They have no numbers yet."""
    return unexported().iterator()


def left_behind(first_day: date) -> list[str]:
    """A warning, if there are bookings before an export's first day that no export has had."""
    earlier = unexported().filter(day__lt=first_day)
    if (oldest := earlier.first()) is None:
        return []
    text = _("Bookings before {day} that no export has had: {count}. The first is of {first}.")
    return [
        text.format(day=show_date(first_day), count=earlier.count(), first=show_date(oldest.day))
    ]


def in_the_books(booked_ids: object) -> Q:
    """A filter for the bank entries that have bookings of their own, or call for some."""
    return Q(state=BankEntry.State.REVIEW) | ~Q(charge_cents=0) | Q(pk__in=booked_ids)


def balances(bookings: QuerySet[Booking]) -> Counter[str]:
    """Debit less credit of these bookings, by the account's role."""
    totals: Counter[str] = Counter()
    rows = bookings.order_by().values_list("debit_role", "credit_role").annotate(Sum("cents"))
    for debit, credit, cents in rows:
        totals[debit] += cents
        totals[credit] -= cents
    return totals


def balances_by(bookings: QuerySet[Booking], column: str) -> dict[Any, Counter[str]]:
    """`balances` for each value of a column, such as the contract or the source."""
    groups: dict[Any, Counter[str]] = {}
    rows = bookings.order_by().values_list(column, "debit_role", "credit_role")
    for key, debit, credit, cents in rows.annotate(Sum("cents")):
        totals = groups.setdefault(key, Counter())
        totals[debit] += cents
        totals[credit] -= cents
    return groups
