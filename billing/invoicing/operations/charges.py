"""Adding and deleting charges: one-off amounts for a contract's next bill."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.locks import lock_contracts
from billing.ledger.queries.accounts import MAX_CENTS
from billing.models import Charge, Contract
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros


@transaction.atomic
def add_charge(
    *,
    contract: Contract,
    day: date,
    label: str,
    net_cents: int,
    actor: Actor,
    vat_rate: Decimal | None = None,
) -> Charge:
    """Add a one-off amount to the first unbilled period that reaches `day`.

    After the final bill it waits for that bill's correction, which is then shown as due.
    """
    lock_contracts([contract.pk])
    if not 0 < abs(net_cents) < MAX_CENTS:
        raise Refusal(
            _("The amount must not be zero, nor reach 100 million euros."),
            code="amount_out_of_range",
            field="net_cents",
        )
    text = gettext_lazy("One-off amount “{label}” of {amount} € net added")
    audit.record(actor, contract, text, label=label, amount=to_euros(net_cents))
    return Charge.objects.create(
        contract=contract, day=day, label=label, net_cents=net_cents, vat_rate=vat_rate
    )


@transaction.atomic
def delete_charge(*, charge: Charge, actor: Actor) -> None:
    """Delete a one-off amount, unless it has been billed."""
    lock_contracts([charge.contract_id])
    if not Charge.objects.filter(pk=charge.pk, billed_on=None).delete()[0]:
        raise Refusal(
            _("This amount is billed already. Add an opposite one instead."), code="already_billed"
        )
    text = gettext_lazy("One-off amount “{label}” of {amount} € net removed")
    audit.record(
        actor, charge.contract, text, label=charge.label, amount=to_euros(charge.net_cents)
    )
