"""What holds a bill back, and what staff should know of one that is ready."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from django.utils.translation import gettext as _

from billing.engine.bill import Bill
from billing.engine.metering import GRACE_DAYS, FallingReading, MeterUsage, on_dial
from billing.engine.plausibility import LEAST_HISTORY_DAYS, doubt_about
from billing.engine.weights import Weights
from billing.formats.leitweg import has_valid_check_digits
from billing.metering.queries.facts import MeterFacts
from billing.metering.queries.meters import require_seamless
from billing.models import Draft, Meter, Reading
from common.core.numbers import round_to
from common.core.periods import DAY, Period
from common.core.text import show_date, show_number

Hold = Draft.Hold
DISTANT_DAYS = 60


def awaited_review(facts: MeterFacts, period: Period) -> str:
    """The reason why a bill must wait for a reading's review, or "" if it need not.

    A customer's reading counts for nothing yet, so it holds only a bill that lacks its last.
    """
    for meter in facts.meters:
        if (days := meter.days_within(period)) is None:
            continue
        later = (r.day for r in facts.readings.valid(meter, [days.end]) if r.day >= days.end)
        closing = min(later, default=meter.removed_on or date.max)
        for reading in facts.readings.load(meter):
            if reading.state != Reading.State.REVIEW or not days.start <= reading.day <= closing:
                continue
            if reading.source != Reading.Source.CUSTOMER or not facts.readings.on(meter, days.end):
                text = _("The reading of meter {meter} of {day} awaits review: {doubt}")
                return text.format(meter=meter, day=show_date(reading.day), doubt=reading.doubt)
    return ""


def require_sound_estimates(facts: MeterFacts, period: Period) -> None:
    """Refuse a bill that opens from, or closes on, an estimate that a real reading disproves."""
    for meter in facts.meters:
        for estimate in facts.contradicted_estimates(meter):
            days = [r.day for r in facts.readings.valid(meter, [period.start - DAY])]
            opening = max((day for day in days if day < period.start), default=period.start)
            if not opening <= estimate.day <= period.end:
                continue
            cause = _("Meter {meter}: a real reading contradicts the estimate {value} of {day}.")
            value, day = show_number(estimate.value), show_date(estimate.day)
            if billed := facts.billed_with(meter, estimate.day):
                remedy = _("Correct invoice {number} first.").format(number=billed.invoice.number)
            else:
                remedy = _("Remove the estimate.")
            raise FallingReading(cause.format(meter=meter, value=value, day=day), remedy)


def require_seamless_handovers(facts: MeterFacts, bill: Bill) -> None:
    """Refuse a bill whose state at a handover does not fit that of the other contract."""
    counting = [meter for meter in facts.meters if meter.days_within(bill.period)]
    for meter, usage in zip(counting, bill.meters, strict=True):
        opens = usage.period.start - DAY == meter.opened_on
        if opens and (earlier := facts.neighbours.before(meter)):
            require_seamless(earlier, facts.readings.valid(earlier)[-1].to_engine(), meter)
        if usage.period.end == meter.removed_on and (later := facts.neighbours.after(meter)):
            require_seamless(meter, on_dial(usage.steps[-1].last, meter.digits), later)


def doubts_about(facts: MeterFacts, bill: Bill, before: Bill | None) -> dict[str, str]:
    """The doubts that hold a calculated bill, by the kind of hold and the weightiest first."""
    distant = (_between_readings(usage) for usage in bill.meters if _is_distant(usage))
    excess = _excess(bill)
    doubts: dict[str, str] = {
        Hold.EXCESS: excess,
        Hold.IMPLAUSIBLE: "" if excess else _unusual(facts, bill, before),
        Hold.DISTANT: " ".join(distant),
        Hold.PROVISIONAL: provisional_note(bill),
    }
    return {hold: doubt for hold, doubt in doubts.items() if doubt}


def notes_on(facts: MeterFacts, bill: Bill) -> Iterator[str]:
    """Remarks for staff that do not hold the bill."""
    contract = facts.contract
    for usage in bill.meters:
        if usage.closes_between_readings and not _is_distant(usage):
            yield _between_readings(usage)
    if contract.customer.is_business and not contract.customer.email:
        yield _("A business is owed an e-invoice, but its e-mail address is missing.")
    if (
        bill.period.end == contract.end
        and contract.is_written_to_on_site
        and not contract.forwarding
    ):
        yield _("The final bill goes to the house that was left. Enter a forwarding address.")
    if not has_valid_check_digits(contract.leitweg_id):
        yield _("The check digits of the Leitweg-ID do not fit.")


def _is_distant(usage: MeterUsage) -> bool:
    step, end = usage.steps[-1], usage.period.end
    return (step.last.day - end).days > DISTANT_DAYS and (end - step.first.day).days > GRACE_DAYS


def _between_readings(usage: MeterUsage) -> str:
    step = usage.steps[-1]
    text = _("Meter {meter} has no reading for {day}. It is worked out from {before} and {after}.")
    days = {"day": usage.period.end, "before": step.first.day, "after": step.last.day}
    return text.format(meter=usage.number, **{name: show_date(day) for name, day in days.items()})


def _excess(bill: Bill) -> str:
    most = bill.most_heat_kwh
    if most is None or bill.heat_kwh <= most:
        return ""
    text = _(
        "{kwh} kWh is more than the connection can deliver in that time, which is {most} kWh. "
        "Correct the reading or the contracted capacity."
    )
    kwh, most_kwh = (show_number(round_to(amount, 0)) for amount in (bill.heat_kwh, most))
    return text.format(kwh=kwh, most=most_kwh)


def provisional_note(bill: Bill) -> str:
    """A sentence on each provisional price in a bill, or "" if it has none."""
    text = _("The price of {label} from {day} is provisional.")
    notes = (
        text.format(label=price.component.label, day=show_date(price.start))
        for price in bill.provisional_prices
    )
    return " ".join(dict.fromkeys(notes))


def _confirmed(facts: MeterFacts, meter: Meter, period: Period) -> bool:
    """Whether staff have accepted an unusual reading that bears on the period."""
    readings = facts.readings.valid(meter, [period.end])
    closing = min((r.day for r in readings if r.day >= period.end), default=period.end)
    return any(reading.doubt and period.start <= reading.day <= closing for reading in readings)


def _unusual(facts: MeterFacts, bill: Bill, before: Bill | None) -> str:
    period = bill.period
    if any(meter.kind == "heat" and _confirmed(facts, meter, period) for meter in facts.meters):
        return ""
    usual = year_before_kwh(facts, bill, before)
    most_kw = max((kw for _start, kw in bill.capacity_kw), default=None)
    return doubt_about(bill.heat_kwh, usual[0] if usual else None, period.days, most_kw)


def year_before_kwh(
    facts: MeterFacts, bill: Bill, before: Bill | None
) -> tuple[Fraction, Fraction] | None:
    """The kWh of heat and of warm water to expect for a bill's days, going by the year before."""
    period, weights = bill.period, Weights(bill.degree_days)
    billed, taken_over = facts.billed_before(period), facts.contract.previous_year_kwh
    last = billed.invoice if billed else before
    if last and last.period.days >= LEAST_HISTORY_DAYS and weights.of(last.period):
        water = Fraction(last.kwh - last.heat_kwh) * period.days / last.period.days
        return last.heat_kwh / weights.of(last.period) * weights.of(period), water
    if period.start == facts.contract.first_billable_day and taken_over:
        return Fraction(taken_over, 1000) * weights.of(period), Fraction(0)
    return None
