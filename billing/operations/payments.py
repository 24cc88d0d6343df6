"""Payments, one-off charges and instalment plans."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Charge, Contract, InstalmentPlan, Invoice, Payment
from billing.queries.accounts import SET_OFF, carried_over, instalment_limits, open_cents
from billing.queries.facts import Facts, facts_of, lock_contracts, with_facts
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import show_date, show_number
from common.letterhead import require_supplier
from common.models import AuditEntry

MAX_CENTS = 10**10


def check_payment(payment: Payment, today: date) -> None:
    contract = payment.contract
    if not 0 < abs(payment.cents) < MAX_CENTS:
        raise Refusal(_("The amount must not be zero, nor reach 100 million euros."))
    if payment.day > today:
        raise Refusal(_("{day} lies in the future.").format(day=show_date(payment.day)))
    if contract.taken_over_until and payment.day <= contract.taken_over_until:
        cause = _("Payments until {day} belong in the opening balance.")
        raise Refusal(cause.format(day=show_date(contract.taken_over_until)))


def current_invoice(invoice: Invoice) -> Invoice:
    """The invoice that a payment naming this one goes to, after any corrections."""
    invoice = invoice.cancels or invoice
    standing = Invoice.objects.filter(contract=invoice.contract_id, claim__isnull=False)
    return standing.filter(start__lte=invoice.start, end__gte=invoice.start).first() or invoice


def _settled_by(payment: Payment, named: Invoice | None) -> Invoice | None:
    if named and named.contract_id != payment.contract_id:
        raise Refusal(_("Invoice {number} belongs to another contract.").format(number=named))
    return named and current_invoice(named)


def settle_leftovers(contract_ids: Collection[int]) -> None:
    """Money that no later bill can deduct goes against the final one. The caller has the locks."""
    closed = Contract.objects.filter(pk__in=contract_ids, claims__end=F("end"))
    for facts in with_facts(closed):
        unused = (
            payment for payment in facts.contract.payments.all() if payment.is_open_instalment
        )
        left = [payment for payment in unused if facts.period_for(payment.counts_on) is None]
        ids = [payment.pk for payment in (*left, *carried_over(facts, None))]
        Payment.objects.filter(pk__in=ids).update(settles=facts.claims[-1].invoice)


def logged(payment: Payment, actor: Actor) -> AuditEntry:
    text = gettext_lazy("Payment of {amount} € on {day} entered")
    return audit.entry(
        actor, payment.contract, text, amount=to_euros(payment.cents), day=payment.day
    )


@transaction.atomic
def enter_payment(
    *,
    contract: Contract,
    day: date,
    cents: int,
    today: date,
    actor: Actor,
    purpose: str = "",
    settles: Invoice | None = None,
) -> Payment:
    [contract] = lock_contracts([contract.pk])
    payment = Payment(contract=contract, day=day, counts_on=day, cents=cents, purpose=purpose)
    payment.settles = _settled_by(payment, settles)
    check_payment(payment, today)
    payment.save()
    logged(payment, actor).save()
    if contract.end:
        settle_leftovers([contract.pk])
        payment.refresh_from_db(fields=["settles"])
    return payment


def _unused(payment: Payment) -> Payment:
    lock_contracts([payment.contract_id])
    current = Payment.objects.filter(pk=payment.pk).first()
    if current is None:
        raise Refusal(_("This entry has been removed already."))
    if current.deducted_on:
        cause = _("Invoice {number} has deducted this payment. Cancel the invoice first.")
        raise Refusal(cause.format(number=current.deducted_on))
    return current


@transaction.atomic
def reassign_payment(
    *, payment: Payment, settles: Invoice | None, counts_on: date, actor: Actor
) -> None:
    payment = _unused(payment)
    if settles is None and facts_of(payment.contract_id).period_for(counts_on) is None:
        raise Refusal(_("No later bill could deduct this payment. Assign it to an invoice."))
    payment.settles, payment.counts_on = _settled_by(payment, settles), counts_on
    payment.save()
    if settles:
        text = gettext_lazy("Payment of {amount} € on {day} now settles invoice {target}")
    else:
        text = gettext_lazy("Payment of {amount} € on {day} is now an instalment for {target}")
    values = {"amount": to_euros(payment.cents), "day": payment.day, "target": settles or counts_on}
    audit.record(actor, payment.contract, text, **values)


@transaction.atomic
def delete_payment(*, payment: Payment, actor: Actor) -> None:
    """The two halves of a set-off go together, as one alone would make or lose money."""
    other_half = payment.contract.payments.filter(reference=f"{SET_OFF}{payment.pk}")
    for found in (payment, *other_half):
        _unused(found).delete()
        text = gettext_lazy("Payment of {amount} € on {day} removed")
        audit.record(actor, found.contract, text, amount=to_euros(found.cents), day=found.day)


@transaction.atomic
def set_off_credit(*, invoice: Invoice, today: date, actor: Actor) -> None:
    """Turn an invoice's credit into an instalment for the running year (AVBFernwärmeV § 25)."""
    facts = facts_of(invoice.contract_id, lock=True)
    credit = -open_cents(invoice)
    if credit <= 0 or facts.period_for(today) is None:
        raise Refusal(_("There is no credit, or no later bill to set it off against."))
    with audit.site_language():
        purpose = _("Credit from {number} set off").format(number=invoice.number)
    halves = [
        enter_payment(
            contract=facts.contract,
            day=today,
            cents=cents,
            purpose=purpose,
            settles=settles,
            today=today,
            actor=actor,
        )
        for cents, settles in ((-credit, invoice), (credit, None))
    ]
    for half, other in zip(halves, reversed(halves), strict=True):
        half.reference = f"{SET_OFF}{other.pk}"
        half.save(update_fields=["reference"])


@transaction.atomic
def add_charge(
    *, contract: Contract, day: date, label: str, net_cents: int, actor: Actor
) -> Charge:
    """After the final bill it waits for that bill's correction, which is then shown as due."""
    lock_contracts([contract.pk])
    if not 0 < abs(net_cents) < MAX_CENTS:
        raise Refusal(_("The amount must not be zero, nor reach 100 million euros."))
    text = gettext_lazy("One-off amount “{label}” of {amount} € net added")
    audit.record(actor, contract, text, label=label, amount=to_euros(net_cents))
    return Charge.objects.create(contract=contract, day=day, label=label, net_cents=net_cents)


@transaction.atomic
def delete_charge(*, charge: Charge, actor: Actor) -> None:
    lock_contracts([charge.contract_id])
    if not Charge.objects.filter(pk=charge.pk, billed_on=None).delete()[0]:
        raise Refusal(_("This amount is billed already. Add an opposite one instead."))
    text = gettext_lazy("One-off amount “{label}” of {amount} € net removed")
    audit.record(
        actor, charge.contract, text, label=charge.label, amount=to_euros(charge.net_cents)
    )


@transaction.atomic
def set_instalment(*, contract: Contract, start: date, cents: int, actor: Actor) -> None:
    facts = facts_of(contract.pk, lock=True)
    if not 0 <= cents < MAX_CENTS:
        raise Refusal(_("An instalment must not be negative, nor reach 100 million euros."))
    facts.require_running(start)
    save_plan(facts, InstalmentPlan(start=start, cents=cents), actor)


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
    return plan


def save_plan(facts: Facts, plan: InstalmentPlan, actor: Actor) -> None:
    """A customer's plan leaves the supplier's in place, since the limits derive from that."""
    later = facts.contract.instalment_plans.filter(start__gte=plan.start)
    (later.filter(set_by_customer=True) if plan.set_by_customer else later).delete()
    plan.contract = facts.contract
    plan.save()
    text = gettext_lazy("Instalment of {amount} € from {day}")
    audit.record(actor, facts.contract, text, amount=to_euros(plan.cents), day=plan.start)
