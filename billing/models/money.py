"""Payments, one-off charges and instalment plans."""

from datetime import date
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from billing.models.ledger import Account
from common.fields import ExactField


class PaymentQuerySet(models.QuerySet["Payment"]):
    """A set of payments that is deleted one by one, never in bulk."""

    def delete(self) -> tuple[int, dict[str, int]]:
        """Delete one by one, which `common.aliases` turns into counter entries."""
        count = sum(payment.delete()[0] for payment in self)
        return count, {Payment._meta.label: count}


class StandingPayments(models.Manager["Payment"]):
    """The default manager of payments, which leaves out those that are undone."""

    def get_queryset(self) -> PaymentQuerySet:
        return PaymentQuerySet(self.model, using=self._db).filter(undone=False)


class Payment(models.Model):
    """Money received, or paid out if negative.

    The database refuses any change to its contract, day and amount. `settles`, `deducted_on` and
    `undone` repeat what the ledger says of it.
    """

    class Origin(models.TextChoices):
        """How a payment came into the portal."""

        TYPED = "typed", _("entered by hand")
        FILE = "file", _("imported")
        BANK = "bank", _("from the bank statement")
        PLANNED = "planned", _("booked as planned")
        SET_OFF = "set_off", _("set off")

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
    origin = models.CharField(max_length=10, choices=Origin, default=Origin.TYPED)
    file_purpose = models.CharField(  # noqa: DJ001
        max_length=300,
        null=True,
        help_text="The purpose in the imported row that was matched to this payment.",
    )
    earmarked = models.BooleanField(
        default=False,
        help_text="The payment's rest waits for the bill of `counts_on`, and settles nothing.",
    )
    order = models.ForeignKey("BankOrder", models.PROTECT, null=True, related_name="payments")
    undone = models.BooleanField(default=False)
    meant_for = models.DateField(null=True, help_text="The coming instalment that it is kept for.")
    meant_cents = models.BigIntegerField(null=True, help_text="How much of it is kept for that.")

    REPEATED = (
        "settles_id",
        "deducted_on_id",
        "undone",
        "earmarked",
        "counts_on",
        "meant_for",
        "meant_cents",
    )
    as_loaded: tuple[object, ...] = ()

    objects = StandingPayments()
    everything = models.Manager["Payment"]()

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

    def save(self, *args: Any, **options: Any) -> None:
        """Save the payment, and mark its account as having to catch up.

        So one that is saved without an operation reaches the ledger with the next posting.
        """
        super().save(*args, **options)
        Account.objects.filter(pk=self.contract_id).update(next_due=date.min)

    @property
    def repeated(self) -> tuple[object, ...]:
        """The columns that a posting may change."""
        return tuple(getattr(self, name) for name in self.REPEATED)

    @property
    def is_open_instalment(self) -> bool:
        return self.settles_id is None and self.deducted_on_id is None


class Charge(models.Model):
    """A one-off amount for the next bill. A credit is negative."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="charges")
    day = models.DateField()
    label = models.CharField(max_length=120)
    net_cents = models.BigIntegerField()
    vat_rate = ExactField(
        null=True, help_text="Zero for no VAT. Null for the rate of heat on the charge's day."
    )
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
    letter = models.ForeignKey(
        "Letter",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The letter that tells of it.",
    )
    entered_at = models.DateTimeField(null=True, default=timezone.now)

    class Meta:
        ordering = ["start", "id"]

    def __str__(self) -> str:
        return f"{self.cents} ({self.start})"
