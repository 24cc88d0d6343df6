"""What a customer sees first: what to do, what to expect, and what was."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Max

from billing.invoicing.queries.facts import Facts
from billing.ledger.claims import catch_up
from billing.ledger.queries.paying import CustomerStatement
from billing.ledger.standing import open_on
from billing.models import Capacity, Contract, InstalmentPlan, Invoice, Meter, Reading
from billing.reports.queries.forecast import MonthUse, Outlook, meters_to_read, monthly_use, outlook
from common.audit import entries_about
from common.core.periods import Period
from common.models import Supplier
from tariffs.models import Tariff
from tariffs.queries import vat_rates


@dataclass(frozen=True)
class Overview:
    running: bool
    capacity_kw: Decimal | None
    coming_capacity: Capacity | None
    plan: InstalmentPlan | None
    meters: list[Meter]
    to_read: tuple[Period, list[Meter]] | None
    outlook: Outlook | None
    months: list[MonthUse]
    latest_invoice: Invoice | None
    open_invoices: list[Invoice]
    account: CustomerStatement | None = None


def overview_of(facts: Facts, supplier: Supplier, today: date) -> Overview:
    contract = facts.contract
    book = catch_up(facts.book, today)
    standing = sorted(book.invoices, key=lambda invoice: invoice.end)
    for invoice in standing:
        vars(invoice)["open_cents"] = open_on(book, invoice)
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
        outlook=outlook(facts, today, vat_rates(), supplier.instalment_day),
        months=monthly_use(facts, today),
        latest_invoice=standing[-1] if standing else None,
        account=CustomerStatement(book, today),
        open_invoices=[invoice for invoice in standing if vars(invoice)["open_cents"]],
    )


def change_mark(contract: Contract, today: date) -> tuple[object, ...]:
    """Moves with each operation on the contract, each booking and each change of its prices.

    Of a remote meter's routine values, only the last week's move it. New VAT rates do not.
    """
    logged = entries_about(contract, contract.customer).values_list("pk", "at").first()
    booked = contract.entries.aggregate(last=Max("pk"))["last"]
    recent = Reading.objects.filter(meter__contract=contract, day__gte=today - timedelta(7))
    values = list(recent.values_list("pk", "value"))
    return logged, booked, values, *Tariff.objects.order_by("pk").values_list("stamp", flat=True)
