"""Entering money, moving it, and taking it back."""

from datetime import date

from django.db import transaction
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import ContractFacts
from billing.ledger.book import AccountBook, Item, Kind, Rule
from billing.ledger.money import book_payment, follow_the_rules, has_come_back, undo_money
from billing.ledger.operations.posting import posting
from billing.ledger.queries.accounts import MAX_CENTS
from billing.models import BankPart, BankSettings, Contract, Entry, Invoice, Payment
from common import audit
from common.audit import Actor
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.text import show_date
from common.models import AuditEntry

payments_undone = Signal()
"""Sent with `payments`, `today` and `actor` after these were undone. `moved` is a successor."""
payment_returned = Signal()
"""Sent with `payment`, `original`, `today` and `actor` after a return that no statement showed."""


def check_payment(payment: Payment, today: date) -> None:
    """Refuse a payment whose amount or day cannot be booked."""
    contract = payment.contract
    if not 0 < abs(payment.cents) < MAX_CENTS:
        raise Refusal(
            _("The amount must not be zero, nor reach 100 million euros."),
            code="amount_out_of_range",
            field="cents",
        )
    if payment.day > today:
        raise Refusal(
            _("{day} lies in the future.").format(day=show_date(payment.day)),
            code="future_day",
            field="day",
        )
    if contract.taken_over_until and payment.day <= contract.taken_over_until:
        cause = _("Payments until {day} belong in the opening balance.")
        raise Refusal(
            cause.format(day=show_date(contract.taken_over_until)),
            code="before_takeover",
            field="day",
        )


def logged(payment: Payment, actor: Actor) -> AuditEntry:
    """The unsaved audit entry which says that a payment was entered."""
    text = gettext_lazy("Payment of {amount} € on {day} entered")
    return audit.entry(
        actor, payment.contract, text, amount=to_euros(payment.cents), day=payment.day
    )


def _require_own(contract_id: int, named: Invoice | None) -> None:
    if named and named.contract_id != contract_id:
        raise Refusal(
            _("Invoice {number} belongs to another contract.").format(number=named),
            code="other_contract",
            field="settles",
        )


@transaction.atomic
def enter_payment(
    *,
    contract: Contract,
    day: date,
    cents: int,
    today: date,
    actor: Actor,
    purpose: str = "",
    settles: Invoice | None = None,
    claim: Entry | None = None,
) -> Payment:
    """Book a payment that staff have typed in.

    It settles `claim` or the invoice `settles` first. What is left follows the rules.
    """
    _require_own(contract.pk, settles)
    with posting([contract.pk], today, actor) as books:
        book = books[contract.pk]
        payment = Payment(contract=book.contract, day=day, counts_on=day, cents=cents)
        payment.purpose, payment.settles = purpose, settles
        check_payment(payment, today)
        chosen = [_claim_in(book, claim)] if claim else []
        item = book_payment(book, payment, today, settles=chosen, rule=Rule.STAFF)
        logged(payment, actor).save()
    report_return(item, today, actor)
    return payment


def report_return(item: Item, today: date, actor: Actor) -> None:
    """If some saved money has taken an order's money back, let the order and mandate follow."""
    for link in item.links:
        original = link.other(item).payment
        is_whole = link.cents == abs(item.entry.cents) == abs(link.other(item).entry.cents)
        if link.allocation.rule == Rule.RETURNED and is_whole and original and original.order_id:
            details = {"payment": item.payment, "original": original}
            payment_returned.send(Payment, today=today, actor=actor, **details)


def _claim_in(book: AccountBook, claim: Entry) -> Item:
    if claim.contract_id != book.account.pk:
        raise Refusal(
            _("This item belongs to another contract."), code="other_contract", field="claim"
        )
    return book.item(claim.pk)


def _standing(book: AccountBook, payment: Payment) -> Item:
    item = book.item_of(payment)
    if not item.stands:
        raise Refusal(_("This entry has been removed already."), code="already_undone")
    return item


def _require_unprinted(book: AccountBook, item: Item) -> None:
    if invoice := next(filter(None, map(book.printed_on, item.links)), None):
        cause = _("Invoice {number} has deducted this payment. Cancel the invoice first.")
        raise Refusal(cause.format(number=invoice), code="payment_deducted")


def _freed(book: AccountBook, payment: Payment) -> tuple[Item, Payment]:
    """Release a payment's allocations that no invoice prints, and return its item and row."""
    item = _standing(book, payment)
    for link in [link for link in item.links if not book.printed_on(link)]:
        book.release(link, Rule.STAFF)
    if item.rest == 0:
        _require_unprinted(book, item)
    stored = item.payment or payment
    stored.earmarked, stored.settles, stored.counts_on = False, None, stored.day
    stored.meant_for = stored.meant_cents = None
    return item, stored


def reallocate_payment(
    *, payment: Payment, claim: Entry | None, today: date, actor: Actor, cents: int | None = None
) -> None:
    """Let a payment settle a claim, with at most `cents`. What is left follows the rules anew."""
    with posting([payment.contract_id], today, actor) as books:
        book = books[payment.contract_id]
        item, _stored = _freed(book, payment)
        if target := _claim_in(book, claim) if claim else None:
            if target.rest * item.rest >= 0:
                raise Refusal(
                    _("Nothing of that item is open for this payment."),
                    code="nothing_open",
                    field="claim",
                )
            book.link(item, target, Rule.STAFF, cents)
        follow_the_rules(book, item, today, besides=target)
        text = gettext_lazy("Payment of {amount} € on {day} allocated anew")
        audit.record(actor, book.contract, text, amount=to_euros(payment.cents), day=payment.day)


def reassign_payment(
    *,
    payment: Payment,
    settles: Invoice | None,
    counts_on: date,
    actor: Actor,
    today: date | None = None,
) -> None:
    """Assign a payment to an invoice, or else to the instalments of a billing period.

    That period is the one in which `counts_on` lies.
    """
    _require_own(payment.contract_id, settles)
    today = today or payment.day
    with posting([payment.contract_id], today, actor) as books:
        book = books[payment.contract_id]
        item, stored = _freed(book, payment)
        if settles:
            stored.settles = settles
            follow_the_rules(book, item, today)
            text = gettext_lazy("Payment of {amount} € on {day} now settles invoice {target}")
        else:
            period = ContractFacts.of(payment.contract_id).period_for(counts_on)
            if period is None:
                cause = _("No later bill could deduct this payment. Assign it to an invoice.")
                raise Refusal(cause, code="no_later_bill", field="counts_on")
            stored.earmarked, stored.counts_on = True, counts_on
            for claim in book.standing(Kind.INSTALMENT):
                if claim.entry.due_on in period:
                    book.link(item, claim, Rule.STAFF)
            text = gettext_lazy("Payment of {amount} € on {day} is now an instalment for {target}")
        values = {"amount": to_euros(payment.cents), "day": payment.day}
        audit.record(actor, book.contract, text, target=settles or counts_on, **values)


@transaction.atomic
def undo_payment(*, payment: Payment, reason: str, today: date, actor: Actor) -> None:
    """Undo a payment by a counter entry, and with it all that it has caused.

    An invoice that prints the payment stays, and the amount is owed again.
    """
    BankSettings.locked()
    with posting([payment.contract_id], today, actor) as books:
        book = books[payment.contract_id]
        for item in _halves(book, _standing(book, payment)):
            undo_item(book, item, reason, today, actor)
    payments_undone.send(Payment, payments=[payment], today=today, actor=actor)


def _halves(book: AccountBook, item: Item) -> list[Item]:
    """The items to undo with a payment: itself, or both halves of a set-off.

    One half alone would make or lose money.
    """
    if item.payment is None or item.payment.origin != Payment.Origin.SET_OFF:
        return [item]
    first = item.cause or item
    return [half for half in book.standing(Kind.MONEY) if first in (half, half.cause)]


def undo_item(book: AccountBook, item: Item, reason: str, today: date, actor: Actor) -> Item:
    """Post and log a payment's counter entry. The caller then sends `payments_undone`."""
    if has_come_back(item):
        cause = _("This payment has come back. Undo its return first.")
        raise Refusal(cause, code="payment_returned")
    text = gettext_lazy("Payment of {amount} € on {day} removed")
    audit.record(actor, book.contract, text, amount=to_euros(-item.entry.cents), day=item.entry.day)
    counter = undo_money(book, item, today, reason)
    # The bank has moved the money all the same, so it waits in its entry again.
    parts = BankPart.objects.filter(payment=item.entry.payment_id)
    counter.waited_in = parts.values_list("entry", flat=True).first()
    return counter


@transaction.atomic
def delete_payment(*, payment: Payment, actor: Actor) -> None:
    """Undo a payment as `undo_payment` does, but refuse one that an invoice has deducted."""
    BankSettings.locked()
    today = timezone.localdate()
    with posting([payment.contract_id], payment.day, actor) as books:
        book = books[payment.contract_id]
        for item in _halves(book, _standing(book, payment)):
            _require_unprinted(book, item)
            undo_item(book, item, "", today, actor)
    payments_undone.send(Payment, payments=[payment], today=today, actor=actor)


@transaction.atomic
def move_payment(*, payment: Payment, to: Contract, today: date, actor: Actor) -> Payment:
    """Undo a payment and book it on another contract. Returns the new payment.

    The first stays known as undone, so that its file does not bring it back.
    """
    if to.pk == payment.contract_id or payment.origin == Payment.Origin.SET_OFF:
        raise Refusal(_("Choose another contract. A set-off cannot be moved."), code="not_movable")
    BankSettings.locked()
    with posting([payment.contract_id, to.pk], today, actor) as books:
        book, target = books[payment.contract_id], books[to.pk]
        item = _standing(book, payment)
        with audit.site_language():
            counter = undo_item(book, item, _("Belongs to another contract"), today, actor)
        kept = ("day", "cents", "purpose", "imported", "origin", "file_purpose")
        moved = Payment(contract=target.contract, **{name: getattr(payment, name) for name in kept})
        moved.counts_on = moved.day
        check_payment(moved, today)
        new = book_payment(target, moved, today, partner=item.entry)
        new.waited_in, new.was_moved = counter.waited_in, True
        logged(moved, actor).save()
    payments_undone.send(Payment, payments=[payment], moved=moved, today=today, actor=actor)
    report_return(new, today, actor)
    return moved
