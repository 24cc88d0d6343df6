"""Tariffs, their earlier terms, and their price sheets."""

import uuid
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.core.periods import Timeline
from common.models import Document
from tariffs.engine import schema
from tariffs.models.indices import validate_key
from tariffs.models.networks import Network


class Tariff(models.Model):
    """The terms on which a network's heat is priced. The prices are in its sheets."""

    name = models.CharField(_("short name"), max_length=60, unique=True, validators=[validate_key])
    title = models.CharField(_("name"), max_length=200)
    network = models.ForeignKey(Network, models.PROTECT, related_name="tariffs")
    drafted_until = models.DateField(
        null=True,
        editable=False,
        help_text="The day of the last automatic draft, so that a discarded one stays away.",
    )
    terms = models.JSONField(help_text="A tariff document without sheets and index values.")
    stamp = models.UUIDField(
        default=uuid.uuid4, help_text="A cache key for the prices, which is new with each change."
    )

    class Meta:
        verbose_name = _("tariff")
        ordering = ["title"]

    def __str__(self) -> str:
        return self.title

    def dated_terms(self) -> Timeline[dict[str, Any]]:
        """The stored terms over time: the earlier ones, then the latest."""
        earlier = {row.before: row.terms for row in self.earlier_terms.all()}
        return Timeline.ending(earlier, self.terms)


class EarlierTerms(models.Model):
    """The terms that a tariff had before a day. From the last such day on, its own apply."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="earlier_terms")
    before = models.DateField()
    terms = models.JSONField()

    class Meta:
        ordering = ["before"]
        constraints = [models.UniqueConstraint(fields=["tariff", "before"], name="one_terms_a_day")]

    def __str__(self) -> str:
        return f"{self.tariff} before {self.before}"


REASON_LENGTH = 200


class PriceSheetQuerySet(models.QuerySet["PriceSheet"]):
    """Selects price sheets by their state."""

    def published(self) -> "PriceSheetQuerySet":
        return self.filter(published_at__isnull=False)

    def drafts(self) -> "PriceSheetQuerySet":
        return self.filter(published_at=None)

    def in_force(self) -> "PriceSheetQuerySet":
        """The published sheets that are neither replaced nor withdrawn, whatever their day."""
        return self.published().filter(successor__published_at=None, withdrawal=None)


class PriceSheet(models.Model):
    """A tariff's prices from one day.

    It is a draft until it is published. From then on the database refuses any change.
    """

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="sheets")
    start = models.DateField()
    version = models.PositiveSmallIntegerField(default=1)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="successor")
    entry = models.JSONField(help_text="The sheet as a tariff document holds it.")
    edition = models.JSONField(null=True, help_text="Terms, prices and derivations as published.")
    published_at = models.DateTimeField(null=True)
    typed_entry = models.JSONField(
        null=True, help_text="What staff typed into the draft. Without it, that is the whole entry."
    )
    correction = models.CharField(
        max_length=REASON_LENGTH, default="", help_text="Why it replaces the version before it."
    )

    objects = PriceSheetQuerySet.as_manager()

    class Meta:
        ordering = ["start", "version"]
        constraints = [
            models.UniqueConstraint(fields=["tariff", "start", "version"], name="one_sheet_version")
        ]

    def __str__(self) -> str:
        return f"{self.tariff} {self.start} ({self.version})"

    @property
    def content(self) -> schema.Sheet:
        """The sheet as it was last saved. `queries.content_of` brings a draft up to date."""
        return schema.Sheet.model_validate(self.entry)

    @property
    def typed(self) -> schema.Sheet:
        """What staff have typed. A tier without an amount follows the terms."""
        return schema.Sheet.model_validate(self.typed_entry or self.entry)


class SheetWithdrawal(models.Model):
    """The withdrawal of a published sheet. It has a row of its own, as the sheet's is frozen."""

    sheet = models.OneToOneField(
        PriceSheet, models.PROTECT, primary_key=True, related_name="withdrawal"
    )
    reason = models.CharField(max_length=REASON_LENGTH)
    withdrawn_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.sheet)


class PriceCorrection(models.Model):
    """A change to days that had prices already. Invoices issued before it wait to be corrected."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="corrections")
    start = models.DateField()
    end = models.DateField()
    reason = models.CharField(max_length=REASON_LENGTH, blank=True)
    was_wrong = models.BooleanField(
        help_text="Whether a sheet was replaced or withdrawn, which puts instalments in doubt too."
    )
    made_at = models.DateTimeField(default=timezone.now)
    done_until_contract = models.BigIntegerField(
        null=True, help_text="While all is being corrected, the id of the last contract that is."
    )
    with_instalments = models.BooleanField(default=False)
    obstacles = models.JSONField(default=list, help_text="What the last attempt had to leave.")
    settled_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.tariff} from {self.start}"


class SheetPdf(models.Model):
    """The PDF of a published sheet. It has a row of its own, as the sheet's row is frozen."""

    sheet = models.OneToOneField(PriceSheet, models.PROTECT, primary_key=True, related_name="pdf")
    document = models.OneToOneField(Document, models.PROTECT)

    def __str__(self) -> str:
        return str(self.sheet)
