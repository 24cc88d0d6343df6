"""Work that is still to be done."""

from django.db import models
from django.utils import timezone


class Job(models.Model):
    """Work that a worker still owes. The row stays until it succeeds, even if the broker fails."""

    task = models.CharField(max_length=100)
    object_id = models.BigIntegerField()
    queue = models.CharField(max_length=10)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(
        default=timezone.now, help_text="When it may run next. A running job keeps moving it on."
    )
    failures = models.PositiveIntegerField(default=0)
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["queue", "due_at"]),
            models.Index(fields=["task", "object_id"]),
        ]

    def __str__(self) -> str:
        return f"{self.task}({self.object_id})"


class Mail(models.Model):
    """An outgoing e-mail, and whether it was sent or given up."""

    key = models.CharField(
        max_length=120, unique=True, help_text="Names the occasion, so that each gets one mail."
    )
    to = models.EmailField()
    subject = models.CharField(max_length=250)
    body = models.TextField()
    attachments = models.JSONField(default=dict, help_text="Document ids by file name.")
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    failed_at = models.DateTimeField(null=True, help_text="When it was given up.")
    error = models.CharField(max_length=300, blank=True)
    needs_look = models.BooleanField(
        default=False, help_text="Whether it was given up and staff are yet to see it."
    )

    class Meta:
        indexes = [
            models.Index(fields=["id"], condition=models.Q(needs_look=True), name="refused_mail")
        ]

    def __str__(self) -> str:
        return self.key
