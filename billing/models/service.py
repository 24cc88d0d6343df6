"""What customers send in."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from billing.models.meters import Reading


class Photo(models.Model):
    """A customer's photo of the meter, sent with a reading.

    It is kept in the database and not among the documents, since those are never deleted singly.
    """

    reading = models.OneToOneField(Reading, models.CASCADE, primary_key=True, related_name="photo")
    content = models.BinaryField()
    taken_on = models.DateField(default=timezone.localdate, db_index=True)

    def __str__(self) -> str:
        return f"Zaehler-{self.pk}.jpg"


class Concern(models.Model):
    """Something that a customer asks of the supplier, and that a person must answer."""

    class Kind(models.TextChoices):
        """What a concern is about."""

        QUESTION = "question", _("Question")
        OBJECTION = "objection", _("Objection to an invoice")
        MOVE = "move", _("Move-out")
        PLAN = "plan", _("Payment plan")

    class State(models.TextChoices):
        """Whether a concern is open, or how it ended."""

        OPEN = "open", _("being dealt with")
        ANSWERED = "answered", _("answered")
        AGREED = "agreed", _("agreed")
        DECLINED = "declined", _("declined")
        WITHDRAWN = "withdrawn", _("withdrawn")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="concerns")
    kind = models.CharField(max_length=10, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="concerns")
    text = models.TextField(blank=True)
    summary = models.TextField(blank=True, help_text="The details in words.")
    details = models.JSONField(default=dict, help_text="A move's form, or a plan's months.")
    asked_on = models.DateField()
    answer = models.TextField(blank=True)
    answered_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.invoice or ''}".strip()

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN
