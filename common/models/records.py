"""Records that never change once they are written."""

from django.db import models
from django.utils import timezone


class AuditEntry(models.Model):
    """One line of the audit log: who did what to which record, and when."""

    at = models.DateTimeField(default=timezone.now)
    actor = models.CharField(
        max_length=254, blank=True, help_text="The user's login. Empty for commands and jobs."
    )
    subject = models.CharField(
        max_length=60, db_index=True, help_text="The record that it is about, such as contract:12."
    )
    text = models.TextField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.text


class Document(models.Model):
    """A stored file, such as an invoice's PDF, with the hash that shows it is unchanged."""

    path = models.CharField(max_length=200, unique=True)
    sha256 = models.CharField(max_length=64)
    media_type = models.CharField(max_length=60)
    size_bytes = models.PositiveIntegerField()
    stored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.path
