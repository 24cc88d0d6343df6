"""The command that imports weather data from the DWD's files."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction
from django.utils.translation import gettext as _

from common.core.tables import read_limited
from portal.management.base import PortalCommand
from tariffs.operations.weather import import_weather


class Command(PortalCommand):
    help = "Import the DWD's files of monthly degree days or of climate factors."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("files", nargs="+", type=Path)

    def run(self, **options: Any) -> None:
        with transaction.atomic():
            paths = map(Path, options["files"])
            count = sum(
                import_weather(content=read_limited(path), name=path.name) for path in paths
            )
        self.report({"values": str(count)}, _("Weather values read: {count}.").format(count=count))
