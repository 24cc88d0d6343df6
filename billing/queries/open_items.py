"""The open items of all accounts."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count, QuerySet, Sum
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import Account, OpenItem

AGES = {
    "0": (_("Not due yet"), None, 0),
    "1": (_("Up to 30 days overdue"), 1, 30),
    "31": (_("31 to 90 days"), 31, 90),
    "91": (_("Over 90 days"), 91, None),
}
"""Each with its first and last number of days since the due date."""


@dataclass(frozen=True)
class Age:
    key: str
    label: StrOrPromise
    count: int
    cents: int


def items(*, credits: bool) -> QuerySet[OpenItem]:
    found = (
        OpenItem.objects.filter(cents__lt=0) if credits else OpenItem.objects.filter(cents__gt=0)
    )
    return found.order_by("due_on", "pk")


def overdue(today: date) -> QuerySet[OpenItem]:
    """Those that the supplier knows to be unpaid."""
    return items(credits=False).filter(due_on__lt=today, quiet=False)


def _due_days(key: str, today: date) -> tuple[date, date]:
    _label, least, most = AGES[key]
    first = date.min if most is None else today - timedelta(most)
    return first, date.max if least is None else today - timedelta(least)


def of_age(found: QuerySet[OpenItem], key: str, today: date) -> QuerySet[OpenItem]:
    return found.filter(due_on__range=_due_days(key, today)) if key in AGES else found


def by_age(found: QuerySet[OpenItem], today: date) -> list[Age]:
    days = list(found.order_by().values_list("due_on").annotate(n=Count("*"), total=Sum("cents")))
    ages = []
    for key, (label, _least, _most) in AGES.items():
        first, last = _due_days(key, today)
        within = [(count, cents) for day, count, cents in days if first <= day <= last]
        ages.append(Age(key, label, sum(n for n, _c in within), sum(c for _n, c in within)))
    return ages


def is_behind(today: date) -> bool:
    """Whether something has fallen due that the list does not show yet."""
    return Account.objects.filter(next_due__lte=today).exists()
