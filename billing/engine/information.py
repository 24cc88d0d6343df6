"""What a bill must tell besides the amounts: FFVAV § 5 and CO2KostAufG § 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from billing.engine.bill import Bill
from billing.engine.vat import rate_on
from common.core.numbers import round_to, to_cents
from common.core.periods import DAY, Period, Timeline, add_months

FIRST_CO2_YEAR = 2023
LEAST_PEERS = 6
"""The fewest customers in an average, the addressee included.

With so many, no neighbour can be worked out.
"""


@dataclass(frozen=True)
class EnergyQuality:
    """A network's energy mix, emissions and levies in one year."""

    year: int
    sources: tuple[tuple[str, Decimal], ...]
    technologies: tuple[tuple[str, Decimal], ...]
    renewable_percent: Decimal | None
    primary_energy_factor: Decimal | None
    emissions_g_per_kwh: Decimal | None
    levies: str
    guarantees_of_origin: str


@dataclass(frozen=True)
class Consumption:
    """The kWh of one period, and the climate factor that adjusts them for its weather."""

    period: Period
    heat_kwh: int
    warm_water_kwh: int
    climate_factor: Decimal | None

    @property
    def kwh(self) -> int:
        return self.heat_kwh + self.warm_water_kwh

    @property
    def adjusted_kwh(self) -> int:
        """The kWh adjusted for the weather. Warm water does not depend on it."""
        return int(round_to(self.heat_kwh * (self.climate_factor or 1), 0)) + self.warm_water_kwh


@dataclass(frozen=True)
class Peers:
    """The average consumption of comparable customers."""

    category: str
    average_kwh: int
    """The average for the billed period."""
    count: int | None
    """The number of customers, or None for a reference value that the supplier entered."""


@dataclass(frozen=True)
class Co2Basis:
    """The figures from which one year's CO₂ costs are worked out."""

    fuel_kwh_per_kwh: Decimal
    emission_factor_kg_per_kwh: Decimal
    price_eur_per_t: Decimal | None
    """The CO₂ price. Without it, the bill still names the fuel, the factor and the kilograms."""


@dataclass(frozen=True)
class Co2Year:
    """A bill's fuel, emissions and CO₂ costs in one calendar year."""

    year: int
    basis: Co2Basis
    fuel_kwh: Decimal
    kg: Decimal
    net_cents: int
    vat_cents: int

    @property
    def gross_cents(self) -> int:
        return self.net_cents + self.vat_cents


@dataclass(frozen=True)
class Information:
    """The comparisons, energy mix and CO₂ costs that an invoice prints besides its amounts."""

    current: Consumption
    previous: Consumption | None
    peers: Peers | None
    quality: EnergyQuality | None
    co2: tuple[Co2Year, ...]
    weather_source: str = ""
    """The source of the climate factors. Empty for factors that the supplier has entered."""

    @property
    def is_weather_adjusted(self) -> bool:
        return all(year.climate_factor for year in (self.current, self.previous) if year)

    @property
    def is_same_period(self) -> bool:
        """Whether the comparison is with the same days a year earlier.

        Invoices of release 1.0 compared with the bill before, however long that was.
        """
        return bool(self.previous and self.previous.period == year_before(self.current.period))

    @property
    def emissions_kg(self) -> Decimal | None:
        grams = self.quality.emissions_g_per_kwh if self.quality else None
        return None if grams is None else round_to(grams * self.current.kwh / 1000, 0)

    @property
    def co2_years_missing(self) -> list[int]:
        known = {part.year for part in self.co2}
        return [year for year in co2_years(self.current.period) if year not in known]


def co2_years(period: Period) -> range:
    """The calendar years of a period for which a bill must state CO₂ costs."""
    return range(max(FIRST_CO2_YEAR, period.start.year), period.end.year + 1)


def year_before(period: Period) -> Period:
    """The same days one year earlier."""
    end = add_months(period.end + DAY, -12) - DAY
    return Period(min(add_months(period.start, -12), end), end)


def co2_costs(
    bill: Bill, bases: Mapping[int, Co2Basis], vat_rates: Timeline[Decimal]
) -> tuple[Co2Year, ...]:
    """A bill's CO₂ costs for each calendar year that has a basis.

    They are emissions x price, plus VAT at the rates that the consumption bore.
    """
    shares = [s for meter in bill.meters for step in meter.steps for s in step.shares if s.billed]
    years = []
    for year in co2_years(bill.period):
        if (basis := bases.get(year)) is None:
            continue
        kwh = taxed_kwh = Fraction(0)
        for share in (share for share in shares if share.period.start.year == year):
            day = bill.period.end if bill.vat_method == "period_end" else share.period.start
            kwh += share.kwh
            taxed_kwh += share.kwh * Fraction(rate_on(vat_rates, day)) / 100
        fuel_kwh = round_to(kwh * Fraction(basis.fuel_kwh_per_kwh), 0)
        kg = round_to(fuel_kwh * basis.emission_factor_kg_per_kwh, 0)
        net_cents = to_cents(kg * (basis.price_eur_per_t or 0) / 1000)
        vat_cents = int(round_to(net_cents * taxed_kwh / kwh, 0)) if kwh else 0
        years.append(Co2Year(year, basis, fuel_kwh, kg, net_cents, vat_cents))
    return tuple(years)
