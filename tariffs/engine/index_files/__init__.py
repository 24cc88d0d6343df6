"""Reads index series from GENESIS-Online exports and from plain period/value tables."""

from common.core.columns import ColumnsUnclear, Mapping
from common.core.tables import Table
from common.core.text import gettext as _
from tariffs.engine.index_files.assigned import read_assigned
from tariffs.engine.index_files.cells import FOOTER_RULE, Row, read_period
from tariffs.engine.index_files.classic import read_classic
from tariffs.engine.index_files.flat import read_flat
from tariffs.engine.index_files.plain import read_plain
from tariffs.engine.index_files.series import FoundSeries, collect

__all__ = ["FoundSeries", "read_index_file", "read_period"]


def read_index_file(table: Table, mapping: Mapping | None = None) -> list[FoundSeries]:
    """Read every series in a file, apart from rates of change."""
    if mapping:
        observations = list(read_assigned(table, mapping))
    else:
        rows = _above_footer(table)
        observations = read_flat(rows) or read_classic(rows) or read_plain(rows)
    series = collect([observation for observation in observations if "%" not in observation.unit])
    if not series:
        cause = _(
            "{name} holds no index values. Expected is an export from GENESIS-Online, "
            "or a table with a period (such as 2024-03) and a value in each row."
        )
        raise ColumnsUnclear(cause.format(name=table.name))
    return series


def _above_footer(table: Table) -> list[Row]:
    """The rows above the footer, without the empty columns to the left of a pasted table."""
    rows, margins = [], set()
    for number, cells in table.rows():
        margin = next(index for index, cell in enumerate(cells) if cell != "")
        if str(cells[margin]).startswith(FOOTER_RULE):
            break
        rows.append((number, cells))
        margins.add(margin)
    margin = min(margins, default=0)
    return [(number, cells[margin:]) for number, cells in rows] if margin else rows
