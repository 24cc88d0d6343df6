"""Who owes what: ledgers, open items and instalments."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.engine.calendar import first_instalment_day
from billing.models import Contract, Invoice, Payment
from billing.queries.facts import Facts
from billing.queries.invoices import with_due_day
from common.core.periods import Period
from common.models import Supplier

INSTALMENT_LEAD = timedelta(days=3)
SET_OFF = "set-off:"
"""Begins the reference of each half of a set-off. The other half's id follows."""


@dataclass(frozen=True)
class LedgerEntry:
    day: date
    cents: int
    """Positive if it adds to what the customer owes."""
    balance_cents: int
    invoice: Invoice | None
    payment: Payment | None


def ledger(contract: Contract) -> list[LedgerEntry]:
    rows: list[tuple[date, int, Invoice | None, Payment | None]] = []
    if contract.opening_balance_cents and contract.taken_over_until:
        rows.append((contract.taken_over_until, contract.opening_balance_cents, None, None))
    rows += [(found.issued_on, found.gross_cents, found, None) for found in contract.invoices.all()]
    payments = contract.payments.prefetch_related("settles", "deducted_on")
    rows += [(payment.day, -payment.cents, None, payment) for payment in payments]
    rows.sort(key=lambda row: row[0])
    balances = accumulate(row[1] for row in rows)
    return [
        LedgerEntry(day, cents, balance, invoice, payment)
        for (day, cents, invoice, payment), balance in zip(rows, balances, strict=True)
    ]


def with_open_cents(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Adds `open_cents`, which means something only while an invoice is not cancelled."""
    settled = Payment.objects.filter(settles=OuterRef("pk")).order_by().values("settles")
    paid = Coalesce(Subquery(settled.annotate(total=Sum("cents")).values("total")), 0)
    return with_due_day(invoices).annotate(
        open_cents=F("gross_cents") - F("paid_cents") + F("opening_cents") - paid
    )


def open_items(*, refunds: bool) -> QuerySet[Invoice]:
    """Invoices with money still to come, or those with money to pay back."""
    standing = with_open_cents(Invoice.objects.filter(claim__isnull=False))
    return standing.filter(Q(open_cents__lt=0) if refunds else Q(open_cents__gt=0)).order_by(
        "due_on", "pk"
    )


def open_cents(invoice: Invoice) -> int:
    found = with_open_cents(Invoice.objects.filter(pk=invoice.pk, claim__isnull=False)).first()
    return int(vars(found)["open_cents"]) if found else 0


def carried_over(facts: Facts, period: Period | None) -> list[Payment]:
    """Money paid on cancelled invoices that this period's bill takes over, or that none will."""
    standing = {None, *(claim.pk for claim in facts.claims)}
    waiting = (p for p in facts.contract.payments.all() if p.settles_id not in standing)
    return [p for p in waiting if p.settles and facts.period_for(p.settles.start) == period]


def planned_instalments(facts: Facts, period: Period, day_of_month: int) -> list[tuple[date, int]]:
    """The instalments that fall due within a period."""
    days = (month.start.replace(day=day_of_month) for month in period.months())
    return [(day, plan.cents) for day in days if day in period and (plan := facts.plans.on(day))]


@dataclass(frozen=True)
class InstalmentLimits:
    start: date
    current_cents: int
    least_cents: int
    most_cents: int


def instalment_limits(facts: Facts, supplier: Supplier, today: date) -> InstalmentLimits | None:
    """How far a customer may move from the amount that the supplier last set."""
    set_by_supplier = [p for p in facts.contract.instalment_plans.all() if not p.set_by_customer]
    if not set_by_supplier:
        return None
    base = set_by_supplier[-1]
    start = first_instalment_day(max(today + INSTALMENT_LEAD, base.start), supplier.instalment_day)
    if start > (facts.contract.end or date.max):
        return None
    # In whole euros, and never beyond the supplier's percentages.
    least = -(-base.cents * (100 - supplier.instalment_decrease_percent) // 10_000) * 100
    most = base.cents * (100 + supplier.instalment_increase_percent) // 10_000 * 100
    return InstalmentLimits(
        start=start,
        current_cents=facts.plans.values[-1].cents,
        least_cents=min(least, base.cents),
        most_cents=max(most, base.cents),
    )
