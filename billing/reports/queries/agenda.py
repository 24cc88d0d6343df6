"""What comes next for staff, and how the last twelve months went."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Sum
from django.db.models.functions import TruncMonth

from billing.ledger.queries.instalments import next_instalment_day
from billing.ledger.queries.open_items import next_collectable_day
from billing.metering.queries.consumption import is_measured, measured_kwh
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.rounds import billing_year
from billing.models import Contract, Mandate, Payment
from common.core.periods import DAY, Period, add_months
from common.models import Supplier
from tariffs.models import Tariff
from tariffs.queries import next_sheet_day


@dataclass(frozen=True)
class Agenda:
    """The days of the next debit, the next price adjustment and the next end of a billing year."""

    debit: date | None
    adjustment: tuple[date, Tariff] | None
    billing: date | None


def agenda(today: date) -> Agenda:
    supplier = Supplier.current()
    collects = supplier and Mandate.objects.filter(state=Mandate.State.ACTIVE).exists()
    running = Contract.objects.filter(voided=False).exclude(end__lt=today)
    tariffs = [t for t in Tariff.objects.all() if running.filter(tariff=t).exists()]
    days = ((next_sheet_day(tariff), tariff) for tariff in tariffs)
    ahead = [(day, tariff) for day, tariff in days if day and day >= today]
    debit = None
    if supplier and collects:
        debit = min(next_instalment_day(today, supplier), next_collectable_day(today) or date.max)
    return Agenda(
        debit=debit,
        adjustment=min(ahead, key=lambda pair: pair[0], default=None),
        billing=min((billing_year(tariff, today).end for tariff in tariffs), default=None),
    )


@dataclass(frozen=True)
class Month:
    """The heat used and the money received in one month, over all contracts."""

    start: date
    kwh: int | None
    is_measured: bool
    """Whether each contract has a reading at both ends of the month."""
    received_cents: int


def last_year(today: date) -> list[Month]:
    """The heat and the money of each of the last twelve whole months.

    Heat counts as far as readings reach. Money is what came in, less what was paid out.
    """
    end = today.replace(day=1)
    months = list(Period(add_months(end, -12), end - DAY).months())
    supplied = Contract.objects.filter(voided=False, start__lt=end).exclude(end__lt=months[0].start)
    kwh: Counter[date] = Counter()
    worked_out = set()
    for facts in MeterFacts.in_chunks(supplied):
        for month, amount in zip(months, measured_kwh(facts, months), strict=True):
            if amount is not None:
                kwh[month.start] += amount
            if not is_measured(facts, month):
                worked_out.add(month.start)
    paid = Payment.objects.filter(day__gte=months[0].start, day__lt=end).order_by()
    cents = dict(paid.values_list(TruncMonth("day")).annotate(Sum("cents")))
    starts = (month.start for month in months)
    return [
        Month(day, kwh.get(day), day not in worked_out, int(cents.get(day, 0))) for day in starts
    ]
