"""The bookings that were exported for the accountant, and the contracts' debtor numbers."""

from django.db import models
from django.utils import timezone

from billing.models.contracts import Contract


class Booking(models.Model):
    """A double-entry row for the accountant, fixed when it is first exported.

    The database refuses any change.
    """

    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="bookings")
    source = models.CharField(max_length=30, help_text="The invoice or entry that it comes from.")
    day = models.DateField(db_index=True)
    cents = models.BigIntegerField()
    debit_role = models.CharField(max_length=20)
    credit_role = models.CharField(max_length=20)
    debit = models.PositiveIntegerField()
    credit = models.PositiveIntegerField()
    voucher = models.CharField(max_length=40)
    text = models.CharField(max_length=120)
    exported_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["day", "id"]

    def __str__(self) -> str:
        return f"{self.debit} to {self.credit}: {self.cents}"


class Debtor(models.Model):
    """The number of a contract's account in the accountant's books."""

    number = models.PositiveIntegerField(primary_key=True)
    contract = models.OneToOneField(Contract, models.PROTECT, related_name="debtor")

    def __str__(self) -> str:
        return str(self.number)
