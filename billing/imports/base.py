"""What all imports share: checking rows, collecting errors, and writing all or nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import ClassVar, TypeVar

from django.db import connection, transaction
from django.utils.translation import gettext as _

from billing.imports.differences import Choice, Difference
from billing.imports.source import BadCell, Row, Source
from common.audit import Actor
from common.core.columns import Column, Mapping
from common.core.errors import Refusal
from common.core.tables import Table
from common.progress import Progress

CHUNK = 250
MAX_ERRORS = 1000
SAMPLE_ROWS = 100
IMPORT_LOCK = 1
T = TypeVar("T")


class ImportRefused(Refusal):
    """A file has errors, so nothing of it was imported."""


@dataclass
class Outcome:
    """What an import did, or what it would do in a dry run."""

    created: int = 0
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    sample: list[tuple[object, ...]] = field(default_factory=list)
    """The first new rows, as they were understood."""
    waiting: int = 0
    differences: list[Difference] = field(default_factory=list)
    """The fields in which the file differs from what is stored."""
    applied: int = 0

    @property
    def summary(self) -> str:
        text = _("New: {created}. Known already: {unchanged}.")
        text += " " + _("Waiting for staff: {waiting}.") if self.waiting else ""
        text = text.format(created=self.created, unchanged=self.unchanged, waiting=self.waiting)
        if self.differences:
            more = _("Differences: {count}, of which applied: {applied}.")
            text += " " + more.format(count=len(self.differences), applied=self.applied)
        return text


class Importer:
    """Checks and writes a chunk of rows at a time, and rolls all back if any row is wrong."""

    columns: ClassVar[Sequence[Column]]
    chunk_rows = CHUNK
    mapping: Mapping | None = None
    choice: Choice | None = None
    """The differences to apply. With None, a row that contradicts a stored term is an error."""

    def __init__(self, *, today: date, actor: Actor) -> None:
        self.today, self.actor = today, actor
        self.outcome = Outcome()
        self.errors: list[tuple[int, str]] = []

    def load(self, rows: list[Row]) -> None:
        """Check and write one chunk of rows."""
        raise NotImplementedError

    def reads_by_itself(self, table: Table) -> bool:
        """Whether the file has a format of its own, with no columns to assign."""
        return False

    def options(self, column: Column) -> list[str]:
        """The values that a constant can have, if they are few."""
        return []

    def finish(self, *, dry_run: bool) -> None:
        """Write what has to wait until all rows are read and sound."""

    def closing_notes(self) -> list[str]:
        """The notes for staff that are known only once all rows are read."""
        return []

    def run(self, table: Table, *, dry_run: bool, progress: Progress | None = None) -> Outcome:
        """Import a table, or raise `ImportRefused` with its errors. A dry run is rolled back."""
        self.source = source = Source(table, self.columns, mapping=self.mapping)
        if source.ignored:
            note = _("These columns are unknown and were left out: {titles}")
            self.outcome.notes.append(note.format(titles=", ".join(source.ignored)))
        if source.totals:
            note = _("Rows that hold totals were skipped: {rows}.")
            numbers = map(str, sorted(source.totals)[:SAMPLE_ROWS])
            self.outcome.notes.append(note.format(rows=", ".join(numbers)))
        with self.writing(dry_run=dry_run):
            rows, done = source.rows(), 0
            while len(self.errors) < MAX_ERRORS and (chunk := list(islice(rows, self.chunk_rows))):
                self.load([row for row in chunk if self._is_readable(row)])
                done += len(chunk)
                if progress:
                    progress(done, source.count)
            if self.errors:
                in_order = sorted(self.errors, key=lambda error: error[0])
                reasons = [reason for _row, reason in in_order[: MAX_ERRORS + CHUNK]]
                if done < source.count or len(reasons) < len(in_order):
                    reasons.append(
                        _("Checking stopped after {count} errors.").format(count=len(reasons))
                    )
                raise ImportRefused(*reasons, _("Nothing was imported."))
            self.finish(dry_run=dry_run)
        self.outcome.notes += self.closing_notes()
        return self.outcome

    @contextmanager
    def writing(self, *, dry_run: bool) -> Iterator[None]:
        """Open the import's transaction, which a dry run rolls back."""
        with transaction.atomic():
            _one_import_at_a_time()
            _keep_to_the_indexes()
            yield
            transaction.set_rollback(dry_run)

    def _is_readable(self, row: Row) -> bool:
        if surplus := row.source.has_surplus(row.cells):
            self.refuse(row, _("It has more values than the header has columns."))
        faults = list(row.faults())
        for column, cause in faults:
            self.refuse(row, cause, column)
        return not (surplus or faults)

    def refuse(self, row: Row, cause: object, column: Column | None = None) -> None:
        """Note an error against a row, and go on."""
        self.errors.append((row.number, str(row.error(cause, column))))

    @contextmanager
    def checking(self, row: Row, column: Column | None = None) -> Iterator[None]:
        """Note a refusal against the row and go on, so that all errors are listed at once."""
        try:
            yield
        except BadCell as error:
            self.errors.append((row.number, str(error)))
        except Refusal as error:
            for reason in error.reasons:
                self.refuse(row, reason, column)

    def read(self, row: Row, reader: Callable[[Column], T], column: Column) -> T | None:
        """Read a cell with `reader`. If it is wrong, note the error and return None."""
        with self.checking(row):
            return reader(column)
        return None

    def failed(self, row: Row) -> bool:
        """Whether an error has been noted against the row."""
        return any(number == row.number for number, _reason in self.errors)

    def count_created(self, *understood: object) -> None:
        """Count a new row, and keep how it was understood if the sample has room."""
        self.outcome.created += 1
        if self.wants_sample:
            self.outcome.sample.append(understood)

    @property
    def wants_sample(self) -> bool:
        return len(self.outcome.sample) < SAMPLE_ROWS


def _one_import_at_a_time() -> None:
    """Wait for any other import to end.

    Otherwise the same file, sent twice at once, would find itself new both times.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [IMPORT_LOCK])


def _keep_to_the_indexes() -> None:
    """Make PostgreSQL use its indexes for the rest of the transaction.

    It has no statistics on uncommitted rows, and would scan them all for each chunk.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            # A scan that cannot be avoided now counts as costly enough to compile, which it is not.
            cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
