"""The command that fetches weather data from the DWD."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from portal.management.base import PortalCommand
from tariffs.operations.weather import fetch_weather


class Command(PortalCommand):
    help = "Fetch the degree days and climate factors that are missing from the DWD."

    def run(self, **options: Any) -> None:
        count = fetch_weather(today=timezone.localdate())
        self.report({"values": str(count)}, _("Weather values read: {count}.").format(count=count))
