"""The command that restores a backup."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.backup.operations import restore
from portal.management.base import PortalCommand, shown_progress


class Command(PortalCommand):
    help = "Fill an empty installation from a backup of this or an earlier release."
    # The tables are made as the backup needs them, and migrated afterwards.
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)

    def run(self, **options: Any) -> None:
        with shown_progress("PDF") as progress:
            saved = restore(path=Path(options["file"]), progress=progress)
        self.warn_of_a_restore()
        data = {
            "made_at": timezone.localtime(saved.made_at).isoformat(" ", "seconds"),
            "invoices": str(saved.invoices),
            "documents": str(saved.documents),
        }
        summary = _("Restored as of {made_at}. Invoices: {invoices}. Documents: {documents}.")
        lost = [_("The backup lacks these missing or damaged files:"), *saved.lost]
        self.report(
            {**data, "lost": saved.lost}, summary.format(**data), *(lost if saved.lost else [])
        )
