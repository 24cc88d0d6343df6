from django.db import models
from django.utils import timezone

from billing.models.contracts import Contract
from billing.models.invoices import Invoice


class Payment(models.Model):
    """Money received, or paid out if negative. It settles an invoice or is an instalment."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="payments")
    day = models.DateField()
    cents = models.BigIntegerField()
    purpose = models.CharField(max_length=300, blank=True)
    reference = models.CharField(max_length=100, blank=True, help_text="The bank's own id.")
    imported = models.BooleanField(default=False)
    settles = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="settlements")
    counts_on = models.DateField(help_text="An instalment belongs to the period of this day.")
    deducted_on = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="instalments")
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["day", "id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(settles=None) | models.Q(deducted_on=None),
                name="payment_counts_once",
            ),
            models.UniqueConstraint(
                fields=["contract", "reference"],
                condition=~models.Q(reference=""),
                name="one_payment_a_reference",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.cents} ({self.day})"

    @property
    def is_open_instalment(self) -> bool:
        return self.settles_id is None and self.deducted_on_id is None


class Charge(models.Model):
    """A one-off amount for the next bill. A credit is negative."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="charges")
    day = models.DateField()
    label = models.CharField(max_length=120)
    net_cents = models.BigIntegerField()
    billed_on = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="charges")

    class Meta:
        ordering = ["day", "id"]

    def __str__(self) -> str:
        return self.label


class InstalmentPlan(models.Model):
    """A monthly amount, due from `start` until the next plan begins."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="instalment_plans")
    start = models.DateField()
    cents = models.BigIntegerField()
    set_by_customer = models.BooleanField(default=False)
    proposed_by = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="plans")
    entered_at = models.DateTimeField(null=True, default=timezone.now)

    class Meta:
        ordering = ["start", "id"]

    def __str__(self) -> str:
        return f"{self.cents} ({self.start})"
