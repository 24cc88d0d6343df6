"""A network's year: the heat fed in, the heat sold, and how well each house cools the water."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Avg, Count, F, Q, QuerySet, Sum

from billing.contracts.queries.by_tariff import contracts_on
from billing.metering.queries.consumption import measured_kwh
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.vacancies import vacancy_after
from billing.models import BilledPeriod, Contract, FeedMeter, Meter
from common.core.numbers import round_to
from common.core.periods import DAY, Period
from tariffs.models import Network

FEED_GRACE = timedelta(days=3)
HEATING_MONTHS = (1, 2, 3, 4, 10, 11, 12)
SAMPLE_DAYS = (4, 11, 18, 25)
LEAST_SPREAD_CENTI = 300
"""The least gap between flow and return, in 0.01 K, that shows heat being taken."""


@dataclass(frozen=True)
class Balance:
    """The heat that a network was fed and the heat that it sold in a period."""

    period: Period
    fed_kwh: int | None
    sold_kwh: int
    """The heat sold, including what was used while houses stood empty."""
    unread: int
    """The number of contracts whose readings do not reach the period's end."""
    billed_elsewhere: int = 0
    """The number of contracts that were taken over later, so that some of their heat is unknown."""

    @property
    def loss_kwh(self) -> int | None:
        if self.fed_kwh is None or self.unread or self.billed_elsewhere:
            return None
        return self.fed_kwh - self.sold_kwh

    @property
    def loss_percent(self) -> Decimal | None:
        loss, fed = self.loss_kwh, self.fed_kwh
        return round_to(Decimal(100 * loss) / fed, 1) if fed and loss is not None else None


def year_of(year: int) -> Period:
    return Period(date(year, 1, 1), date(year, 12, 31))


def balance_of(network: Network, year: int) -> Balance:
    """A network's balance for a calendar year, from its invoices or else from the readings."""
    period = year_of(year)
    contracts = _supplied(network, period)
    billed = BilledPeriod.objects.filter(contract__in=contracts, start=period.start, end=period.end)
    sold, unread = billed.aggregate(kwh=Sum("invoice__kwh", default=0))["kwh"], 0
    for facts in MeterFacts.in_chunks(contracts.exclude(pk__in=billed.values("contract"))):
        [kwh] = measured_kwh(facts, [period])
        sold, unread = sold + (kwh or 0), unread + (kwh is None)
        empty = filter(None, (vacancy_after(facts, meter) for meter in facts.meters))
        sold += sum(
            int(vacancy.whole_kwh or 0) for vacancy in empty if vacancy.period.end in period
        )
    begun = contracts_on(network.tariffs.all()).filter(start__lte=period.end, voided=False)
    elsewhere = begun.filter(taken_over_until__gte=period.start).count()
    return Balance(period, _fed_kwh(network, period), sold, unread, elsewhere)


def _supplied(network: Network, period: Period) -> QuerySet[Contract]:
    contracts = contracts_on(network.tariffs.all()).filter(start__lte=period.end)
    return contracts.exclude(end__lt=period.start).exclude(taken_over_until__gte=period.end)


def _fed_kwh(network: Network, period: Period) -> int | None:
    typed = network.years.filter(year=period.end.year).values_list("fed_in_mwh", flat=True).first()
    if typed is not None:
        return int(typed * 1000)
    counted = [_counted(meter, period) for meter in network.feed_meters.all()]
    known = [kwh for kwh in counted if kwh is not None]
    return int(round_to(sum(known, Decimal(0)), 0)) if counted and known == counted else None


def _counted(meter: FeedMeter, period: Period) -> Decimal | None:
    ends = []
    for day in (period.start - DAY, period.end):
        near = meter.readings.filter(day__range=(day - FEED_GRACE, day + FEED_GRACE))
        ends += sorted((abs(reading.day - day), reading.kwh) for reading in near)[:1]
    return ends[1][1] - ends[0][1] if len(ends) == 2 and ends[1][1] >= ends[0][1] else None


def by_return_temperature(network: Network, year: int) -> QuerySet[Meter]:
    """A network's meters by their mean return temperature, the warmest first.

    The means are taken from one day in each week of the heating months.
    """
    days = [date(year, month, day) for month in HEATING_MONTHS for day in SAMPLE_DAYS]
    taking = Q(readings__flow_centi_c__gte=F("readings__return_centi_c") + LEAST_SPREAD_CENTI)
    meters = Meter.objects.filter(
        taking, readings__day__in=days, contract__in=_supplied(network, year_of(year))
    )
    means = {"back": Avg("readings__return_centi_c"), "flow": Avg("readings__flow_centi_c")}
    measured = meters.annotate(**means, sampled=Count("readings"))
    return measured.prefetch_related("contract__customer").order_by("-back", "pk")
