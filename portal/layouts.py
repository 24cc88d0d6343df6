"""Which of an uploaded file's columns are what: known, remembered, or for staff to say."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property
from itertools import islice

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.formats.statements import columns as statement_columns
from billing.formats.statements import is_one_table
from billing.formats.statements.table import find_header
from common import formats
from common.core.columns import Column, ColumnsUnclear, Header, Mapping
from common.core.errors import Refusal
from common.core.proposals import propose
from common.core.spelling import fold
from common.core.tables import Table, open_table
from portal.models import KnownLayout, LongImport, Upload
from portal.uploads import KINDS, STATEMENT
from tariffs.engine.index_files import assigned, read_index_file

EXAMPLES = 3


class Layout:
    """The columns of an uploaded file, and how they map to those that its import needs."""

    kind: str
    columns: Sequence[Column]

    def __init__(self, upload: Upload) -> None:
        self.upload = upload

    def is_clear(self) -> bool:
        """Whether the file can be read with no columns assigned."""
        raise NotImplementedError

    def options(self, column: Column) -> list[str]:
        """The values that a constant can have, if they are few."""
        return []

    @property
    def has_columns(self) -> bool:
        return True

    @cached_property
    def table(self) -> Table:
        return open_table(bytes(self.upload.content), self.upload.name)

    @cached_property
    def header(self) -> Header:
        return Header.of(self.table, self.columns).shortened

    @property
    def digest(self) -> str:
        """A hash of the kind of import and the file's titles, by which a mapping is remembered."""
        titles = [fold(str(cell)) for cell in self.header.cells]
        return hashlib.sha256(repr((self.kind, titles)).encode()).hexdigest()

    @cached_property
    def mapping(self) -> Mapping:
        """The mapping that staff have assigned, or else a proposed one."""
        return self.upload.assigned or propose(self.header, self.columns)

    def examples(self) -> list[list[str]]:
        """The first values of each column."""
        first = self.header.at + 1
        rows = [cells for _number, cells in islice(self.table.rows(), first, first + 50)]
        columns = (
            (formats.cell(cell)[:40] for row in rows for cell in row[at : at + 1] if cell != "")
            for at in range(len(self.header.cells))
        )
        return [list(dict.fromkeys(values))[:EXAMPLES] for values in columns]

    def settle(self) -> bool:
        """Apply a remembered mapping, and say whether the file can be read without a question."""
        if not self.has_columns:
            return True
        if remembered := KnownLayout.objects.filter(pk=self.digest).first():
            self.upload.mapping = remembered.mapping
            self.upload.save(update_fields=["mapping"])
            return True
        if self.is_clear():
            return True
        self.require_titles()
        return False

    def require_titles(self) -> None:
        """Refuse a file without titles, whose first data row would be taken for them and lost."""
        is_data = self.header.figures > 1 and len(self.header.known(self.columns)) < 2
        if is_data or self.header.width < 2:
            cause = _("{name} has no row of titles. Add one above the first row of values.")
            raise Refusal(cause.format(name=self.upload.name), code="no_titles")

    @transaction.atomic
    def choose(self, mapping: Mapping) -> None:
        """Store staff's mapping with the upload, and remember it for files with the same titles."""
        self.require_titles()
        work = LongImport.objects.select_for_update().filter(upload=self.upload).first()
        if work and work.state != LongImport.State.CHECKED:
            raise Refusal(
                _("This file is being worked on, or is imported already."), code="import_under_way"
            )
        self.upload.mapping = asdict(mapping)
        self.upload.save(update_fields=["mapping"])
        KnownLayout.objects.update_or_create(pk=self.digest, defaults={"mapping": asdict(mapping)})


class RowLayout(Layout):
    """The layout of a list of contracts, readings, payments or mandates."""

    def __init__(self, upload: Upload, kind: str) -> None:
        super().__init__(upload)
        self.importer = KINDS[kind].importer(today=timezone.localdate(), actor=None)
        self.kind, self.columns = kind, self.importer.columns

    def is_clear(self) -> bool:
        if self.importer.reads_by_itself(self.table):
            return True
        known = [column for column, _at in self.header.known(self.columns)]
        is_complete = not any(map(Mapping([column.title for column in known]).lacks, self.columns))
        return is_complete and len(known) == len(list(filter(None, self.mapping.targets)))

    def options(self, column: Column) -> list[str]:
        return self.importer.options(column)


class StatementLayout(Layout):
    """The layout of a bank statement, which has columns only if it is a single table."""

    kind, columns = STATEMENT, statement_columns.COLUMNS

    @cached_property
    def has_columns(self) -> bool:
        return is_one_table(bytes(self.upload.content), self.upload.name)

    def is_clear(self) -> bool:
        try:
            find_header(self.table)
        except ColumnsUnclear:
            if self.header.width < 2:
                raise
            return False
        return True


class IndexLayout(Layout):
    """The layout of a file of index values."""

    kind, columns = "index", assigned.COLUMNS

    def is_clear(self) -> bool:
        try:
            read_index_file(self.table)
        except Refusal as refusal:
            if self.header.width > 1 and (isinstance(refusal, ColumnsUnclear) or self._can_read()):
                return False
            raise
        return True

    def _can_read(self) -> bool:
        with suppress(Refusal):
            return bool(read_index_file(self.table, self.mapping))
        return False
