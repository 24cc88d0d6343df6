"""The instalments that a contract's plans call for, and that are not claimed yet."""

from collections.abc import Iterator
from datetime import date

from billing.ledger.book import AccountBook, Kind
from common.core.periods import DAY, Period, Timeline, add_months


def planned_cents(book: AccountBook) -> Timeline[int]:
    """The monthly instalment over time."""
    return Timeline.of({plan.start: plan.cents for plan in book.contract.instalment_plans.all()})


def coming_instalments(book: AccountBook, until: date) -> Iterator[tuple[date, int]]:
    """The day and cents of each planned instalment that is not claimed yet, one to a month."""
    plans = planned_cents(book)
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
    horizon = add_months(max(today, *planned_cents(book).starts, book.supply.start), 2) + DAY
    return next(coming_instalments(book, horizon), None)
