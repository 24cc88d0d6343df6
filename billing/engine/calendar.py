"""The dates that rules and statutes give: billing periods, due days and notice periods."""

from calendar import SUNDAY
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from common.core.periods import DAY, Period, Timeline, add_months, month_end, year_around

NOTICE = timedelta(weeks=4)
LARGE_CUT_NOTICE_MONTHS = 2
TIME_TO_PAY = timedelta(weeks=2)
DAYS_IN_THE_POST = 4


def open_periods(
    supply: Period,
    year_starts: Timeline[str],
    billed: Sequence[Period],
    cuts: Sequence[date] | None = None,
) -> Iterator[Period]:
    """The unbilled periods of a supply, each within one billing year and one tariff.

    `cuts` are the days on which the tariff changes, by default those of `year_starts`.
    """
    day = supply.start
    later = (*(year_starts.starts if cuts is None else cuts), *(period.start for period in billed))
    while day <= supply.end:
        if covering := next((period for period in billed if day in period), None):
            day = covering.end + DAY
            continue
        ends = (start - DAY for start in later if start > day)
        end = min(supply.end, year_end(day, year_starts), *ends)
        yield Period(day, end)
        day = end + DAY


def year_end(day: date, year_starts: Timeline[str]) -> date:
    """The last day of the billing year that a day lies in.

    When the billing year changes, the running one ends at the first year end of the new.
    """
    since = day
    for change in (*(start for start in year_starts.starts if start > day), date.max):
        end = year_around(since, year_starts.on(since) or "01-01").end
        if end < change:
            break
        if f"{change:%m-%d}" == year_starts.on(change):
            end = change - DAY
            break
        since = change
    # A bill covers at most twelve months.
    return min(end, add_months(day, 12) - DAY)


def receipt_day(dispatched_on: date, *, by_post: bool) -> date:
    """The day on which a document counts as received.

    PostG § 18: a letter may take four working days, and Saturday is one.
    """
    day = dispatched_on
    for _count in range(DAYS_IN_THE_POST if by_post else 0):
        day += DAY
        while day.weekday() == SUNDAY or day in _holidays():
            day += DAY
    return day


def earliest_due_day(dispatched_on: date, *, by_post: bool) -> date:
    """The earliest due day of an invoice: two weeks after receipt (AVBFernwärmeV § 27)."""
    return receipt_day(dispatched_on, by_post=by_post) + TIME_TO_PAY


def last_posting_day(due_on: date) -> date:
    """The last day on which a letter can go out and keep the due date that it prints."""
    day = due_on - TIME_TO_PAY
    while earliest_due_day(day, by_post=True) > due_on:
        day -= DAY
    return day


def first_instalment_day(earliest: date, day_of_month: int) -> date:
    """The first date from `earliest` on that falls on the given day of a month."""
    candidate = earliest.replace(day=day_of_month)
    return candidate if candidate >= earliest else add_months(candidate, 1)


@dataclass(frozen=True)
class CapacityNotice:
    """The day from which a requested change of capacity can hold, and on what conditions."""

    start: date
    granted: bool
    """Whether the customer has a right to the change without proof or consent."""
    needs_proof: bool


def capacity_notice(
    current_kw: Decimal, wanted_kw: Decimal, *, today: date, last_change: date | None
) -> CapacityNotice:
    """Work out when and on what conditions a customer may change the capacity.

    AVBFernwärmeV § 3: once a year, with four weeks' notice to the end of a month.
    """
    if wanted_kw * 2 < current_kw:
        start = month_end(add_months(today, LARGE_CUT_NOTICE_MONTHS)) + DAY
        return CapacityNotice(start, granted=False, needs_proof=True)
    start = month_end(today + NOTICE) + DAY
    if last_change:
        start = max(start, add_months(last_change, 12))
    return CapacityNotice(start, granted=wanted_kw < current_kw, needs_proof=False)


@cache
def _holidays() -> Container[date]:
    import holidays  # Slow to load, and only printing needs it.

    return holidays.country_holidays("DE")
