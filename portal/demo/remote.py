"""A year of daily values for some houses, a heating plant, and weather. All of it is made up."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise

from billing.engine.weights import Weights
from billing.formats.meters.samples import Sample
from billing.metering.operations.remote.feed_meters import set_feed_meters
from billing.metering.operations.remote.intake import receive_samples
from billing.models import Meter
from billing.reports.queries.networks import balance_of
from common.core.periods import DAY, Period, add_months, month_end
from portal.demo.prices import CURRENT, YEARS_BACK
from tariffs.models import Network, Tariff, WeatherStation

RETURN_C = {"Sonnenhang 10": 47, "Sonnenhang 3": 41, "Sonnenhang 4": 58}
FEED_METER, STRANGER = "60009000", "60004711"
USUAL_DEGREE_DAYS = 3400


def play_remote_meters(today: date) -> None:
    """Make up the weather, and send in the values of remote meters and the feed-in meter."""
    network = Tariff.objects.get(name=CURRENT).network
    _make_up_weather(network, today)
    samples = [Sample(STRANGER, today - DAY * n, Decimal(9000 - 60 * n), "kWh") for n in (1, 2, 3)]
    for meter in Meter.objects.filter(contract__street__in=RETURN_C).exclude(unit=Meter.Unit.M3):
        samples += _daily(meter, today)
    samples[-1] = samples[-1]._replace(fault="BATTERY_LOW")
    receive_samples(samples=samples, today=today)
    set_feed_meters(network=network, numbers=[FEED_METER], today=today, actor=None)
    fed = Decimal(balance_of(network, today.year - 2).sold_kwh + 92_000)
    ends = [Sample(FEED_METER, date(today.year - 3 + n, 12, 31), fed * n, "kWh") for n in range(3)]
    receive_samples(samples=ends, today=today)


def _weight(day: date) -> float:
    swing = 1 + 0.2 * math.sin(day.toordinal() / 2.3) + 0.12 * math.sin(day.toordinal() * 1.7)
    return float(Weights.for_heat().of(Period(day, day))) * swing


def _daily(meter: Meter, today: date) -> Iterator[Sample]:
    """A meter's made-up daily values: between its readings, and on from the last at that rate."""
    states = [(reading.day, reading.value) for reading in meter.valid_readings]
    (first, opening), (last, value), weights = states[0], states[-1], Weights.for_heat()
    if last < today - DAY:
        share = weights.of(Period(last + DAY, today - DAY)) / weights.of(Period(first + DAY, last))
        states.append((today - DAY, value + (value - opening) * Decimal(float(share))))
    since, back = (
        max(today - timedelta(400), date(today.year - 1, 1, 1)),
        RETURN_C[meter.contract.street],
    )
    for (start, low), (end, high) in pairwise(states):
        days = [start + DAY * n for n in range(1, (end - start).days + 1)]
        sums = list(accumulate(map(_weight, days)))
        for day, part in zip(days, sums, strict=True):
            if day >= since and (day < end or day > last):
                shown = round(
                    low + (high - low) * Decimal(part / sums[-1]), 3 * (meter.unit == "MWh")
                )
                temperatures = Decimal(76 + day.day % 5), Decimal(back + day.day % 3)
                yield Sample(meter.number, day, shown, meter.unit, "remote", 240, *temperatures)


def _make_up_weather(network: Network, today: date) -> None:
    network.station = WeatherStation.objects.create(id=0, name="Musterstadt, erfunden")
    network.save()
    first = date(today.year - YEARS_BACK, 1, 1)
    for count in range(12 * YEARS_BACK + today.month - 1):
        month = add_months(first, count)
        usual = USUAL_DEGREE_DAYS * Weights.for_heat().of(Period(month, month_end(month))) / 1000
        value = round(usual * (93, 103, 97)[month.year % 3] / 100)
        network.station.months.create(month=month, value=value, mean=round(usual))
