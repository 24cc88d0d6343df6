"""One-off amounts: for the next bill, or as a fee that is due by itself."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoicing.queries.facts import lock_contracts
from billing.ledger.operations.posting import posting
from billing.ledger.queries.accounts import MAX_CENTS
from billing.models import Charge, Contract, Entry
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
    """After the final bill it waits for that bill's correction, which is then shown as due."""
    lock_contracts([contract.pk])
    if not 0 < abs(net_cents) < MAX_CENTS:
        raise Refusal(_("The amount must not be zero, nor reach 100 million euros."))
    text = gettext_lazy("One-off amount “{label}” of {amount} € net added")
    audit.record(actor, contract, text, label=label, amount=to_euros(net_cents))
    return Charge.objects.create(
        contract=contract, day=day, label=label, net_cents=net_cents, vat_rate=vat_rate
    )


@transaction.atomic
def delete_charge(*, charge: Charge, actor: Actor) -> None:
    lock_contracts([charge.contract_id])
    if not Charge.objects.filter(pk=charge.pk, billed_on=None).delete()[0]:
        raise Refusal(_("This amount is billed already. Add an opposite one instead."))
    text = gettext_lazy("One-off amount “{label}” of {amount} € net removed")
    audit.record(
        actor, charge.contract, text, label=charge.label, amount=to_euros(charge.net_cents)
    )


def add_fee(
    *, contract: Contract, day: date, label: str, cents: int, today: date, actor: Actor
) -> Entry:
    """It bears no VAT, and so needs no invoice."""
    if not 0 < abs(cents) < MAX_CENTS:
        raise Refusal(_("The amount must not be zero, nor reach 100 million euros."))
    with posting([contract.pk], today, actor) as books:
        fee = books[contract.pk].post(
            Entry.Kind.FEE, cents, min(day, today), due_on=day, text=label
        )
        text = gettext_lazy("Fee “{label}” of {amount} € added")
        audit.record(actor, contract, text, label=label, amount=to_euros(cents))
    return fee.entry
