"""The weather service's degree days and climate factors, and what they say of a period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.periods import Period, days_in_month
from common.core.spelling import fold, read_dates, read_number
from common.core.tables import Cell, Table
from common.core.text import gettext as _

LEAST_DEGREE_DAYS = 100
"""The fewest degree days for which a period is adjusted for its weather.

With fewer, its heat is mostly warm water and losses, which the weather hardly moves.
"""


@dataclass(frozen=True)
class StationMonth:
    """The degree days of one month at one station, as read from a file."""

    station: int
    name: str
    month: date
    degree_days: Decimal
    mean: Decimal | None
    """The mean degree days of this month in ten earlier years."""


@dataclass(frozen=True)
class PostcodeFactor:
    """The climate factor of one postcode and period, as read from a file."""

    postcode: str
    period: Period
    factor: Decimal


def read_weather(table: Table) -> list[StationMonth | PostcodeFactor]:
    """Read a file of degree days or climate factors from the weather service (DWD)."""
    titles: list[str] = []
    values: list[StationMonth | PostcodeFactor] = []
    for number, cells in table.rows():
        names = [fold(str(cell)) for cell in cells]
        if "monatsgradtage" in names or "datanf" in names:
            titles = names
        elif titles and not str(cells[0]).startswith("#"):
            try:
                row = dict(zip(titles, cells[: len(titles)], strict=True))
                values += _factor(row) if "datanf" in titles else _month(row)
            except (ValueError, KeyError):
                cause = _("{name}, row {number}: the row cannot be read. Is the file cut off?")
                raise Refusal(
                    cause.format(name=table.name, number=number), code="unreadable_row"
                ) from None
    if not values:
        cause = _("{name} holds neither degree days nor climate factors of the DWD.")
        raise Refusal(cause.format(name=table.name), code="no_weather_data")
    return values


def _number(cell: Cell, most: int) -> Decimal | None:
    """Read a number of at most `most`. None for the mark of a missing value."""
    spelled = read_number(str(cell))
    if spelled is None or spelled.as_decimal > most:
        raise ValueError
    return spelled.as_decimal if spelled.as_decimal >= 0 else None


def _month(row: dict[str, Cell]) -> Iterator[StationMonth]:
    means = (_number(cell, 2000) for title, cell in row.items() if title.startswith("mittel"))
    station, month = _number(row["id"], 10**6), read_dates(f"{row['monat']}01")[""]
    if station is not None and (days := _number(row["monatsgradtage"], 2000)) is not None:
        yield StationMonth(int(station), str(row["station"])[:80], month, days, next(means, None))


def _factor(row: dict[str, Cell]) -> Iterator[PostcodeFactor]:
    period = Period(*(read_dates(str(row[title]))[""] for title in ("datanf", "datend")))
    if factor := _number(row["kf"] if "kf" in row else row["kfk"], 10):
        yield PostcodeFactor(str(row["plz"]).zfill(5), period, factor)


@dataclass(frozen=True)
class Weather:
    """The actual and the usual degree days at one place."""

    station: str = ""
    months: Mapping[date, Decimal] = field(default_factory=dict)
    means: Mapping[int, Decimal] = field(default_factory=dict)
    """The usual degree days by month of the year.

    One set serves all periods, or two of them could not be compared.
    """

    @classmethod
    def of(cls, station: str, rows: Mapping[date, tuple[Decimal, Decimal | None]]) -> "Weather":
        """Build the weather from each month's degree days and ten-year mean.

        A month's usual value is its latest ten-year mean, or else the mean of the years at hand.
        """
        means = {}
        for month in {day.month for day in rows}:
            years = [rows[day] for day in sorted(rows) if day.month == month]
            stated = [mean for _days, mean in years if mean is not None]
            means[month] = (
                stated[-1] if stated else sum((d for d, _mean in years), Decimal(0)) / len(years)
            )
        return cls(station, {day: days for day, (days, _mean) in rows.items()}, means)

    def degree_days(self, period: Period, *, usual: bool = False) -> Fraction | None:
        """Add up a period's actual or usual degree days.

        None if a month is missing. A part of a month has its share by days.
        """
        total = Fraction(0)
        for part in period.months():
            month = part.start.replace(day=1)
            if month not in self.months:
                return None
            days = self.means[month.month] if usual else self.months[month]
            total += Fraction(days) * part.days / days_in_month(month)
        return total

    def factor(self, period: Period) -> Decimal | None:
        """The factor that turns a period's heat into the heat in usual weather.

        None if a month is missing or the period has too few degree days.
        """
        actual, usual = self.degree_days(period), self.degree_days(period, usual=True)
        if actual is None or usual is None or min(actual, usual) < LEAST_DEGREE_DAYS:
            return None
        return round_to(usual / actual, 2)
