"""What money settles when it comes in or goes out."""

from collections.abc import Collection, Iterable
from datetime import date

from billing.engine.allocation import OpenClaim, allocate, month_name, names_in, speaks_of_a_return
from billing.ledger.book import INSTALMENTS, AccountBook, Item, Kind, Rule
from billing.models import Entry, Payment


def book_payment(
    book: AccountBook,
    payment: Payment,
    today: date,
    *,
    settles: Collection[Item] = (),
    rule: str = Rule.COLLECTED,
    returns: Item | None = None,
    partner: Entry | None = None,
) -> Item:
    """Post a payment and allocate it, first to the items in `settles` and then by the rules.

    `returns` is the money that this payment takes back.
    """
    partner = returns.entry if returns else partner
    item = book.post(Kind.MONEY, -payment.cents, payment.day, payment=payment, partner=partner)
    if returns:
        take_back(book, item, returns)
    for claim in settles:
        book.link(item, claim, rule)
    follow_the_rules(book, item, today)
    return item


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
        _spread(book, item, [claim for claim in _claims(book) if claim is not besides], names)
    elif item.rest > 0:
        _pay_out(book, item, payment, names)
    if item.rest and payment.day < book.account.instalments_from:
        payment.earmarked = True  # No instalment of its day was claimed that it could settle.
    settle_prepayments(book, today)


def _with_corrections(book: AccountBook, names: set[str]) -> set[str]:
    """Add the numbers of the corrections to the names that a payer has given.

    Who names a cancelled invoice, or its cancellation, means what has replaced it.
    """
    named = [item.invoice for item in book.items if item.invoice and item.invoice.number in names]
    same_days = (
        new for new in book.invoices for old in named if new.period.clip(old.start, old.end)
    )
    return names | {invoice.number for invoice in same_days}


def _claims(book: AccountBook) -> list[Item]:
    return [item for item in book.items if item.rest > 0 and book.free_cents(item) > 0]


def credits_of(book: AccountBook) -> list[Item]:
    """The open items in the customer's favour, apart from prepayments."""
    return [item for item in book.items if item.rest < 0 and item.kind != Kind.MONEY]


def _spread(book: AccountBook, item: Item, others: list[Item], names: set[str]) -> None:
    day, known_from = item.entry.day, book.account.known_from
    claims = [
        OpenClaim(
            key=key,
            cents=abs(book.free_cents(other)),
            arose_on=_arose_on(other, day) if item.rest < 0 else date.min,
            due_on=other.entry.due_on,
            name=_name_of(other),
            doubtful=other.kind == Kind.INSTALMENT and other.entry.due_on < known_from <= day,
        )
        for key, other in enumerate(others)
    ]
    for share in allocate(abs(item.rest), day, claims, names=names):
        book.link(item, others[share.key], share.rule, share.cents)


def _arose_on(claim: Item, paid_on: date) -> date:
    """The day from which a claim counts as existing for a payment.

    An invoice would have deducted money of its period, had that been booked in time.
    """
    invoice = claim.invoice if claim.kind == Kind.INVOICE else None
    return paid_on if invoice and paid_on in invoice.period else claim.entry.day


def _name_of(item: Item) -> str:
    if item.kind == Kind.INSTALMENT:
        return month_name(item.entry.due_on)
    return item.invoice.number if item.invoice else ""


def _pay_out(book: AccountBook, item: Item, payment: Payment, names: set[str]) -> None:
    """Allocate money that went out.

    It is a refund of a credit or of a prepayment, or else a payment that has come back.
    """
    credits = credits_of(book)
    is_refund = item.rest <= -sum(credit.rest for credit in credits)
    if not is_refund or speaks_of_a_return(payment.purpose):
        equal = (m for m in _received(book, item) if m.entry.cents == -item.entry.cents)
        if original := next((m for m in equal if not is_returned(m)), None):
            take_back(book, item, original)
    _spread(book, item, credits, names)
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


def is_returned(item: Item) -> bool:
    """Whether a payment cannot come back, since it has already or is only a set-off."""
    is_set_off = item.payment is not None and item.payment.origin == Payment.Origin.SET_OFF
    return is_set_off or any(link.allocation.rule == Rule.RETURNED for link in item.links)


def take_back(book: AccountBook, item: Item, original: Item) -> None:
    """Allocate `item` as the return of the payment `original`.

    What the original settled is owed again, even if an invoice has deducted it.
    """
    for link in list(original.links):
        book.release(link, Rule.RETURNED)
    book.link(item, original, Rule.RETURNED)


def settle_prepayments(book: AccountBook, today: date) -> None:
    """Let prepayments settle the claims that are due, or that existed when the money came."""
    prepaid = [item for item in book.items if item.rest < 0 and item.kind == Kind.MONEY]
    claims = sorted(_claims(book), key=lambda item: item.entry.due_on) if prepaid else []
    for money in sorted(prepaid, key=lambda item: item.entry.day):
        for claim in claims:
            if claim.rest and (claim.entry.due_on <= today or claim.entry.day <= money.entry.day):
                most = min(-book.free_cents(money), book.free_cents(claim))
                book.link(money, claim, Rule.PREPAID, most)
