"""Files that are stored once, with their hash."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from common.models import Document

PDF, XML, PNG = "application/pdf", "application/xml", "image/png"
_ENDINGS = {PDF: "pdf", XML: "xml", PNG: "png"}


class DamagedDocument(Exception):
    """A stored file is missing, or does not match its hash."""


@contextmanager
def _storage_errors() -> Iterator[None]:
    """Raise the errors of a bucket's client as `OSError`: callers know only those of a disk."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(f"{type(error).__name__}: {error}") from error


def write(content: bytes, media_type: str) -> Document:
    """Write the file and return its unsaved record, for the caller's transaction."""
    digest = hashlib.sha256(content).hexdigest()
    # Two workers may write the same bytes at once. Each needs a file of its own to discard.
    name = f"{digest[:2]}/{digest}-{secrets.token_hex(4)}.{_ENDINGS[media_type]}"
    try:
        with _storage_errors():
            path = default_storage.save(name, ContentFile(content))
    except OSError:
        with suppress(OSError), _storage_errors():
            default_storage.delete(name)  # A full disk leaves the beginning of the file.
        raise
    return Document(path=path, sha256=digest, media_type=media_type, size_bytes=len(content))


def discard(document: Document) -> None:
    """Remove a file whose record was never saved, as another worker was quicker."""
    default_storage.delete(document.path)


def read(document: Document) -> bytes:
    """Read a stored file and check its hash. Raises `DamagedDocument`."""
    try:
        with _storage_errors(), default_storage.open(document.path) as file:
            content: bytes = file.read()
    except FileNotFoundError:
        raise DamagedDocument(f"{document.path} is missing.") from None
    _check(document, content)
    return content


def put_back(document: Document, content: bytes) -> None:
    """Write a file from a backup, unless the storage still has it."""
    _check(document, content)
    try:
        read(document)
    except DamagedDocument:
        with _storage_errors():
            default_storage.delete(document.path)
            default_storage.save(document.path, ContentFile(content))


def _check(document: Document, content: bytes) -> None:
    if hashlib.sha256(content).hexdigest() != document.sha256:
        raise DamagedDocument(f"{document.path} does not match its hash.")


def location(document: Document) -> str:
    """The file's path on this machine, or its name in a bucket."""
    try:
        return default_storage.path(document.path)
    except NotImplementedError:
        return document.path
