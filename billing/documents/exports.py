"""Invoices in bulk, streamed so that their number does not matter."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from django.db.models import QuerySet

from billing.models import Invoice, InvoiceFile
from tariffs.engine.numbers import to_euros
from tariffs.support import documents

COLUMNS = (
    *("Rechnungsnummer", "Art", "Rechnungsdatum", "Fällig am", "Bezieht sich auf"),
    *("Vertragsnummer", "Kundennummer", "Name", "Von", "Bis", "USt-Satz"),
    *("Netto", "USt", "Brutto", "Abschläge netto", "Abschläge USt", "Abschläge brutto", "Saldo"),
)
NOT_RENDERED = "Noch-ohne-PDF.txt"
_FORMULA_START = re.compile(r'(?:^|[,;])[ "]*(?=[=+\-@＝＋－＠])')


def as_text(value: str) -> str:
    """Keep a spreadsheet from running a cell as a formula, whichever separator it splits at."""
    printable = "".join(char if char.isprintable() else " " for char in value)
    return _FORMULA_START.sub(r"\g<0>'", " ".join(printable.split()))


def invoice_csv(invoices: QuerySet[Invoice]) -> Iterator[bytes]:
    """One row for each invoice and VAT rate, as German Excel opens it."""
    yield "\ufeff".encode() + _csv_row(COLUMNS)
    for invoice in invoices.defer(None).iterator(chunk_size=100):
        content = invoice.content
        bill, buyer = content.bill, content.buyer
        billed = {total.rate: total for total in bill.vat}
        paid = {total.rate: total for total in bill.instalment_vat}
        head = (
            content.number,
            content.title,
            *(f"{day:%d.%m.%Y}" for day in (content.issued_on, content.due_on)),
            content.refers_to.number if content.refers_to else "",
            *map(as_text, (buyer.contract_number, buyer.customer_number, buyer.address.name)),
            *(f"{day:%d.%m.%Y}" for day in (bill.period.start, bill.period.end)),
        )
        for rate in sorted(billed | paid):
            cents: list[int] = []
            for total in (billed.get(rate), paid.get(rate)):
                cents += (
                    (total.net_cents, total.vat_cents, total.gross_cents) if total else (0, 0, 0)
                )
            numbers = (rate, *map(to_euros, (*cents, cents[2] - cents[5])))
            yield _csv_row((*head, *(f"{number:f}".replace(".", ",") for number in numbers)))


def _csv_row(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(cells)
    return line.getvalue().encode()


class _Pipe(io.BytesIO):
    """Hands on what was written. It cannot tell or seek, so `zipfile` writes strictly forward."""

    def tell(self) -> int:
        raise io.UnsupportedOperation

    def take(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written


def invoice_zip(invoices: QuerySet[Invoice]) -> Iterator[bytes]:
    """The invoices' files, and a list of the invoices that have none yet."""
    files = InvoiceFile.objects.filter(invoice__in=invoices.values("pk")).order_by("invoice_id")
    missing = list(invoices.filter(files=None).values_list("number", flat=True))
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for file in (
            files.select_related("document", "invoice").defer("invoice__snapshot").iterator()
        ):
            archive.writestr(str(file), documents.read(file.document))
            yield pipe.take()
        if missing:
            archive.writestr(NOT_RENDERED, "".join(f"{number}\r\n" for number in missing))
    yield pipe.take()
