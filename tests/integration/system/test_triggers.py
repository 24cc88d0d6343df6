"""The test database has been through all migrations, so this shows that none lost a trigger."""

from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction

from billing.books.operations.exports import export_datev
from billing.models import InvoiceFile
from common import documents
from common.core.periods import Period
from tariffs.engine.library import read_example
from tariffs.models import Network, PriceSheet, SheetPdf, SheetWithdrawal
from tariffs.operations.terms import import_tariff
from tests import factories as make
from tests.integration.village import collect, house

FROZEN = [
    "billing_allocation",
    "billing_bankrun",
    "billing_booking",
    "billing_debtor",
    "billing_deduction",
    "billing_mandateproof",
    "billing_entry",
    "billing_invoice",
    "billing_invoicefile",
    "support_auditentry",
    "support_document",
    "tariffs_pricesheet",
    "tariffs_sheetpdf",
    "tariffs_sheetwithdrawal",
]


def stored(content):
    document = documents.write(content, documents.PDF)
    document.save()
    return document


def test_the_database_refuses_to_change_or_delete_what_is_published_or_issued(kriftel):
    contract = make.contract_on(kriftel)
    make.read(contract, "2021-12-31", "68250")
    make.pay(contract, "2021-06-15", 100)
    [invoice] = make.bill("2021-12-31")
    InvoiceFile.objects.create(invoice=invoice, kind="pdf", document=stored(b"1"))
    house()
    collect()
    export_datev(period=Period(date(2021, 1, 1), date(2021, 12, 31)), today=make.LATER, actor=None)
    SheetPdf.objects.create(sheet=kriftel.sheets.first(), document=stored(b"2"))
    SheetWithdrawal.objects.create(sheet=kriftel.sheets.first(), reason="Irrtum")
    with connection.cursor() as cursor:
        for table in FROZEN:
            key = connection.introspection.get_primary_key_column(cursor, table)
            for statement in (f"UPDATE {table} SET {key} = {key}", f"DELETE FROM {table}"):
                with pytest.raises(IntegrityError, match="never change"), transaction.atomic():
                    cursor.execute(statement)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM billing_payment",
        "UPDATE billing_payment SET cents = 1",
        "UPDATE billing_payment SET day = '2021-06-16'",
    ],
)
def test_the_database_keeps_a_payments_day_and_amount(supplier, statement):
    make.pay(make.plain_contract(), "2021-06-15", 100)
    with pytest.raises(IntegrityError, match="never change"), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_draft_price_sheet_can_still_be_changed_and_deleted(supplier):
    network = Network.objects.create(name="Netz")
    drafts = import_tariff(document=read_example("kriftel"), network=network, actor=None).sheets
    count = drafts.count()
    assert drafts.update(published_at=None) == count > 0
    drafts.all().delete()
    assert not PriceSheet.objects.exists()
