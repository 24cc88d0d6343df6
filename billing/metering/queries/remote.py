"""What staff should know of the remote meters."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Max, Min, Q, QuerySet

from billing.models import Meter, WaitingValue

NEVER_HEARD_AFTER = timedelta(days=40)


def waiting_by_meter() -> QuerySet[WaitingValue, Any]:
    """The waiting values summed up by meter number: how many, and their first and last day."""
    groups = WaitingValue.objects.values("lookup")
    figures = {"count": Count("pk"), "first": Min("day"), "last": Max("day")}
    return groups.annotate(meter=Max("number"), **figures).order_by("-last", "lookup")


def troubled_meters(today: date) -> QuerySet[Meter]:
    """The meters that have gone silent, stand still in winter, or report a fault."""
    silent = Q(signal__silent_from__lte=today)
    silent |= Q(signal=None, opened_on__lte=today - NEVER_HEARD_AFTER)
    troubled = (Q(remote=True) & silent) | Q(signal__is_stuck=True) | Q(signal__fault__gt="")
    meters = Meter.objects.filter(troubled).exclude(removed_on__lt=today)
    return meters.select_related("signal", "contract__customer").order_by("contract__number", "pk")
