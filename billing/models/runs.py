"""Billing runs with their drafts, and the rounds that ask customers for readings."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from common.core.periods import Period
from tariffs.models import Tariff


class Round(models.Model):
    """A request to all customers for the readings of one day, with its reminders."""

    day = models.DateField(unique=True)
    attempt = models.PositiveSmallIntegerField(
        default=0,
        help_text="How often customers have been asked. From the second time it is a reminder.",
    )
    asked_on = models.DateField()
    cursor = models.BigIntegerField(
        null=True, help_text="The last contract asked. Null once all are."
    )

    def __str__(self) -> str:
        return str(self.day)


class Run(models.Model):
    """A billing run, which previews and issues the bills that are due by `end` on its tariffs."""

    end = models.DateField()
    tariffs = models.ManyToManyField(Tariff, related_name="+")
    contract = models.ForeignKey(
        Contract,
        models.CASCADE,
        null=True,
        related_name="+",
        help_text="The only contract to bill. Null for all on the tariffs.",
    )
    estimate = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    cursor = models.BigIntegerField(
        null=True, default=0, help_text="The last contract previewed. Null once all are."
    )
    contracts_total = models.PositiveIntegerField(default=0)
    contracts_checked = models.PositiveIntegerField(default=0)
    approved_by = models.CharField(max_length=254, blank=True)
    note = models.CharField(_("sentence on each invoice"), max_length=250, blank=True)
    instalment_step_euros = models.PositiveSmallIntegerField(
        _("round new instalments to"), default=1, choices={1: "1 €", 5: "5 €", 10: "10 €"}
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.pk} ({self.end})"


class Draft(models.Model):
    """A previewed bill. It has no number, and is issued only if its fingerprint still matches."""

    class State(models.TextChoices):
        """How far a draft has got on its way to an invoice."""

        READY = "ready", _("ready")
        HELD = "held", _("held")
        APPROVED = "approved", _("being issued")
        ISSUED = "issued", _("issued")

    class Hold(models.TextChoices):
        """The reason why a run does not issue a draft."""

        READING = "reading", _("reading missing")
        REVIEW = "review", _("reading to be checked")
        METER = "meter", _("readings contradict each other")
        PRICE = "price", _("price missing")
        PROVISIONAL = "provisional", _("provisional price")
        IMPLAUSIBLE = "implausible", _("implausible consumption")
        DISTANT = "distant", _("no reading near the last day")
        EXCESS = "excess", _("more than the connection delivers")
        CHANGED = "changed", _("changed since the preview")
        CONTRACT = "contract", _("contract incomplete")
        WAITING = "waiting", _("not yet billable")

    RELEASABLE = (Hold.PROVISIONAL, Hold.IMPLAUSIBLE, Hold.DISTANT)

    run = models.ForeignKey(Run, models.CASCADE, related_name="drafts")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="drafts")
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="+")
    start = models.DateField()
    end = models.DateField()
    state = models.CharField(max_length=10, choices=State)
    hold = models.CharField(max_length=12, choices=Hold, blank=True)
    reason = models.TextField(blank=True)
    estimate = models.BooleanField(default=False)
    released = models.BooleanField(default=False)
    fingerprint = models.CharField(max_length=64, blank=True)
    kwh = models.BigIntegerField(default=0)
    usual_kwh = models.BigIntegerField(
        null=True, help_text="The kWh to expect for these days, going by the year before."
    )
    change_percent = models.IntegerField(null=True)
    gross_cents = models.BigIntegerField(default=0)
    balance_cents = models.BigIntegerField(default=0)
    asked_cents = models.BigIntegerField(
        null=True, help_text="What its invoice asks for. Negative for a refund."
    )
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="draft")

    class Meta:
        ordering = ["contract_id", "start"]
        constraints = [
            models.UniqueConstraint(fields=["run", "contract", "start"], name="one_draft_a_period")
        ]
        indexes = [models.Index(fields=["run", "state", "contract"])]

    def __str__(self) -> str:
        return f"{self.contract} {self.start}"

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def is_releasable(self) -> bool:
        return self.state == self.State.HELD and self.hold in self.RELEASABLE
