"""What went out between a backup and its restore, and has no other record."""

from django.db import models

from billing.models.journal import Booking


class LostNumbers(models.Model):
    """A range of invoice numbers that went out after the backup. It shows that they were used."""

    year = models.PositiveSmallIntegerField()
    first = models.PositiveIntegerField()
    last = models.PositiveIntegerField()

    class Meta:
        ordering = ["year", "first"]

    def __str__(self) -> str:
        return f"{self.year}: {self.first} to {self.last}"


class LostRow(models.Model):
    """A row of a DATEV file that went out after the backup. Its booking is not exported again."""

    day = models.DateField()
    cents = models.BigIntegerField()
    debit = models.PositiveIntegerField()
    credit = models.PositiveIntegerField()
    voucher = models.CharField(max_length=40)
    text = models.CharField(max_length=120, help_text="Empty once it has found its booking.")
    booking = models.OneToOneField(Booking, models.PROTECT, null=True, related_name="lost_row")

    class Meta:
        ordering = ["day", "id"]

    def __str__(self) -> str:
        return f"{self.debit} to {self.credit}: {self.cents}"
