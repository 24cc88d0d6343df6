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


class BulkAction(models.Model):
    """One action of staff on many accounts. Its entries name it, so that it can be undone whole."""

    class Kind(models.TextChoices):
        PAID = "paid", _("Book instalments as paid")
        SET_OFF = "set_off", _("Set off against instalments")
        WRITE_OFF = "write_off", _("Write off")
        RUN = "run", _("Book the run as paid")

    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()
    count = models.PositiveIntegerField(default=0)
    cents = models.BigIntegerField(default=0)
    actor = models.CharField(max_length=254, blank=True)
    undone_on = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} ({self.day})"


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
        help_text="The entry that has caused this one, such as the payment that it returns.",
    )
    bulk_action = models.ForeignKey(BulkAction, models.PROTECT, null=True, related_name="entries")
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
        PLAN = "plan", _("part of a payment plan")
        RECOVERED = "recovered", _("paid after it was written off")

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

    class State(models.TextChoices):
        """What may be done about an open cent. `billing.ledger.states` decides it."""

        WITH_BANK = "with_bank", _("with the bank")
        AWAITING_CORRECTION = "correction", _("waiting for a correction")
        DISPUTED = "disputed", _("on hold")
        IN_PLAN = "in_plan", _("under a payment plan")
        UNTOLD = "untold", _("not yet told")
        DUE = "due", _("due")

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="open_item")
    held = models.CharField(
        max_length=10, choices=State, blank=True, help_text="Its state, if all of it is held back."
    )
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
                fields=["due_on", "entry", "cents", "quiet", "held"],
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
