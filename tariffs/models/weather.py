"""Degree days and climate factors from the weather service, the Deutscher Wetterdienst (DWD)."""

from django.db import models

from common.fields import ExactField


class WeatherStation(models.Model):
    """A station of the weather service, under the id that it has there."""

    id = models.PositiveIntegerField(primary_key=True)
    name = models.CharField(max_length=80)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return f"{self.name.title()} ({self.pk})"


class DegreeDays(models.Model):
    """The degree days of one month at one station, and that month's ten-year mean."""

    station = models.ForeignKey(WeatherStation, models.CASCADE, related_name="months")
    month = models.DateField()
    value = ExactField()
    mean = ExactField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "month"], name="one_station_month")
        ]

    def __str__(self) -> str:
        return f"{self.station_id} {self.month:%Y-%m}"


class ClimateFactor(models.Model):
    """The weather service's factor that adjusts twelve months' heat at one postcode.

    It also corrects for the place, so it is never compared with a factor from degree days.
    """

    postcode = models.CharField(max_length=5)
    start = models.DateField()
    end = models.DateField()
    value = ExactField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["postcode", "start"], name="one_climate_factor")
        ]

    def __str__(self) -> str:
        return f"{self.postcode} {self.start}"
