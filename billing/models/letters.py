"""What is sent to customers beside invoices."""

from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.content import LETTER_RECORD, LetterContent
from billing.models.contracts import Contract
from billing.models.invoices import PrintFile
from common.models import Document, Mail


class Letter(models.Model):
    """A message to a customer that is no invoice, stored with all that it prints.

    It goes by mail if the customer has an address, and otherwise into the next print file.
    """

    class Kind(models.TextChoices):
        """What a letter is about."""

        NOTICE = "notice", _("notice of a debit")
        RETURN = "return", _("notice of a returned debit")
        REMINDER = "reminder", _("reminder")
        PRICES = "prices", _("new prices")
        READING = "reading", _("request for a reading")
        MONTHLY = "monthly", _("consumption")
        MESSAGE = "message", _("message")
        ACCESS = "access", _("invitation")

    SECRET = (Kind.READING, Kind.ACCESS)
    """The kinds whose links act for the customer, so staff who may only read do not get them."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="letters")
    kind = models.CharField(max_length=10, choices=Kind)
    key = models.CharField(  # noqa: DJ001
        max_length=120,
        null=True,
        unique=True,
        help_text="Names the occasion, so that each gets one letter.",
    )
    day = models.DateField()
    snapshot = models.JSONField()
    document = models.OneToOneField(Document, models.PROTECT, null=True)
    mail = models.OneToOneField(Mail, models.PROTECT, null=True)
    print_file = models.ForeignKey(PrintFile, models.PROTECT, null=True, related_name="letters")
    sent_on = models.DateField(null=True, db_index=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Schreiben-{self.pk}.pdf"

    @cached_property
    def content(self) -> LetterContent:
        return LETTER_RECORD.read(self.snapshot)


class Circular(models.Model):
    """One text for many customers."""

    title = models.CharField(_("subject"), max_length=120)
    text = models.TextField(_("text"), max_length=6000)
    by_post = models.BooleanField(
        _("on paper, even for those with an e-mail address"), default=False
    )
    waiting = models.JSONField(help_text="The ids of the contracts that are yet to get it.")

    def __str__(self) -> str:
        return self.title


class Reminder(models.Model):
    """The record of a letter about overdue items: its level, its sum and the claims it names."""

    letter = models.OneToOneField(Letter, models.PROTECT, primary_key=True, related_name="reminder")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="reminders")
    level = models.PositiveSmallIntegerField()
    day = models.DateField()
    cents = models.BigIntegerField()
    keys = models.JSONField(help_text="The keys of the claims that the reminder names.")
    has_interest = models.BooleanField(
        default=False, help_text="Interest was charged up to the reminder's day."
    )

    class Meta:
        ordering = ["letter_id"]

    def __str__(self) -> str:
        return f"{self.contract} {self.level}"


class Pause(models.Model):
    """A stop to debits and reminders, for one claim or for the whole contract."""

    class Cause(models.TextChoices):
        """Why debits and reminders are paused."""

        DISPUTE = "dispute", _("disputed")
        PLAN = "plan", _("agreed payment plan")
        DEATH = "death", _("the account holder has died")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="pauses")
    key = models.CharField(
        max_length=30, blank=True, help_text="The claim's key. Empty for the whole contract."
    )
    cause = models.CharField(max_length=10, choices=Cause)
    until = models.DateField(null=True)
    note = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.contract}: {self.cause}"
