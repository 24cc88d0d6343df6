"""The instalment that an invoice sets."""

from dataclasses import replace
from datetime import date, timedelta

from billing.content import NextInstalment
from billing.engine.bill import Bill
from billing.engine.forecast import Demand, annual_cost, monthly_instalment_cents
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.information import Figures
from billing.invoicing.queries.previews import Preview, preview_of_draft
from billing.models import Draft
from common.core.errors import Refusal
from common.core.periods import DAY
from common.letterhead import require_supplier
from common.models import Supplier
from tariffs.queries import price_book


def next_instalment(
    preview: Preview, bill: Bill, supplier: Supplier, figures: Figures, issued_on: date
) -> NextInstalment | None:
    """Work out the monthly instalment that an invoice sets, or None if it sets none.

    It is a twelfth of a year like the billed period, at the latest prices (AVBFernwärmeV § 25).
    """
    facts, due_on = preview.facts, issued_on + timedelta(days=supplier.payment_days)
    first_due = facts.contract.next_due_day(due_on, supplier.instalment_day)
    if facts.billed_until > bill.period.end or first_due > (facts.contract.end or date.max):
        return None
    if _is_agreed_otherwise(preview, first_due):
        return None
    demand, day = Demand.after(preview.supply, bill), max(issued_on, bill.period.end + DAY)
    demand = replace(demand, capacity_kw=facts.capacity_kw.on(first_due))
    try:
        annual = annual_cost(demand, price_book(facts.tariff_on(day)), figures.vat_rates, day)
    except Refusal:
        return None
    previous = facts.plans.on(issued_on)
    return NextInstalment(
        cents=monthly_instalment_cents(annual.gross_cents, figures.run.instalment_step_euros),
        first_due=first_due,
        previous_cents=previous.cents if previous else None,
        annual_gross_cents=annual.gross_cents,
        heat_kwh=demand.heat_kwh,
        warm_water_m3=demand.warm_water_m3,
    )


def _is_agreed_otherwise(preview: Preview, first_due: date) -> bool:
    """Whether an agreed instalment takes precedence over the one that the invoice would set.

    What was agreed for the months ahead, or since these days were first billed, stands.
    """
    contract, period = preview.facts.contract, preview.period
    agreed = [plan for plan in contract.instalment_plans.all() if not plan.proposed_by_id]
    if not agreed or agreed[-1].start >= first_due:
        return bool(agreed)
    first = contract.invoices.filter(start__lte=period.end, end__gte=period.start).first()
    return first is not None and any(
        plan.entered_at > first.issued_at if plan.entered_at else plan.start > first.issued_on
        for plan in agreed
    )


def next_instalments(drafts: list[Draft], today: date) -> list[NextInstalment | None]:
    """The instalments that a run's drafts have set, or would set if they were issued today."""
    waiting = BillFacts.of_each([draft.contract_id for draft in drafts if draft.invoice is None])
    loaded, supplier = {facts.contract.pk: facts for facts in waiting}, require_supplier()
    figures = Figures(drafts[0].run_id if drafts else None)

    def of(draft: Draft) -> NextInstalment | None:
        if draft.invoice:
            return draft.invoice.content.next_instalment
        preview = preview_of_draft(draft, loaded[draft.contract_id], today)
        return (
            next_instalment(preview, preview.bill, supplier, figures, today)
            if preview.bill
            else None
        )

    return list(map(of, drafts))
