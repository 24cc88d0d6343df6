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
        """The same in next month's download."""
        return f"{self.table}|{self.code}|{self.base_year or ''}|{self.frequency}"[:300]


@dataclass(frozen=True)
class Observation:
    row: int
    code: str
    label: str
    unit: str
    period: str
    value: Cell
    quality: str = ""
    table: str = ""


def collect(observations: list[Observation]) -> list[FoundSeries]:
    given = [found for found in observations if found.value not in NO_VALUE]
    spellings = {found.value: read_number(str(found.value)) for found in given}
    typed = (spelled for value, spelled in spellings.items() if isinstance(value, str))
    separators = {s.separator for s in typed if s and s.separator and not s.is_doubtful}
    series: dict[tuple[str, str], FoundSeries] = {}
    errors = []
    for found in given:
        value = _value(found.value, spellings[found.value], separators)
        target = series.setdefault(
            (found.code, found.unit),
            FoundSeries(found.code, found.label, base_year_in(found.unit), found.table),
        )
        if value is None:
            cause = _("“{value}” is not a number.").format(value=str(found.value)[:40])
        elif target.values.setdefault(found.period, value) != value:
            cause = _("{period} occurs twice, with different values.").format(period=found.period)
        else:
            target.provisional |= {found.period} if found.quality.lower() in NOT_FINAL else set()
            continue
        errors.append(in_row(found.row, cause))
    if errors:
        raise Refusal(*errors[:MAX_ERRORS])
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
