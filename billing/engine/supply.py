"""The facts about one contract that a bill is calculated from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from common.core.periods import DAY, Period, Timeline
from tariffs.engine.schema.tariff import Proration, VatMethod

MeterKind = Literal["heat", "warm_water"]
MeterUnit = Literal["kWh", "MWh", "GJ", "m3"]


@dataclass(frozen=True)
class MeterState:
    """The meter's state at the end of the day."""

    day: date
    value: Decimal
    source: str = ""
    rolled_over: bool = False
    """The meter may have passed its highest value since the reading before."""

    @property
    def is_estimate(self) -> bool:
        return self.source == "estimate"


@dataclass(frozen=True)
class MeterHistory:
    number: str
    kind: MeterKind
    unit: MeterUnit
    readings: tuple[MeterState, ...]
    """In order of their days, and never empty."""
    removed_on: date | None = None
    digits: int | None = None
    size_qp: Decimal | None = None

    def days_within(self, period: Period) -> Period | None:
        """The days that it counts: from the day after its first reading until its removal."""
        return period.clip(self.readings[0].day + DAY, self.removed_on)


@dataclass(frozen=True)
class Instalment:
    day: date
    gross_cents: int


@dataclass(frozen=True)
class OneOff:
    """A one-off amount. A credit is negative."""

    day: date
    label: str
    net_cents: int


@dataclass(frozen=True)
class Supply:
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
