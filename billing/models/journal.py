"""The bookings for the accountant, their exports, and the contracts' debtor numbers."""

from django.db import models
from django.utils import timezone

from billing.models.contracts import Contract
from billing.models.statements import BankEntry


class Export(models.Model):
    """A DATEV file, with the count and the sum of the bookings that it was the first to carry."""

    start = models.DateField()
    end = models.DateField()
    count = models.PositiveIntegerField()
    cents = models.BigIntegerField()
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


class Booking(models.Model):
    """A double-entry row for the accountant, written when its cause happens.

    Its first export adds the accounts' numbers. The database refuses any other change.
    """

    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="bookings")
    source = models.CharField(max_length=30, help_text="The invoice or entry that it comes from.")
    bank_entry = models.ForeignKey(
        BankEntry,
        models.PROTECT,
        null=True,
        related_name="bookings",
        help_text="The bank entry whose waiting money or charge it moves.",
    )
    day = models.DateField(db_index=True)
    cents = models.BigIntegerField()
    debit_role = models.CharField(max_length=20)
    credit_role = models.CharField(max_length=20)
    debit = models.PositiveIntegerField(null=True)
    credit = models.PositiveIntegerField(null=True)
    voucher = models.CharField(max_length=40)
    text = models.CharField(max_length=120)
    exported_at = models.DateTimeField(null=True)
    export = models.ForeignKey(
        Export,
        models.PROTECT,
        null=True,
        related_name="bookings",
        help_text="Its first export. Release 1.1 recorded none.",
    )

    class Meta:
        ordering = ["day", "id"]
        indexes = [
            models.Index(fields=["day"], condition=models.Q(exported_at=None), name="unexported")
        ]

    def __str__(self) -> str:
        return f"{self.debit_role} to {self.credit_role}: {self.cents}"


class Debtor(models.Model):
    """The number of a contract's account in the accountant's books."""

    number = models.PositiveIntegerField(primary_key=True)
    contract = models.OneToOneField(Contract, models.PROTECT, related_name="debtor")

    def __str__(self) -> str:
        return str(self.number)
