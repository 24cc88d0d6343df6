"""The dates that rules and statutes give: billing periods, due days and notice periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from common.core.periods import DAY, Period, Timeline, add_months, month_end, year_around

NOTICE = timedelta(weeks=4)
LARGE_CUT_NOTICE_MONTHS = 2


def open_periods(
    supply: Period, year_starts: Timeline[str], billed: Sequence[Period]
) -> Iterator[Period]:
    """The unbilled periods of a supply, each within one billing year and one tariff.

    `year_starts` has an entry for each tariff that the contract had, from its first day.
    """
    day = supply.start
    while day <= supply.end:
        if claimed := next((period for period in billed if day in period), None):
            day = claimed.end + DAY
            continue
        year = year_around(day, year_starts.on(day) or "01-01")
        later = (*year_starts.starts, *(period.start for period in billed))
        end = min(supply.end, year.end, *(start - DAY for start in later if start > day))
        yield Period(day, end)
        day = end + DAY


def first_instalment_day(earliest: date, day_of_month: int) -> date:
    candidate = earliest.replace(day=day_of_month)
    return candidate if candidate >= earliest else add_months(candidate, 1)


@dataclass(frozen=True)
class CapacityNotice:
    start: date
    granted: bool
    """The customer has a right to it without proof or consent."""
    needs_proof: bool


def capacity_notice(
    current_kw: Decimal, wanted_kw: Decimal, *, today: date, last_change: date | None
) -> CapacityNotice:
    """AVBFernwärmeV § 3: once a year, with four weeks' notice to the end of a month."""
    if wanted_kw * 2 < current_kw:
        start = month_end(add_months(today, LARGE_CUT_NOTICE_MONTHS)) + DAY
        return CapacityNotice(start, granted=False, needs_proof=True)
    start = month_end(today + NOTICE) + DAY
    if last_change:
        start = max(start, add_months(last_change, 12))
    return CapacityNotice(start, granted=wanted_kw < current_kw, needs_proof=False)
