"""Opening, changing and ending contracts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import (
    Capacity,
    Contract,
    Customer,
    InstalmentPlan,
    Meter,
    OwnPrice,
    Reading,
    TariffChange,
)
from billing.operations.meters import NewMeter, close_meter, install_meters, reopen_meter, take_over
from billing.operations.payments import settle_leftovers
from billing.operations.search import index_contracts
from billing.queries.facts import Facts, facts_of
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.periods import DAY
from common.core.text import show_date
from common.models import AuditEntry
from tariffs.models import Tariff


@dataclass(frozen=True)
class NewContract:
    contract: Contract
    meters: Sequence[NewMeter]
    capacity_kw: Decimal | None = None
    instalment_cents: int | None = None


@transaction.atomic
def open_contract(*, new: NewContract, actor: Actor, today: date | None = None) -> Contract:
    """Save a contract, and its customer if that is new too."""
    contract = new.contract
    if contract.customer.pk is None:
        audit.validate(contract.customer)
        contract.customer.save()
        contract.customer_id = contract.customer.pk
    audit.validate(contract)
    save_contracts([new], source=Reading.Source.STAFF, actor=actor)
    for meter in new.meters:
        audit.validate(meter.meter)
        take_over(meter, today=today or timezone.localdate(), actor=actor)
    return contract


def save_contracts(batch: Sequence[NewContract], *, source: str, actor: Actor) -> None:
    """Write contracts that are known to be valid, in a fixed number of queries."""
    contracts = Contract.objects.bulk_create(new.contract for new in batch)
    Capacity.objects.bulk_create(
        Capacity(contract=new.contract, start=new.contract.start, kw=new.capacity_kw)
        for new in batch
        if new.capacity_kw
    )
    InstalmentPlan.objects.bulk_create(
        InstalmentPlan(
            contract=new.contract, start=new.contract.first_billable_day, cents=new.instalment_cents
        )
        for new in batch
        if new.instalment_cents is not None
    )
    text = gettext_lazy("Contract {number} opened, supply from {day}")
    AuditEntry.objects.bulk_create(
        audit.entry(actor, contract, text, number=contract, day=contract.start)
        for contract in contracts
    )
    meters = [meter.opening(new.contract) for new in batch for meter in new.meters]
    install_meters(meters, source=source, actor=actor)


@transaction.atomic
def save_customer(*, customer: Customer, actor: Actor) -> None:
    audit.save_audited(customer, actor=actor)
    index_contracts(list(customer.contracts.values_list("pk", flat=True)))


@transaction.atomic
def save_contract(*, contract: Contract, actor: Actor) -> None:
    """Save the details. Dates and tariff have their own operations and stay as they are stored."""
    facts = facts_of(contract.pk, lock=True)
    stored = facts.contract
    contract.start, contract.end = stored.start, stored.end
    contract.taken_over_until, contract.tariff = stored.taken_over_until, stored.tariff
    if facts.claims and contract.opening_balance_cents != stored.opening_balance_cents:
        raise Refusal(_("The opening balance is billed already."))
    audit.save_audited(contract, actor=actor)
    index_contracts([contract.pk])


def require_unbilled(facts: Facts, day: date) -> None:
    if day <= facts.billed_until:
        cause = _("Choose a day after {day}: until then the contract is billed or had not begun.")
        raise Refusal(cause.format(day=show_date(facts.billed_until)))
    facts.require_running(day)


@transaction.atomic
def change_tariff(*, contract: Contract, tariff: Tariff, start: date, actor: Actor) -> None:
    """The days before the change get a bill of their own."""
    facts = facts_of(contract.pk, lock=True)
    require_unbilled(facts, start)
    contract.tariff_changes.filter(start__gte=start).delete()
    if start == contract.first_billable_day:
        Contract.objects.filter(pk=contract.pk).update(tariff=tariff)
    elif facts.tariff_on(start - DAY) != tariff:
        TariffChange.objects.create(contract=contract, start=start, tariff=tariff)
    text = gettext_lazy("Tariff {tariff} from {day}")
    audit.record(actor, contract, text, tariff=tariff, day=start)


@transaction.atomic
def set_own_price(
    *, contract: Contract, component: str, start: date, net: Decimal, actor: Actor
) -> None:
    facts_of(contract.pk, lock=True).require_running(start)
    OwnPrice.objects.update_or_create(
        contract=contract, component=component, start=start, defaults={"net": net}
    )
    text = gettext_lazy("Own price for {component} from {day}: {net} net")
    audit.record(actor, contract, text, component=component, day=start, net=net)


@transaction.atomic
def move_out(
    *,
    contract: Contract,
    end: date,
    readings: Mapping[Meter, Decimal],
    today: date,
    actor: Actor,
    confirmed: bool = False,
) -> None:
    """End the supply with the handover readings. Meters left out are read or estimated later."""
    facts = facts_of(contract.pk, lock=True)
    meters, facts.contract.end = facts.meters_in_place, None
    if end != facts.billed_until or not facts.claims:
        require_unbilled(facts, end)
    for meter in meters:
        value = readings.get(meter)
        close_meter(meter, day=end, value=value, today=today, actor=actor, confirmed=confirmed)
    contract.end = end
    contract.save(update_fields=["end"])
    contract.tariff_changes.filter(start__gt=end).delete()
    settle_leftovers([contract.pk])
    audit.record(actor, contract, gettext_lazy("Supply ends on {day}"), day=end)


@transaction.atomic
def withdraw_move_out(*, contract: Contract, actor: Actor) -> None:
    """The customer stays after all. Handover readings stay too, as ordinary ones."""
    facts = facts_of(contract.pk, lock=True)
    end = facts.contract.end
    if end is None:
        return
    if facts.claims and facts.billed_until == end:
        cause = _("Cancel the final bill {number} first.")
        raise Refusal(cause.format(number=facts.claims[-1].invoice.number))
    for meter in facts.meters_in_place:
        reopen_meter(meter)
    contract.end = None
    contract.save(update_fields=["end"])
    audit.record(actor, contract, gettext_lazy("Supply no longer ends on {day}"), day=end)


@transaction.atomic
def discard_contract(*, contract: Contract, actor: Actor) -> None:
    """Remove a contract that was opened by mistake, such as with a wrong first day."""
    facts = facts_of(contract.pk, lock=True)
    stored, customer = facts.contract, facts.contract.customer
    if stored.invoices.exists() or stored.payments.all() or stored.charges.all():
        raise Refusal(_("A contract with invoices, payments or one-off amounts cannot be removed."))
    audit.record(actor, customer, gettext_lazy("Contract {number} removed"), number=stored)
    stored.delete()
    if customer.user_id is None and not customer.contracts.exists():
        customer.delete()
