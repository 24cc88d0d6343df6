"""Invoices in bulk, streamed so that their number does not matter."""

from collections.abc import Iterator

from django.db.models import QuerySet
from zipstream import ZipStream

from billing.formats.invoice_list import write_invoice_list
from billing.models import Invoice, InvoiceFile
from common import documents

NOT_RENDERED = "Noch-ohne-PDF.txt"


def invoice_csv(invoices: QuerySet[Invoice]) -> Iterator[bytes]:
    return write_invoice_list(invoice.content for invoice in invoices.defer(None).iterator(100))


def invoice_zip(invoices: QuerySet[Invoice]) -> Iterator[bytes]:
    """Stream a ZIP of the invoices' files, with a list of the invoices that have none yet."""
    files = InvoiceFile.objects.filter(invoice__in=invoices.values("pk")).order_by("invoice_id")
    missing = list(invoices.filter(files=None).values_list("number", flat=True))
    archive = ZipStream()
    for file in files.select_related("document", "invoice").defer("invoice__snapshot").iterator():
        archive.add(documents.read(file.document), str(file))
        yield b"".join(archive.all_files())
    if missing:
        archive.add("".join(f"{number}\r\n" for number in missing), NOT_RENDERED)
    yield b"".join(archive.finalize())
