"""What falls due by itself: the opening balance and the instalments."""

from collections.abc import Iterator
from datetime import date

from billing.ledger.book import AccountBook, Kind, Rule
from billing.ledger.money import book_payment, settle_prepayments
from common.core.periods import DAY, Period, Timeline, add_months


def catch_up(book: AccountBook, today: date) -> AccountBook:
    """Bring the claims in line with the contract, as of a day. Doing it again changes nothing."""
    actor, book.actor = book.actor, ""
    _claim_opening_balance(book, today)
    _claim_instalments(book, today)
    settle_prepayments(book, today)
    while book.unbooked:
        book_payment(book, book.unbooked.pop(0), today)
    book.actor = actor
    return book


def _claim_opening_balance(book: AccountBook, today: date) -> None:
    contract = book.contract
    day, cents = contract.taken_over_until, contract.opening_balance_cents * (not contract.voided)
    for item in book.standing(Kind.OPENING):
        if (item.entry.day, item.entry.cents) != (day, cents):
            book.undo(item, today)
    if day and cents and not book.standing(Kind.OPENING):
        book.post(Kind.OPENING, cents, day)


def _plans(book: AccountBook) -> Timeline[int]:
    return Timeline.of({plan.start: plan.cents for plan in book.contract.instalment_plans.all()})


def _claim_instalments(book: AccountBook, today: date) -> None:
    """Post the instalments that have fallen due, and undo those that no longer fit.

    A plan or a day of supply that was put right takes back what it had claimed.
    """
    plans, supply = _plans(book), book.supply
    billed = [invoice.period for invoice in book.invoices]
    for item in book.standing(Kind.INSTALMENT, Kind.ADVANCE):
        day, cents = item.entry.due_on, item.entry.cents
        if not any(day in period for period in billed):
            is_right = item.rest == 0 if item.kind == Kind.ADVANCE else plans.on(day) == cents
            if not is_right or day not in supply:
                book.undo(item, today, Rule.UNDONE)
    for day, cents in list(coming_instalments(book, today)):
        book.post(Kind.INSTALMENT, cents, day)


def coming_instalments(book: AccountBook, until: date) -> Iterator[tuple[date, int]]:
    """The day and cents of each planned instalment that is not claimed yet, one to a month."""
    plans = _plans(book)
    if not plans.starts:
        return
    claimed = {item.entry.due_on.replace(day=1) for item in book.standing(Kind.INSTALMENT)}
    for days in book.unbilled(Period(max(plans.starts[0], book.account.instalments_from), until)):
        for month in days.months():
            day = month.start.replace(day=book.contract.due_day(month.start, book.instalment_day))
            if day in days and day.replace(day=1) not in claimed and (cents := plans.on(day)):
                yield day, cents


def next_instalment(book: AccountBook, today: date) -> tuple[date, int] | None:
    """The day and cents of the first planned instalment that is not claimed yet."""
    horizon = add_months(max(today, *_plans(book).starts, book.supply.start), 2) + DAY
    return next(coming_instalments(book, horizon), None)


def next_due(book: AccountBook, today: date) -> date | None:
    """The first day on which catching up would book something."""
    days = [coming[0]] if (coming := next_instalment(book, today)) else []
    if any(item.payment and book.free_cents(item) < 0 for item in book.items):
        days += (item.entry.due_on for item in book.items if book.free_cents(item) > 0)
    return min(days, default=None)
