"""The bank's statements, and what their entries were booked as."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.bank import Mandate
from billing.models.contracts import Contract
from billing.models.letters import Letter, Pause
from billing.models.money import Payment


class BankStatement(models.Model):
    """An imported statement of the supplier's bank account, with its days and balances."""

    name = models.CharField(max_length=255)
    first_day = models.DateField()
    last_day = models.DateField()
    opening_cents = models.BigIntegerField(null=True)
    closing_cents = models.BigIntegerField(null=True)
    imported_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["first_day", "last_day", "id"]

    def __str__(self) -> str:
        return self.name


class BankEntry(models.Model):
    """One movement on the supplier's bank account, from a statement.

    The database refuses any change to its day and its amount.
    """

    class State(models.TextChoices):
        """What was done with a bank entry.

        The money of a `BATCH` entry counts elsewhere: it is a total whose details are entries of
        their own, or a detail of a total that is booked.
        """

        REVIEW = "review", _("to be assigned")
        BOOKED = "booked", _("booked")
        ASIDE = "aside", _("not about heat")
        BATCH = "batch", _("batch")

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="entries")
    day = models.DateField(db_index=True)
    cents = models.BigIntegerField()
    iban = models.CharField(max_length=42, blank=True)
    name = models.CharField(max_length=200, blank=True)
    purpose = models.CharField(max_length=500, blank=True)
    text = models.CharField(max_length=100, blank=True)
    end_to_end = models.CharField(max_length=100, blank=True)
    mandate = models.CharField(max_length=100, blank=True)
    batch = models.CharField(max_length=100, blank=True)
    is_return = models.BooleanField(default=False)
    is_reversal = models.BooleanField(default=False)
    reason = models.CharField(max_length=10, blank=True)
    original_cents = models.BigIntegerField(null=True)

    state = models.CharField(max_length=10, choices=State, default=State.REVIEW)
    doubt = models.CharField(max_length=300, blank=True)
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="bank_entry")
    part_of = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="details", help_text="Its batch's total."
    )
    charge_cents = models.BigIntegerField(default=0, help_text="What the banks kept of a return.")

    class Meta:
        ordering = ["day", "id"]
        indexes = [
            models.Index(fields=["day"], condition=models.Q(state="review"), name="to_assign")
        ]

    def __str__(self) -> str:
        return f"{self.cents} ({self.day})"

    @property
    def rest_cents(self) -> int:
        """The cents that no account holds: they wait, or are set aside."""
        parts = (
            self.booked_parts.exclude(payment__undone=True) if self.pk else BankPart.objects.none()
        )
        booked_cents: int = parts.aggregate(total=models.Sum("cents", default=0))["total"]
        return self.cents + self.charge_cents - booked_cents


class BankPart(models.Model):
    """A payment that a bank entry is booked as. One entry can pay several contracts.

    The row stays when its payment is undone. Those cents then wait in the entry again.
    """

    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="booked_parts")
    payment = models.OneToOneField(
        Payment, models.PROTECT, null=True, related_name="part", help_text="Null once it is erased."
    )
    cents = models.BigIntegerField()
    waits = models.BooleanField(default=False, help_text="Undone, and not assigned again yet.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.cents} of {self.entry_id}"


class Return(models.Model):
    """What a returned debit has caused beside its ledger entries, so that it can be undone."""

    payment = models.OneToOneField(Payment, models.PROTECT, primary_key=True, related_name="+")
    debit = models.ForeignKey(Payment, models.PROTECT, related_name="+")
    letter = models.ForeignKey(Letter, models.SET_NULL, null=True, related_name="+")
    suspended = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="+")
    pause = models.ForeignKey(Pause, models.SET_NULL, null=True, related_name="+")
    entered_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.payment)


class KnownAccount(models.Model):
    """A bank account that is known as a contract's, to recognise payments and to send refunds.

    Staff have confirmed that money from it was for this contract, or it was entered for refunds, or
    it is that of a revoked mandate.
    """

    iban = models.CharField(max_length=42)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="known_accounts")
    holder = models.CharField(max_length=200, blank=True)
    chosen = models.BooleanField(default=False, help_text="Named as the account for refunds.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["iban", "contract"], name="one_known_account")
        ]

    def __str__(self) -> str:
        return self.iban


class AsideRule(models.Model):
    """A rule that sets bank entries aside as not about heat. All that it states must fit."""

    iban = models.CharField(max_length=42, blank=True)
    words = models.CharField(max_length=100, blank=True)
    outgoing_only = models.BooleanField(default=False)

    def __str__(self) -> str:
        return " ".join(filter(None, (self.iban, self.words)))

    def fits(self, entry: BankEntry) -> bool:
        texts = f"{entry.name} {entry.purpose} {entry.text}".casefold()
        is_right_way = entry.cents < 0 or not self.outgoing_only
        return is_right_way and self.iban in ("", entry.iban) and self.words.casefold() in texts
