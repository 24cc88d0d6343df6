"""Checks that each kWh that a meter counted is billed once, or was used in an empty house."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _
from pydantic import ValidationError

from billing.engine.metering import KWH_PER_UNIT, on_dial
from billing.invoicing.queries.boundaries import billed_usage
from billing.metering.queries.facts import MeterFacts
from billing.models import BilledPeriod, Contract, Meter
from common.core.periods import DAY, Period
from common.core.text import show_date, show_number


@dataclass(frozen=True)
class Stretch:
    """What one invoice billed on one meter."""

    invoice: str
    period: Period
    opening: Decimal
    closing: Decimal
    slack: Fraction
    """One kWh in the meter's unit. A state between two readings is known no better than that."""


def miscounted_meters() -> Iterator[str]:
    """Describe each place where the standing invoices do not bill what a meter counted."""
    billed = Contract.objects.filter(Exists(BilledPeriod.objects.filter(contract=OuterRef("pk"))))
    for facts in MeterFacts.in_chunks(billed):
        for meter in facts.meters:
            try:
                yield from _problems(facts, meter)
            except ValidationError:
                break  # The check of the sums names an invoice that cannot be read.


def _problems(facts: MeterFacts, meter: Meter) -> Iterator[str]:
    stretches: list[Stretch] = []
    for billed in facts.billed_periods:
        if meter.days_within(billed.period):
            stretch, problem = _billed(facts, meter, billed)
            stretches += [stretch] if stretch else []
            yield from [problem] if problem else []
    for first, second in pairwise(stretches):
        if first.period.end + DAY == second.period.start and not _meet(meter, first, second):
            text = _("Meter {meter}: {first} closes at {value}, but {second} opens at {other}.")
            value, other = show_number(first.closing), show_number(second.opening)
            names = {"first": first.invoice, "second": second.invoice}
            yield text.format(meter=meter, value=value, other=other, **names)
    if stretches and stretches[0].period.start - DAY == meter.opened_on:
        yield from _overlap_with_previous_tenant(facts, meter, stretches[0])


def _billed(facts: MeterFacts, meter: Meter, billed: BilledPeriod) -> tuple[Stretch | None, str]:
    bill, usage = billed.invoice.content.bill, billed_usage(billed, meter, facts.meters)
    names = {"meter": meter, "invoice": billed.invoice.number}
    if usage is None or usage.period != meter.days_within(billed.period):
        return None, _("Meter {meter}: {invoice} does not bill the days it counted.").format(
            **names
        )
    per_unit = KWH_PER_UNIT.get(usage.unit) or bill.warm_water.kwh_per_m3
    opening, closing = (
        on_dial(bill.edge(usage, day), meter.digits)
        for day in (usage.period.start - DAY, usage.period.end)
    )
    stretch = Stretch(
        billed.invoice.number, usage.period, opening.value, closing.value, 1 / per_unit
    )
    for state in (opening, closing):
        if (stored := facts.readings.on(meter, state.day)) and stored.value != state.value:
            text = _("Meter {meter}: {invoice} rests on {value} for {day}, but {other} counts.")
            values = {"value": show_number(state.value), "other": show_number(stored.value)}
            return stretch, text.format(day=show_date(state.day), **values, **names)
    # Each step may round by half a kWh.
    if abs(usage.counted_kwh - Fraction(usage.counted) * per_unit) > Fraction(len(usage.steps), 2):
        text = _("Meter {meter}: {invoice} bills other kWh than the meter counted.")
        return stretch, text.format(**names)
    return stretch, ""


def _meet(meter: Meter, first: Stretch, second: Stretch) -> bool:
    exact = meter.unit in (Meter.Unit.KWH, Meter.Unit.MWH)
    return abs(Fraction(first.closing - second.opening)) <= (0 if exact else first.slack)


def _overlap_with_previous_tenant(facts: MeterFacts, meter: Meter, first: Stretch) -> Iterator[str]:
    earlier = facts.neighbours.before(meter)
    if earlier is None or earlier.removed_on is None:
        return
    last = facts.readings.on(earlier, earlier.removed_on)
    final = earlier.contract.billed_periods.filter(end__gte=earlier.removed_on).first()
    if last is None or final is None or last.value == first.opening:
        return
    is_above = last.value > first.opening and not meter.has_wrapped(last.value, first.opening)
    if is_above or earlier.removed_on == meter.opened_on:
        text = _("Meter {meter}: {first} closes at {value}, but {second} opens at {other}.")
        value, other = show_number(last.value), show_number(first.opening)
        yield text.format(
            meter=meter, first=final.invoice, second=first.invoice, value=value, other=other
        )
