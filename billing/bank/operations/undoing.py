"""What happens to bank entries, orders and mandates when a payment is undone."""

from collections.abc import Sequence
from datetime import date

from billing.bank.operations.responses import take_back_response
from billing.books.operations.recording import record_bank_entries
from billing.ledger.operations.posting import relist
from billing.models import BankEntry, BankOrder, BankPart, KnownAccount, Payment, Return

State, Ordered = BankEntry.State, BankOrder.State


def follow_undone_payments(
    *, payments: Sequence[Payment], today: date, moved: Payment | None = None, **_signal: object
) -> None:
    """Let the money of undone payments wait in its bank entries, and their orders be pending again.

    `moved` is the payment that one of them has become on another contract.
    """
    for record in Return.objects.filter(payment__in=payments):
        take_back_response(record)
    paid = BankOrder.objects.filter(pk__in=[p.order_id for p in payments], state=Ordered.PAID)
    paid.update(state=Ordered.WITHDRAWN if moved else Ordered.PENDING)
    parts = list(BankPart.objects.filter(payment__in=payments).select_related("entry", "payment"))
    for part in parts:
        _forget_account(part)
        if moved:
            BankPart.objects.create(entry=part.entry, payment=moved, cents=part.cents)
    entry_ids = {part.entry_id for part in parts}
    BankEntry.objects.filter(payment__in=payments).update(payment=moved)
    if moved is None:
        BankPart.objects.filter(payment__in=payments).update(waits=True)
        BankEntry.objects.filter(pk__in=entry_ids).update(state=State.REVIEW, charge_cents=0)
    record_bank_entries(entry_ids, today)
    relist({payment.contract_id for payment in payments})


def _forget_account(part: BankPart) -> None:
    """Forget the IBAN that a contract is known by only through this entry."""
    contract_id, iban = part.payment.contract_id if part.payment else None, part.entry.iban
    others = BankPart.objects.filter(
        entry__iban=iban, payment__contract=contract_id, payment__undone=False
    )
    if iban and not others.exists():
        learnt = KnownAccount.objects.filter(contract=contract_id, iban=iban, chosen=False)
        learnt.exclude(contract__mandates__iban=iban).delete()


def close_entries(entry_ids: Sequence[int], today: date) -> None:
    """Finish with entries that wait no longer, and free the claims that were held for them."""
    parts = BankPart.objects.filter(entry__in=entry_ids, waits=True)
    parts = parts.exclude(entry__state=State.REVIEW)
    orders = BankOrder.objects.filter(pk__in=parts.values("payment__order"), state=Ordered.PENDING)
    orders.update(state=Ordered.WITHDRAWN)
    contract_ids = set(parts.values_list("payment__contract", flat=True))
    parts.update(waits=False)
    record_bank_entries(entry_ids, today)
    relist(contract_ids)
