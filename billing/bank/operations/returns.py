"""Booking a debit or a refund that has come back."""

from collections.abc import Collection
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from billing.bank.operations.responses import respond
from billing.bank.operations.runs import book_orders
from billing.bank.operations.totals import NEAR
from billing.engine.allocation import names_in
from billing.engine.returns import response_to
from billing.ledger.book import AccountBook, Item, Kind
from billing.ledger.money import book_payment
from billing.ledger.operations.payments import logged
from billing.ledger.operations.posting import posting
from billing.models import Allocation, BankEntry, BankOrder, BankPart, BankSettings, Payment
from common import audit
from common.audit import Actor

State, Origin = BankOrder.State, Payment.Origin
MOST_CHARGE_CENTS = 5_000


def take_back(
    entry: BankEntry,
    contract_id: int,
    order: BankOrder | None,
    taken: Collection[int],
    today: date,
    actor: Actor,
) -> Payment | None:
    """Book an entry as the return of one of a contract's payments, and return the new payment.

    If staff have typed the return in, that is the payment, unless its id is `taken`.
    """
    _book_the_debit_first(entry, contract_id, order, today, actor)
    if typed := _typed_return(entry, contract_id, taken):
        _join(entry, typed, today, actor)
        return typed
    fitting = _payments_returned_by(entry, contract_id, order)
    if original := next((payment for payment in fitting if not _is_returned(payment)), None):
        book_return(entry, original, today, actor)
        return entry.payment
    if fitting:
        with audit.site_language():
            entry.doubt = _("The return of this payment is booked already.")
    return None


def _could_return(entry: BankEntry, cents: int) -> bool:
    charge = -cents - entry.cents
    if cents * entry.cents >= 0 or not 0 <= charge <= MOST_CHARGE_CENTS * entry.is_return:
        return False
    return entry.original_cents in (None, abs(cents), abs(entry.cents))


def _names(entry: BankEntry, purpose: str, day: date) -> bool:
    """Whether an entry's purpose names the same month or invoice as a debit's."""
    return bool(names_in(entry.purpose, entry.day) & names_in(purpose, day))


def _payments_returned_by(
    entry: BankEntry, contract_id: int, order: BankOrder | None
) -> list[Payment]:
    """The payments that an entry can be the return of: one that it names, then the latest debit."""
    payments = Payment.objects.filter(contract=contract_id, day__lte=entry.day)
    payments = payments.exclude(origin=Origin.SET_OFF).order_by("-day", "-pk")
    if order:  # If its payment was moved away and back, only the bank entry still links the two.
        entries = BankPart.objects.filter(payment__order=order).values("entry")
        payments = payments.filter(Q(order=order) | Q(order=None, part__entry__in=entries))
    return sorted(
        (payment for payment in payments if _could_return(entry, payment.cents)),
        key=lambda payment: (
            payment.order_id is None,
            not _names(entry, payment.purpose, payment.day),
            abs(payment.cents + entry.cents),
        ),
    )


def _book_the_debit_first(
    entry: BankEntry, contract_id: int, order: BankOrder | None, today: date, actor: Actor
) -> None:
    """Book the order that has come back, if the statement with its money is still to come."""
    orders = BankOrder.objects.filter(contract=contract_id).exclude(payments__part__isnull=False)
    if order:
        orders = orders.filter(pk=order.pk, state__in=(State.PENDING, State.WITHDRAWN))
    else:
        orders = orders.filter(state=State.PENDING, run__day__lte=entry.day)
    fitting = [sent for sent in orders if _could_return(entry, sent.cents)]
    named = [sent for sent in fitting if _names(entry, sent.purpose, sent.run.day)]
    booked = _payments_returned_by(entry, contract_id, order)[:1] if fitting else []
    if not named and any(_names(entry, payment.purpose, payment.day) for payment in booked):
        return
    for pending in (named or fitting)[:1]:
        book_orders(
            orders=BankOrder.objects.filter(pk=pending.pk),
            states=[pending.state],
            day=min(pending.run.day, entry.day),
            origin=Origin.PLANNED,
            today=today,
            actor=actor,
        )


def _is_returned(payment: Payment) -> bool:
    sides = Q(debit__payment=payment) | Q(credit__payment=payment)
    links = Allocation.objects.filter(sides, debit__kind="money", credit__kind="money")
    return bool(
        links.filter(rule=Allocation.Rule.RETURNED, undoes=None)
        .exclude(pk__in=links.exclude(undoes=None).values("undoes"))
        .exists()
    )


def _typed_return(entry: BankEntry, contract_id: int, taken: Collection[int]) -> Payment | None:
    """The return that staff have entered for this one, and that no statement has shown yet."""
    near = Payment.objects.filter(
        contract=contract_id,
        day__range=(entry.day - NEAR, entry.day + NEAR),
        origin__in=(Origin.TYPED, Origin.FILE),
        part=None,
    )
    fitting = (p for p in near if p.pk not in taken and _could_return(entry, -p.cents))
    return next((payment for payment in fitting if _is_returned(payment)), None)


def _join(entry: BankEntry, typed: Payment, today: date, actor: Actor) -> None:
    """Let an entry stand for a typed return, adding what only the statement knows: the charge."""
    entry.charge_cents = typed.cents - entry.cents
    entry.state, entry.doubt = BankEntry.State.BOOKED, ""
    with posting([typed.contract_id], today, actor) as books:
        book = books[typed.contract_id]
        _pass_the_charge_on(book, entry, book.item_of(typed))


def book_return(entry: BankEntry, original: Payment, today: date, actor: Actor) -> None:
    """Book a bank entry as the return of the payment `original`, whose amount is open again.

    What the banks kept is booked apart. A returned debit is then announced anew, or its mandate is
    suspended.
    """
    entry.charge_cents = -original.cents - entry.cents
    with posting([original.contract_id], today, actor) as books:
        book = books[original.contract_id]
        payment = Payment(contract=book.contract, day=entry.day, counts_on=entry.day)
        payment.cents, payment.origin = -original.cents, Origin.BANK
        payment.purpose = f"{entry.text} {entry.reason} {entry.purpose}".strip()[:300]
        item = book_payment(book, payment, today, returns=book.item_of(original))
        item.waited_in = entry.pk
        _pass_the_charge_on(book, entry, item)
    logged(payment, actor).save()
    entry.payment, entry.state, entry.doubt = payment, BankEntry.State.BOOKED, ""
    response = response_to(entry.reason, entry.purpose) if entry.is_return else None
    respond(payment, original, response, today, actor)


def _pass_the_charge_on(book: AccountBook, entry: BankEntry, returned: Item) -> None:
    is_theirs = response_to(entry.reason, entry.purpose).is_customers_doing
    is_charged = entry.cents < 0 and entry.is_return and entry.charge_cents > 0
    if is_charged and is_theirs and BankSettings.current().passes_on_charges:
        book.post(Kind.RETURN_CHARGE, entry.charge_cents, entry.day, cause=returned)
