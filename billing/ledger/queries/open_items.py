"""The open items of all accounts."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.models import Account, Mandate, OpenItem

AGES = {
    "0": (_("Not due yet"), None, 0),
    "1": (_("Up to 30 days overdue"), 1, 30),
    "31": (_("31 to 90 days"), 31, 90),
    "91": (_("Over 90 days"), 91, None),
}
"""The age groups, each with its label and its first and last number of days since the due date."""
QUIET = "still"
"""The key of the items that have no age, since they are not being claimed."""


@dataclass(frozen=True)
class Age:
    """The number and sum of the open items in one age group."""

    key: str
    label: StrOrPromise
    count: int
    cents: int


def items(*, credits: bool) -> QuerySet[OpenItem]:
    """The open credits, or else the open claims, of all accounts, the oldest first."""
    rows = OpenItem.objects.filter(cents__lt=0) if credits else OpenItem.objects.filter(cents__gt=0)
    return rows.order_by("due_on", "pk")


def with_the_bank() -> Q:
    """A filter for the items in a debit or refund run that no statement has shown yet."""
    return Q(held=OpenItem.State.WITH_BANK)


def overdue(today: date) -> QuerySet[OpenItem]:
    """The claims past their due day that are known to be unpaid, and that nothing holds back."""
    return items(credits=False).filter(due_on__lt=today, quiet=False, held="")


def next_collectable_day(today: date) -> date | None:
    """When the next invoice or fee falls due that a mandate covers and no run holds."""
    ahead = items(credits=False).filter(due_on__gte=today, quiet=False, held="")
    covered = ahead.filter(contract__mandates__state=Mandate.State.ACTIVE)
    return covered.values_list("due_on", flat=True).first()


def _due_days(key: str, today: date) -> tuple[date, date]:
    _label, least, most = AGES[key]
    first = date.min if most is None else today - timedelta(most)
    return first, date.max if least is None else today - timedelta(least)


def of_age(found: QuerySet[OpenItem], key: str, today: date) -> QuerySet[OpenItem]:
    """Narrow open items to the age group `key`. An unknown key leaves them all."""
    if key in AGES:
        return found.filter(due_on__range=_due_days(key, today), quiet=False)
    return found.filter(quiet=True) if key == QUIET else found


def by_age(found: QuerySet[OpenItem], today: date) -> list[Age]:
    """Count and add up open items by how long they are overdue."""
    sums = {"n": Count("*"), "total": Sum("cents")}
    days = list(found.filter(quiet=False).order_by().values_list("due_on").annotate(**sums))
    ages = []
    for key, (label, _least, _most) in AGES.items():
        first, last = _due_days(key, today)
        within = [(count, cents) for day, count, cents in days if first <= day <= last]
        ages.append(Age(key, label, sum(n for n, _c in within), sum(c for _n, c in within)))
    quiet = found.filter(quiet=True).aggregate(**sums)
    if quiet["n"]:
        ages.append(Age(QUIET, _("Before the portal, or not sent"), quiet["n"], quiet["total"]))
    return ages


def is_behind(today: date) -> bool:
    """Whether something has fallen due that the list does not show yet."""
    return Account.objects.filter(next_due__lte=today).exists()
