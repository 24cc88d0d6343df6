"""Which of an uploaded file's columns are what: known, remembered, or for staff to say."""

import hashlib
from dataclasses import asdict
from functools import cached_property
from itertools import islice

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.imports.proposals import propose
from billing.imports.source import Header, Mapping
from common import formats
from common.core.errors import Refusal
from common.core.spelling import fold
from common.core.tables import open_table
from portal.models import KnownLayout, LongImport, Upload
from portal.uploads import KINDS

MOST_COLUMNS, EXAMPLES = 200, 3


class Layout:
    def __init__(self, upload: Upload, kind: str) -> None:
        self.upload, self.kind = upload, kind
        self.table = open_table(bytes(upload.content), upload.name)
        self.importer = KINDS[kind].importer(today=timezone.localdate(), actor=None)

    @cached_property
    def header(self) -> Header:
        found = Header.of(self.table, self.importer.columns)
        if len(found.cells) > MOST_COLUMNS:
            return Header(found.at, found.number, found.cells[:MOST_COLUMNS])
        return found

    @property
    def digest(self) -> str:
        titles = [fold(str(cell)) for cell in self.header.cells]
        return hashlib.sha256(repr((self.kind, titles)).encode()).hexdigest()

    @cached_property
    def mapping(self) -> Mapping:
        given = self.upload.mapping
        return Mapping(**given) if given else propose(self.header, self.importer.columns)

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
        """Apply what is remembered. Returns whether the file can be read without a question."""
        if remembered := KnownLayout.objects.filter(pk=self.digest).first():
            self.upload.mapping = remembered.mapping
            self.upload.save(update_fields=["mapping"])
            return True
        if self.importer.reads_by_itself(self.table):
            return True
        known = [column for column, _at in self.header.known(self.importer.columns)]
        is_complete = all(column in known for column in self.importer.columns if column.required)
        return is_complete and len(known) == len(list(filter(None, self.mapping.targets)))

    @transaction.atomic
    def choose(self, mapping: Mapping) -> None:
        work = LongImport.objects.select_for_update().filter(upload=self.upload).first()
        if work and work.state != LongImport.State.CHECKED:
            raise Refusal(_("This file is being worked on, or is imported already."))
        self.upload.mapping = asdict(mapping)
        self.upload.save(update_fields=["mapping"])
        KnownLayout.objects.update_or_create(pk=self.digest, defaults={"mapping": asdict(mapping)})
