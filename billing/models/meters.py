"""Meters, their readings, and the sizes that contracts and meters had earlier."""

from datetime import date
from decimal import Decimal
from typing import Any, cast

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.engine import supply
from billing.engine.evidence import Evidence
from billing.models.contracts import Contract
from common.core.periods import DAY, Period
from common.fields import ExactField


class Meter(models.Model):
    """A meter's time on one contract. After a move it gets a new row, so tenants share no data."""

    class Unit(models.TextChoices):
        """What a meter counts in. Cubic metres mean warm water, and all others heat."""

        KWH = "kWh", "kWh"
        MWH = "MWh", "MWh"
        GJ = "GJ", "GJ"
        MJ = "MJ", "MJ"
        M3 = "m3", "m³"

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="meters")
    number = models.CharField(_("meter number"), max_length=40)
    lookup = models.CharField(
        max_length=80,
        db_index=True,
        editable=False,
        help_text="The number as it is compared: folded, without leading zeros.",
    )
    unit = models.CharField(
        _("unit"),
        max_length=3,
        choices=Unit,
        default=Unit.KWH,
        help_text=_("A meter in m³ counts warm water."),
    )
    digits = models.PositiveSmallIntegerField(
        _("digits before the decimal point"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text=_("Needed to recognise a rollover."),
    )
    size_qp = ExactField(_("size (qp)"), null=True, blank=True, form={"unit": "m³/h", "minimum": 0})
    calibrated_until = models.DateField(_("calibrated until"), null=True, blank=True, db_index=True)
    remote = models.BooleanField(_("read remotely"), default=False)
    opened_on = models.DateField(help_text="The day of its opening reading.")
    removed_on = models.DateField(null=True, blank=True, db_index=True)
    vacancy_waived = models.BooleanField(
        default=False, help_text="Whether the heat used until the next tenant came goes unbilled."
    )
    later_removed_on = models.DateField(
        null=True,
        editable=False,
        help_text="The day on which it was taken out, while no contract has that day.",
    )
    awaits_contract = models.BooleanField(
        default=False,
        db_default=False,
        editable=False,
        help_text="Whether it came after its contract's end, and counts for nobody yet.",
    )

    class Meta:
        verbose_name = _("meter")
        ordering = ["opened_on", "id"]

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        if self.number and not any(char.isalnum() for char in self.number):
            raise ValidationError({"number": _("A meter number needs letters or digits.")})

    @property
    def kind(self) -> supply.MeterKind:
        return "warm_water" if self.unit == self.Unit.M3 else "heat"

    @property
    def title(self) -> str:
        kind = _("Heat") if self.kind == "heat" else _("Warm water")
        return f"{kind} {self.number}"

    @property
    def valid_readings(self) -> list["Reading"]:
        """Every reading that counts, which may be thousands. `ReadingLoader` loads fewer."""
        return list(self.readings.filter(state=Reading.State.VALID))

    @property
    def opening_reading(self) -> "Reading":
        return self.readings.filter(state=Reading.State.VALID).earliest("day")

    @property
    def last_reading(self) -> "Reading":
        return self.readings.filter(state=Reading.State.VALID).latest("day")

    def to_engine(self, readings: list["Reading"] | None = None) -> supply.MeterHistory:
        """The meter as the engine takes it, with the given readings or else all valid ones."""
        return supply.MeterHistory(
            number=self.number,
            kind=self.kind,
            unit=cast(supply.MeterUnit, self.unit),
            readings=tuple(
                reading.to_engine()
                for reading in (self.valid_readings if readings is None else readings)
            ),
            removed_on=self.removed_on,
            digits=self.digits,
            size_qp=self.size_qp,
        )

    def days_within(self, period: Period) -> Period | None:
        """The days of a period on which the meter counts, if there are any."""
        return period.clip(self.opened_on + DAY, self.removed_on)

    def covers(self, day: date) -> bool:
        """Whether a reading of this day belongs to this contract."""
        return self.opened_on <= day <= (self.removed_on or date.max)

    @property
    def device(self) -> tuple[str, str]:
        """What all the rows of one physical meter have in common."""
        return self.number.casefold(), self.unit

    def is_same_device(self, other: "Meter") -> bool:
        """Whether two rows stand for one physical meter: the same number and unit."""
        return self.device == other.device

    def has_wrapped(self, before: Decimal, after: Decimal) -> bool:
        """Whether a fall between two tenants is a rollover: one by over half the dial.

        Nobody is there to confirm such a rollover.
        """
        return bool(self.digits and 2 * (before - after) > 10**self.digits)


class Reading(models.Model):
    """A meter's state at the end of a day. A correction adds a row and keeps the old one."""

    class Source(models.TextChoices):
        """Where a reading came from, which decides its rank among those of its day."""

        CUSTOMER = "customer", _("read by the customer")
        STAFF = "staff", _("read by the supplier")
        IMPORT = "import", _("imported")
        REMOTE = "remote", _("read remotely")
        STORED = "stored", _("stored in the meter")
        ESTIMATE = "estimate", _("estimated")

    class State(models.TextChoices):
        """Whether a reading counts, and if not, why."""

        VALID = "valid", _("valid")
        REVIEW = "review", _("being checked")
        REPLACED = "replaced", _("replaced")
        REJECTED = "rejected", _("rejected")
        OUTRANKED = "outranked", _("does not count")
        BEYOND = "beyond", _("outside the supply")

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="readings", db_index=False)
    day = models.DateField()
    value = ExactField()
    source = models.CharField(max_length=10, choices=Source)
    state = models.CharField(max_length=10, choices=State, default=State.VALID)
    rolled_over = models.BooleanField(default=False)
    doubt = models.CharField(max_length=300, blank=True)
    decided = models.BooleanField(
        default=False, help_text="Whether staff have ruled that it counts."
    )
    disputed = models.BooleanField(
        default=False,
        help_text="Whether it lost to a very different value, which staff are yet to see.",
    )
    on_card = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Whether staff typed it from the customer's card.",
    )
    at_handover = models.BooleanField(
        default=False,
        help_text="Whether it was entered with the meter's last day, and so moves with that day.",
    )
    estimated_for = models.ForeignKey(
        "Invoice", models.PROTECT, null=True, related_name="estimates", db_index=False
    )
    entered_at = models.DateTimeField(default=timezone.now)
    routine = models.BooleanField(
        default=False,
        help_text="Whether it is one of a run of daily values, loaded only when asked for.",
    )
    from_midnight = models.IntegerField(
        null=True, help_text="The time of measuring, in seconds after the end of its day."
    )
    flow_centi_c = models.SmallIntegerField(null=True)
    return_centi_c = models.SmallIntegerField(null=True)
    volume_litres = models.BigIntegerField(null=True)
    fault = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["day", "id"]
        constraints = [
            # Nulls never clash. With a condition instead, finding a day's other readings would take
            # a second index, and each new value would change two pages.
            models.UniqueConstraint(
                "meter",
                "day",
                models.Case(models.When(state="valid", then=1)),
                name="one_valid_reading_a_day",
            )
        ]
        indexes = [
            models.Index(fields=["meter"], condition=models.Q(routine=False), name="not_routine"),
            models.Index(
                fields=["estimated_for"],
                condition=models.Q(estimated_for__isnull=False),
                name="estimates",
            ),
            models.Index(fields=["meter"], condition=models.Q(state="beyond"), name="beyond"),
            models.Index(fields=["day"], condition=models.Q(state="review"), name="to_review"),
            models.Index(fields=["day"], condition=models.Q(disputed=True), name="disputed"),
        ]

    def __str__(self) -> str:
        return f"{self.value} ({self.day})"

    def save(self, *args: Any, **options: Any) -> None:
        """Save the reading as not routine, since it has been dealt with singly."""
        self.routine = False
        if options.get("update_fields"):
            options["update_fields"] = [*options["update_fields"], "routine"]
        super().save(*args, **options)

    @property
    def has_photo(self) -> bool:
        own = Reading.objects.filter(pk=self.pk, photo__isnull=False)
        return self.source == self.Source.CUSTOMER and own.exists()

    def get_source_display(self) -> str:  # type: ignore[no-redef]
        return str(_("customer's card") if self.on_card else self.Source(self.source).label)

    @property
    def flow_c(self) -> Decimal | None:
        return None if self.flow_centi_c is None else Decimal(self.flow_centi_c).scaleb(-2)

    @property
    def return_c(self) -> Decimal | None:
        return None if self.return_centi_c is None else Decimal(self.return_centi_c).scaleb(-2)

    @property
    def volume_m3(self) -> Decimal | None:
        return None if self.volume_litres is None else Decimal(self.volume_litres).scaleb(-3)

    @property
    def is_current(self) -> bool:
        """Whether the reading counts or waits for review."""
        return self.state in (self.State.VALID, self.State.REVIEW)

    @property
    def can_count(self) -> bool:
        """Whether staff can rule that this reading counts, which it does not now."""
        return self.state in (self.State.REVIEW, self.State.OUTRANKED) or self.disputed

    @property
    def is_estimate(self) -> bool:
        return self.source == self.Source.ESTIMATE

    @property
    def evidence(self) -> Evidence:
        return Evidence(str(self.source), self.decided)

    def to_engine(self) -> supply.MeterState:
        return supply.MeterState(self.day, self.value, str(self.source), self.rolled_over)


class EarlierSize(models.Model):
    """The size that a contract or a meter had before a day.

    From the last such day on, the contract's or the meter's own field applies.
    """

    LABELS = {
        "delivery_points": _("delivery points"),
        "area_m2": _("heated area"),
        "flats": _("flats"),
        "flow_lph": _("contracted flow"),
        "size_qp": _("size (qp)"),
    }

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="earlier_sizes")
    meter = models.ForeignKey(Meter, models.CASCADE, null=True, related_name="+")
    name = models.CharField(max_length=20, choices=LABELS)
    before = models.DateField()
    value = ExactField(null=True)

    class Meta:
        ordering = ["before"]

    def __str__(self) -> str:
        return f"{self.name}: {self.value} before {self.before}"
