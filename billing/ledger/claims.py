"""What falls due by itself: the opening balance and the instalments."""

from datetime import date
from itertools import combinations

from billing.engine.allocation import month_name
from billing.ledger.book import AccountBook, Kind, Rule
from billing.ledger.debts import OF_AN_INVOICE
from billing.ledger.money import book_payment
from billing.ledger.schedule import coming_instalments, next_instalment, planned_cents
from billing.ledger.spreading import settle_prepayments
from billing.ledger.standing import key_of
from billing.ledger.states import state_of
from common.core.periods import DAY


def catch_up(book: AccountBook, today: date) -> AccountBook:
    """Bring the claims in line with the contract, as of a day. Doing it again changes nothing."""
    actor, bulk_action = book.actor, book.bulk_action
    book.actor, book.bulk_action = "", None
    _claim_opening_balance(book, today)
    _claim_instalments(book, today)
    _settle_with_kept_money(book, today)
    _net_within_invoices(book)
    settle_prepayments(book, today)
    while book.unbooked:
        book_payment(book, book.unbooked.pop(0), today)
    book.actor, book.bulk_action = actor, bulk_action
    return book


def _claim_opening_balance(book: AccountBook, today: date) -> None:
    contract = book.contract
    day, cents = contract.taken_over_until, contract.opening_balance_cents * (not contract.voided)
    for item in book.standing(Kind.OPENING):
        if (item.entry.day, item.entry.cents) != (day, cents):
            book.undo(item, today)
    if day and cents and not book.standing(Kind.OPENING):
        book.post(Kind.OPENING, cents, day)


def _claim_instalments(book: AccountBook, today: date) -> None:
    """Post the instalments that have fallen due, and undo those that no longer fit.

    A plan or a day of supply that was put right takes back what it had claimed.
    """
    plans, supply = planned_cents(book), book.supply
    billed = [invoice.period for invoice in book.invoices]
    for item in book.standing(Kind.INSTALMENT, Kind.ADVANCE):
        day, cents = item.entry.due_on, item.entry.cents
        if not any(day in period for period in billed):
            is_right = item.rest == 0 if item.kind == Kind.ADVANCE else plans.on(day) == cents
            if not is_right or day not in supply:
                book.undo(item, today, Rule.UNDONE)
    for day, cents in list(coming_instalments(book, today)):
        book.post(Kind.INSTALMENT, cents, day)


def _settle_with_kept_money(book: AccountBook, today: date) -> None:
    """Give each instalment the money that was kept for it, or free that if it has not come."""
    for money in book.items:
        if (payment := money.payment) is None or (day := payment.meant_for) is None:
            continue
        claims = [c for c in book.standing(Kind.INSTALMENT) if key_of(c) == month_name(day)]
        for claim in claims:
            book.link(money, claim, Rule.PREPAID, -book.kept_cents(money))
        if claims or day <= today or day not in book.supply:
            payment.meant_for = payment.meant_cents = None


def _net_within_invoices(book: AccountBook) -> None:
    """An invoice never has a claim and a credit at once, as it would after a surplus came back."""
    items = [item for item in book.items if item.rest and item.kind in OF_AN_INVOICE]
    for first, second in combinations(items, 2):
        if first.invoice == second.invoice:
            book.link(first, second, Rule.INVOICE)


def next_due(book: AccountBook, today: date) -> date | None:
    """The first day on which catching up would book something, or a pause would have ended."""
    days = [coming[0]] if (coming := next_instalment(book, today)) else []
    days += (pause.until + DAY for pause in book.marks.pauses if pause.until)
    if any(item.payment and book.free_cents(item) < 0 for item in book.items):
        days += (portion.due_on for portion in state_of(book, today).portions if portion.cents > 0)
    return min((day for day in days if day > today), default=None)
