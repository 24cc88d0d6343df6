"""What must always hold of bank entries, orders, bookings and exports.

Each check compares two records that were written apart from each other.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, F, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from billing.bank.queries.statements import to_assign, with_rest
from billing.books.events import BANK, CHARGES, CONTRA, DEBTOR, UNMATCHED
from billing.books.queries.bookings import balances_by, in_the_books
from billing.ledger.book import AccountBook, Kind
from billing.ledger.debts import debt_of
from billing.ledger.queries.dues import all_dues
from billing.ledger.states import state_of
from billing.models import BankEntry, BankOrder, BankPart, Booking, Contract, Entry, Export, Invoice
from common.formats import day as show_day
from common.formats import euro

State, Ordered = BankEntry.State, BankOrder.State


@dataclass(frozen=True)
class Finding:
    """A broken rule in words, with the record at which a person can put it right."""

    text: str
    entry_to_assign: BankEntry | None = None
    order_to_withdraw: BankOrder | None = None
    contract_id: int | None = None
    lacks_bookings: bool = False


def findings() -> Iterator[Finding]:
    """Check the rules Bank, Orders, Books and Exports. The accounts have a check of their own."""
    yield from _in_the_bank()
    yield from _in_the_orders()
    yield from _in_the_debtors()
    yield from _in_the_waiting_money()
    yield from _in_the_exports()


def name_of(entry: BankEntry) -> str:
    text = _("Bank entry of {amount} on {day}")
    return text.format(amount=euro(entry.cents), day=show_day(entry.day))


def _in_the_bank() -> Iterator[Finding]:
    for entry in with_rest(BankEntry.objects.filter(state=State.BOOKED)).exclude(rest=0):
        text = _("It counts as booked, but {amount} of it has reached no account.")
        yield Finding(f"{name_of(entry)}: {text.format(amount=euro(entry.rest))}", entry)
    for entry in with_rest(to_assign()).filter(rest=0):
        yield Finding(f"{name_of(entry)}: " + _("It waits, although all of it is booked."))
    counted = ~Q(details__state=State.BATCH)
    totals = BankEntry.objects.filter(state=State.BATCH)
    totals = totals.annotate(total=Sum("details__cents", filter=counted))
    for entry in totals.filter(Q(total__lt=F("cents")) | Q(total__gt=F("cents"))):
        yield Finding(f"{name_of(entry)}: " + _("Its details do not add up to it."))
    parts = BankPart.objects.exclude(payment=None).exclude(cents=F("payment__cents"))
    for part in parts.select_related("entry"):
        yield Finding(f"{name_of(part.entry)}: " + _("A part of it differs from its payment."))


def _in_the_orders() -> Iterator[Finding]:
    booked = Count("payments", filter=Q(payments__undone=False))
    wrong = Q(booked__gt=1) | Q(booked=1, state__in=(Ordered.PENDING, Ordered.WITHDRAWN))
    for order in BankOrder.objects.annotate(booked=booked).filter(wrong):
        text = _("The order {order} is booked twice, or is booked and not marked so.")
        yield Finding(text.format(order=order), contract_id=order.contract_id)
    live = BankOrder.objects.filter(state=Ordered.PENDING).exclude(payments__undone=True)
    several = live.order_by().values("contract").annotate(orders=Count("pk")).filter(orders__gt=1)
    for dues in all_dues(Contract.objects.filter(pk__in=several.values("contract"))):
        for again, cents in _ordered_twice(dues.book):
            if live.filter(pk=again.pk).exists() and not dues.book.marks.waiting_payments:
                text = _("{amount} of the order {order} is in another order too.")
                text = text.format(amount=euro(abs(cents)), order=again)
                yield Finding(f"{dues.contract}: {text}", order_to_withdraw=again)


def _ordered_twice(book: AccountBook) -> Iterator[tuple[BankOrder, int]]:
    """The orders that, with others, move more than their claim has ever been."""
    state = state_of(book, date.min)
    for surplus in state.surpluses:
        for claim in debt_of(book, surplus.order.key).own[:1]:
            others = sum(p.cents for p in state.of(claim) if p.order not in (None, surplus.order))
            if others and abs(others + surplus.order.cents) > abs(claim.entry.cents):
                yield surplus.order, surplus.cents


def _sums(rows: QuerySet[Entry] | QuerySet[Invoice], column: str) -> Counter[int]:
    return Counter(dict(rows.order_by().values_list("contract").annotate(Sum(column))))


def invoiced_balances(day: date = date.max) -> Counter[int]:
    """What each contract owed on a day by its invoices, fees and payments, without instalments."""
    entries = Entry.objects.filter(day__lte=day, kind__in=(Kind.MONEY, *CONTRA))
    balances = _sums(Invoice.objects.filter(issued_on__lte=day), "gross_cents")
    balances.update(_sums(entries, "cents"))
    return balances


def owed_by(roles: Counter[str]) -> int:
    """What a debtor owes by the books, less the instalments that are held for it."""
    return roles[DEBTOR] + sum(c for role, c in roles.items() if role.startswith("advances"))


def _in_the_debtors() -> Iterator[Finding]:
    owed, money = invoiced_balances(), _sums(Entry.objects.filter(kind=Kind.MONEY), "cents")
    booked = balances_by(Booking.objects.exclude(contract=None), "contract")
    for pk in sorted({*owed, *booked}):
        roles = booked.get(pk, Counter())
        pairs = (owed[pk], owed_by(roles)), (-money[pk], roles[BANK] + roles[UNMATCHED])
        for account_cents, books_cents in [pair for pair in pairs if pair[0] != pair[1]][:1]:
            text = _("The books have {books} where the account has {account}.")
            text = text.format(books=euro(books_cents), account=euro(account_cents))
            contract = Contract.objects.get(pk=pk)
            yield Finding(f"{contract}: {text}", contract_id=pk, lacks_bookings=True)


def _in_the_waiting_money() -> Iterator[Finding]:
    bookings = Booking.objects.exclude(bank_entry=None)
    booked = balances_by(bookings, "bank_entry")
    moving = in_the_books(bookings.values("bank_entry"))
    for entry in with_rest(BankEntry.objects.filter(moving)).iterator():
        roles = booked.get(entry.pk, Counter())
        waiting_cents = entry.rest if entry.state == State.REVIEW else 0
        if (-roles[UNMATCHED], roles[CHARGES]) != (waiting_cents, entry.charge_cents):
            text = _("The books differ from what waits in it, or from its charge.")
            yield Finding(f"{name_of(entry)}: {text}", lacks_bookings=True)


def _in_the_exports() -> Iterator[Finding]:
    exports = Export.objects.annotate(
        rows=Count("bookings"), total=Sum("bookings__cents", default=0)
    )
    for export in exports.exclude(rows=F("count"), total=F("cents")):
        text = _("The export from {start} to {end} held other bookings than are marked as its.")
        yield Finding(text.format(start=show_day(export.start), end=show_day(export.end)))
    half = Q(exported_at=None, export__isnull=False)
    half |= Q(exported_at__isnull=False) & (Q(debit=None) | Q(credit=None))
    if count := Booking.objects.filter(half).count():
        text = _("Bookings that are neither exported nor waiting for an export: {count}.")
        yield Finding(text.format(count=count))
