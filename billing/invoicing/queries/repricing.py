"""Finding the invoices and instalments that rest on prices which have changed since.

The database names the candidates by their days. `outdated.recalculated` says what each comes to.
"""

from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.engine.forecast import Demand, annual_cost, monthly_instalment_cents
from billing.engine.vat import vat_on
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.outdated import recalculated
from billing.models import Contract, Draft, InstalmentPlan, Invoice
from common.core.errors import Refusal
from common.core.periods import DAY, Period
from tariffs.engine.book import PriceBook
from tariffs.models import PriceCorrection, Tariff
from tariffs.queries import price_book

MOST_PREVIEWED = 300
"""The most contracts that a preview calculates, so that the page answers in seconds."""


def open_corrections(tariff: Tariff) -> QuerySet[PriceCorrection]:
    return tariff.corrections.filter(settled_at=None)


def invoices_on(tariff: Tariff, days: Period) -> QuerySet[Invoice]:
    """The tariff's standing invoices that cover any of the days."""
    return Invoice.objects.standing().filter(
        tariff=tariff, end__gte=days.start, start__lte=days.end
    )


def invoices_to_check(tariff: Tariff) -> QuerySet[Invoice]:
    """The standing invoices for days whose prices have changed since they were issued."""
    covering = open_corrections(tariff).filter(
        start__lte=OuterRef("end"), end__gte=OuterRef("start"), made_at__gt=OuterRef("issued_at")
    )
    return Invoice.objects.standing().filter(Exists(covering), tariff=tariff)


def _running_plans(tariff: Tariff, today: date) -> QuerySet[InstalmentPlan]:
    """The instalments that an invoice has set, and that nobody has changed since."""
    later = InstalmentPlan.objects.filter(contract=OuterRef("contract"), pk__gt=OuterRef("pk"))
    plans = InstalmentPlan.objects.filter(~Exists(later), proposed_by__tariff=tariff)
    return plans.filter(proposed_by__claim__isnull=False).exclude(contract__end__lt=today)


def instalments_on(tariff: Tariff, days: Period, today: date) -> QuerySet[InstalmentPlan]:
    """The running instalments that were worked out from the prices of any of the days."""
    return _running_plans(tariff, today).filter(
        proposed_by__issued_on__range=(days.start, days.end)
    )


def instalments_to_check(tariff: Tariff, today: date) -> QuerySet[InstalmentPlan]:
    """The running instalments that were worked out from prices which were corrected since."""
    covering = open_corrections(tariff).filter(
        start__lte=OuterRef("proposed_by__issued_on"),
        end__gte=OuterRef("proposed_by__issued_on"),
        made_at__gt=OuterRef("proposed_by__issued_at"),
        was_wrong=True,
    )
    return _running_plans(tariff, today).filter(Exists(covering))


def contracts_to_check(tariff: Tariff, today: date) -> QuerySet[Contract]:
    invoiced = Q(pk__in=invoices_to_check(tariff).values("contract"))
    paying = Q(pk__in=instalments_to_check(tariff, today).values("contract"))
    return Contract.objects.filter(invoiced | paying).order_by("pk")


@dataclass(frozen=True)
class RepricedInvoice:
    """An invoice that comes to another amount with today's prices, or to none."""

    invoice: Invoice
    contract: Contract
    gross_cents: int | None
    obstacle: str = ""
    """The price that is lacking, if that is why there is no amount."""

    @property
    def difference_cents(self) -> int:
        return 0 if self.gross_cents is None else self.gross_cents - self.invoice.gross_cents


@dataclass(frozen=True)
class RepricedInstalment:
    """A running instalment, and what it would have been with the corrected prices."""

    contract: Contract
    old_cents: int
    new_cents: int


def repriced_invoices(facts: BillFacts, invoice_ids: set[int]) -> list[RepricedInvoice]:
    """Calculate the contract's invoices among the ids again, and list the ones that change."""
    repriced = []
    for billed in (billed for billed in facts.billed_periods if billed.pk in invoice_ids):
        invoice, now = billed.invoice, recalculated(facts, billed, facts.rates())
        if now is None:
            obstacle = _lacking_price(price_book(facts.tariff_on(billed.start)), billed.period)
            repriced.append(RepricedInvoice(invoice, facts.contract, None, obstacle))
            continue
        one_off = (line for line in invoice.content.bill.lines if line.per == "once")
        gross_cents = sum(total.gross_cents for total in vat_on([*now.lines, *one_off]))
        if gross_cents != invoice.gross_cents:
            repriced.append(RepricedInvoice(invoice, facts.contract, gross_cents))
    return repriced


def _lacking_price(book: PriceBook, period: Period) -> str:
    prices = (part.price for part in book.periods(period))
    return next((str(price) for price in prices if isinstance(price, Refusal)), "")


def repriced_instalment(facts: BillFacts, plan: InstalmentPlan) -> RepricedInstalment | None:
    """Work an invoice's instalment out again. None if it stays. Refuses if a price is lacking."""
    invoice = plan.proposed_by
    if invoice is None:
        return None
    day = max(invoice.issued_on, invoice.end + DAY)
    demand = Demand.after(facts.supply(invoice.period), invoice.content.bill)
    demand = replace(demand, capacity_kw=facts.capacity_kw.on(plan.start))
    annual = annual_cost(demand, price_book(facts.tariff_on(day)), facts.rates(), day)
    steps = Draft.objects.filter(invoice=invoice).values_list("run__instalment_step_euros")
    cents = monthly_instalment_cents(annual.gross_cents, (steps.first() or (1,))[0])
    return None if cents == plan.cents else RepricedInstalment(facts.contract, plan.cents, cents)


@dataclass(frozen=True)
class Repricing:
    """What correcting all would do."""

    invoices: list[RepricedInvoice]
    instalments: list[RepricedInstalment]
    """The instalments that no reissued invoice sets anew."""
    unchanged: int
    """How many invoices cover the days, but keep their amount."""
    further_contracts: int
    """How many contracts are beyond the preview."""

    @property
    def difference_cents(self) -> int:
        return sum(row.difference_cents for row in self.invoices)


def preview_repricing(tariff: Tariff, today: date) -> Repricing:
    """Calculate the invoices and instalments that wait for a correction. It writes nothing."""
    contracts = contracts_to_check(tariff, today)
    ids = list(contracts.values_list("pk", flat=True)[:MOST_PREVIEWED])
    waiting = set(invoices_to_check(tariff).filter(contract__in=ids).values_list("pk", flat=True))
    plans = instalments_to_check(tariff, today).filter(contract__in=ids)
    plan_of = {plan.contract_id: plan for plan in plans}
    invoices: list[RepricedInvoice] = []
    instalments: list[RepricedInstalment] = []
    for facts in BillFacts.in_chunks(Contract.objects.filter(pk__in=ids)):
        invoices += (own := repriced_invoices(facts, waiting))
        plan = plan_of.get(facts.contract.pk)
        if plan is None or any(row.invoice.pk == plan.proposed_by_id for row in own):
            continue
        try:
            instalments += filter(None, [repriced_instalment(facts, plan)])
        except Refusal:
            continue  # Correcting all names it as left over.
    unchanged = len(waiting) - len(invoices)
    return Repricing(invoices, instalments, unchanged, contracts.count() - len(ids))
