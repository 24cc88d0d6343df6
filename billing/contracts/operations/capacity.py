"""Contracted capacity, as staff set it and as customers may change it (AVBFernwärmeV § 3)."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.capacity import notice_for
from billing.contracts.queries.facts import ContractFacts
from billing.correspondence.operations import letters
from billing.models import Capacity, Contract, Letter
from common import audit, jobs
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_number

State = Capacity.State


@transaction.atomic
def request_capacity(
    *, contract: Contract, kw: Decimal, today: date, actor: Actor, note: str = ""
) -> Capacity:
    """Record a customer's request for another capacity, and confirm it in writing.

    It is agreed at once if `notice_for` grants it, and otherwise waits for staff.
    """
    facts = ContractFacts.of(contract.pk, lock=True)
    notice = notice_for(facts, kw, today)
    capacity = Capacity(
        contract=facts.contract,
        start=notice.start,
        kw=kw,
        state=State.AGREED if notice.granted else State.REQUESTED,
        asked_by_customer=bool(facts.capacity_kw.values),
        note=note,
    )
    _save(capacity, actor, tell=True)
    return capacity


@transaction.atomic
def decide_capacity(
    *, capacity: Capacity, agreed: bool, start: date, actor: Actor, reason: str = ""
) -> None:
    """Agree to a requested capacity or decline it, and tell the customer."""
    facts = ContractFacts.of(capacity.contract_id, lock=True)
    capacity.refresh_from_db()
    if capacity.state != State.REQUESTED:
        raise Refusal(_("This request has been decided already."), code="request_decided")
    if agreed:
        facts.require_running(start)
    capacity.state, capacity.start = State.AGREED if agreed else State.DECLINED, start
    _save(capacity, actor, tell=True, reason=reason)


@transaction.atomic
def set_capacity(*, contract: Contract, kw: Decimal, start: date, actor: Actor) -> None:
    """Set the contracted kW from a day, as staff do.

    A day that is billed already changes nothing until its invoice is corrected. Setting the
    capacity of the day before takes that day's change back.
    """
    facts = ContractFacts.of(contract.pk, lock=True)
    facts.require_running(start)
    capacity = Capacity(contract=contract, start=start, kw=kw)
    _save(capacity, actor, tell=False)
    if facts.capacity_kw.on(start - DAY) == kw and start in facts.capacity_kw.starts:
        capacity.delete()


@transaction.atomic
def withdraw_capacity(*, capacity: Capacity, actor: Actor) -> None:
    """Delete a change of capacity, or a request for one."""
    contract = ContractFacts.of(capacity.contract_id, lock=True).contract
    if contract.capacities.filter(pk=capacity.pk).delete()[0]:
        text = gettext_lazy("{name}: the change of {day} is withdrawn")
        audit.record(actor, contract, text, name=gettext_lazy("Capacity"), day=capacity.start)


@transaction.atomic
def withdraw_wish(*, capacity: Capacity, today: date, actor: Actor) -> None:
    """Take back, for the customer, a request or a change that has not taken effect."""
    contract = ContractFacts.of(capacity.contract_id, lock=True).contract
    stored = (row for row in contract.capacities.all() if row.pk == capacity.pk)
    if not any(row.is_customers_to_withdraw(today) for row in stored):
        raise Refusal(_("This request has been decided already."), code="request_decided")
    withdraw_capacity(capacity=capacity, actor=actor)


def _save(capacity: Capacity, actor: Actor, *, tell: bool, reason: str = "") -> None:
    contract, state = capacity.contract, State(capacity.state).label
    if not Capacity.LEAST_KW <= capacity.kw <= Capacity.MOST_KW:
        cause = _("The capacity must be between {least} and {most} kW.")
        least, most = show_number(Capacity.LEAST_KW), show_number(Capacity.MOST_KW)
        raise Refusal(
            cause.format(least=least, most=most), code="capacity_out_of_range", field="kw"
        )
    if capacity.state == State.AGREED:
        contract.capacities.filter(start=capacity.start, state=State.AGREED).delete()
    capacity.save()
    text = gettext_lazy("Capacity of {kw} kW from {day}: {state}")
    audit.record(actor, contract, text, kw=capacity.kw, day=capacity.start, state=state)
    if tell:
        letters.tell(
            contract,
            key=f"capacity:{capacity.pk}:{capacity.state}",
            kind=Letter.Kind.MESSAGE,
            template="mail/capacity.txt",
            context={"capacity": capacity, "reason": reason},
            today=timezone.localdate(),
            queue=jobs.URGENT,
        )
