"""The monthly instalment, as staff, customers and invoices set it."""

from datetime import date

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Contract, InstalmentPlan
from billing.operations.bank.notices import announce
from billing.operations.posting import mark_changed
from billing.queries.accounts import MAX_CENTS, instalment_limits
from billing.queries.facts import Facts, facts_of
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import show_number
from common.letterhead import require_supplier


@transaction.atomic
def set_instalment(
    *, contract: Contract, start: date, cents: int, actor: Actor, today: date | None = None
) -> None:
    facts = facts_of(contract.pk, lock=True)
    if not 0 <= cents < MAX_CENTS:
        raise Refusal(_("An instalment must not be negative, nor reach 100 million euros."))
    facts.require_running(start)
    save_plan(facts, InstalmentPlan(start=start, cents=cents), actor)
    announce(contract_ids=[contract.pk], today=today or timezone.localdate())


@transaction.atomic
def adjust_instalment(
    *, contract: Contract, cents: int, today: date, actor: Actor
) -> InstalmentPlan:
    """The customer's own choice, within the supplier's limits."""
    facts = facts_of(contract.pk, lock=True)
    limits = instalment_limits(facts, require_supplier(), today)
    if limits is None:
        raise Refusal(_("This contract has no instalment that you could change."))
    if not limits.least_cents <= cents <= limits.most_cents:
        cause = _("Choose an amount from {least} € to {most} €. For others, please contact us.")
        least, most = show_number(to_euros(limits.least_cents)), to_euros(limits.most_cents)
        raise Refusal(cause.format(least=least, most=show_number(most)))
    plan = InstalmentPlan(start=limits.start, cents=cents, set_by_customer=True)
    save_plan(facts, plan, actor)
    announce(contract_ids=[contract.pk], today=today)
    return plan


def save_plan(facts: Facts, plan: InstalmentPlan, actor: Actor) -> None:
    """A customer's plan leaves the supplier's in place, since the limits derive from that."""
    later = facts.contract.instalment_plans.filter(start__gte=plan.start)
    (later.filter(set_by_customer=True) if plan.set_by_customer else later).delete()
    plan.contract = facts.contract
    plan.save()
    mark_changed([facts.contract.pk])
    facts.contract.refresh_from_db(fields=["instalment_plans"])
    text = gettext_lazy("Instalment of {amount} € from {day}")
    audit.record(actor, facts.contract, text, amount=to_euros(plan.cents), day=plan.start)
