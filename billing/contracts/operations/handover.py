"""A move or a sale in one step: last reading, new address, successor, mandates and final bill."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy

from billing.bank.operations.mandates import give_mandate, revoke_mandate
from billing.contracts.operations.contracts import (
    NewContract,
    open_contract,
    save_contract,
    save_customer,
)
from billing.contracts.operations.moves import move_out
from billing.contracts.queries.facts import ContractFacts
from billing.contracts.queries.locks import lock_contracts
from billing.correspondence.operations.concerns import close_concern
from billing.engine.doubts import Confirmations, Confirmed, confirming
from billing.formats.printed import Address
from billing.invoicing.operations import runs
from billing.invoicing.operations.amendments import Amendment, change_contract
from billing.models import Concern, Contract, Customer, Draft, Meter, Reading, Run
from common import audit
from common.audit import Actor
from tariffs.models import Tariff

FORWARD = "billing.forward_post"


@dataclass(frozen=True)
class SignedMandate:
    """The details of a direct debit mandate that the successor has signed."""

    holder: str
    iban: str
    signed_on: date


@dataclass(frozen=True)
class Handover:
    """All that staff enter for a move or a sale."""

    end: date
    readings: Mapping[Meter, Decimal]
    forwarding: Address | None = None
    ends_mandate: bool = False
    successor: NewContract | None = None
    successors_mandate: SignedMandate | None = None
    issues: bool = False
    coming_successor: Mapping[str, str] = field(default_factory=dict)
    """The successor named for a day still to come. Their contract needs that day's reading."""
    moves_successor: bool = False
    """Whether the first day of the contract that has taken over already moves along."""


@transaction.atomic
def hand_over_house(
    *, contract: Contract, handover: Handover, confirmed: Confirmed, today: date, actor: Actor
) -> Run | None:
    """End a contract, open the successor's, and preview or issue the final bill.

    Returns the run with that bill, or None if the last day is still to come.
    """
    _record(contract, handover, confirmed, today, actor)
    return _final_run(contract, handover, today, actor)


@transaction.atomic
def amend_for_handover(
    *, contract: Contract, handover: Handover, confirmed: Confirmed, today: date, actor: Actor
) -> tuple[Run | None, Amendment]:
    """Hand a house over as `hand_over_house` does, and reissue the invoices in its way.

    There is no run if the final bill is among those.
    """
    _result, amendment = change_contract(
        contract_id=contract.pk,
        change=lambda: _record(contract, handover, confirmed, today, actor),
        reissue=True,
        reason=gettext_lazy("Move or sale reported later"),
        today=today,
        actor=actor,
    )
    if amendment.cancelled and next(ContractFacts.of(contract.pk).open_periods(), None) is None:
        return None, amendment
    return _final_run(contract, handover, today, actor), amendment


def _record(
    contract: Contract, handover: Handover, confirmed: Confirmed, today: date, actor: Actor
) -> None:
    with confirming(confirmed) as asked:
        move_out(
            contract=contract,
            end=handover.end,
            readings=handover.readings,
            confirmed=asked,
            with_successor=handover.moves_successor,
            today=today,
            actor=actor,
        )
        if handover.successor:
            following = open_contract(
                new=handover.successor, confirmed=asked, today=today, actor=actor
            )
            _drop_settled_doubts(contract, handover.end, asked)
            if signed := handover.successors_mandate:
                give_mandate(contract=following, today=today, actor=actor, **asdict(signed))
    planned: dict[str, object] = {}
    if handover.coming_successor:
        planned["successor"] = dict(handover.coming_successor)
    if (to := handover.forwarding) and handover.end > today:
        planned["address"] = [to.street, to.postcode, to.city, to.country]
    elif to:
        forward(contract.pk, to, actor)
    Contract.objects.filter(pk=contract.pk).update(planned_move=planned)
    if handover.ends_mandate:
        revoke_mandate(contract=contract, today=today, actor=actor)
    for reported in contract.concerns.filter(kind=Concern.Kind.MOVE, state=Concern.State.OPEN):
        answer = (
            f"Ihre Lieferung endet am {handover.end:%d.%m.%Y}. Danach folgt die Schlussabrechnung."
        )
        agreed = Concern.State.AGREED
        close_concern(concern=reported, state=agreed, answer=answer, today=today, actor=actor)


def _drop_settled_doubts(contract: Contract, end: date, asked: Confirmations) -> None:
    """Ask no more about later readings that the successor has taken over."""
    for meter in Meter.objects.filter(contract=contract):
        if not meter.readings.filter(state=Reading.State.BEYOND).exists():
            asked.doubts[:] = [d for d in asked.doubts if d.key != f"beyond:{meter.pk}:{end}"]


def _final_run(contract: Contract, handover: Handover, today: date, actor: Actor) -> Run | None:
    if handover.end > today:
        return None
    tariffs = list(Tariff.objects.all())
    run = runs.start_run(
        end=handover.end, tariffs=tariffs, contract=contract, actor=actor, in_background=False
    )
    with audit.site_language():
        runs.preview_next(run_id=run.pk, today=today)
    if handover.issues and not run.drafts.filter(state=Draft.State.HELD).exists():
        runs.approve_run(run=run, actor=actor)
    return run


def forward_due(today: date) -> None:
    """Switch to the new address for all customers who have moved by today."""
    moved = Contract.objects.filter(end__lte=today, planned_move__has_key="address")
    for pk in list(moved.values_list("pk", flat=True)):
        with transaction.atomic():
            [contract] = lock_contracts([pk])
            if address := contract.forwarding:
                del contract.planned_move["address"]
                contract.save(update_fields=["planned_move"])
                forward(pk, address, None)


def forward(contract_id: int, address: Address, actor: Actor) -> None:
    """Send a contract's post to a new address.

    A customer who lived in the house moves. For a landlord, only this contract's post does.
    """
    contract = Contract.objects.select_related("customer").get(pk=contract_id)
    customer: Customer = contract.customer
    place = address.street, address.postcode, address.city
    if contract.is_written_to_on_site and not contract.billing_street:
        customer.street, customer.postcode, customer.city = place
        customer.country = address.country
        save_customer(customer=customer, actor=actor)
    else:
        contract.billing_street, contract.billing_postcode, contract.billing_city = place
        contract.billing_country = address.country
        save_contract(contract=contract, actor=actor)
