"""Files that are stored once, with their hash."""

import hashlib

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tariffs.support.models import Document

PDF, XML, PNG = "application/pdf", "application/xml", "image/png"
_ENDINGS = {PDF: "pdf", XML: "xml", PNG: "png"}


class DamagedDocument(Exception):
    pass


def write(content: bytes, media_type: str) -> Document:
    """Write the file and return its unsaved record, for the caller's transaction."""
    digest = hashlib.sha256(content).hexdigest()
    name = f"{digest[:2]}/{digest}.{_ENDINGS[media_type]}"
    path = default_storage.save(name, ContentFile(content))
    return Document(path=path, sha256=digest, media_type=media_type, size_bytes=len(content))


def discard(document: Document) -> None:
    """Remove a file whose record was never saved, as another worker was quicker."""
    default_storage.delete(document.path)


def read(document: Document) -> bytes:
    try:
        with default_storage.open(document.path) as file:
            content: bytes = file.read()
    except FileNotFoundError:
        raise DamagedDocument(f"{document.path} is missing.") from None
    if hashlib.sha256(content).hexdigest() != document.sha256:
        raise DamagedDocument(f"{document.path} does not match its hash.")
    return content


def location(document: Document) -> str:
    """The file's path on this machine, or its name in a bucket."""
    try:
        return default_storage.path(document.path)
    except NotImplementedError:
        return document.path
