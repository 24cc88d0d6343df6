"""What all of the portal's commands share."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from tqdm import tqdm

from billing.bank.queries.orders import MOST_DAYS_AHEAD, Proposal
from billing.imports.base import Importer
from billing.models import BankRun
from common import documents, fence
from common.core.errors import Refusal
from common.core.numbers import to_euros
from common.core.spelling import read_dates
from common.core.tables import open_table, read_limited
from common.documents import DamagedDocument
from common.progress import Progress
from portal.runtime.database import prepare_database


class PortalCommand(BaseCommand):
    """The base of the portal's commands.

    It speaks the terminal's language, and turns a refusal into one message and exit status 1.
    """

    needs_database = True
    releases = False
    """Whether it gives out what may have gone out before, if a restore is unanswered."""
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", help="Print one JSON object.")

    def run(self, **options: Any) -> None:
        """Do the command's work."""
        raise NotImplementedError

    def handle(self, **options: Any) -> None:
        self.as_json = options.get("json", False)
        locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
        with translation.override("de" if locale.startswith("de") else "en"):
            try:
                if self.needs_database:
                    prepare_database()
                if self.releases:
                    self.warn_of_a_restore()
                self.run(**options)
            except Refusal as refusal:
                raise CommandError(refusal) from None
            except OperationalError as error:
                raise CommandError(
                    _("The database does not answer: {cause}").format(cause=error)
                ) from None
            except (OSError, DamagedDocument) as error:
                raise CommandError(error) from None

    def warn_of_a_restore(self) -> None:
        if warning := fence.warning():
            self.stderr.write(warning)

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
        except KeyboardInterrupt:
            sys.exit(130)

    def report(self, data: dict[str, Any], *lines: str) -> None:
        """Print the data with --json, where numbers are strings, and else the lines."""
        text = json.dumps(data, indent=2, default=_plain) if self.as_json else "\n".join(lines)
        self.stdout.write(text)


def _plain(value: object) -> str:
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def parse_day(text: str) -> date:
    """Read a date from the command line, or refuse it."""
    if day := read_dates(text).get(""):
        return day
    raise Refusal(
        _("“{value}” is not a date. Write it like 2021-12-31.").format(value=text),
        code="not_a_date",
    )


@contextmanager
def progress_bar(label: str, total: int | None = None) -> Iterator["tqdm[Any]"]:
    """A progress bar that is shown on a terminal once the work has taken a second."""
    with tqdm(desc=label, total=total, delay=1, leave=False, disable=None) as bar:
        yield bar


@contextmanager
def shown_progress(label: str) -> Iterator[Progress]:
    """A bar for work that learns its total only once it has begun."""
    with progress_bar(label) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress


class ImportCommand(PortalCommand):
    """The base of the commands that run an importer on a file."""

    importer: ClassVar[type[Importer]]

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, help="A CSV file or a workbook.")
        parser.add_argument("--dry-run", action="store_true", help="Check, but save nothing.")

    def prepare(self, importer: Importer, *, dry_run: bool) -> None:
        """Set up the importer before it runs. By default there is nothing to do."""

    def details(self, importer: Importer) -> dict[str, Any]:
        """Further data for the JSON report."""
        return {}

    def run(self, **options: Any) -> None:
        path, dry_run = Path(options["file"]), options["dry_run"]
        table = open_table(read_limited(path), path.name)
        with shown_progress(_("Rows")) as progress:
            importer = self.importer(today=timezone.localdate(), actor=None)
            self.prepare(importer, dry_run=dry_run)
            outcome = importer.run(table, dry_run=dry_run, progress=progress)
        counts: dict[str, Any] = {
            "created": str(outcome.created),
            "unchanged": str(outcome.unchanged),
        }
        if outcome.differences:
            shown = ("row", "contract", "column", "stored", "given")
            counts["differences"] = [
                {name: str(getattr(field, name)) for name in shown} for field in outcome.differences
            ]
        self.report(
            {**counts, "notes": outcome.notes, **self.details(importer)},
            outcome.summary,
            *outcome.notes,
            *(
                f"{field.contract}, {field.column}: {field.stored} → {field.given}"
                for field in outcome.differences
            ),
            *([_("This was a dry run; nothing was saved.")] if dry_run else []),
        )


@contextmanager
def output_file(path: Path) -> Iterator[Callable[[bytes], None]]:
    """Yield a function that writes the file at `path`.

    Entering fails before the work if nothing can be written there. Half a file is never left.
    """
    if path.is_dir():
        raise Refusal(
            _("{path} is a folder. Name a file.").format(path=path), code="path_is_directory"
        )
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    partial.touch(0o600)

    def write(content: bytes) -> None:
        partial.write_bytes(content)
        partial.replace(path)

    try:
        yield write
    finally:
        partial.unlink(missing_ok=True)


class BankFileCommand(PortalCommand):
    """The base of the commands that release a file of orders for the bank, and write it out."""

    releases = True

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--out", type=Path, required=True, help="Where to write the file.")

    def release(self, today: date, options: dict[str, Any]) -> tuple[BankRun | None, Proposal]:
        """Release the orders. Returns the bank run, if any was ready, and its proposal."""
        raise NotImplementedError

    def run(self, **options: Any) -> None:
        today = timezone.localdate()
        with output_file(Path(options["out"])) as write:
            run, proposal = self.release(today, options)
            if run:
                write(documents.read(run.document))
        count, total = len(proposal.ready), to_euros(proposal.cents)
        held = [
            {"contract": order.number, "reason": f"{order.label}: {order.obstacle}"}
            for order in proposal.held
        ]
        summary = (
            _("Orders: {count}, for {total} € on {day}.")
            if run
            else _("Nothing is ready for a file.")
        )
        is_early = run and (proposal.day - today).days > MOST_DAYS_AHEAD
        self.report(
            {"count": str(count), "sum": total, "date": proposal.day, "held": held},
            summary.format(count=count, total=total, day=proposal.day),
            *(
                [_("Most banks take a file no more than 14 days before its date.")]
                if is_early
                else []
            ),
            *("{contract}: {reason}".format(**order) for order in held),
        )
