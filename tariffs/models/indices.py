"""Index series with their values, and the VAT rates for heat."""

from django.core.validators import (
    MaxValueValidator,
    MinValueValidator,
    RegexValidator,
    URLValidator,
)
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField

validate_key = RegexValidator(
    r"^[a-z0-9][a-z0-9_-]*\Z", _("Use small letters, digits and hyphens.")
)


class IndexSeries(models.Model):
    """An index, price or levy over time that clauses can read. All tariffs share it."""

    class Frequency(models.TextChoices):
        """How often a series has a value."""

        MONTHLY = "monthly", _("monthly")
        QUARTERLY = "quarterly", _("quarterly")
        ANNUAL = "annual", _("annual")
        STEPWISE = "stepwise", _("each value holds until the next")

    key = models.CharField(
        _("short name"),
        max_length=60,
        unique=True,
        validators=[validate_key],
        help_text=_("Tariff files refer to the series by this name."),
    )
    label = models.CharField(_("name"), max_length=200)
    source = models.CharField(
        _("source"),
        max_length=2000,
        blank=True,
        help_text=_("Publisher, table and line, so that customers can look the values up."),
    )
    url = models.CharField(
        _("link to the source"),
        max_length=500,
        blank=True,
        validators=[URLValidator(schemes=["http", "https"])],
    )
    frequency = models.CharField(
        _("frequency"), max_length=10, choices=Frequency, default=Frequency.MONTHLY
    )
    base_year = models.PositiveSmallIntegerField(
        _("base year"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1900), MaxValueValidator(2199)],
        help_text=_("The year that equals 100. Leave it empty for prices and levies."),
    )
    unit = models.CharField(_("unit"), max_length=2000, blank=True)
    genesis_table = models.CharField(
        _("table in GENESIS-Online"),
        max_length=10,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{5}-[0-9A-Za-z]{4}\Z", _("Enter it like 61111-0006."))],
        help_text=_("With it, new values are fetched, if your operator has set a token."),
    )
    genesis_code = models.CharField(
        _("code in that table"),
        max_length=60,
        blank=True,
        validators=[RegexValidator(r"^[-0-9A-Za-z_ ]*\Z", _("Enter it like CC13-77."))],
    )
    asked_at = models.DateTimeField(null=True, editable=False)
    fetch_job = models.CharField(
        max_length=60, blank=True, editable=False, help_text="A result that GENESIS is preparing."
    )
    fetch_problem = models.CharField(max_length=400, blank=True, editable=False)
    fictional = models.BooleanField(default=False, editable=False)
    file_code = models.CharField(
        max_length=300,
        blank=True,
        editable=False,
        help_text="The series of an uploaded file that was last imported into this one.",
    )

    class Meta:
        verbose_name = _("index series")
        ordering = ["label", "base_year"]

    def __str__(self) -> str:
        return f"{self.label} ({self.base_year} = 100)" if self.base_year else self.label


class IndexValue(models.Model):
    """A series' value for one month, quarter or year."""

    series = models.ForeignKey(IndexSeries, models.CASCADE, related_name="entries")
    period = models.CharField(max_length=7)
    value = ExactField()
    provisional = models.BooleanField(default=False)
    revised_from = ExactField(null=True)

    class Meta:
        ordering = ["period"]
        constraints = [models.UniqueConstraint(fields=["series", "period"], name="one_index_value")]

    def __str__(self) -> str:
        return f"{self.period}: {self.value}"


class VatRate(models.Model):
    """The VAT rate for heat from one day until the next rate begins."""

    start = models.DateField(_("valid from"), unique=True)
    percent = ExactField(_("VAT rate"), form={"unit": "%", "minimum": 0, "maximum": 50})

    class Meta:
        verbose_name = _("VAT rate")
        ordering = ["start"]

    def __str__(self) -> str:
        return f"{self.percent} % ({self.start})"
