"""Price components: what is charged, in which tiers, and when its price moves."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from common.core.numbers import Rounding
from common.core.periods import in_year
from common.core.text import gettext as _
from common.core.validation import Day, Invalid, Model, Number, Positive
from tariffs.engine.schema.values import AdjustmentDay, Decimals, FormulaText, Key, Label, Vat

Unit = Literal["ct/kWh", "EUR/kWh", "EUR/MWh", "EUR/m3", "EUR/year", "EUR/month", "%"]
Per = Literal[
    "heat",
    "warm_water",
    "energy",
    "kw",
    "contract",
    "delivery_point",
    "area_m2",
    "flat",
    "heat_meter",
    "warm_water_meter",
    "flow",
    "amount",
]
Measure = Literal[
    "kw", "annual_kwh", "area_m2", "flat", "meter_size", "meter_count", "flow", "return_temperature"
]
Month = Annotated[int, Field(ge=1, le=12)]

CONSUMED: tuple[Per, ...] = ("heat", "warm_water", "energy")
METERS: tuple[Per, ...] = ("heat_meter", "warm_water_meter")
ENERGY_UNITS: tuple[Unit, ...] = ("ct/kWh", "EUR/kWh", "EUR/MWh")
TIME_UNITS: tuple[Unit, ...] = ("EUR/year", "EUR/month")


class Tier(Model):
    """One step of a tiered price."""

    up_to: Positive | None = None
    """Inclusive upper bound. The last tier has none."""
    base: Number | None = None
    """The base price, `P0` in the formula."""
    flat: bool = False
    """Whether the price is for the whole tier, not for each unit in it."""
    on_request: bool = False
    """Whether the sheet names no price, so that a contract in this tier needs its own."""


class Tiers(Model):
    """The steps of a price that depends on a quantity, such as the capacity."""

    mode: Literal["zones", "bands"]
    """How the tiers apply.

    Zones price each slice at its own rate; bands pick one price for the whole quantity.
    """
    by: Measure
    steps: Annotated[tuple[Tier, ...], Field(min_length=1, max_length=30)]

    @model_validator(mode="after")
    def _bounds_rise(self) -> Self:
        for index in range(1, len(self.steps)):
            below, bound = self.steps[index - 1].up_to, self.steps[index].up_to
            if below is None or (bound is not None and bound <= below):
                cause = _("The tiers overlap: each upper bound must be above the one before.")
                raise Invalid(cause, "steps", index)
        return self


class NeutralRange(Model):
    """The return temperatures that cost nothing extra.

    The price is for each kelvin above the range, and is credited for each below it.
    """

    above: Positive | None = None
    below: Positive | None = None

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if not (self.above or self.below) or (
            self.above and self.below and self.below > self.above
        ):
            raise Invalid(_("Give a temperature above, one below, or both in that order."))
        return self

    def kelvin(self, celsius: Decimal) -> Decimal:
        """How far a temperature lies above the range, or as a negative number below it."""
        over = max(celsius - self.above, Decimal(0)) if self.above else Decimal(0)
        return over + (min(celsius - self.below, Decimal(0)) if self.below else 0)


class Component(Model):
    """One price of a tariff, such as the energy price: what it is charged on, and its clause."""

    key: Key
    label: Label
    per: Per
    """What the price is multiplied by. `energy` is heat and warm water together."""
    unit: Unit
    start: Day | None = None
    """First day of these terms. A key may appear again with other terms for other days."""
    end: Day | None = None
    minimum: Positive | None = None
    """The least quantity billed: a minimum capacity, or the kWh of a year's minimum take."""
    months: Annotated[tuple[Month, ...], AfterValidator(lambda m: tuple(sorted(set(m))))] = ()
    """The months in which it is charged. Empty means all."""
    of: tuple[Key, ...] = ()
    """The components whose amounts a price in percent is taken of."""
    return_temperature: NeutralRange | None = None
    vat: Vat | None = None
    base: Number | None = None
    """The base price, `P0` in the formula. Without a formula it is a fixed price."""
    tiers: Tiers | None = None
    formula: FormulaText | None = None
    adjusts: Annotated[tuple[AdjustmentDay, ...], Field(max_length=100)] = ()
    """Days on which the price ends and a new one is due: `10-01` yearly, `2023-07-01` once."""
    first_adjustment: Day | None = None
    """The day of the first adjustment. Before it the base price holds."""
    decimals: Decimals = 2
    rounding: Rounding = "half_up"

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        units = ENERGY_UNITS if self.is_consumed else TIME_UNITS
        if self.per == "warm_water":
            units = (*units, "EUR/m3")
        if self.per == "amount":
            units = ("%",)
        if self.unit not in units:
            cause = _("A price per {per} needs one of these units: {units}.")
            raise Invalid(cause.format(per=self.per, units=", ".join(units)), "unit")
        if self.start and self.end and self.end < self.start:
            raise Invalid(_("The end lies before the start."), "end")
        if self.formula and not self.adjusts:
            raise Invalid(_("A formula needs the days on which it adjusts the price."), "adjusts")
        if (
            self.minimum
            and self.per not in ("kw", "area_m2", "flat", "flow")
            and self.unit not in ENERGY_UNITS
        ):
            cause = _("Only energy, capacity, flow, area and flats can have a minimum.")
            raise Invalid(cause, "minimum")
        if bool(self.of) != (self.per == "amount"):
            raise Invalid(_("A price in percent, and no other, names what it is taken of."), "of")
        if self.vat and self.per == "amount":
            raise Invalid(_("A price in percent bears the VAT of what it is taken of."), "vat")
        if self.months and self.unit == "EUR/year":
            raise Invalid(_("A fixed charge for some months needs a price per month."), "unit")
        if self.tiers:
            self._check_tiers(self.tiers)
        return self

    def _check_tiers(self, tiers: Tiers) -> None:
        if self.base is not None:
            raise Invalid(_("With tiers, each tier has its own base price."), "base")
        sliced = "annual_kwh" if self.unit in ENERGY_UNITS else self.per
        sliced = "meter_count" if self.per in METERS else sliced
        if tiers.mode == "zones" and tiers.by != sliced:
            raise Invalid(_("Zones must slice the quantity that is charged."), "tiers", "by")
        if tiers.by in ("meter_size", "meter_count") and self.per not in METERS:
            raise Invalid(_("Only a price per meter can go by meter size."), "tiers", "by")
        if (self.is_consumed or self.per == "amount") and any(step.flat for step in tiers.steps):
            raise Invalid(_("A price for consumption cannot be flat."), "tiers", "steps")

    @property
    def is_consumed(self) -> bool:
        return self.per in CONSUMED

    @property
    def measures(self) -> set[str]:
        """The quantities that its amount depends on."""
        names: set[str] = {self.per, *([self.tiers.by] if self.tiers else [])}
        return names | ({"return_temperature"} if self.return_temperature else set())

    def is_charged_in(self, month: int) -> bool:
        return not self.months or month in self.months

    @property
    def steps(self) -> tuple[Tier, ...]:
        """The tiers, or one open tier for a plain price."""
        if self.tiers:
            return self.tiers.steps
        return (Tier(up_to=None, base=self.base, flat=False, on_request=False),)

    def charged_per(self, tier: int) -> Per:
        """What a tier's price is multiplied by.

        A flat tier counts once for the contract, unless each meter falls into a tier of its own.
        """
        is_per_meter = self.per in METERS and not (self.tiers and self.tiers.by == "meter_count")
        return "contract" if self.steps[tier].flat and not is_per_meter else self.per

    def lower_bound(self, tier: int) -> Decimal:
        return (self.steps[tier - 1].up_to if tier else None) or Decimal(0)

    def applies_on(self, day: date) -> bool:
        return (self.start or date.min) <= day <= (self.end or date.max)

    def next_adjustment(self, day: date) -> date | None:
        """The first day after this one on which a new price is due."""
        return min((near for near in self._adjustments_near(day) if near > day), default=None)

    def last_adjustment(self, day: date) -> date | None:
        """The adjustment whose index values set the price on this day."""
        return max((near for near in self._adjustments_near(day) if near <= day), default=None)

    def _adjustments_near(self, day: date) -> list[date]:
        first = self.first_adjustment
        days = [first] if first else []
        year = max(day, first or day).year
        for entry in self.adjusts:
            if len(entry) == len("MM-DD"):
                days += [in_year(entry, near) for near in (year - 1, year, year + 1)]
            else:
                days.append(date.fromisoformat(entry))
        return [adjustment for adjustment in days if first is None or adjustment >= first]
