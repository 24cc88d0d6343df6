"""What follows from a returned order: a new attempt or a suspended mandate, and a letter."""

from dataclasses import replace
from datetime import date
from functools import partial

from django.db import transaction
from django.utils import timezone

from billing.bank.operations.announcements import missing_notices, save_notices
from billing.bank.operations.mandates import suspend_mandate
from billing.content import LetterContent
from billing.correspondence.operations.letters import send_letter
from billing.documents.letters import Letters
from billing.engine.returns import Response, response_to
from billing.ledger.debts import debt_of
from billing.ledger.operations.posting import relist
from billing.ledger.queries.accounts import book_of
from billing.ledger.queries.dues import Dues, dues_of
from billing.ledger.states import State, state_of
from billing.models import (
    BankEntry,
    BankOrder,
    BankSettings,
    Contract,
    Letter,
    Mandate,
    Pause,
    Payment,
    Return,
)
from common import audit, documents
from common.audit import Actor
from common.letterhead import Letterhead

Ordered = BankOrder.State


def respond_to_typed_return(
    *, payment: Payment, original: Payment, today: date, actor: Actor, **_signal: object
) -> None:
    """Treat a return that staff have entered, or moved to its contract, like any other."""
    reason = BankEntry.objects.filter(payment=payment).values_list("reason", flat=True).first()
    respond(payment, original, response_to(reason or "", payment.purpose), today, actor)


def respond(
    payment: Payment, original: Payment, response: Response | None, today: date, actor: Actor
) -> None:
    """Mark the order of `original` as returned by `payment`, and do what the reason calls for.

    A reversal by the bank has no `response`. A return that was undone and is booked again keeps
    its first letter.
    """
    told = Return.objects.filter(debit=original, letter__isnull=False).first()
    record = Return(payment=payment, debit=original, letter=told.letter if told else None)
    record.entered_at = told.entered_at if told else timezone.now()
    orders = BankOrder.objects.filter(pk=original.order_id or 0)
    orders.update(state=Ordered.RETURNED, returned_at=record.entered_at)
    if response and original.cents > 0:
        [dues] = dues_of(Contract.objects.filter(pk=original.contract_id))
        _retry_or_suspend(dues, record, response, today, actor)
    record.save()
    relist([original.contract_id])


@audit.site_language()
def _retry_or_suspend(
    dues: Dues, record: Return, response: Response, today: date, actor: Actor
) -> None:
    contract, mandate, order = dues.contract, dues.mandate, record.debit.order
    # The customer may have given another account since.
    if mandate and order and (order.mandate_id, order.iban) != (mandate.pk, mandate.iban):
        response = replace(response, retries=True)
    if mandate and mandate.is_usable(today) and response.retries and _attempts(dues, order) < 2:
        record.letter = record.letter or _announce_again(dues, mandate, record.debit, today)
        return
    if mandate and mandate.state == Mandate.State.ACTIVE:
        suspend_mandate(mandate, response.explanation, actor)
        record.suspended = mandate
    if response.has_died:
        record.pause = contract.pauses.create(cause=Pause.Cause.DEATH)
    elif record.letter is None:
        content = _asking_for_a_transfer(contract, record.debit, response, today)
        record.letter = send_letter(contract, Letter.Kind.RETURN, content)


def _attempts(dues: Dues, order: BankOrder | None) -> int:
    """How often a debit for this order's debt has come back."""
    if order is None:
        return 0
    items = set(debt_of(dues.book, order.key).items)
    return sum(
        other.key == order.key or not items.isdisjoint(debt_of(dues.book, other.key).own)
        for other in dues.orders(Ordered.RETURNED)
    )


def _announce_again(dues: Dues, mandate: Mandate, debit: Payment, today: date) -> Letter:
    settings, letters = BankSettings.current(), Letters(dues.contract, Letterhead.current(), today)
    rows, notices = missing_notices(dues, mandate, settings, today)
    content = letters.retry(mandate, settings.creditor_id, debit.cents, rows)
    letter = send_letter(dues.contract, Letter.Kind.RETURN, content)
    save_notices(notices, letter)
    return letter


def _asking_for_a_transfer(
    contract: Contract, debit: Payment, response: Response, today: date
) -> LetterContent:
    owed = state_of(book_of(contract, today), today).owed(State.DUE)
    rows = [(claim.label, claim.due_on, claim.cents) for claim in owed if claim.due_on <= today]
    letters = Letters(contract, Letterhead.current(), today)
    return letters.returned(debit.cents, response.explanation, rows)


def take_back_response(record: Return) -> None:
    """Undo what a return has caused. Its letter stays only if it has gone out."""
    orders = BankOrder.objects.filter(pk=record.debit.order_id or 0, state=Ordered.RETURNED)
    orders.update(state=Ordered.PENDING if record.debit.undone else Ordered.PAID, returned_at=None)
    suspended = Mandate.objects.filter(pk=record.suspended_id or 0, state=Mandate.State.SUSPENDED)
    suspended.update(state=Mandate.State.ACTIVE, reason="")
    Pause.objects.filter(pk=record.pause_id or 0).delete()
    unsent = Letter.objects.filter(
        pk=record.letter_id or 0, sent_on=None, mail=None, print_file=None
    )
    for letter in unsent.select_for_update():
        letter.announcements.all().delete()
        letter.delete()
        if document := letter.document:
            document.delete()
            transaction.on_commit(partial(documents.discard, document))
