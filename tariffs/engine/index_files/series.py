"""Gathers the values that a layout yields into series."""

from dataclasses import dataclass, field
from decimal import Decimal

from common.core.errors import Refusal
from common.core.spelling import Spelled, read_number
from common.core.tables import Cell
from common.core.text import gettext as _
from tariffs.engine.index_files.cells import NO_VALUE, NOT_FINAL, base_year_in, in_row
from tariffs.engine.schema.indices import Frequency

MAX_ERRORS = 50


@dataclass
class FoundSeries:
    """An index series as it was read from a file."""

    code: str
    label: str
    base_year: int | None
    table: str = ""
    """The GENESIS table or statistic, if the file names it."""
    values: dict[str, Decimal] = field(default_factory=dict)
    provisional: set[str] = field(default_factory=set)

    @property
    def frequency(self) -> Frequency:
        if any("Q" in period for period in self.values):
            return "quarterly"
        return "monthly" if any("-" in period for period in self.values) else "annual"

    @property
    def signature(self) -> str:
        """The key by which the series is recognised: it is the same in next month's download."""
        return f"{self.table}|{self.code}|{self.base_year or ''}|{self.frequency}"[:300]


@dataclass(frozen=True)
class Observation:
    """One value in a file, still unparsed, with its row, series and period."""

    row: int
    code: str
    label: str
    unit: str
    period: str
    value: Cell
    quality: str = ""
    table: str = ""


def collect(observations: list[Observation]) -> list[FoundSeries]:
    """Group the values into series. Refuses any that is no number or contradicts another."""
    given = [observed for observed in observations if observed.value not in NO_VALUE]
    spellings = {observed.value: read_number(str(observed.value)) for observed in given}
    typed = (spelled for value, spelled in spellings.items() if isinstance(value, str))
    separators = {s.separator for s in typed if s and s.separator and not s.is_doubtful}
    series: dict[tuple[str, str], FoundSeries] = {}
    errors = []
    for observed in given:
        value = _value(observed.value, spellings[observed.value], separators)
        target = series.setdefault(
            (observed.code, observed.unit),
            FoundSeries(observed.code, observed.label, base_year_in(observed.unit), observed.table),
        )
        if value is None:
            cause = _("“{value}” is not a number.").format(value=str(observed.value)[:40])
        elif target.values.setdefault(observed.period, value) != value:
            cause = _("{period} occurs twice, with different values.").format(
                period=observed.period
            )
        else:
            target.provisional |= (
                {observed.period} if observed.quality.lower() in NOT_FINAL else set()
            )
            continue
        errors.append(in_row(observed.row, cause))
    if errors:
        raise Refusal(*errors[:MAX_ERRORS], code="bad_index_values")
    for target in series.values():
        target.values = dict(sorted(target.values.items()))
    return list(series.values())


def _value(cell: Cell, spelled: Spelled | None, separators: set[str]) -> Decimal | None:
    if spelled is None:
        return None
    if isinstance(cell, Decimal):
        return cell
    # Without other evidence 3.512 has decimals: no index or price comes in whole thousands.
    return spelled.given(min(separators)) if len(separators) == 1 else spelled.as_decimal
