"""The command that loads the demo."""

from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from common.models import Supplier
from portal import summaries
from portal.demo.loading import load_demo
from portal.management.base import PortalCommand


class Command(PortalCommand):
    help = "Fill an empty installation with a fictional supplier, its tariffs and its customers."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--minimal", action="store_true", help="Stop after supplier, networks and tariffs."
        )

    def run(self, **options: Any) -> None:
        supplier = Supplier.current()
        if supplier and supplier.is_demo:
            self.report(
                {"loaded": False}, _("The demo is loaded already; its data stay as they are.")
            )
            return
        load_demo(today=timezone.localdate(), minimal=options["minimal"])
        if not options["minimal"]:
            summaries.refresh_soon("year")
        self.report({"loaded": True}, _("The demo is loaded."))
