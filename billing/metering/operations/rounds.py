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
    """Start writing to the customers whose reading for a day is missing.

    The first time asks, and each further time reminds those who have not answered.
    """
    require_supplier()
    reading_round, is_new = Round.objects.select_for_update().get_or_create(
        day=day, defaults={"asked_on": today}
    )
    if not is_new and reading_round.asked_on == today:
        raise Refusal(_("These customers have been written to today already."), code="asked_today")
    reading_round.attempt, reading_round.asked_on, reading_round.cursor = (
        reading_round.attempt + 1,
        today,
        0,
    )
    reading_round.save()
    audit.record(actor, reading_round, gettext_lazy("Readings of {day} asked for"), day=day)
    jobs.schedule(ASK, reading_round.pk, queue=jobs.BULK)
    return reading_round


@transaction.atomic
def ask_next(*, round_id: int, today: date) -> bool:
    """Write to the next chunk of a round's customers, and return whether more may follow."""
    reading_round = Round.objects.select_for_update().get(pk=round_id)
    if reading_round.cursor is None:
        return False
    unread = unread_meters(reading_round.day, today).order_by("contract")
    later = unread.filter(contract__gt=reading_round.cursor).values_list("contract", flat=True)
    ids = list(later.distinct()[:CHUNK])
    meters = unread.filter(contract__in=ids).select_related("contract__customer")
    for contract, own in groupby(meters, key=lambda meter: meter.contract):
        ask_for_readings(
            contract, list(own), day=reading_round.day, attempt=reading_round.attempt, today=today
        )
    reading_round.cursor = ids[-1] if len(ids) == CHUNK else None
    reading_round.save(update_fields=["cursor"])
    return reading_round.cursor is not None


@transaction.atomic
def enter_card(
    *, meter: Meter, day: date, value: Decimal, today: date, actor: Actor, confirmed: bool
) -> Reading:
    """Save a reading that staff type from a customer's card.

    It ranks as the customer's. Staff who confirm a doubt have checked it, so it counts.
    """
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
