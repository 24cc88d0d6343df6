"""The facts about one contract that a bill is calculated from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from common.core.periods import DAY, Period, Timeline
from tariffs.engine.schema.tariff import Proration, VatMethod

MeterKind = Literal["heat", "warm_water"]
MeterUnit = Literal["kWh", "MWh", "GJ", "MJ", "m3"]
INTERPOLATED = "interpolated"
"""The source of a state between two readings at which a bill has opened or closed."""


@dataclass(frozen=True)
class MeterState:
    """The meter's state at the end of the day."""

    day: date
    value: Decimal
    source: str = ""
    rolled_over: bool = False
    """Whether the meter may have passed its highest value since the reading before."""

    @property
    def is_estimate(self) -> bool:
        return self.source == "estimate"

    @property
    def is_derived(self) -> bool:
        """Whether the state was worked out for a bill, and not read."""
        return self.source in ("estimate", INTERPOLATED)


@dataclass(frozen=True)
class MeterHistory:
    """A meter and its readings during its time on one contract."""

    number: str
    kind: MeterKind
    unit: MeterUnit
    readings: tuple[MeterState, ...]
    """The meter's states in order of their days. Never empty."""
    removed_on: date | None = None
    digits: int | None = None
    size_qp: Decimal | None = None
    earlier_sizes: Mapping[date, Decimal | None] = field(default_factory=dict)
    """The meter's former sizes, each of which held before its day."""
    earlier_year: tuple[Period, int] | None = None
    """Last year's kWh, for an estimate while the meter has too little history of its own."""
    later_state: MeterState | None = None
    """A real state after its time on this contract, which no estimate may pass."""

    def size_on(self, day: date) -> Decimal | None:
        return Timeline.ending(self.earlier_sizes, self.size_qp).on(day)

    def days_within(self, period: Period) -> Period | None:
        """The days that the meter counts: from the day after its first reading to its removal."""
        return period.clip(self.readings[0].day + DAY, self.removed_on)


@dataclass(frozen=True)
class Instalment:
    """A payment on account, which the bill deducts."""

    day: date
    gross_cents: int


@dataclass(frozen=True)
class OneOff:
    """A one-off amount. A credit is negative."""

    day: date
    label: str
    net_cents: int
    vat_rate: Decimal | None = None
    """The VAT rate, or None for the rate of heat on that day."""


@dataclass(frozen=True)
class Discount:
    """A contract's own rebate."""

    label: str
    percent: Decimal
    of: tuple[str, ...]
    start: date = date.min
    end: date | None = None


@dataclass(frozen=True)
class Supply:
    """The engine's input for one bill: period, meters, kW and instalments."""

    period: Period
    capacity_kw: Timeline[Decimal]
    meters: tuple[MeterHistory, ...]
    delivery_points: int = 1
    area_m2: Decimal | None = None
    flats: int | None = None
    own_prices: Mapping[str, Timeline[Decimal]] = field(default_factory=dict)
    """Net prices by component, for tiers that the sheet marks as on request."""
    instalments: tuple[Instalment, ...] = ()
    charges: tuple[OneOff, ...] = ()
    proration: Proration | None = None
    vat_method: VatMethod | None = None
    estimate: bool = False
    """Estimate missing readings however far back the last one lies."""
    earlier_sizes: Mapping[str, Mapping[date, Decimal | None]] = field(default_factory=dict)
    """What `delivery_points`, `area_m2`, `flats` and `flow_lph` were before given days."""
    every_reading: bool = False
    """Pass no reading over, as the invoices of release 1.0 were calculated."""
    flow_lph: Decimal | None = None
    return_c: Decimal | None = None
    """The period's mean return temperature."""
    discounts: tuple[Discount, ...] = ()
    is_forecast: bool = False
    """Marks a forecast, which leaves out a price by return temperature if that is not known."""

    def size_on(self, name: str, day: date) -> Decimal | None:
        """The value of `delivery_points`, `area_m2`, `flats` or `flow_lph` on a day."""
        latest = getattr(self, name)
        size = Timeline.ending(self.earlier_sizes.get(name, {}), latest).on(day)
        return None if size is None else Decimal(size)
