"""Gathers the network's figures and the comparisons for an invoice."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.db.models import Count, Sum
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.engine.bill import Bill
from billing.engine.information import (
    FIRST_CO2_YEAR,
    LEAST_PEERS,
    Co2Basis,
    Consumption,
    EnergyQuality,
    Information,
    Peers,
    co2_costs,
    co2_years,
    year_before,
)
from billing.engine.weights import Weights
from billing.metering.queries.consumption import measured_kwh
from billing.metering.queries.facts import MeterFacts
from billing.models import Draft, Invoice, Run
from common.core.numbers import round_to
from common.core.periods import DAY, Period, Timeline, add_months
from tariffs import queries as tariff_queries
from tariffs.engine.vat import rates_for
from tariffs.engine.weather import Weather
from tariffs.models import IndexValue, Network, NetworkYear

QUALITY_FIELDS = (
    "energy_sources",
    "technologies",
    "renewable_percent",
    "primary_energy_factor",
    "emissions_g_per_kwh",
)
DWD = "Deutscher Wetterdienst"
CO2_NOTICE = "co2-notice-price"
CO2_FIELDS = ("fuel_kwh_per_kwh", "emission_factor_kg_per_kwh")


@dataclass
class Figures:
    """The data that many invoices share, each part read once: network figures, weather, VAT.

    The approved drafts of the run `run_id` count as peers.
    """

    run_id: int | None = None
    _peers: dict[tuple[int, str, Period], Peers | None] = field(default_factory=dict)
    _weather: dict[int, Weather] = field(default_factory=dict)
    _factors: dict[int, dict[Period, Decimal]] = field(default_factory=dict)

    @cached_property
    def run(self) -> Run:
        """The run whose note and rounding of instalments apply.

        Outside a run, instalments are rounded as in the latest, and no sentence is added.
        """
        latest = Run.objects.values_list("instalment_step_euros", flat=True)
        own = Run.objects.filter(pk=self.run_id).first() if self.run_id else None
        return own or Run(instalment_step_euros=latest.first() or 1)

    @cached_property
    def vat_rates(self) -> Timeline[Decimal]:
        return tariff_queries.vat_rates()

    @cached_property
    def years(self) -> dict[tuple[int, int], NetworkYear]:
        return {(row.network_id, row.year): row for row in NetworkYear.objects.all()}

    @cached_property
    def co2_prices(self) -> dict[str, Decimal]:
        return dict(
            IndexValue.objects.filter(series__key=CO2_NOTICE).values_list("period", "value")
        )

    def information(self, facts: MeterFacts, network_id: int, bill: Bill) -> Information:
        """Gather what an invoice states beside its bill: comparisons, energy quality and CO₂."""
        period = bill.period
        heat_kwh = int(round_to(bill.heat_kwh, 0))
        terms = tariff_queries.price_book(facts.tariff_on(period.start)).terms_on(period.end)
        bases = {year: self._co2_basis(network_id, year) for year in co2_years(period)}
        current = self._consumption(network_id, period, heat_kwh, int(round_to(bill.kwh, 0)))
        previous = self._previous(facts, network_id, period)
        source, factors = self.climate(
            network_id, [consumption.period for consumption in (current, previous) if consumption]
        )
        if factors:
            current = replace(current, climate_factor=factors[0])
            previous = previous and replace(previous, climate_factor=factors[1])
        return Information(
            current=current,
            previous=previous,
            weather_source=source,
            peers=self._peers_of(network_id, facts.contract.category, bill),
            quality=self.quality(network_id, period.end.year),
            co2=co2_costs(
                bill,
                {y: basis for y, basis in bases.items() if basis},
                rates_for(terms.vat, self.vat_rates),
            ),
        )

    def weather(self, network_id: int) -> Weather:
        if network_id not in self._weather:
            self._weather[network_id] = tariff_queries.weather_of(network_id)
        return self._weather[network_id]

    def climate(self, network_id: int, periods: list[Period]) -> tuple[str, list[Decimal]]:
        """The name of a weather source, and its climate factors for the periods.

        It is the first source that has a factor for all of them, since sources do not compare.
        """
        if network_id not in self._factors:
            self._factors[network_id] = tariff_queries.climate_factors(network_id)
        weather = self.weather(network_id)
        sources: dict[str, Callable[[Period], Decimal | None]] = {
            "": lambda period: self._climate_factor(network_id, period),
            f"{DWD}, Gradtage der Station {weather.station}": weather.factor,
            f"{DWD}, Klimafaktoren": self._factors[network_id].get,
        }
        for source, factor_of in sources.items():
            if len(factors := list(filter(None, map(factor_of, periods)))) == len(periods):
                return source, factors
        return "", []

    def latest_year(self, network_id: int, year: int) -> NetworkYear | None:
        """The newest figures on energy quality up to a year. They are printed with their year."""
        known = (
            row
            for (network, _year), row in self.years.items()
            if network == network_id and row.year <= year
            if any(getattr(row, name) not in (None, []) for name in QUALITY_FIELDS)
        )
        return max(known, key=lambda row: row.year, default=None)

    def quality(self, network_id: int, year: int) -> EnergyQuality | None:
        """A network's energy mix and emissions, from its newest figures up to a year."""
        row = self.latest_year(network_id, year)
        if row is None:
            return None
        return EnergyQuality(
            year=row.year,
            sources=tuple((name, Decimal(share)) for name, share in row.energy_sources),
            technologies=tuple((name, Decimal(share)) for name, share in row.technologies),
            renewable_percent=row.renewable_percent,
            primary_energy_factor=row.primary_energy_factor,
            emissions_g_per_kwh=row.emissions_g_per_kwh,
            levies=row.levies,
            guarantees_of_origin=row.guarantees_of_origin,
        )

    def missing(self, network: Network, year: int) -> list[str]:
        """The names of the figures that a bill for this year would lack."""
        row = self.years.get((network.pk, year), NetworkYear())
        names = [*QUALITY_FIELDS, *(CO2_FIELDS if year >= FIRST_CO2_YEAR else ())]
        if not self.climate(network.pk, [Period(date(year, 1, 1), date(year, 12, 31))])[1]:
            names.append("climate_factor")
        lacking = [
            str(capfirst(column.verbose_name))
            for column in NetworkYear._meta.fields
            if column.name in names and getattr(row, column.name) in (None, [])
        ]
        if year >= FIRST_CO2_YEAR and self._co2_price(row, year) is None:
            lacking.append(_("CO₂ price"))
        return lacking

    def _co2_price(self, row: NetworkYear, year: int) -> Decimal | None:
        own: Decimal | None = row.co2_price_eur_per_t
        return self.co2_prices.get(str(year)) if own is None else own

    def _co2_basis(self, network_id: int, year: int) -> Co2Basis | None:
        row = self.years.get((network_id, year), NetworkYear())
        fuel, factor = row.fuel_kwh_per_kwh, row.emission_factor_kg_per_kwh
        price = self._co2_price(row, year)
        return None if None in (fuel, factor) else Co2Basis(fuel, factor, price)

    def _consumption(self, network_id: int, period: Period, heat_kwh: int, kwh: int) -> Consumption:
        return Consumption(
            period, heat_kwh, kwh - heat_kwh, self._climate_factor(network_id, period)
        )

    def _climate_factor(self, network_id: int, period: Period) -> Decimal | None:
        """The climate factor for twelve months, from the network's yearly figures.

        A year's factor says nothing of a few months. Twelve across New Year blend two.
        """
        if period.end + DAY != add_months(period.start, 12):
            return None
        parts, weights = list(period.cut(period.new_years())), Weights.for_heat()
        factors = [
            self.years.get((network_id, p.end.year), NetworkYear()).climate_factor for p in parts
        ]
        if None in factors or len(parts) == 1:
            return None if None in factors else factors[0]
        weighted = (Fraction(f) * weights.of(p) for f, p in zip(factors, parts, strict=True))
        return round_to(sum(weighted, Fraction(0)) / weights.of(period), 2)

    def _previous(self, facts: MeterFacts, network_id: int, period: Period) -> Consumption | None:
        """The consumption in the same period of the year before (FFVAV § 5).

        It is as billed, or else as measured, or else as taken over.
        """
        before, first_day = year_before(period), facts.contract.first_billable_day
        if billed := next((b for b in facts.billed_periods if b.period == before), None):
            return self._consumption(
                network_id, before, billed.invoice.heat_kwh, billed.invoice.kwh
            )
        if before.start >= first_day:
            heat_meters = [meter for meter in facts.meters if meter.kind == "heat"]
            [heat_kwh], [kwh] = (measured_kwh(facts, [before], m) for m in (heat_meters, None))
            if heat_kwh is None or kwh is None:
                return None
            return self._consumption(network_id, before, heat_kwh, kwh)
        annual_kwh = facts.contract.previous_year_kwh
        if annual_kwh is None or period.start != first_day:
            return None
        kwh = int(round_to(annual_kwh * Weights.for_heat().of(before) / 1000, 0))
        return self._consumption(network_id, before, kwh, kwh)

    def _peers_of(self, network_id: int, category: str, bill: Bill) -> Peers | None:
        key = (network_id, category, bill.period)
        if key not in self._peers:
            self._peers[key] = self._measured_peers(*key) or self._reference(
                network_id, category, bill
            )
        return self._peers[key]

    def _measured_peers(self, network_id: int, category: str, period: Period) -> Peers | None:
        alike = {
            "tariff__network": network_id,
            "contract__category": category,
            "start": period.start,
            "end": period.end,
        }
        waiting = Draft.objects.filter(run=self.run_id or 0, state=Draft.State.APPROVED, **alike)
        billed = Invoice.objects.standing().filter(**alike)
        kwh = count = 0
        customers: set[int] = set()
        for rows in (waiting.order_by(), billed.order_by()):
            totals = rows.aggregate(total=Sum("kwh", default=0), count=Count("pk"))
            kwh, count = kwh + totals["total"], count + totals["count"]
            customers |= set(
                rows.values_list("contract__customer", flat=True).distinct()[:LEAST_PEERS]
            )
        if len(customers) < LEAST_PEERS:
            return None
        # Rounded to hundreds, so that two invoices' averages do not reveal who came between.
        return Peers(category, int(round_to(Fraction(kwh, count * 100), 0)) * 100, count)

    def _reference(self, network_id: int, category: str, bill: Bill) -> Peers | None:
        row = self.years.get((network_id, bill.period.end.year), NetworkYear())
        annual = getattr(row, f"average_{category}_kwh")
        if annual is None:
            return None
        share = Weights(bill.degree_days).of(bill.period) / 1000
        return Peers(category, int(round_to(Fraction(annual) * share, 0)), None)
