"""Booking a debit or a refund that has come back."""

from dataclasses import replace
from datetime import date

from django.utils import timezone

from billing.bank.operations.announcements import missing_notices, save_notices
from billing.bank.operations.mandates import suspend_mandate
from billing.correspondence.operations.letters import send_letter
from billing.documents.letters import Letters
from billing.engine.returns import Response, response_to
from billing.ledger.book import Kind
from billing.ledger.money import book_payment
from billing.ledger.operations.payments import logged
from billing.ledger.operations.posting import posting
from billing.ledger.queries.dues import Dues, dues_of
from billing.ledger.standing import open_of
from billing.models import BankEntry, BankOrder, BankSettings, Contract, Letter, Pause, Payment
from common import audit
from common.audit import Actor
from common.letterhead import Letterhead

State = BankOrder.State


def book_return(entry: BankEntry, original: Payment, today: date, actor: Actor) -> None:
    """Book a bank entry as the return of the payment `original`, whose amount is open again.

    What the banks kept is booked apart. A returned debit is then announced anew, or its mandate is
    suspended.
    """
    settings, response = BankSettings.current(), response_to(entry.reason, entry.purpose)
    entry.charge_cents = -original.cents - entry.cents
    is_debit = original.cents > 0 and entry.is_return
    with posting([original.contract_id], today, actor) as books:
        book = books[original.contract_id]
        payment = Payment(contract=book.contract, day=entry.day, counts_on=entry.day)
        payment.cents, payment.origin = -original.cents, Payment.Origin.BANK
        payment.purpose = f"{entry.text} {entry.reason} {entry.purpose}".strip()[:300]
        book_payment(book, payment, today, returns=book.item_of(original))
        passes_on = settings.passes_on_charges and response.is_customers_doing
        if is_debit and passes_on and entry.charge_cents > 0:
            book.post(Kind.RETURN_CHARGE, entry.charge_cents, entry.day)
    logged(payment, actor).save()
    entry.payment, entry.state = payment, BankEntry.State.BOOKED
    orders = BankOrder.objects.filter(pk=original.order_id or 0)
    orders.update(state=State.RETURNED, returned_at=timezone.now())
    if is_debit:
        contract = Contract.objects.filter(pk=original.contract_id)
        [dues] = dues_of(contract, "mandates__announcements")
        _respond(dues, original, response, settings, today, actor)


@audit.site_language()
def _respond(
    dues: Dues,
    debit: Payment,
    response: Response,
    settings: BankSettings,
    today: date,
    actor: Actor,
) -> None:
    contract, mandate, order = dues.contract, dues.mandate, debit.order
    # The customer may have given another account since.
    if mandate and order and (order.mandate_id, order.iban) != (mandate.pk, mandate.iban):
        response = replace(response, retries=True)
    letters = Letters(contract, Letterhead.current(), today)
    attempts = sum(
        order is not None and returned.key == order.key for returned in dues.orders(State.RETURNED)
    )
    if mandate and mandate.is_usable(today) and response.retries and attempts < 2:
        rows, notices = missing_notices(dues, mandate, settings, today)
        content = letters.retry(mandate, settings.creditor_id, debit.cents, rows)
        save_notices(notices, send_letter(contract, Letter.Kind.RETURN, content))
        return
    if mandate:
        suspend_mandate(mandate, response.explanation, actor)
    if response.has_died:
        contract.pauses.create(cause=Pause.Cause.DEATH)
        return
    owed = (item for item in open_of(dues.book) if item.cents > 0 and item.due_on <= today)
    rows = [
        (o.label, o.due_on, o.cents) for o in owed if not (o.quiet or o.key in dues.pending_keys)
    ]
    send_letter(
        contract, Letter.Kind.RETURN, letters.returned(debit.cents, response.explanation, rows)
    )
