"""The temperature at which a contract's heating water returns to the network."""

from decimal import Decimal
from itertools import pairwise

from billing.engine.metering import KWH_PER_UNIT
from billing.models import Contract, Meter, Reading
from common.core.numbers import round_to
from common.core.periods import DAY, Period

LEAST_DAYS = 28


def mean_return_c(contract: Contract, meters: list[Meter], period: Period) -> Decimal | None:
    """A period's mean return temperature, or None if too few values are known.

    It is the figure entered for the year, or else the meters' daily values weighted by each day's
    heat.
    """
    if entered := contract.return_temperatures.filter(year=period.end.year).first():
        return Decimal(entered.celsius)
    weighted, total, count = Decimal(0), Decimal(0), 0
    for meter in (meter for meter in meters if meter.kind == "heat"):
        sent = meter.readings.filter(
            day__range=(period.start - DAY, period.end), state=Reading.State.VALID
        )
        per_unit = round_to(KWH_PER_UNIT[meter.unit], 6)
        for (_was, before), (centi, value) in pairwise(sent.values_list("return_centi_c", "value")):
            if centi is not None and value > before:
                kwh = (value - before) * per_unit
                weighted, total, count = weighted + kwh * centi, total + kwh, count + 1
    return (
        round_to(weighted / total / 100, 1)
        if count >= min(LEAST_DAYS, period.days // 2 + 1)
        else None
    )
