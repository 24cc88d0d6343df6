"""Issued invoices: their numbers, billed periods, files and delivery."""

from functools import cached_property

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.content import INVOICE_RECORD, InvoiceContent
from billing.models.contracts import Contract
from common.core.periods import Period
from common.models import Document, Mail
from tariffs.models import Tariff


class InvoiceCounter(models.Model):
    """The last invoice number that was given out in a year."""

    year = models.PositiveSmallIntegerField(primary_key=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.year}: {self.last}"


class ErasedInvoice(models.Model):
    """The number of an invoice that was erased once nothing had to be kept.

    It shows that the number was used.
    """

    number = models.CharField(max_length=20, primary_key=True)
    year = models.PositiveSmallIntegerField()
    sequence = models.PositiveIntegerField()
    erased_on = models.DateField()

    def __str__(self) -> str:
        return self.number


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    """Invoices, with a filter for the standing ones."""

    def standing(self) -> "InvoiceQuerySet":
        """The invoices that are neither cancelled nor a cancellation."""
        return self.filter(claim__isnull=False)


class InvoiceManager(models.Manager["Invoice"]):
    """The manager of invoices. It leaves the large snapshot unread until that is asked for."""

    def get_queryset(self) -> InvoiceQuerySet:
        return InvoiceQuerySet(self.model, using=self._db).defer("snapshot")

    def standing(self) -> InvoiceQuerySet:
        return self.get_queryset().standing()


class Invoice(models.Model):
    """A bill that has been issued, with its number.

    The database refuses any change to it. The columns repeat the snapshot for lists and sums.
    """

    class Kind(models.TextChoices):
        """Whether an invoice bills a running contract, ends one, or cancels another invoice."""

        ANNUAL = "annual", _("annual bill")
        FINAL = "final", _("final bill")
        CANCELLATION = "cancellation", _("cancellation")

    number = models.CharField(max_length=20, unique=True)
    year = models.PositiveSmallIntegerField()
    sequence = models.PositiveIntegerField()
    kind = models.CharField(max_length=12, choices=Kind)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="invoices")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="invoices")
    start = models.DateField()
    end = models.DateField(db_index=True)
    issued_on = models.DateField()
    issued_at = models.DateTimeField(default=timezone.now)
    due_on = models.DateField()
    kwh = models.BigIntegerField()
    heat_kwh = models.BigIntegerField()
    net_cents = models.BigIntegerField()
    gross_cents = models.BigIntegerField()
    paid_cents = models.BigIntegerField()
    opening_cents = models.BigIntegerField()
    cancels = models.OneToOneField("self", models.PROTECT, null=True, related_name="cancellation")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    snapshot = models.JSONField()

    objects = InvoiceManager()

    class Meta:
        ordering = ["year", "sequence"]
        constraints = [models.UniqueConstraint(fields=["year", "sequence"], name="one_number")]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def balance_cents(self) -> int:
        return self.gross_cents - self.paid_cents

    @cached_property
    def content(self) -> InvoiceContent:
        return INVOICE_RECORD.read(self.snapshot)


class BilledPeriod(models.Model):
    """The days of a contract that an invoice has billed. Cancelling the invoice frees them."""

    # Released programs filter by `claim` and `claims`, so those stay the names in lookups.
    invoice = models.OneToOneField(
        Invoice,
        models.PROTECT,
        primary_key=True,
        related_name="billed_period",
        related_query_name="claim",
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="billed_periods", related_query_name="claims"
    )
    start = models.DateField()
    end = models.DateField()
    every_reading = models.BooleanField(
        default=False, help_text="Whether the bill uses every reading, as those of release 1.0 do."
    )

    class Meta:
        ordering = ["start"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "start"], name="one_claim_from_a_day"),
            models.UniqueConstraint(fields=["contract", "end"], name="one_claim_until_a_day"),
        ]

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)


class InvoiceFile(models.Model):
    """An invoice's stored PDF or XRechnung."""

    class Kind(models.TextChoices):
        """The file's format, which is also its extension."""

        PDF = "pdf", "PDF"
        XRECHNUNG = "xml", "XRechnung"

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="files")
    kind = models.CharField(max_length=3, choices=Kind)
    document = models.OneToOneField(Document, models.PROTECT)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["invoice", "kind"], name="one_file_a_kind")]

    def __str__(self) -> str:
        return f"{self.invoice.number}.{self.kind}"


class PrintFile(models.Model):
    """One PDF of invoices and letters that go out on paper."""

    created_at = models.DateTimeField(default=timezone.now)
    document = models.OneToOneField(Document, models.PROTECT, null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Druckdatei-{self.pk}.pdf"


class Delivery(models.Model):
    """How a rendered invoice reaches the customer: by e-mail if there is one, else on paper."""

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, primary_key=True, related_name="delivery"
    )
    mail = models.OneToOneField(Mail, models.PROTECT, null=True)
    print_file = models.ForeignKey(PrintFile, models.PROTECT, null=True, related_name="deliveries")
    due_on = models.DateField(
        null=True,
        help_text="The due date, set on dispatch. Later than printed if it went out late.",
    )

    def __str__(self) -> str:
        return str(self.invoice)
