"""The command that exports bookings for DATEV."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.books.operations.exports import export_datev
from billing.books.queries.bookings import left_behind
from common.core.periods import Period
from portal.management.base import PortalCommand, output_file, parse_day


class Command(PortalCommand):
    help = "Write the bookings of some days as a DATEV batch."
    releases = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--from", required=True, help="The first day.")
        parser.add_argument("--to", required=True, help="The last day.")
        parser.add_argument("--out", type=Path, required=True, help="Name it EXTF_….csv for DATEV.")
        parser.add_argument("--new", action="store_true", help="Only what no export has had yet.")

    def run(self, **options: Any) -> None:
        period = Period(parse_day(str(options["from"])), parse_day(str(options["to"])))
        with output_file(Path(options["out"])) as write:
            content, count = export_datev(
                period=period, only_new=options["new"], today=timezone.localdate(), actor=None
            )
            write(content)
        for warning in left_behind(period.start):
            self.stderr.write(warning)
        self.report({"rows": str(count)}, _("Bookings: {count}.").format(count=count))
