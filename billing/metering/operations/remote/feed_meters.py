"""The meters that count the heat fed into a network."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.formats.meters.samples import Sample
from billing.metering.operations.remote.intake import receive_samples, retry_waiting
from billing.metering.queries.placements import meter_lookup
from billing.models import FeedMeter, Meter
from common.audit import Actor
from common.core.errors import Refusal
from tariffs.models import Network


@transaction.atomic
def set_feed_meters(*, network: Network, numbers: Iterable[str], today: date, actor: Actor) -> None:
    """Set a network's feed-in meters. A dropped one's values wait again, so a slip loses none."""
    wanted = {meter_lookup(number): number for number in numbers}
    taken = Meter.objects.filter(lookup__in=wanted).first() or (
        FeedMeter.objects.filter(lookup__in=wanted).exclude(network=network).first()
    )
    if taken:
        raise Refusal(
            _("Meter {meter} counts for a contract or another network.").format(meter=taken),
            code="meter_taken",
        )
    dropped = list(network.feed_meters.exclude(lookup__in=wanted))
    samples = [
        Sample(meter.number, reading.day, reading.kwh, "kWh", from_midnight=reading.from_midnight)
        for meter in dropped
        for reading in meter.readings.all()
    ]
    network.feed_meters.exclude(lookup__in=wanted).delete()
    receive_samples(samples=samples, today=today, actor=actor)
    for lookup, number in wanted.items():
        network.feed_meters.get_or_create(lookup=lookup, defaults={"number": number})
    retry_waiting(lookups=wanted, today=today, actor=actor)
