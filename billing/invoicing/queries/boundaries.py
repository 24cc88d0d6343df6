"""The meter states at which standing invoices open and close. They are facts for the next bill."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from billing.engine.metering import Metering, MeterUsage, on_dial
from billing.engine.supply import INTERPOLATED, MeterState
from billing.metering.queries.meters import reading_on
from billing.metering.queries.readings import ReadingLoader
from billing.models import BilledPeriod, Invoice, Meter, Reading
from common.core.errors import Refusal
from common.core.periods import DAY, Period

MOST_READINGS = 14


def billed_usage(billed: BilledPeriod, meter: Meter, meters: Sequence[Meter]) -> MeterUsage | None:
    """The meter's part in an invoice, even if its number has been corrected since."""
    usages = billed.invoice.content.bill.meters
    counting = [other for other in meters if other.days_within(billed.period)]
    named = [usage for usage in usages if usage.number == meter.number]
    if len(named) != 1 and len(counting) == len(usages) and meter in counting:
        return usages[counting.index(meter)]
    return named[0] if named else None


def billed_state(
    billed: BilledPeriod, meter: Meter, meters: Sequence[Meter], day: date
) -> MeterState | None:
    """A meter's state on an invoice's opening or closing day. None for any other day."""
    usage = billed_usage(billed, meter, meters)
    if usage is None or day not in (usage.period.start - DAY, usage.period.end):
        return None
    return on_dial(billed.invoice.content.bill.edge(usage, day), meter.digits)


def states_for(
    period: Period,
    meter: Meter,
    metering: Metering,
    billed_periods: Sequence[BilledPeriod],
    meters: Sequence[Meter],
) -> tuple[MeterState, ...]:
    """The meter states that a period's bill is calculated from.

    These are the readings and, at each end that lacks one, the state that an invoice has fixed.
    """
    states = {state.day: state for state in metering.meter.readings}
    days = meter.days_within(period)
    if days is None:
        return metering.meter.readings
    own = next((billed for billed in billed_periods if billed.period == period), None)
    for edge in {days.start - DAY, days.end} - set(states):
        opens = edge < days.start
        beside = (c for c in billed_periods if (c.end if opens else c.start - DAY) == edge)
        fixed = next((billed_state(billed, meter, meters, edge) for billed in beside), None)
        printed = billed_state(own, meter, meters, edge) if own else None
        usage = billed_usage(own, meter, meters) if own else None
        shown = {r.day: r for s in usage.steps for r in (s.first, s.last)} if usage else {}
        if edge in shown and shown[edge].source == INTERPOLATED:
            if fixed or not opens or _agrees(metering, days, shown[edge]):
                states[edge] = replace(fixed or shown[edge], source=INTERPOLATED)
        elif printed and edge not in shown and (fixed or printed).value == printed.value:
            # A reading that has come in since, beyond the invoice's days, does not change it.
            beyond = (day for day in list(states) if (day < edge if opens else day > edge))
            for day in (day for day in beyond if day not in shown and day != meter.opened_on):
                del states[day]
        elif fixed and (opens or not _agrees(metering, days, fixed)):
            states[edge] = replace(fixed, source=INTERPOLATED)
    return tuple(states[day] for day in sorted(states))


def _agrees(metering: Metering, days: Period, fixed: MeterState) -> bool:
    """Whether the readings give that state anyway, so that the bill can show how."""
    if metering.meter.readings[-1].day > fixed.day:
        with suppress(Refusal):
            around = Period(fixed.day, fixed.day) if fixed.day < days.start else days
            state = metering.between([around]).usage(around, ()).state_on(fixed.day)
            return on_dial(state, metering.meter.digits).value == fixed.value
    return False


def readings_behind(invoice: Invoice, meters: Sequence[Meter]) -> list[Reading]:
    """The readings that an invoice prints, and the others of its period.

    The others are left out if they are routine, or if a meter has sent a great many.
    """
    printed = {
        (usage.number, state.day)
        for usage in invoice.content.bill.meters
        for step in usage.steps
        for state in (step.first, step.last)
    }
    loader = ReadingLoader(meters)
    shown: list[Reading] = []
    for meter in meters:
        valid = loader.valid(meter, [day for _number, day in printed])
        within = [r for r in valid if r.day in invoice.period and not r.routine]
        within = within if len(within) <= MOST_READINGS else []
        shown += (r for r in valid if (meter.number, r.day) in printed or r in within)
    return shown


def unread_meters(invoice: Invoice, meters: Sequence[Meter]) -> list[tuple[Meter, date]]:
    """The meters with no reading on the last day that an invoice bills them for, and that day."""
    counted = ((meter, meter.days_within(invoice.period)) for meter in meters)
    return [
        (meter, days.end) for meter, days in counted if days and not reading_on(meter, days.end)
    ]
