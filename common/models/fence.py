"""The mark that a restore leaves."""

from django.db import models
from django.utils import timezone


class Fence(models.Model):
    """A restore, after which the pages release nothing until an administrator has answered."""

    backup_made_at = models.DateTimeField()
    restored_at = models.DateTimeField(default=timezone.now)
    last_ids = models.JSONField(
        default=dict, help_text="The highest ids that the backup held, by the model's name."
    )
    counters = models.JSONField(
        default=dict, help_text="The last invoice numbers that the backup held, by year."
    )
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.backup_made_at:%Y-%m-%d %H:%M}"

    @classmethod
    def standing(cls) -> "Fence | None":
        """The fence that is still to be answered, if there is one."""
        return cls.objects.filter(answered_at=None).first()
