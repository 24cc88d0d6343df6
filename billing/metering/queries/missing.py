"""The readings that a contract's next bill still lacks."""

from datetime import date
from itertools import takewhile

from billing.engine.metering import GRACE_DAYS, LEAST_HISTORY_DAYS
from billing.metering.queries.facts import MeterFacts
from billing.models import Meter
from common.core.periods import Period


def meters_to_read(facts: MeterFacts, today: date) -> tuple[Period, list[Meter]] | None:
    """The oldest period that is ending or has ended, with the meters that lack its last reading."""
    for period in facts.open_periods():
        if (period.end - today).days > GRACE_DAYS:
            break
        unread = [
            meter
            for meter in facts.meters_in_place
            if meter.opened_on < period.end and not _is_read(facts, meter, period.end)
        ]
        if unread:
            return period, unread
    return None


def _is_read(facts: MeterFacts, meter: Meter, day: date) -> bool:
    """Whether the meter has a reading for the day.

    One from shortly before will do, if the meter has the history to carry it on.
    """
    last = max(reading.day for reading in facts.readings.load(meter) if reading.is_current)
    has_history = (last - meter.opened_on).days >= LEAST_HISTORY_DAYS
    return (day - last).days <= (GRACE_DAYS if has_history else 0)


def missing_day(facts: MeterFacts, meter: Meter, today: date) -> date | None:
    """The first day on which an unbilled period has ended without a reading of the meter."""
    ended = takewhile(lambda period: period.end <= today, facts.open_periods())
    days = (counted.end for period in ended if (counted := meter.days_within(period)))
    return next((day for day in days if not facts.readings.on(meter, day)), None)
