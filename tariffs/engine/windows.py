"""Finds the index values that a symbol stands for on an adjustment date."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from statistics import mean

from common.core.errors import Refusal
from common.core.numbers import decimals_of, round_to, shortest
from common.core.periods import add_months
from common.core.text import gettext as _
from tariffs.engine.schema import Series, TariffDocument, Window
from tariffs.engine.schema.indices import Role


@dataclass(frozen=True)
class IndexUse:
    """One symbol's value, with all that a customer needs to look it up."""

    symbol: str
    role: Role
    series_key: str
    series: Series
    """The series with only the values that were used: none, if the sheet stated the mean."""
    periods: tuple[str, ...]
    value: Fraction
    decimals: int | None
    base: Decimal | None

    @property
    def shown(self) -> Decimal:
        return (
            shortest(self.value) if self.decimals is None else round_to(self.value, self.decimals)
        )

    @property
    def ordered_values(self) -> list[tuple[str, Decimal]]:
        return sorted(self.series.values.items())


@dataclass(frozen=True)
class MissingValues:
    """The periods for which a symbol's series lacks values."""

    symbol: str
    series_key: str
    label: str
    periods: tuple[str, ...]

    def __str__(self) -> str:
        return _("The index {symbol} ({label}) has no value for {periods}.").format(
            symbol=self.symbol, label=self.label, periods=", ".join(self.periods)
        )


class MissingIndexValues(Refusal):
    """A clause needs index values that are not known yet. `missing` lists them."""

    def __init__(self, *missing: MissingValues) -> None:
        super().__init__(*map(str, missing))
        self.missing = missing


def first_month(period: str) -> date:
    """The first day of an index period such as 2024, 2024-Q3 or 2024-07."""
    year, _dash, part = period.partition("-")
    month = int(part[1]) * 3 - 2 if part.startswith("Q") else int(part or 1)
    return date(int(year), month, 1)


def periods_in(window: Window, frequency: str, adjustment: date) -> tuple[str, ...]:
    """The series' periods that contain the window's months."""
    if window.months is None:
        year = adjustment.year + (window.year or 0)
        if frequency != "stepwise":
            return (str(year),)
        months = [date(year, month, 1) for month in range(1, 13)]
    else:
        first, last = window.months
        months = [add_months(adjustment, offset) for offset in range(first, last + 1)]
    if frequency == "annual":
        return tuple(dict.fromkeys(str(month.year) for month in months))
    if frequency == "quarterly":
        return tuple(dict.fromkeys(f"{m.year}-Q{(m.month + 2) // 3}" for m in months))
    return tuple(f"{month:%Y-%m}" for month in months)


def look_up(
    tariff: TariffDocument,
    name: str,
    adjustment: date,
    *,
    stated: Decimal | None = None,
    basis_on: date | None = None,
) -> IndexUse:
    """Work out a symbol's value for an adjustment: the mean over its window.

    `stated` is a finished window value; `basis_on` picks another day's series and base.
    """
    symbol = tariff.symbols[name]
    basis = symbol.basis_on(basis_on or adjustment)
    series = tariff.series[basis.series]
    periods = periods_in(symbol.window, series.frequency, adjustment)
    groups = [] if stated is not None else [_parts_of(period, series) for period in periods]
    missing = []
    for period, parts in zip(periods, groups, strict=False):
        if absent := [part for part in parts if part not in series.values]:
            missing.append(period if absent == [period] else f"{period} ({', '.join(absent)})")
    if missing:
        raise MissingIndexValues(MissingValues(name, basis.series, series.label, tuple(missing)))
    if stated is not None:
        value = Fraction(stated)
    else:
        value = mean(mean(Fraction(series.values[part]) for part in parts) for parts in groups)
        if symbol.decimals is not None:
            value = Fraction(round_to(value, symbol.decimals))
    return IndexUse(
        symbol=name,
        role=symbol.role,
        series_key=basis.series,
        series=_only(series, {part: series.values[part] for parts in groups for part in parts}),
        periods=periods,
        value=value,
        decimals=symbol.decimals if stated is None else decimals_of(stated),
        base=basis.base,
    )


def look_up_base(tariff: TariffDocument, name: str) -> Decimal | None:
    """A symbol's base value: as stated, or else its value for an adjustment on its base date."""
    symbol = tariff.symbols[name]
    if symbol.base is not None or symbol.base_date is None:
        return symbol.base
    use = look_up(tariff, name, symbol.base_date, basis_on=date.min)
    if use.shown <= 0:
        raise MissingIndexValues(MissingValues(name, use.series_key, use.series.label, use.periods))
    return use.shown


def with_base_values(tariff: TariffDocument) -> TariffDocument:
    """The terms with each base value that can be looked up by now."""
    symbols = dict(tariff.symbols)
    for name, symbol in tariff.symbols.items():
        if symbol.base is None and symbol.base_date:
            with suppress(MissingIndexValues):
                symbols[name] = symbol.model_copy(update={"base": look_up_base(tariff, name)})
    return tariff.model_copy(update={"symbols": symbols})


def ways_to_fill(period: str) -> list[list[str]]:
    """The sets of periods that can give a period its value: itself, its months, its quarters."""
    options = [[period]]
    if "-" not in period:
        options.append([f"{period}-{month:02}" for month in range(1, 13)])
        options.append([f"{period}-Q{quarter}" for quarter in range(1, 5)])
    elif "Q" in period:
        options.append([f"{add_months(first_month(period), offset):%Y-%m}" for offset in range(3)])
    return options


def _parts_of(period: str, series: Series) -> list[str]:
    """The period itself if it has a value, else its most complete set of quarters or months."""
    start = first_month(period)
    if series.frequency == "stepwise":
        earlier = [key for key in series.values if first_month(key) <= start]
        return [max(earlier, key=first_month, default=period)]
    return max(
        ways_to_fill(period),
        key=lambda keys: Fraction(sum(key in series.values for key in keys), len(keys)),
    )


def _only(series: Series, values: dict[str, Decimal]) -> Series:
    provisional = tuple(period for period in series.provisional if period in values)
    return series.model_copy(update={"values": values, "provisional": provisional})
