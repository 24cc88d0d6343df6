"""The readings and meters that staff must look at."""

from datetime import date, timedelta

from django.db.models import Q, QuerySet

from billing.models import (
    Meter,
    Reading,
)

CALIBRATION_LEAD = timedelta(days=365)


def readings_to_review() -> QuerySet[Reading]:
    """The readings that wait for staff, and those that lost to a very different value."""
    waiting = Reading.objects.filter(Q(state=Reading.State.REVIEW) | Q(disputed=True))
    return waiting.select_related("meter__contract__customer")


def meters_read_by_hand(today: date) -> QuerySet[Meter]:
    """The meters in use that are not read remotely.

    FFVAV § 3: from 2027, every meter must be remotely readable.
    """
    in_use = Meter.objects.filter(remote=False).exclude(removed_on__lt=today)
    return in_use.select_related("contract__customer").order_by("contract__number", "pk")


def meters_to_recalibrate(today: date) -> QuerySet[Meter]:
    """The meters in use whose calibration has run out, or will within a year."""
    in_use = Meter.objects.exclude(removed_on__lt=today)
    due = in_use.filter(calibrated_until__lte=today + CALIBRATION_LEAD)
    return due.select_related("contract__customer").order_by("calibrated_until", "pk")
