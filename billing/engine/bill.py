"""A calculated bill with its explanation. Pages, PDFs and stored invoices all show this."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from billing.engine.metering import MeterUsage
from billing.engine.supply import Instalment, MeterState
from common.core.numbers import shortest
from common.core.periods import Period, Timeline
from tariffs.engine.changes import PriceChange
from tariffs.engine.prices import Price, TierRange, Working
from tariffs.engine.schema import WarmWater
from tariffs.engine.schema.components import Per, Unit
from tariffs.engine.schema.tariff import VatMethod


@dataclass(frozen=True)
class YearShare:
    """The part of a year for which a fixed charge is billed.

    It is `whole` days of a year's `of`; or `whole` months and part months by their days, of 12.
    """

    whole: int
    of: int
    part_months: tuple[tuple[int, int], ...] = ()

    @property
    def value(self) -> Fraction:
        parts = sum((Fraction(days, length) for days, length in self.part_months), Fraction(0))
        return (self.whole + parts) / self.of

    @property
    def by_months(self) -> bool:
        return self.of == 12


@dataclass(frozen=True)
class Shortfall:
    """A minimum take that was not reached, and the kWh that were used."""

    minimum_kwh: Fraction
    used_kwh: Fraction


@dataclass(frozen=True)
class Deviation:
    """How far the return temperature lies from the tariff's neutral one.

    The line's price is `price_per_kelvin` times `kelvin`.
    """

    return_c: Decimal
    kelvin: Decimal
    price_per_kelvin: Decimal


@dataclass(frozen=True)
class Line:
    """One row of a bill: a quantity at one price and VAT rate over some days."""

    component: str
    label: str
    period: Period
    quantity: Fraction
    per: Per | Literal["once"]
    unit_price: Decimal
    """The net price, in `unit`."""
    unit: Unit | Literal["EUR"]
    vat_rate: Decimal
    net_cents: int
    share: YearShare | None = None
    tier: TierRange | None = None
    shortfall: Shortfall | None = None
    """The missed minimum, on a line for kWh that are paid for but were not taken."""
    deviation: Deviation | None = None
    of: tuple[str, ...] = ()
    """The names of what a percentage is taken of."""

    @property
    def kwh(self) -> Decimal | None:
        return shortest(self.quantity) if self.unit.endswith("Wh") and not self.shortfall else None


@dataclass(frozen=True)
class VatTotal:
    """The net amount and the VAT at one rate."""

    rate: Decimal
    net_cents: int
    vat_cents: int

    @property
    def gross_cents(self) -> int:
        return self.net_cents + self.vat_cents


@dataclass(frozen=True)
class AppliedPrice:
    """A price that the bill used, and how it came from the one before."""

    price: Price
    tier: int
    change: PriceChange | None
    net: Decimal | None = None
    """The net price as it was billed. Release 1.0 did not record it."""

    @property
    def amount(self) -> Decimal | None:
        return self.price.amounts[self.tier]

    @property
    def range(self) -> TierRange | None:
        return TierRange.of(self.price.component, self.tier)

    @property
    def is_flat(self) -> bool:
        return self.price.component.steps[self.tier].flat

    @property
    def workings(self) -> tuple[Working, ...]:
        derived = self.price.derivation.tiers[self.tier] if self.price.derivation else None
        return derived.workings if derived else ()


@dataclass(frozen=True)
class Bill:
    """The result of the calculation: lines, VAT and their explanation. It has no number."""

    period: Period
    lines: tuple[Line, ...]
    vat: tuple[VatTotal, ...]
    vat_method: VatMethod
    instalments: tuple[Instalment, ...]
    instalment_vat: tuple[VatTotal, ...]
    meters: tuple[MeterUsage, ...]
    capacity_kw: tuple[tuple[date, Decimal], ...]
    warm_water: WarmWater
    degree_days: tuple[Fraction, ...]
    prices: tuple[AppliedPrice, ...]
    return_c: Decimal | None = None
    """The mean return temperature, if a price depends on it."""

    @property
    def net_cents(self) -> int:
        return sum(line.net_cents for line in self.lines)

    @property
    def vat_cents(self) -> int:
        return sum(total.vat_cents for total in self.vat)

    @property
    def gross_cents(self) -> int:
        return self.net_cents + self.vat_cents

    @property
    def paid_cents(self) -> int:
        return sum(instalment.gross_cents for instalment in self.instalments)

    @property
    def balance_cents(self) -> int:
        return self.gross_cents - self.paid_cents

    @property
    def kwh(self) -> Fraction:
        return sum((meter.kwh for meter in self.meters), Fraction(0))

    @property
    def heat_kwh(self) -> Fraction:
        return sum((meter.kwh for meter in self.meters if meter.kind == "heat"), Fraction(0))

    @property
    def provisional_prices(self) -> list[Price]:
        return [applied.price for applied in self.prices if applied.price.provisional]

    @property
    def assumes_prices(self) -> bool:
        return any(applied.price.assumed for applied in self.prices)

    @property
    def is_estimated(self) -> bool:
        return any(meter.closes_on_estimate for meter in self.meters)

    @property
    def uses_weights(self) -> bool:
        return any(m.kind == "heat" and (m.split_steps or m.estimate) for m in self.meters)

    def edge(self, meter: MeterUsage, day: date) -> MeterState:
        """A meter's state on the day before the bill's first, or on its last."""
        by_volume = meter.unit == "m3" and any(line.unit == "EUR/m3" for line in self.lines)
        return meter.state_on(day, by_volume=by_volume)

    @property
    def most_heat_kwh(self) -> Fraction | None:
        """The heat that the contracted capacity delivers if it runs day and night."""
        capacity = Timeline.of(dict(self.capacity_kw))
        parts = [(capacity.on(part.start), part.days) for part in self.period.cut(capacity.starts)]
        if any(kw is None for kw, _days in parts):
            return None
        return sum((Fraction(kw or 0) * days * 24 for kw, days in parts), Fraction(0))

    def negated(self) -> "Bill":
        """The twin that cancels this bill."""

        def opposite(totals: tuple[VatTotal, ...]) -> tuple[VatTotal, ...]:
            return tuple(
                VatTotal(total.rate, -total.net_cents, -total.vat_cents) for total in totals
            )

        return replace(
            self,
            lines=tuple(
                replace(line, quantity=-line.quantity, net_cents=-line.net_cents)
                for line in self.lines
            ),
            vat=opposite(self.vat),
            instalments=tuple(Instalment(paid.day, -paid.gross_cents) for paid in self.instalments),
            instalment_vat=opposite(self.instalment_vat),
            meters=(),
            prices=(),
        )
