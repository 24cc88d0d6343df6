"""What remote meters send besides the readings that count."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.formats.meters.samples import Sample
from billing.models.meters import Meter
from common.fields import ExactField
from tariffs.models import Network


class WaitingValue(models.Model):
    """A value for an unknown meter, or one that was refused. It can be tried again."""

    SAMPLED = (
        "value",
        "unit",
        "source",
        "from_midnight",
        "flow_c",
        "return_c",
        "volume_m3",
        "fault",
        "rolled_over",
    )

    lookup = models.CharField(max_length=80)
    number = models.CharField(max_length=40)
    day = models.DateField(help_text="The value's day, or the day of arrival if it cannot be read.")
    value = ExactField(null=True)
    unit = models.CharField(max_length=3, blank=True)
    source = models.CharField(
        max_length=10,
        blank=True,
        help_text="Where the value came from. Empty if it cannot be read.",
    )
    from_midnight = models.IntegerField(null=True)
    flow_c = ExactField(null=True)
    return_c = ExactField(null=True)
    volume_m3 = ExactField(null=True)
    fault = models.CharField(max_length=200, blank=True)
    rolled_over = models.BooleanField(default=False)
    reason = models.CharField(max_length=300)
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["lookup", "day", "source"], name="one_waiting_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.day}"

    @property
    def sample(self) -> Sample:
        return Sample(self.number, self.day, **{name: getattr(self, name) for name in self.SAMPLED})


class MeterSignal(models.Model):
    """The latest that a remote meter has said, so that no list has to search the readings."""

    meter = models.OneToOneField(Meter, models.CASCADE, primary_key=True, related_name="signal")
    heard_on = models.DateField()
    silent_from = models.DateField(
        db_index=True, help_text="The day from which the meter is overdue, by its rhythm."
    )
    value = ExactField()
    still_since = models.DateField(help_text="The first day with this value.")
    is_stuck = models.BooleanField(default=False)
    fault = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.meter_id} {self.heard_on}"


class FeedMeter(models.Model):
    """A meter that counts the heat that goes into a network."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="feed_meters")
    number = models.CharField(_("meter number"), max_length=40)
    lookup = models.CharField(max_length=80, unique=True)

    class Meta:
        verbose_name = _("feed-in meter")

    def __str__(self) -> str:
        return self.number


class FeedReading(models.Model):
    """A feed-in meter's state at the end of a day, in kWh."""

    meter = models.ForeignKey(FeedMeter, models.CASCADE, related_name="readings", db_index=False)
    day = models.DateField()
    kwh = ExactField()
    from_midnight = models.IntegerField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["meter", "day"], name="one_feed_reading_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.kwh} ({self.day})"
