"""What meters and their gateways send. The content decides the format, not the name."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from billing.formats.meters.elvaco import is_header, read_elvaco
from billing.formats.meters.layout import layout_of
from billing.formats.meters.libmbus import read_libmbus
from billing.formats.meters.messages import read_messages
from billing.formats.meters.samples import BadSample, Sample
from billing.formats.meters.table import Export
from common.core.tables import Table
from common.core.text import gettext as _

HEADER_WITHIN_ROWS = 50


def read_samples(
    table: Table, is_plain: Callable[[Sequence[object]], bool] = lambda _header: False
) -> Iterator[Sample] | None:
    """Read the samples in a file from meters or their gateway.

    None for a plain list of days and readings. `is_plain` knows such a list's titles.
    """
    start = table.text[:1000].lstrip()[:1]
    if start == "<":
        return read_libmbus(table.text)
    if start in ("{", "["):
        return read_messages(table.text)
    for number, cells in islice(table.uncleaned_rows(), HEADER_WITHIN_ROWS):
        if is_header(cells):
            return read_elvaco(table)
        if (layout := layout_of(cells)).is_complete:
            return _of_export(Export(table, layout, number), is_plain=is_plain(cells))
    return None


def _of_export(export: Export, *, is_plain: bool) -> Iterator[Sample] | None:
    if is_plain:
        is_timed = export.is_hourly or (export.has_times and export.has_unit)
        return export.samples() if is_timed else None
    if export.has_unit:
        return export.samples()
    if export.has_times:
        raise BadSample(_("The file names no unit. Add a column “Einheit”, or one to the title."))
    return None
