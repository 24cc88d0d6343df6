"""Mandates, and the files that go to the bank."""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.formats import sepa
from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from billing.models.letters import Letter
from common.core.periods import add_months
from common.models import Document

LAPSES_AFTER_MONTHS = 36


def _between(least: int, most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class BankSettings(models.Model):
    """The supplier's settings for direct debits, reminders and the export to DATEV.

    Its one row is also the lock under which runs, statements and exports take turns.
    """

    creditor_id = models.CharField(
        _("creditor id"),
        max_length=35,
        blank=True,
        help_text=_("The Bundesbank issues it. Without one there are no direct debits."),
    )
    notice_days = models.PositiveSmallIntegerField(
        _("days of notice before a debit"),
        default=14,
        validators=_between(1, 14),
        help_text=_("Fewer than 14 only if your terms say so."),
    )
    lead_days = models.PositiveSmallIntegerField(
        _("bank days between release and debit"), default=2, validators=_between(1, 10)
    )
    passes_on_charges = models.BooleanField(
        _("customers pay the bank's charge for a returned debit"), default=False
    )

    reminder_levels = models.PositiveSmallIntegerField(
        _("number of reminders"), default=3, validators=_between(1, 5)
    )
    first_wait_days = models.PositiveSmallIntegerField(
        _("days from the due date to the first reminder"), default=7, validators=_between(1, 365)
    )
    wait_days = models.PositiveSmallIntegerField(
        _("days between reminders"), default=14, validators=_between(7, 365)
    )
    least_cents = models.PositiveIntegerField(_("smallest amount to remind of"), default=500)
    first_fee_cents = models.PositiveIntegerField(_("fee for the first reminder"), default=0)
    later_fee_cents = models.PositiveIntegerField(_("fee for each further reminder"), default=0)
    charges_interest = models.BooleanField(
        _("charge interest on arrears"),
        default=False,
        help_text=_("The base rate plus 5 points, or 9 for businesses. Enter it under Indices."),
    )

    adviser = models.PositiveIntegerField(
        _("DATEV adviser number"), null=True, blank=True, validators=_between(1001, 9_999_999)
    )
    client = models.PositiveIntegerField(
        _("DATEV client number"), null=True, blank=True, validators=_between(1, 99_999)
    )
    chart = models.CharField(
        _("chart of accounts"), max_length=2, default="03", choices={"03": "SKR03", "04": "SKR04"}
    )
    first_month = models.PositiveSmallIntegerField(
        _("first month of the fiscal year"), default=1, validators=_between(1, 12)
    )
    account_length = models.PositiveSmallIntegerField(
        _("digits of a ledger account"), default=4, validators=_between(4, 8)
    )
    accounts = models.JSONField(
        _("accounts"),
        default=dict,
        blank=True,
        help_text="The account numbers that differ from the chart's, by role.",
    )

    class Meta:
        verbose_name = _("bank settings")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_bank_settings")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def clean(self) -> None:
        self.creditor_id = sepa.compact(self.creditor_id)
        if self.creditor_id and not sepa.is_creditor_id(self.creditor_id):
            cause = _("This creditor id is not valid. Check it for a typing error.")
            raise ValidationError({"creditor_id": cause})

    @classmethod
    def current(cls) -> "BankSettings":
        """The stored settings, or else the defaults, unsaved."""
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    @classmethod
    def locked(cls) -> "BankSettings":
        """The settings, with their row locked until the transaction ends."""
        return cls.objects.select_for_update().get_or_create(pk=1)[0]


class Mandate(models.Model):
    """A customer's consent to direct debits from one bank account, for one contract."""

    class State(models.TextChoices):
        """Whether a mandate is in use, stopped for now, or ended."""

        ACTIVE = "active", _("active")
        SUSPENDED = "suspended", _("suspended")
        REVOKED = "revoked", _("revoked")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="mandates")
    reference = models.CharField(max_length=35)
    lookup = models.CharField(max_length=35, unique=True, help_text="The reference in capitals.")
    holder = models.CharField(max_length=200)
    iban = models.CharField(max_length=34, db_index=True)
    signed_on = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.ACTIVE)
    reason = models.CharField(max_length=300, blank=True, help_text="Why it is suspended.")
    revoked_on = models.DateField(null=True)
    last_presented_on = models.DateField(null=True)
    has_new_account = models.BooleanField(
        default=False, help_text="The IBAN has changed, and the bank is yet to be told."
    )
    creditor_name = models.CharField(
        max_length=120, blank=True, help_text="The supplier's name as the bank last knew it."
    )
    creditor_id = models.CharField(
        max_length=35, blank=True, help_text="The creditor id as the bank last knew it."
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=~models.Q(state="revoked"), name="one_mandate"
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def lapses_on(self) -> date:
        """The last day on which the mandate can be used, unless a debit is presented before."""
        return add_months(self.last_presented_on or self.signed_on, LAPSES_AFTER_MONTHS)

    def is_usable(self, day: date) -> bool:
        return self.state == self.State.ACTIVE and day <= self.lapses_on

    @property
    def masked_iban(self) -> str:
        return sepa.masked(self.iban)


class MandateProof(models.Model):
    """The record of who agreed to a mandate, in what words and when.

    The database refuses any change.
    """

    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="proofs")
    holder = models.CharField(max_length=200)
    iban = models.CharField(max_length=34)
    address = models.CharField(max_length=300)
    wording = models.TextField(help_text="What was agreed online, or where the paper is kept.")
    actor = models.CharField(max_length=254, blank=True)
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.mandate} ({self.entered_at})"


class Announcement(models.Model):
    """A pre-notification of one claim, or of a monthly amount from a day on."""

    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="announcements")
    key = models.CharField(
        max_length=30, blank=True, help_text="The claim's key. Empty for a monthly amount."
    )
    start = models.DateField(null=True)
    cents = models.BigIntegerField()
    earliest = models.DateField(help_text="The first day on which it may be collected.")
    is_sent = models.BooleanField(default=False)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="announcements")
    letter = models.ForeignKey(Letter, models.PROTECT, null=True, related_name="announcements")
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.cents} from {self.earliest}"


class BankRun(models.Model):
    """A file of debits or of refunds that was released for the bank."""

    class Kind(models.TextChoices):
        """Whether a run collects money or pays it out."""

        DEBIT = "debit", _("direct debits")
        REFUND = "refund", _("refunds")

    kind = models.CharField(max_length=6, choices=Kind)
    message_id = models.CharField(max_length=35, unique=True)
    day = models.DateField()
    count = models.PositiveIntegerField()
    cents = models.BigIntegerField(help_text="Negative for refunds, as on the statement.")
    document = models.OneToOneField(Document, models.PROTECT)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.message_id}.xml"


class BankOrder(models.Model):
    """One debit or refund in a file for the bank."""

    class State(models.TextChoices):
        """What has become of an order since its file was released."""

        PENDING = "pending", _("with the bank")
        PAID = "paid", _("booked")
        RETURNED = "returned", _("returned")
        WITHDRAWN = "withdrawn", _("withdrawn")

    run = models.ForeignKey(BankRun, models.PROTECT, related_name="orders")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="bank_orders")
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="orders")
    key = models.CharField(max_length=30, help_text="The key of the claim or the credit.")
    end_to_end = models.CharField(max_length=35, unique=True)
    cents = models.BigIntegerField(help_text="Negative for a refund.")
    iban = models.CharField(max_length=34)
    purpose = models.CharField(max_length=140)
    tells_new_account = models.BooleanField(default=False)
    former_creditor_name = models.CharField(
        max_length=120, blank=True, help_text="The old name, if the order tells of a new one."
    )
    former_creditor_id = models.CharField(
        max_length=35, blank=True, help_text="The old id, if the order tells of a new one."
    )
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    returned_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.end_to_end

    @property
    def masked_iban(self) -> str:
        return sepa.masked(self.iban)
