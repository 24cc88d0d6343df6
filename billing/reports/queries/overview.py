"""What a customer sees first: what to do, what to expect, and what was."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.invoicing.queries.facts import BillFacts
from billing.ledger.claims import catch_up
from billing.ledger.queries.paying import CustomerStatement
from billing.ledger.standing import open_on
from billing.metering.queries.consumption import MonthUse, monthly_use
from billing.metering.queries.missing import meters_to_read
from billing.models import Capacity, InstalmentPlan, Invoice, Meter
from billing.reports.queries.forecast import Forecast, forecast_of
from common.core.periods import Period
from common.models import Supplier
from tariffs.queries import vat_rates


@dataclass(frozen=True)
class Overview:
    """What a customer's home page shows of a contract."""

    running: bool
    capacity_kw: Decimal | None
    coming_capacity: Capacity | None
    plan: InstalmentPlan | None
    meters: list[Meter]
    to_read: tuple[Period, list[Meter]] | None
    forecast: Forecast | None
    months: list[MonthUse]
    latest_invoice: Invoice | None
    open_invoices: list[Invoice]
    account: CustomerStatement | None = None


def overview_of(facts: BillFacts, supplier: Supplier, today: date) -> Overview:
    contract = facts.contract
    book = catch_up(facts.book, today)
    standing = sorted(book.invoices, key=lambda invoice: invoice.end)
    to_read = meters_to_read(facts, today)
    coming = (
        capacity
        for capacity in contract.capacities.all()
        if capacity.start > max(today, contract.start) or capacity.state == Capacity.State.REQUESTED
    )
    return Overview(
        running=today <= (contract.end or date.max),
        capacity_kw=facts.capacity_kw.on(max(today, contract.start)),
        coming_capacity=next((c for c in coming if c.state != Capacity.State.DECLINED), None),
        plan=facts.plans.values[-1] if facts.plans.values else None,
        meters=facts.meters_in_place,
        to_read=to_read if to_read and not all(meter.remote for meter in to_read[1]) else None,
        forecast=forecast_of(facts, today, vat_rates(), supplier.instalment_day),
        months=monthly_use(facts, today),
        latest_invoice=standing[-1] if standing else None,
        account=CustomerStatement(book, today),
        open_invoices=[invoice for invoice in standing if open_on(book, invoice)],
    )
