"""The reports of Elvaco's gateways. Each meter's rows may have a header of their own."""

from collections.abc import Iterator, Sequence

from billing.formats.meters.records import Record, telegram_of
from billing.formats.meters.samples import (
    UNITS,
    BadSample,
    Sample,
    moment_of,
    require_heat,
    unusable,
)
from common.core.tables import Table, clean_cell
from common.core.text import gettext as _

METER = "device-identification"
QUANTITIES = {
    "energy": "energy",
    "volume": "volume",
    "flow-temp": "flow",
    "return-temp": "return",
    "date": "time",
    "datetime": "time",
    "error-flags-dev-spec": "fault",
}


def is_header(cells: Sequence[object]) -> bool:
    """Whether a row holds the titles of an Elvaco report."""
    return METER in cells and "created" in cells


def read_elvaco(table: Table) -> Iterator[Sample]:
    """Read the samples in a report. A faulty row gives an unusable sample."""
    places: dict[object, int] = {}
    columns: list[tuple[int, Record]] = []
    for _number, cells in table.uncleaned_rows():
        if is_header(cells):
            places, columns = {t: at for at, t in enumerate(cells)}, list(_columns(cells))
        elif places and any(cells):
            meter = str(clean_cell(cells[places[METER]])) if places[METER] < len(cells) else ""
            try:
                if len(cells) <= max(places.values()):
                    raise BadSample(_("It has other columns than the header. Is the file cut off?"))
                require_heat(cells[places["device-type"]] if "device-type" in places else "")
                records = (record._replace(value=_value(cells[at])) for at, record in columns)
                yield from telegram_of(
                    meter, moment_of(cells[places["created"]]), records
                ).samples()
            except BadSample as error:
                yield unusable(meter, error)


def _value(cell: object) -> object:
    return clean_cell(cell) if isinstance(cell, float) else cell


def _columns(header: Sequence[object]) -> Iterator[tuple[int, Record]]:
    """The place of each useful column, with a record that still lacks its value.

    A title is description, unit, function, tariff, subunit and storage.
    """
    for at, title in enumerate(header):
        match str(title).split(","):
            case [name, unit, "inst-value", "0", "0", storage] if storage[:9].isdecimal():
                if quantity := QUANTITIES.get(name.removesuffix(" no-error")):
                    yield at, Record(quantity, int(storage[:9]), None, UNITS.get(unit.lower(), ""))
