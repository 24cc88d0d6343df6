"""Finding the standing invoices that today's data would calculate differently.

This module only compares, and changes nothing. `operations.amendments` does the reissuing.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.engine.bill import Bill, Line
from billing.engine.calculation import calculate
from billing.engine.metering import FallingReading, counted_between
from billing.engine.supply import INTERPOLATED
from billing.invoicing.queries.facts import BillFacts
from billing.models import BilledPeriod, Invoice
from common.core.errors import Refusal
from common.core.periods import DAY, Period, Timeline
from tariffs.queries import price_book, vat_rates


@dataclass(frozen=True)
class Reckoning:
    """The part of a bill that follows from readings and terms, for comparing two calculations.

    It leaves out the instalments paid and the one-off amounts.
    """

    counted: tuple[tuple[Period, Fraction], ...]
    readings: tuple[object, ...]
    lines: tuple[Line, ...]

    @classmethod
    def of(cls, bill: Bill) -> "Reckoning":
        states = (r for m in bill.meters for step in m.steps for r in (step.first, step.last))
        return cls(
            counted=tuple((meter.period, meter.kwh) for meter in bill.meters),
            readings=tuple((state.day, state.value, state.is_estimate) for state in states),
            lines=tuple(line for line in bill.lines if line.per != "once"),
        )

    @property
    def net_cents(self) -> int:
        return sum(line.net_cents for line in self.lines)


def recalculated(
    facts: BillFacts, billed: BilledPeriod, rates: Timeline[Decimal]
) -> Reckoning | None:
    """Calculate a billed period again from today's data. None if they give no bill for it."""
    try:
        book = price_book(facts.tariff_on(billed.start))
        return Reckoning.of(calculate(facts.supply(billed.period), book, rates))
    except Refusal:
        return None


def still_fits(facts: BillFacts, billed: BilledPeriod) -> bool:
    """Whether the contract's dates and tariffs still give a bill for exactly these days."""
    invoice = billed.invoice
    period = next((p for p in facts.periods_besides([]) if p.end >= billed.start), None)
    stays_final = invoice.kind != Invoice.Kind.FINAL or billed.end == facts.contract.end
    same_tariff = facts.tariff_on(billed.start).pk == invoice.tariff_id
    return period == billed.period and stays_final and same_tariff


def can_keep(facts: BillFacts, billed: BilledPeriod | Invoice) -> bool:
    """Whether the billed days lie within the supply and on one tariff, in any billing year."""
    contract, period = facts.contract, billed.period
    is_supplied = (
        contract.first_billable_day <= period.start <= period.end <= (contract.end or date.max)
    )
    return is_supplied and not contract.voided and len(list(period.cut(facts.tariffs.starts))) == 1


def outdated_invoices(facts: BillFacts) -> list[Invoice]:
    """Standing invoices whose lines would come out otherwise with today's prices and data."""
    rates = vat_rates()
    outdated = {
        facts.billed_with(meter, estimate.day)
        for meter in facts.meters
        for estimate in facts.contradicted_estimates(meter)
    }
    if facts.billed_periods and facts.charges(None):
        outdated.add(facts.billed_periods[-1])
    for billed in facts.billed_periods:
        now, issued = recalculated(facts, billed, rates), Reckoning.of(billed.invoice.content.bill)
        if (now and now.net_cents != issued.net_cents) or is_disproved(facts, billed):
            outdated.add(billed)
    return [billed.invoice for billed in facts.billed_periods if billed in outdated]


def is_disproved(facts: BillFacts, billed: BilledPeriod) -> bool:
    """Whether an invoice closed on an interpolated state above a reading that came in since."""
    following = facts.supply(Period(billed.end + DAY, billed.end + DAY))
    for meter in following.meters:
        for state, later in pairwise(meter.readings):
            if state.source == INTERPOLATED and state.day == billed.end:
                try:
                    counted_between(meter, state, later)
                except FallingReading:
                    return True
    return False
