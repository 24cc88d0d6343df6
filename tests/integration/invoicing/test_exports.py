import csv
import io
import zipfile
from datetime import date

import pytest
from pypdf import PdfReader, PdfWriter

from billing.correspondence.operations import delivery
from billing.correspondence.queries.printing import awaiting_print
from billing.documents.exports import NOT_RENDERED, as_text, invoice_csv, invoice_zip
from billing.models import Invoice
from common import documents
from common.core.errors import Refusal
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")


@pytest.fixture(autouse=True)
def quick_pdfs(monkeypatch):
    """Stands in for the layout: one empty page, as wide as the invoice's place in the year."""

    def page_of(content):
        writer, output = PdfWriter(), io.BytesIO()
        writer.add_blank_page(int(content.number[-6:]), 100)
        writer.write(output)
        return output.getvalue()

    monkeypatch.setattr(delivery, "invoice_pdf", page_of)


def rendered(**options):
    _contract, invoice = make.billed_contract(**options)
    delivery.render_invoice(invoice_id=invoice.pk)
    return invoice


def exported_rows():
    text = b"".join(invoice_csv(Invoice.objects.all())).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text), delimiter=";"))


def test_the_accountants_list_has_a_row_for_each_rate_and_negates_a_cancellation():
    contract = make.plain_contract("2022-01-01")
    make.read(contract, "2022-12-31", 10_000)
    make.pay(contract, "2022-03-15", 11_900)
    [invoice] = make.bill("2022-12-31")
    make.cancel(invoice)

    rows = exported_rows()

    # From October: 3,600 kWh and 92 days. Before: 6,400 kWh and 273 days.
    columns = ("Bezieht sich auf", "USt-Satz", "Netto", "USt", "Abschläge USt", "Saldo")
    assert [tuple(row[column] for column in columns) for row in rows] == [
        ("", "7", "452,00", "31,64", "0,00", "483,64"),
        ("", "19", "913,00", "173,47", "19,00", "967,47"),
        (invoice.number, "7", "-452,00", "-31,64", "0,00", "-483,64"),
        (invoice.number, "19", "-913,00", "-173,47", "-19,00", "-967,47"),
    ]


def test_names_and_numbers_never_become_formulas():
    make.billed_contract(number="+49", customer={"name": "=1+1", "number": "@A1"})

    [row] = exported_rows()

    assert (row["Vertragsnummer"], row["Kundennummer"], row["Name"]) == ("'+49", "'@A1", "'=1+1")


@pytest.mark.parametrize(
    ("typed", "exported"),
    [
        ("-1", "'-1"),
        ("\t\r =1", "'=1"),
        ("a\n=1", "a =1"),
        ("a,=1;+2", "a,'=1;'+2"),
        ('"=1', "\"'=1"),
        ("＝1", "'＝1"),
        ("Müller-Lüdenscheidt, Eva", "Müller-Lüdenscheidt, Eva"),
    ],
)
def test_no_separator_or_padding_lets_a_formula_through(typed, exported):
    assert as_text(typed) == exported


def test_the_zip_has_the_stored_pdfs_and_names_the_invoices_that_lack_one():
    done, (_contract, waiting) = rendered(), make.billed_contract()

    archive = zipfile.ZipFile(io.BytesIO(b"".join(invoice_zip(Invoice.objects.all()))))

    assert archive.namelist() == [f"{done.number}.pdf", NOT_RENDERED]
    assert archive.read(f"{done.number}.pdf") == documents.read(done.files.get().document)
    assert archive.read(NOT_RENDERED).split() == [waiting.number.encode()]


def test_the_print_file_takes_each_paper_invoice_once_and_starts_it_on_a_new_sheet():
    rendered()
    rendered(customer={"email": "kundin@example.org", "invoices_by_email": True})
    rendered(customer={"email": "papier@example.org"})

    print_file = delivery.order_print_file(actor=None, today=date(2022, 1, 10))
    make.work_off(delivery.PRINT)

    print_file.refresh_from_db()
    pages = PdfReader(io.BytesIO(documents.read(print_file.document))).pages
    assert [page.mediabox.width for page in pages] == [1, 1, 3, 3]
    assert not awaiting_print().exists()
    with pytest.raises(Refusal, match="No invoice is waiting"):
        delivery.order_print_file(actor=None)
