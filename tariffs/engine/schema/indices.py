"""Index series, and the symbols through which formulas read them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.core.numbers import round_to
from common.core.text import gettext as _
from common.core.validation import Day, Invalid, Model, Number, Positive
from tariffs.engine.schema.values import Decimals, IndexPeriod, Key, Label, Text, Url, Year

Frequency = Literal["monthly", "quarterly", "annual", "stepwise"]
Role = Literal["fuel", "market", "cost"]
MonthOffset = Annotated[int, Field(ge=-120, le=12)]


class Series(Model):
    """Values over time: an official index, an exchange price, a levy or the supplier's own cost."""

    label: Label
    source: Text = ""
    """Where a customer finds the values: publisher, table and line."""
    url: Url = ""
    frequency: Frequency = "monthly"
    """How often there is a value. A stepwise value holds from its month until the next value."""
    base_year: Year | None = None
    """The year that equals 100. Prices and levies have none."""
    unit: Text = ""
    genesis_table: Annotated[str, Field(pattern=r"^([0-9]{5}-[0-9A-Za-z]{4})?$")] = ""
    genesis_code: Annotated[str, Field(pattern=r"^[-0-9A-Za-z_ ]{0,60}$")] = ""
    """Where its values are fetched: a table of GENESIS-Online, and the position in it."""
    fictional: bool = False
    """Whether the values are made up. They are marked as such wherever they are shown."""
    values: dict[IndexPeriod, Number] = {}
    provisional: tuple[IndexPeriod, ...] = ()
    """Periods whose values may still be revised."""


class Window(Model):
    """The values that are averaged, counted from the adjustment date."""

    months: tuple[MonthOffset, MonthOffset] | None = None
    """First and last month, where 0 is the month of the adjustment."""
    year: Annotated[int, Field(ge=-10, le=0)] | None = None
    """A calendar year, where 0 is the year of the adjustment."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.months is None) == (self.year is None):
            raise Invalid(_("Give either months or a year."))
        if self.months and self.months[0] > self.months[1]:
            raise Invalid(_("The first month lies after the last."), "months")
        return self


class Change(Model):
    """A symbol's move, from a date, to a rebased series or a successor, with a new base value."""

    start: Day
    series: Key
    chain_factor: Positive | None = None
    """The factor that turns the base value before into the new one."""
    decimals: Decimals = 2
    """Rounding of the chained base value."""
    base: Positive | None = None
    """The new base value, stated directly."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.chain_factor is not None and self.base is not None:
            raise Invalid(_("Give either a chain factor or a new base value."))
        return self


@dataclass(frozen=True)
class Basis:
    """The series that a symbol reads on some day, and its base value there."""

    series: str
    base: Decimal | None


class Symbol(Model):
    """A name in formulas. For a symbol L, `L0` is its base value and `L_prev` its last value."""

    series: Key
    window: Window
    role: Role = "cost"
    decimals: Decimals | None = None
    """Rounding of the window's mean. Without it the mean stays exact."""
    base: Positive | None = None
    base_year: Year | None = None
    """The base year that `base` is stated on. It must be the series' base year."""
    changes: Annotated[tuple[Change, ...], Field(max_length=20)] = ()
    base_date: Day | None = None
    """Without `base`, the base value is the window's mean for an adjustment on this day."""

    @property
    def has_base(self) -> bool:
        return self.base is not None or self.base_date is not None

    @model_validator(mode="after")
    def _changes_follow_each_other(self) -> Self:
        for index, change in enumerate(self.changes):
            if index and change.start <= self.changes[index - 1].start:
                raise Invalid(_("The dates must rise."), "changes", index, "start")
            if self.has_base and change.base is None and change.chain_factor is None:
                cause = _("Give either a chain factor or a new base value.")
                raise Invalid(cause, "changes", index)
        return self

    def basis_on(self, day: date) -> Basis:
        """The series and base value after all changes up to a day."""
        series, base = self.series, self.base
        for change in self.changes:
            if change.start > day:
                break
            series = change.series
            if base is not None and change.chain_factor is not None:
                base = round_to(Fraction(base) * Fraction(change.chain_factor), change.decimals)
            else:
                base = change.base
        return Basis(series, base)

    @property
    def series_keys(self) -> tuple[str, ...]:
        return (self.series, *(change.series for change in self.changes))
