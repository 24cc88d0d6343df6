"""Pausing the debits and reminders of a contract, or of one of its claims."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy

from billing.contracts.queries.locks import lock_contracts
from billing.ledger.operations.posting import relist
from billing.models import Contract, Pause
from common import audit
from common.audit import Actor


@transaction.atomic
def pause(
    *,
    contract: Contract,
    cause: str,
    actor: Actor,
    key: str = "",
    until: date | None = None,
    note: str = "",
) -> None:
    """Stop debits and reminders for the claim with this `key`, or for the whole contract."""
    lock_contracts([contract.pk])
    contract.pauses.create(cause=cause, key=key, until=until, note=note)
    relist([contract.pk])
    text = gettext_lazy("Debits and reminders paused: {cause}. {note}")
    audit.record(actor, contract, text, cause=Pause.Cause(cause).label, note=note)


@transaction.atomic
def end_pause(*, paused: Pause, actor: Actor) -> None:
    """Delete a pause, so that debits and reminders go on."""
    audit.record(actor, paused.contract, gettext_lazy("Debits and reminders go on"))
    lock_contracts([paused.contract_id])
    paused.delete()
    relist([paused.contract_id])
