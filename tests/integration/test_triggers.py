"""The test database has been through all migrations, so this shows that none lost a trigger."""

import pytest
from django.db import IntegrityError, connection, transaction

from billing.models import InvoiceFile
from common import documents
from tariffs.engine.library import read_example
from tariffs.models import Network, PriceSheet, SheetPdf
from tariffs.operations.terms import import_tariff
from tests.operating import issued_invoice

FROZEN = [
    "billing_invoice",
    "billing_invoicefile",
    "support_auditentry",
    "support_document",
    "tariffs_pricesheet",
    "tariffs_sheetpdf",
]


def stored(content):
    document = documents.write(content, documents.PDF)
    document.save()
    return document


def test_the_database_refuses_to_change_or_delete_what_is_published_or_issued(kriftel):
    InvoiceFile.objects.create(invoice=issued_invoice(kriftel), kind="pdf", document=stored(b"1"))
    SheetPdf.objects.create(sheet=kriftel.sheets.first(), document=stored(b"2"))
    with connection.cursor() as cursor:
        for table in FROZEN:
            key = connection.introspection.get_primary_key_column(cursor, table)
            for statement in (f"UPDATE {table} SET {key} = {key}", f"DELETE FROM {table}"):
                with pytest.raises(IntegrityError, match="never change"), transaction.atomic():
                    cursor.execute(statement)


def test_a_draft_price_sheet_can_still_be_changed_and_deleted(supplier):
    network = Network.objects.create(name="Netz")
    drafts = import_tariff(document=read_example("kriftel"), network=network, actor=None).sheets
    count = drafts.count()
    assert drafts.update(published_at=None) == count > 0
    drafts.all().delete()
    assert not PriceSheet.objects.exists()
