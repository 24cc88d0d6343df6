"""Who owes what: ledgers, open items and instalments."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.engine.calendar import first_instalment_day
from billing.invoicing.queries.facts import Facts
from billing.invoicing.queries.invoices import with_due_day
from billing.ledger.book import INSTALMENTS, Book, Kind
from billing.ledger.claims import catch_up
from billing.ledger.queries.loading import load_books
from billing.ledger.standing import open_on
from billing.models import Contract, Invoice, Mandate, OpenItem, Payment
from common.core.periods import Period
from common.models import Supplier

INSTALMENT_LEAD = timedelta(days=3)
DUE_DAYS = (1, 15)
"""Customers choose among few days, so that a month needs few debit runs."""
SET_OFF = "set-off:"
"""How release 1.0 marked the halves of a set-off. `Payment.origin` does that now."""
MAX_CENTS = 10**10
OF_INVOICES = (*INSTALMENTS, Kind.SUPERSEDED, Kind.CARRIED, Kind.TAKEN)


@dataclass(frozen=True)
class LedgerEntry:
    day: date
    cents: int
    """Positive if it adds to what the customer owes."""
    balance_cents: int
    invoice: Invoice | None
    payment: Payment | None


def ledger(contract: Contract) -> list[LedgerEntry]:
    """The account without the claims for instalments: what is invoiced, less what was paid."""
    rows: list[tuple[date, int, Invoice | None, Payment | None]] = []
    stored = Contract.objects.get(pk=contract.pk)
    for item in catch_up(load_books([stored])[stored.pk], date.min).items:
        if item.kind == Kind.INVOICE and item.invoice:
            rows.append((item.entry.day, item.invoice.gross_cents, item.invoice, None))
        elif item.stands and item.kind not in OF_INVOICES:
            rows.append((item.entry.day, item.entry.cents, None, item.payment))
    rows.sort(key=lambda row: row[0])
    balances = accumulate(row[1] for row in rows)
    return [
        LedgerEntry(day, cents, balance, invoice, payment)
        for (day, cents, invoice, payment), balance in zip(rows, balances, strict=True)
    ]


def with_open_cents(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Adds `open_cents`, from the open items as they were last booked."""
    items = OpenItem.objects.filter(invoice=OuterRef("pk")).order_by().values("invoice")
    total = Subquery(items.annotate(total=Sum("cents")).values("total"))
    return with_due_day(invoices).annotate(open_cents=Coalesce(total, 0))


def open_items(*, refunds: bool) -> QuerySet[Invoice]:
    """Invoices with money still to come, or those with money to pay back."""
    standing = with_open_cents(Invoice.objects.filter(claim__isnull=False))
    return standing.filter(Q(open_cents__lt=0) if refunds else Q(open_cents__gt=0)).order_by(
        "due_on", "pk"
    )


def open_cents(invoice: Invoice) -> int:
    return open_on(book_of(Contract.objects.get(pk=invoice.contract_id), date.min), invoice)


def carried_over(facts: Facts, period: Period | None) -> list[Payment]:
    """Money paid on cancelled invoices that this period's bill takes over."""
    taken = facts.settlement(period).taken_over(MAX_CENTS) if period else []
    return [item.payment for item, _cents in taken if item.payment]


def book_of(contract: Contract, today: date) -> Book:
    """As of today, whether or not all that is due has been booked."""
    return catch_up(load_books([contract])[contract.pk], today)


def with_open_amounts(invoices: Iterable[Invoice], today: date) -> list[Invoice]:
    """Adds `open_cents` as of today, for the few contracts of one page."""
    invoices = list(invoices)
    books = load_books(list(Contract.objects.filter(pk__in={i.contract_id for i in invoices})))
    for invoice in invoices:
        vars(invoice)["open_cents"] = open_on(catch_up(books[invoice.contract_id], today), invoice)
    return invoices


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
    earliest: date = date.min


def instalment_limits(facts: Facts, supplier: Supplier, today: date) -> InstalmentLimits | None:
    """How far a customer may move from the amount that the supplier last set."""
    set_by_supplier = [p for p in facts.contract.instalment_plans.all() if not p.set_by_customer]
    if not set_by_supplier:
        return None
    base = set_by_supplier[-1]
    earliest = max(today + INSTALMENT_LEAD, base.start)
    start = facts.contract.next_due_day(earliest, supplier.instalment_day)
    if start > (facts.contract.end or date.max):
        return None
    # In whole euros, and never beyond the supplier's percentages.
    least = -(-base.cents * (100 - supplier.instalment_decrease_percent) // 10_000) * 100
    most = base.cents * (100 + supplier.instalment_increase_percent) // 10_000 * 100
    return InstalmentLimits(
        start=start,
        earliest=earliest,
        current_cents=facts.plans.values[-1].cents,
        least_cents=min(least, base.cents),
        most_cents=max(most, base.cents),
    )


def next_instalment_day(today: date, supplier: Supplier) -> date:
    """The supplier's, or one that a customer with a mandate has chosen."""
    choosing = Contract.objects.filter(mandates__state=Mandate.State.ACTIVE).exclude(due_days=[])
    usual = supplier.instalment_day
    chosen = (
        one.next_due_day(today, usual) for one in choosing.exclude(end__lt=today).only("due_days")
    )
    return min([first_instalment_day(today, usual), *chosen])
