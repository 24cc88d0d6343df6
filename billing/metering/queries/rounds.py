"""Whose reading is missing for a day, and the links with which they can report it."""

from datetime import date, timedelta

from django.core import signing
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.crypto import constant_time_compare, salted_hmac

from billing.contracts.queries.by_tariff import contracts_on
from billing.engine.metering import GRACE_DAYS
from billing.engine.streets import walking_key
from billing.models import BilledPeriod, Meter, Reading
from common.core.periods import DAY, Period, year_around
from tariffs.models import Tariff
from tariffs.queries import billing_years

ROUND_LEAD = timedelta(days=45)
LINK_LIFE = timedelta(days=42)


def billing_year(tariff: Tariff, day: date) -> Period:
    """The tariff's billing year that a day lies in."""
    return year_around(day, billing_years(tariff).on(day) or "01-01")


def usual_day(today: date) -> date:
    """The latest end of a billing year that has passed or is near."""
    tariffs = Tariff.objects.exclude(contracts=None)
    ends = (billing_year(tariff, today + ROUND_LEAD).start - DAY for tariff in tariffs)
    return max(ends, default=date(today.year - 1, 12, 31))


def unread_meters(day: date, today: date) -> QuerySet[Meter]:
    """The meters that lack a reading for a day that is not billed yet.

    If any tariff's year ends that day, only such tariffs count. Remote meters are listed only once
    the day has passed.
    """
    tariffs = list(Tariff.objects.all())
    ending = [tariff for tariff in tariffs if billing_year(tariff, day).end == day]
    read = Reading.objects.filter(
        meter=OuterRef("pk"),
        day__gte=day - timedelta(days=GRACE_DAYS),
        day__gt=OuterRef("opened_on"),
        state__in=(Reading.State.VALID, Reading.State.REVIEW),
    )
    billed = BilledPeriod.objects.filter(contract=OuterRef("contract"), end__gte=day)
    meters = Meter.objects.filter(
        ~Exists(read), ~Exists(billed), contract__in=contracts_on(ending or tariffs)
    )
    meters = meters.filter(opened_on__lt=day).exclude(removed_on__lt=day)
    return meters if day < today else meters.filter(remote=False)


def in_walking_order(meters: QuerySet[Meter]) -> list[int]:
    """The meters' ids, in the order in which a meter reader walks the streets."""
    rows = meters.values_list("contract__postcode", "contract__city", "contract__street", "pk")
    return [row[3] for row in sorted(rows, key=lambda row: (walking_key(*row[:3]), row[3]))]


def link_token(meter: Meter, until: date) -> str:
    """Sign a token that lets its holder report this meter's reading, and no more.

    It is short enough to be typed.
    """
    named = f"{signing.b62_encode(meter.pk)}-{signing.b62_encode(until.toordinal())}"
    proof = salted_hmac("reading link", f"{named}:{meter.contract_id}", algorithm="sha256")
    return f"{named}-{proof.hexdigest()[:16]}"


def linked_meter(token: str, today: date) -> Meter | None:
    """The meter that a token names, or None if the token is wrong or has expired."""
    try:
        key, ordinal = map(signing.b62_decode, token[:60].split("-")[:2])
        meter, until = Meter.objects.filter(pk=key).first(), date.fromordinal(ordinal)
    except (ValueError, OverflowError, IndexError):
        return None
    is_good = meter and today <= until and constant_time_compare(token, link_token(meter, until))
    return meter if is_good else None
