"""The command that saves a backup."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from common.core.errors import Refusal
from portal.backup.operations import back_up
from portal.management.base import PortalCommand, shown_progress
from portal.runtime.processes import interruptible


class Command(PortalCommand):
    help = "Save the database and the documents in one file. The portal may go on running."
    # The backup before an upgrade must find the database as the last release left it.
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("path", type=Path, help="A new file, or a directory to put one in.")

    def run(self, **options: Any) -> None:
        path = Path(options["path"])
        if path.is_dir():
            path /= f"waermeportal-{timezone.localtime():%Y-%m-%d-%H%M%S}.zip"
        with interruptible(), shown_progress("PDF") as progress:
            saved = back_up(path=path, progress=progress)
        data = {"file": path, "invoices": str(saved.invoices), "documents": str(saved.documents)}
        summary = _("Saved in {file}. Invoices: {invoices}. Documents: {documents}.")
        self.report({**data, "lost": saved.lost}, summary.format(**data))
        if saved.lost:
            raise Refusal(
                _("The backup lacks these missing or damaged files:"),
                *saved.lost,
                code="documents_lost",
            )
