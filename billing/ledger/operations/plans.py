"""Storing a contract's monthly instalment, whoever has set it."""

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import ContractFacts
from billing.ledger.operations.posting import mark_changed
from billing.models import InstalmentPlan
from common import audit
from common.audit import Actor
from common.core.numbers import to_euros


def save_plan(facts: ContractFacts, plan: InstalmentPlan, actor: Actor) -> None:
    """Store an instalment plan in place of those that start on its day or later.

    A customer's plan leaves the supplier's in place, since the limits derive from that.
    """
    later = facts.contract.instalment_plans.filter(start__gte=plan.start)
    (later.filter(set_by_customer=True) if plan.set_by_customer else later).delete()
    plan.contract = facts.contract
    plan.save()
    mark_changed([facts.contract.pk])
    facts.contract.refresh_from_db(fields=["instalment_plans"])
    prefetch_related_objects([facts.contract], "instalment_plans")
    text = gettext_lazy("Instalment of {amount} € from {day}")
    audit.record(actor, facts.contract, text, amount=to_euros(plan.cents), day=plan.start)
