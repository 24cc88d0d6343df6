"""The monthly instalment and its due day, as staff and customers set them."""

from datetime import date
from uuid import uuid4

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.announcements import announce, direct_debit_of
from billing.contracts.queries.facts import ContractFacts
from billing.correspondence.operations.letters import send_letter, tell
from billing.documents.letters import Letters
from billing.ledger.operations.plans import save_plan
from billing.ledger.queries.accounts import MAX_CENTS
from billing.ledger.queries.instalments import InstalmentLimits, instalment_limits
from billing.models import Contract, InstalmentPlan, Letter
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.periods import add_months
from common.core.text import show_number
from common.letterhead import Letterhead, require_supplier


@transaction.atomic
def set_instalment(
    *, contract: Contract, start: date, cents: int, actor: Actor, today: date | None = None
) -> None:
    """Set the monthly instalment from a day, as staff do, and tell the customer of the change.

    The plan that a contract begins with counts as told.
    """
    facts, today = ContractFacts.of(contract.pk, lock=True), today or timezone.localdate()
    if not 0 <= cents < MAX_CENTS:
        raise Refusal(
            _("An instalment must not be negative, nor reach 100 million euros."),
            code="instalment_out_of_range",
            field="cents",
        )
    facts.require_running(start)
    plan, before = InstalmentPlan(start=start, cents=cents), facts.plans.on(start)
    is_first = not facts.plans.starts and start <= max(today, facts.contract.first_billable_day)
    if not (
        is_first or (before and before.cents == cents) or direct_debit_of(facts.contract, today)
    ):
        first_due = facts.contract.next_due_day(start, require_supplier().instalment_day)
        letters = Letters(facts.contract, Letterhead.current(), today)
        content = letters.instalment(first_due, cents)
        plan.letter = send_letter(facts.contract, Letter.Kind.MESSAGE, content)
    save_plan(facts, plan, actor)
    announce(contract_ids=[contract.pk], today=today)


@transaction.atomic
def adjust_instalment(
    *, contract: Contract, cents: int, today: date, actor: Actor, day: int | None = None
) -> InstalmentPlan:
    """Set the instalment and due day that a customer chooses, within the supplier's limits."""
    facts = ContractFacts.of(contract.pk, lock=True)
    limits = instalment_limits(facts, require_supplier(), today)
    if limits is None:
        raise Refusal(
            _("This contract has no instalment that you could change."), code="no_instalment"
        )
    if not limits.least_cents <= cents <= limits.most_cents:
        cause = _("Choose an amount from {least} € to {most} €. For others, please contact us.")
        least, most = show_number(to_euros(limits.least_cents)), to_euros(limits.most_cents)
        raise Refusal(
            cause.format(least=least, most=show_number(most)),
            code="instalment_outside_limits",
            field="cents",
        )
    first = _move_due_day(facts, limits, day, actor) if day else limits.start
    start = first if first.month == limits.start.month else limits.start
    plan = InstalmentPlan(start=start, cents=cents, set_by_customer=True)
    save_plan(facts, plan, actor)
    tell(
        facts.contract,
        key=f"instalment:{plan.pk}:{uuid4().hex[:8]}",
        kind=Letter.Kind.MESSAGE,
        template="mail/instalment.txt",
        context={"plan": plan, "first": first},
        today=today,
    )
    announce(contract_ids=[contract.pk], today=today)
    return plan


def _move_due_day(facts: ContractFacts, limits: InstalmentLimits, day: int, actor: Actor) -> date:
    """Move the instalments to another day of the month, and return the first date due on it.

    Each month keeps one instalment.
    """
    contract, first = facts.contract, limits.start.replace(day=day)
    first = first if first >= limits.earliest else add_months(first, 1)
    if day == limits.start.day:
        days = [chosen for chosen in contract.due_days if chosen <= str(first)]
    else:
        days = [*(chosen for chosen in contract.due_days if chosen < f"{first:%Y-%m}"), str(first)]
    if days != contract.due_days:
        contract.due_days = days
        contract.save(update_fields=["due_days"])
        text = gettext_lazy("Instalments are due on the same day of the month as {day}")
        audit.record(actor, contract, text, day=first)
    return first
