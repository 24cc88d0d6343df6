"""Any export with a meter, a time, a value and a unit."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import islice

from billing.formats.meters.layout import Layout, is_other_register
from billing.formats.meters.samples import (
    UNITS,
    BadSample,
    Sample,
    Telegram,
    fault_of,
    moment_of,
    unusable,
)
from common.core.spelling import read_dates, read_number
from common.core.tables import Table, clean_cell
from common.core.text import gettext as _

LOOK_AHEAD = 5000
NUMBERS = ("value", "due_value", "volume", "flow", "return")
_UNIT_IN_CELL = re.compile(r"(.*\d)\s*([kmg]?wh|[kmg]?j|m[3³]|°C)", re.IGNORECASE)
Cells = Sequence[object]


class Export:
    """A table of meters' values whose columns are known from its `Layout`."""

    def __init__(self, table: Table, layout: Layout, header_row: int) -> None:
        self.table, self.layout, self._header_row = table, layout, header_row
        self._head = [cells for _number, cells in islice(self._rows(), LOOK_AHEAD)]

    def _rows(self) -> Iterator[tuple[int, Cells]]:
        for number, cells in self.table.uncleaned_rows():
            if number > self._header_row and any(cells) and cells != self.layout.header:
                yield number, cells

    def _raw(self, cells: Cells, role: str) -> object:
        at = self.layout.places.get(role, len(cells))
        return cells[at] if at < len(cells) else ""

    def _text(self, cells: Cells, role: str) -> str:
        return str(clean_cell(self._raw(cells, role))) if role in self.layout.places else ""

    @cached_property
    def _timed(self) -> list[tuple[str, datetime]]:
        moments = ((self._text(cells, "meter"), self._moment(cells)) for cells in self._head)
        return [(meter, taken) for meter, taken in moments if isinstance(taken, datetime)]

    @cached_property
    def has_times(self) -> bool:
        """Whether any of the first rows has a time of day other than midnight."""
        return any(taken.time() != time.min for _meter, taken in self._timed)

    @cached_property
    def is_hourly(self) -> bool:
        """Whether the first rows give some meter more than one time on a day."""
        days = Counter((meter, taken.date()) for meter, taken in set(self._timed))
        return max(days.values(), default=0) > 1

    @property
    def has_unit(self) -> bool:
        cells = (self._text(cells, "value") for cells in self._head[:50])
        return "value" in self.layout.units or any(map(_UNIT_IN_CELL.fullmatch, cells))

    @cached_property
    def _has_plain_days(self) -> bool:
        """Whether the time column holds mere dates. A spreadsheet writes 00:00:00 after those."""
        title = str(self.layout.header[self.layout.places["time"]]).strip().lower()
        is_date = title.endswith(("datum", "date", "dato")) and "clock" not in self.layout.places
        return is_date and not self.is_hourly

    @cached_property
    def _order(self) -> str:
        """The order of day and month. Only a date with slashes may begin with its month."""
        texts = (str(self._raw(cells, "time")) for _number, cells in self._rows())
        if "/" not in next(texts, ""):
            return "dmy"
        proven = (min(days) for text in texts if len(days := read_dates(text)) == 1)
        return next(proven, "")

    @cached_property
    def _point(self) -> str:
        """The decimal separator, if the file proves one."""
        texts = (self._text(cells, role) for cells in self._head for role in NUMBERS)
        spelled = filter(None, (read_number(_split(text)[0]) for text in texts if text))
        proven = {
            number.separator for number in spelled if number.separator and not number.is_doubtful
        }
        return proven.pop() if len(proven) == 1 else ""

    def _moment(self, cells: Cells) -> datetime | date | None:
        stated, clock = self._raw(cells, "time"), self._raw(cells, "clock")
        if clock != "" and ":" in str(clock):
            stated = f"{clean_cell(stated)} {clock}"
        return moment_of(stated, self._order)

    def _number(self, cells: Cells, role: str, unit: str = "") -> Decimal | None:
        cell = clean_cell(self._raw(cells, role)) if role in self.layout.places else ""
        if isinstance(cell, Decimal):
            return cell
        spelled = read_number(_split(str(cell))[0]) if cell else None
        if spelled is None:
            return None
        if self._point:
            return spelled.given(self._point)
        # Meters show whole kWh, and three decimals of the larger units.
        return spelled.as_thousands if unit in ("", "Wh", "kWh", "MJ") else spelled.as_decimal

    def _unit(self, cells: Cells, role: str) -> str:
        unit = self.layout.units.get(role) or self.layout.units.get("value")
        if isinstance(unit, int):
            unit = str(clean_cell(cells[unit])) if unit < len(cells) else "?"
        return _split(self._text(cells, role))[1] or unit or ""

    def samples(self) -> Iterator[Sample]:
        """Read the samples in all rows. A faulty row gives an unusable sample."""
        for number, cells in self._rows():
            meter = re.sub(r"[.,]0$", "", self._text(cells, "meter"))
            try:
                yield from self._samples(meter, cells)
            except BadSample as error:
                yield unusable(meter, _("Row {row}: {cause}").format(row=number, cause=error))

    def _samples(self, meter: str, cells: Cells) -> Iterator[Sample]:
        stated = self._unit(cells, "value")
        if stated in ("°C", "K", "W", "kW", "m³/h", "m3/h", "l/h", "h") or (
            "quantity" in self.layout.places and is_other_register(self._text(cells, "quantity"))
        ):
            return
        unit = UNITS.get(stated.lower(), "")
        if not unit and (stated or "value" in self.layout.units):
            raise BadSample(_("The unit “{unit}” is not known.").format(unit=stated[:20]))
        if (value := self._number(cells, "value", unit)) is None:
            raise BadSample(
                _("“{value}” is not a number.").format(value=self._text(cells, "value"))
            )
        taken = self._moment(cells)
        if isinstance(taken, datetime) and taken.time() == time.min and self._has_plain_days:
            taken = taken.date()
        yield from Telegram(
            meter=meter,
            taken=taken,
            energy=(value, unit),
            volume_m3=self._number(cells, "volume", "m3"),
            flow_c=self._number(cells, "flow", "°C"),
            return_c=self._number(cells, "return", "°C"),
            fault=fault_of(self._text(cells, "fault")),
            stored=self._stored(cells) if "due_value" in self.layout.places else (),
        ).samples()

    def _stored(self, cells: Cells) -> list[tuple[datetime | date | None, Decimal, str]]:
        unit = UNITS.get(self._unit(cells, "due_value").lower(), "")
        value, stated = self._number(cells, "due_value", unit), self._raw(cells, "due_day")
        return [(moment_of(stated, self._order), value, unit)] if unit and value is not None else []


def _split(text: str) -> tuple[str, str]:
    match = _UNIT_IN_CELL.fullmatch(text) if not text[-1:].isdecimal() or "m" in text else None
    return (match[1], match[2]) if match else (text, "")
