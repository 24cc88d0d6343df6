"""The command that imports index values from a file."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from billing.imports.frequencies import frequency_warning
from common.core.errors import Refusal
from common.core.tables import open_table, read_limited
from common.formats import number
from portal.management.base import PortalCommand
from tariffs.engine.index_files import FoundSeries, read_index_file
from tariffs.models import IndexSeries
from tariffs.operations.index_imports import Assignment, import_series, unattended


class Command(PortalCommand):
    help = (
        "Import index values from a GENESIS-Online export or a period/value table. Of several "
        "series it takes those that were imported before, or all if there are none."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="Check, but save nothing.")
        parser.add_argument("--series", metavar="CODE", help="Take only this series of the file.")
        parser.add_argument("--into", metavar="KEY", help="The stored series that gets the values.")

    def run(self, **options: Any) -> None:
        path = Path(options["file"])
        in_file = read_index_file(open_table(read_limited(path), path.name))
        assignments = _assign(in_file, options["series"], options["into"])
        lines, revised = [], []
        for assignment in assignments:
            changes, series = assignment.changes, assignment.series
            text = _("{code} goes into {key}. New or changed values: {count}")
            lines.append(
                text.format(code=assignment.found.code, key=series.key, count=len(changes))
            )
            for change in (change for change in changes if change.revises):
                lines.append(f"  {change.period}: {number(change.old)} → {number(change.new)}")
                revised.append({"key": series.key, "period": change.period, "old": change.old})
        warnings = [text for a in assignments if (text := frequency_warning(a.found, a.series))]
        lines += warnings
        if options["dry_run"]:
            lines.append(_("This was a dry run; nothing was saved."))
        else:
            import_series(assignments=assignments, actor=None)
        self.report(
            {"series": [_described(series) for series in in_file], "revised": revised}
            | ({"warnings": warnings} if warnings else {}),
            *lines,
        )


def _assign(in_file: list[FoundSeries], code: str | None, key: str | None) -> list[Assignment]:
    if code:
        in_file = [series for series in in_file if series.code == code]
    if not in_file or (key and len(in_file) > 1):
        raise Refusal(
            _("Name one series of the file with --series; --dry-run lists them."),
            code="series_unclear",
            field="series",
        )
    if not key:
        return unattended(in_file)
    series = IndexSeries.objects.filter(key=key).first()
    if series is None:
        raise Refusal(
            _("{name} is not defined.").format(name=key), code="unknown_series", field="into"
        )
    return [Assignment(in_file[0], series)]


def _described(series: FoundSeries) -> dict[str, object]:
    return {
        "code": series.code,
        "label": series.label,
        "base_year": series.base_year and str(series.base_year),
        "values": series.values,
        "provisional": sorted(series.provisional),
    }
