"""The account of a contract. Entries, allocations and deductions only grow."""

from datetime import date

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from common.fields import ExactField


class Account(models.Model):
    """The head of a contract's ledger: since when it is kept, and when to catch up next."""

    contract = models.OneToOneField(
        Contract, models.CASCADE, primary_key=True, related_name="account"
    )
    known_from = models.DateField(help_text="The portal cannot know what was paid before this day.")
    instalments_from = models.DateField(
        default=date.min,
        help_text="The first day for which instalments are claimed. Release 1.0 claimed none.",
    )
    next_due = models.DateField(
        null=True,
        default=date.min,
        db_index=True,
        help_text="The first day on which something is to be booked by itself.",
    )

    def __str__(self) -> str:
        return str(self.contract)


class Entry(models.Model):
    """One row of the ledger: a claim, a payment or a write-off.

    A mistake is undone by a counter entry.
    """

    class Kind(models.TextChoices):
        """What an entry is for."""

        INSTALMENT = "instalment", _("Instalment")
        OPENING = "opening", _("Opening balance")
        INVOICE = "invoice", _("Invoice")
        FEE = "fee", _("Fee")
        INTEREST = "interest", _("Interest")
        RETURN_CHARGE = "return", _("Bank charge for a returned debit")
        MONEY = "money", _("Payment")
        WRITE_OFF = "write_off", _("Write-off")
        # What an invoice books beside its own amount, so that nothing is claimed twice.
        ADVANCE = "advance", _("Prepayments deducted")
        SUPERSEDED = "superseded", _("Unpaid instalments, now part of the invoice")
        CARRIED = "carried", _("Opening balance, now part of the invoice")
        TAKEN = "taken", _("Paid on the cancelled invoice")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()
    due_on = models.DateField()
    cents = models.BigIntegerField(help_text="Positive if it adds to what the customer owes.")
    vat_rate = ExactField(null=True, help_text="The VAT rate that a write-off corrects.")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="entries")
    payment = models.OneToOneField("Payment", models.PROTECT, null=True, related_name="entry")
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="counter_entry")
    partner = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The other half of a set-off, or the entry that this one moves or returns.",
    )
    text = models.CharField(max_length=300, blank=True, help_text="A fee's name, or a reason.")
    actor = models.CharField(max_length=254, blank=True)
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.kind} {self.cents} ({self.day})"


class Allocation(models.Model):
    """The record that so much of a negative entry, such as a payment, settles a positive one."""

    class Rule(models.TextChoices):
        """Why an allocation was made or undone."""

        COLLECTED = "collected", _("collected for it")
        NAMED = "named", _("named in the reference")
        AMOUNT = "amount", _("same amount")
        OLDEST = "oldest", _("oldest first")
        PREPAID = "prepaid", _("paid in advance")
        STAFF = "staff", _("decided by staff")
        INVOICE = "invoice", _("by the invoice")
        CANCELLED = "cancelled", _("invoice cancelled")
        RETURNED = "returned", _("returned")
        UNDONE = "undone", _("undone")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="allocations")
    debit = models.ForeignKey(Entry, models.PROTECT, related_name="settled_by")
    credit = models.ForeignKey(Entry, models.PROTECT, related_name="settling")
    cents = models.BigIntegerField(help_text="Negative if it undoes another.")
    rule = models.CharField(max_length=10, choices=Rule)
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    actor = models.CharField(max_length=254, blank=True)
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.cents} ({self.rule})"


class Deduction(models.Model):
    """The record that an invoice prints an allocation's money as an instalment received."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="deductions")
    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="deductions")

    def __str__(self) -> str:
        return f"{self.allocation} on {self.invoice}"


class OpenItem(models.Model):
    """What is left of an entry. It is derived, so that lists need not add up each account."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="open_item")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="open_items")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="open_items")
    due_on = models.DateField()
    cents = models.BigIntegerField(help_text="Negative for a credit.")
    quiet = models.BooleanField(
        help_text="Not to be collected or dunned: due before the portal, or not sent out yet."
    )

    class Meta:
        indexes = [
            models.Index(
                fields=["due_on", "entry", "cents", "quiet"],
                condition=models.Q(cents__gt=0),
                name="owed",
            ),
            models.Index(fields=["cents"], condition=models.Q(quiet=True), name="not_claimed"),
            models.Index(
                fields=["due_on", "entry", "cents"], condition=models.Q(cents__lt=0), name="credits"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.cents} ({self.due_on})"
