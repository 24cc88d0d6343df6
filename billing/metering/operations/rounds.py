"""A reading round: asking all who lack a reading, and taking the cards that come back."""

from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import CHUNK
from billing.correspondence.operations.reading_cards import ask_for_readings
from billing.metering.operations.readings import accept_reading, enter_reading
from billing.metering.queries.rounds import unread_meters
from billing.models import Meter, Reading, Round
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.letterhead import require_supplier

ASK = "billing.ask_for_readings"


@transaction.atomic
def start_asking(*, day: date, today: date, actor: Actor) -> Round:
    """The first time asks, and each further time reminds those who have not answered."""
    require_supplier()
    found, is_new = Round.objects.select_for_update().get_or_create(
        day=day, defaults={"asked_on": today}
    )
    if not is_new and found.asked_on == today:
        raise Refusal(_("These customers have been written to today already."))
    found.attempt, found.asked_on, found.cursor = found.attempt + 1, today, 0
    found.save()
    audit.record(actor, found, gettext_lazy("Readings of {day} asked for"), day=day)
    jobs.schedule(ASK, found.pk, queue=jobs.BULK)
    return found


@transaction.atomic
def ask_next(*, round_id: int, today: date) -> bool:
    found = Round.objects.select_for_update().get(pk=round_id)
    if found.cursor is None:
        return False
    unread = unread_meters(found.day, today).order_by("contract")
    later = unread.filter(contract__gt=found.cursor).values_list("contract", flat=True)
    ids = list(later.distinct()[:CHUNK])
    meters = unread.filter(contract__in=ids).select_related("contract__customer")
    for contract, own in groupby(meters, key=lambda meter: meter.contract):
        ask_for_readings(contract, list(own), day=found.day, attempt=found.attempt, today=today)
    found.cursor = ids[-1] if len(ids) == CHUNK else None
    found.save(update_fields=["cursor"])
    return found.cursor is not None


@transaction.atomic
def enter_card(
    *, meter: Meter, day: date, value: Decimal, today: date, actor: Actor, confirmed: bool
) -> Reading:
    """It ranks as the customer's. Staff who confirm a doubt have checked it, so it counts."""
    reading = enter_reading(
        meter=meter,
        day=day,
        value=value,
        source=Reading.Source.CUSTOMER,
        on_card=True,
        confirmed=confirmed,
        today=today,
        actor=actor,
    )
    if reading.state == Reading.State.REVIEW:
        accept_reading(reading=reading, today=today, actor=actor)
    return reading
