"""Opening contracts, keeping their details, and removing one that was a mistake."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.search import index_contracts
from billing.contracts.operations.sizes import date_sizes
from billing.contracts.operations.succession import take_over_changes
from billing.contracts.queries.facts import Billed
from billing.engine.doubts import Confirmed, confirming
from billing.ledger.operations.posting import mark_changed, posting
from billing.metering.operations.meters import NewMeter, install_meters, take_over
from billing.metering.operations.passing import take_up_changes
from billing.metering.queries.facts import MeterFacts
from billing.models import (
    Account,
    Capacity,
    Contract,
    Customer,
    InstalmentPlan,
    Reading,
)
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.mail import queue_mail
from common.models import AuditEntry


@dataclass(frozen=True)
class NewContract:
    """A contract to be opened, with its meters, capacity and instalment."""

    contract: Contract
    meters: Sequence[NewMeter]
    capacity_kw: Decimal | None = None
    instalment_cents: int | None = None


@transaction.atomic
def open_contract(
    *, new: NewContract, actor: Actor, today: date | None = None, confirmed: Confirmed = False
) -> Contract:
    """Save a contract, and its customer if that is new too."""
    contract = new.contract
    if (customer := contract.customer).pk is None:
        audit.validate(customer)
        customer.save()
        contract.customer = customer
    audit.validate(contract)
    today = today or timezone.localdate()
    save_contracts([new], source=Reading.Source.STAFF, actor=actor, today=today)
    with confirming(confirmed) as asked:
        for meter in new.meters:
            audit.validate(meter.meter)
            take_over(meter, today=today, actor=actor, confirmed=asked)
    take_up_changes(contract.pk, today, actor)
    index_contracts([contract.pk])
    if previous := MeterFacts.of(contract.pk).previous_contract():
        take_over_changes(previous, contract)
    return contract


def save_contracts(
    batch: Sequence[NewContract], *, source: str, actor: Actor, today: date | None = None
) -> None:
    """Write contracts that are known to be valid, in a fixed number of queries."""
    contracts = Contract.objects.bulk_create(new.contract for new in batch)
    known_from = today or timezone.localdate()
    Account.objects.bulk_create(
        Account(contract=contract, known_from=known_from) for contract in contracts
    )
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
    """Save a customer's details. If they changed their own e-mail address, tell the old one."""
    old = Customer.objects.filter(pk=customer.pk).values_list("email", flat=True).first()
    audit.save_audited(customer, actor=actor)
    # Staff correct addresses that were never the customer's, and strangers need not hear of that.
    if old and old != customer.email and actor and actor.pk == customer.user_id:
        context = {"change": "Ihre E-Mail-Adresse für Nachrichten"}
        queue_mail(key=f"account:{uuid4()}", to=old, template="mail/changed.txt", context=context)
    index_contracts(list(customer.contracts.values_list("pk", flat=True)))


@transaction.atomic
def save_contract(*, contract: Contract, actor: Actor, since: date | None = None) -> None:
    """Save the details. Dates and tariff have their own operations and stay as they are stored.

    `since` dates a change of flats, area or delivery points, as in `date_sizes`.
    """
    facts = MeterFacts.of(contract.pk, lock=True)
    stored = facts.contract
    contract.start, contract.end = stored.start, stored.end
    contract.taken_over_until, contract.tariff = stored.taken_over_until, stored.tariff
    if facts.billed_periods and contract.opening_balance_cents != stored.opening_balance_cents:
        raise Billed(_("The opening balance is billed already."))
    contract.voided, contract.due_days = stored.voided, stored.due_days
    contract.planned_move = stored.planned_move
    date_sizes(facts, contract, since, actor)
    audit.save_audited(contract, actor=actor)
    mark_changed([contract.pk])
    index_contracts([contract.pk])


@transaction.atomic
def discard_contract(*, contract: Contract, actor: Actor) -> None:
    """Remove a contract that was opened by mistake. With ledger entries it stays, void."""
    facts = MeterFacts.of(contract.pk, lock=True)
    stored, customer = facts.contract, facts.contract.customer
    if facts.billed_periods or stored.payments.exists() or stored.charges.all():
        raise Refusal(
            _("A contract with invoices, payments or one-off amounts cannot be removed."),
            _("Cancel its invoices and remove the amounts first."),
            code="contract_in_use",
        )
    audit.record(actor, customer, gettext_lazy("Contract {number} removed"), number=stored)
    stored.letters.filter(sent_on=None, announcements=None, reminder=None).delete()
    if stored.entries.exists() or stored.letters.exists() or stored.mandates.exists():
        for related in (stored.meters, stored.instalment_plans, stored.capacities):
            related.all().delete()
        stored.drafts.filter(invoice=None).delete()
        stored.voided, stored.end = True, stored.start
        stored.number = f"{stored.number[:28]}~{stored.pk}"  # The right contract may need it.
        stored.save(update_fields=["voided", "end", "number"])
        with posting([stored.pk], stored.start, actor):
            index_contracts([stored.pk])
        return
    stored.delete()
    if customer.user_id is None and not customer.contracts.exists():
        customer.delete()
