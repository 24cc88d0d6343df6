from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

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
        found = read_index_file(open_table(read_limited(path), path.name))
        assignments = _assign(found, options["series"], options["into"])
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
        if options["dry_run"]:
            lines.append(_("This was a dry run; nothing was saved."))
        else:
            import_series(assignments=assignments, actor=None)
        self.report({"series": [_described(one) for one in found], "revised": revised}, *lines)


def _assign(found: list[FoundSeries], code: str | None, key: str | None) -> list[Assignment]:
    if code:
        found = [one for one in found if one.code == code]
    if not found or (key and len(found) > 1):
        raise Refusal(_("Name one series of the file with --series; --dry-run lists them."))
    if not key:
        return unattended(found)
    series = IndexSeries.objects.filter(key=key).first()
    if series is None:
        raise Refusal(_("{name} is not defined.").format(name=key))
    return [Assignment(found[0], series)]


def _described(found: FoundSeries) -> dict[str, object]:
    return {
        "code": found.code,
        "label": found.label,
        "base_year": found.base_year and str(found.base_year),
        "values": found.values,
        "provisional": sorted(found.provisional),
    }
