"""The backup file: a ZIP archive of a manifest, one entry per table and one per document."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.utils.translation import gettext as _
from pydantic import AwareDatetime, BaseModel, ValidationError

from common.core.errors import Refusal
from common.storage import flush_to_disk

MANIFEST = "manifest.json"


class Manifest(BaseModel, frozen=True):
    """What a backup says of itself: when it was made, after which migrations, and what it holds."""

    format: Literal[1] = 1
    made_at: AwareDatetime
    migrations: list[tuple[str, str]]
    invoices: int
    documents: int
    lost: list[str]
    """The paths of documents that were missing or damaged when the backup was made."""


def table_entry(name: str) -> str:
    return f"tables/{name}.jsonl"


def document_entry(path: str) -> str:
    return f"documents/{path}"


@contextmanager
def writing(path: Path) -> Iterator[ZipFile]:
    """Open a new backup file for writing.

    The file gets its name only once it is complete, and only its owner may read it.
    """
    if path.exists():
        raise Refusal(
            _("{path} exists already. Choose another name.").format(path=path),
            code="file_exists",
            field="path",
        )
    if not path.parent.is_dir():
        raise Refusal(
            _("The directory {path} does not exist.").format(path=path.parent),
            code="no_such_directory",
            field="path",
        )
    handle, partial = tempfile.mkstemp(prefix=f".{path.name}.", suffix=".part", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file, ZipFile(file, "w", ZIP_DEFLATED) as archive:
            yield archive
        flush_to_disk(Path(partial))
        Path(partial).rename(path)
        flush_to_disk(path.parent)
    finally:
        Path(partial).unlink(missing_ok=True)


@contextmanager
def reading(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Open a backup file, and yield it with its manifest.

    Every entry's checksum is checked first, so that a damaged file changes nothing.
    """
    if not path.is_file():
        raise Refusal(
            _("The file {path} does not exist.").format(path=path),
            code="no_such_file",
            field="path",
        )
    try:
        with ZipFile(path) as archive:
            if archive.testzip():
                raise BadZipFile
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    except (BadZipFile, zlib.error, EOFError, KeyError, ValidationError):
        raise damaged(path) from None
    with ZipFile(path) as archive:
        yield archive, manifest


def damaged(path: Path) -> Refusal:
    """The refusal for a file that is damaged or is no backup."""
    return Refusal(
        _("{path} is damaged, or is no backup of this portal.").format(path=path),
        code="damaged_backup",
        field="path",
    )
