"""The command that imports a bank statement."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.bank.operations.statements import import_statement
from common.core.numbers import to_euros
from common.core.tables import read_limited
from portal.management.base import PortalCommand

COUNTS = ("entries", "created", "unchanged", "matched", "review", "aside")


class Command(PortalCommand):
    help = "Read a bank statement in (camt, MT940 or CSV, also zipped), and book what is certain."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="Check, but save nothing.")

    def run(self, **options: Any) -> None:
        path, dry_run = Path(options["file"]), options["dry_run"]
        outcome = import_statement(
            content=read_limited(path),
            name=path.name,
            today=timezone.localdate(),
            actor=None,
            dry_run=dry_run,
        )
        counts, total = (
            {name: str(getattr(outcome, name)) for name in COUNTS},
            to_euros(outcome.cents),
        )
        summary = _(
            "Entries: {entries}, with {amount} in all. Known already: {unchanged}. "
            "Booked: {matched}. Set aside: {aside}. To be assigned: {review}."
        )
        self.report(
            {**counts, "sum": total, "notes": outcome.notes},
            summary.format(amount=f"{total} €", **counts),
            *outcome.notes,
            *([_("This was a dry run; nothing was saved.")] if dry_run else []),
        )
