"""What money settles when it comes in or goes out."""

from collections.abc import Collection, Iterable
from datetime import date

from billing.engine.allocation import names_in, speaks_of_a_return
from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind, Rule
from billing.ledger.debts import Debt, debt_of
from billing.ledger.spreading import (
    name_of,
    settle_prepayments,
    spread_over_claims,
    spread_over_credits,
)
from billing.ledger.standing import key_of
from billing.ledger.write_offs import write_off_again
from billing.models import Entry, Invoice, Payment


def book_payment(
    book: AccountBook,
    payment: Payment,
    today: date,
    *,
    settles: Collection[Item] = (),
    rule: str = Rule.COLLECTED,
    returns: Item | None = None,
    partner: Entry | None = None,
    debt: Debt | None = None,
) -> Item:
    """Post a payment and allocate it, first to the items in `settles` and then by the rules.

    `returns` is the money that this payment takes back. `debt` is what an order moved it for.
    """
    partner = returns.entry if returns else partner
    item = book.post(Kind.MONEY, -payment.cents, payment.day, payment=payment, partner=partner)
    if returns:
        take_back(book, item, returns)
    if debt:
        _settle_debt(book, item, debt, today)
    for claim in settles:
        book.link(item, claim, rule)
    follow_the_rules(book, item, today)
    return item


def _settle_debt(book: AccountBook, item: Item, debt: Debt, today: date) -> None:
    """Settle an order's debt. What is over goes to the invoice that has reckoned with the order."""
    for claim in debt.items:
        book.link(item, claim, Rule.COLLECTED)
    if item.rest and debt.cancelled:
        _keep_for_the_correction(book, item, debt.cancelled, today)
    elif item.rest and (invoice := debt.last_invoice):
        cents, details = item.rest, {"invoice": invoice, "due_on": invoice.due_on}
        book.link(item, book.post(Kind.TAKEN, -cents, today, **details), Rule.COLLECTED)
        book.post(Kind.TAKEN, cents, today, **details)


def _keep_for_the_correction(
    book: AccountBook, item: Item, cancelled: Invoice, day: date, cents: int | None = None
) -> None:
    """Book money, or `cents` of it, as if it had settled an invoice before that was cancelled."""
    stand_in = book.post(Kind.TAKEN, cents or -item.rest, day, invoice=cancelled)
    book.link(item, stand_in, Rule.COLLECTED)
    book.undo(stand_in, day, Rule.CANCELLED, invoice=cancelled)


def follow_the_rules(
    book: AccountBook, item: Item, today: date, besides: Item | None = None
) -> None:
    """Allocate what is left of a payment: money in to claims, and money out to credits.

    The claim `besides` is passed over at first, though it may then be settled as by a prepayment.
    """
    payment = item.payment
    if payment is None:
        return
    names = names_in(payment.purpose, payment.day)
    names |= {payment.settles.number} if payment.settles_id and payment.settles else set()
    names = _with_corrections(book, names)
    if item.rest < 0:
        if cancelled := _cancelled_and_paid_in_full(book, item, names):
            _keep_for_the_correction(book, item, cancelled, today)
        else:
            spread_over_claims(book, item, names, today, besides)
            _keep_what_is_left_for_a_correction(book, item, today)
    elif item.rest > 0:
        _pay_out(book, item, payment, names)
    if item.rest and payment.day < book.account.instalments_from:
        payment.earmarked = True  # No instalment of its day was claimed that it could settle.
    settle_prepayments(book, today)


def _cancelled_and_paid_in_full(book: AccountBook, item: Item, names: set[str]) -> Invoice | None:
    """The invoice that money pays to the cent, if its cancellation has crossed the payment."""
    for claim in book.items:
        if claim.kind == Kind.INVOICE and claim.counter and name_of(claim) in names:
            debt = debt_of(book, key_of(claim))
            if debt.cancelled and not debt.heirs and debt.passed_on_cents == -item.rest:
                return debt.cancelled
    return None


def _keep_what_is_left_for_a_correction(book: AccountBook, item: Item, today: date) -> None:
    """Keep money that no claim has taken for the unpaid part of a cancelled invoice."""
    cancelled = (c for c in book.items if c.kind == Kind.INVOICE and c.counter)
    for claim in [claim for claim in cancelled if claim.entry.day <= item.entry.day][-1:]:
        debt = debt_of(book, key_of(claim))
        cents = min(-book.free_cents(item), claim.entry.cents - claim.given_back_cents)
        if debt.cancelled and not debt.heirs and cents > 0:
            _keep_for_the_correction(book, item, debt.cancelled, today, cents)


def _with_corrections(book: AccountBook, names: set[str]) -> set[str]:
    """Add the numbers of the corrections to the names that a payer has given.

    Who names a cancelled invoice, or its cancellation, means what has replaced it.
    """
    named = [item.invoice for item in book.items if item.invoice and item.invoice.number in names]
    same_days = (
        new for new in book.invoices for old in named if new.period.clip(old.start, old.end)
    )
    return names | {invoice.number for invoice in same_days}


def credits_of(book: AccountBook) -> list[Item]:
    """The open items in the customer's favour, apart from prepayments."""
    return [item for item in book.items if item.rest < 0 and item.kind != Kind.MONEY]


def _pay_out(book: AccountBook, item: Item, payment: Payment, names: set[str]) -> None:
    """Allocate money that went out.

    It is a refund of a credit or of a prepayment, or else a payment that has come back.
    """
    credits = credits_of(book)
    is_refund = item.rest <= -sum(credit.rest for credit in credits)
    if not is_refund or speaks_of_a_return(payment.purpose):
        equal = [m for m in _received(book, item) if m.entry.cents == -item.entry.cents]
        equal.sort(key=lambda money: not is_named(money, names))
        if original := next((m for m in equal if not is_returned(m)), None):
            take_back(book, item, original)
    spread_over_credits(book, item, credits, names)
    received = list(_received(book, item))
    for money in received:
        book.link(item, money, Rule.OLDEST)
    for money in received:
        for link in [link for link in money.links if link.debit.kind in INSTALMENTS]:
            if item.rest and book.invoice_of(link.debit) is None:
                book.release(link, Rule.RETURNED)
                book.link(item, money, Rule.RETURNED)
                book.link(money, link.debit, link.allocation.rule)


def _received(book: AccountBook, before: Item) -> Iterable[Item]:
    """The standing payments received up to the day of `before`, the latest first."""
    money = [item for item in book.standing(Kind.MONEY) if item.entry.cents < 0]
    money = [item for item in money if item.entry.day <= before.entry.day]
    return sorted(money, key=lambda item: item.entry.day)[::-1]


def is_named(money: Item, names: Collection[str]) -> bool:
    """Whether a purpose names the month or the invoice that this money has settled."""
    own = names_in(money.payment.purpose, money.entry.day) if money.payment else set()
    return any(name in names for name in (*own, *map(name_of, money.partners)))


def is_returned(item: Item) -> bool:
    """Whether a payment cannot come back, since it has already or is only a set-off."""
    is_set_off = item.payment is not None and item.payment.origin == Payment.Origin.SET_OFF
    return is_set_off or any(link.allocation.rule == Rule.RETURNED for link in item.links)


def has_come_back(item: Item) -> bool:
    """Whether a return has taken back the whole of this payment."""
    returns = (link for link in item.links if link.allocation.rule == Rule.RETURNED)
    return any(
        link.cents == abs(item.entry.cents) and link.other(item).entry.pk > item.entry.pk
        for link in returns
    )


def take_back(book: AccountBook, item: Item, original: Item) -> None:
    """Allocate `item` as the return of the payment `original`.

    What the original settled is owed again, even if an invoice has deducted it.
    """
    for link in list(original.links):
        book.release(link, Rule.RETURNED)
    book.link(item, original, Rule.RETURNED)
    write_off_again(book, original, item.entry.day)


def undo_money(book: AccountBook, item: Item, day: date, reason: str) -> Item:
    """Post a payment's counter entry, and take back the entries that the payment has caused."""
    returned = [k.other(item) for k in item.links if k.allocation.rule == Rule.RETURNED]
    counter = book.undo(item, day, text=reason)
    write_off_again(book, item, day)
    for caused in book.caused_by(item):
        if caused.kind == Kind.RETURN_CHARGE and caused.stands:
            book.undo(caused, day, text=reason)
    for original in (other for other in returned if other.entry.pk < item.entry.pk):
        for claim, cents in list(original.had_settled):
            for carrier in debt_of(book, key_of(claim)).items:
                before = abs(original.rest)
                book.link(original, carrier, Rule.COLLECTED, cents)
                cents -= before - abs(original.rest)
    return counter
