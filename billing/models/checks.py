"""The outcome of the nightly check."""

from django.db import models
from django.utils import timezone


class NightlyCheck(models.Model):
    """One run of `verify` on the real data, with the problems that it found."""

    made_at = models.DateTimeField(default=timezone.now)
    count = models.PositiveIntegerField(help_text="How many problems it found.")
    problems = models.JSONField(help_text="The first of them, in words.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.made_at}: {self.count}"
