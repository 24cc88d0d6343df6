"""The PDF as a file and as printed pages, with hard input."""

from itertools import combinations

import pytest

from billing.documents.invoice import invoice_pdf
from common import pdf
from tests.invoices.reading import Pdf, value
from tests.invoices.samples import FOREIGN_NAME, HARD, addressed_to, rendered, sample
from tests.invoices.validators import pdf_a_errors

MM = 72 / 25.4
FIVE_TARIFFS = [
    "bergkamp-2024",
    "emmendingen-2018-apartment-house",
    "evl-2022-warm-water",
    "kriftel-2021",
    "krummesse-2020",
]


@pytest.mark.parametrize("name", [*FIVE_TARIFFS, *HARD])
def test_an_invoice_is_tagged_pdf_a_with_its_xml_and_no_word_collides(name):
    document = rendered(name)
    assert pdf_a_errors(document.data) == []
    assert document.reader.root_object["/MarkInfo"]["/Marked"]
    assert len(document.reader.root_object["/AF"]) == 1
    assert b"<fx:ConformanceLevel>EN 16931<" in document.data
    gross = document.amount_after("Rechnungsbetrag")
    assert value(document.xml, "GrandTotalAmount") == str(gross)
    for words in document.words:
        assert [word.text for word in words if word.right > 191 * MM] == []
        assert [(a.text, b.text) for a, b in combinations(words, 2) if a.overlaps(b)] == []


def test_the_validator_objects_to_a_pdf_without_the_standards_metadata():
    assert pdf_a_errors(rendered("kriftel-2021").data.replace(b"pdfaid:part", b"pdfaid:park"))


@pytest.mark.parametrize("name", FIVE_TARIFFS)
def test_a_common_bill_fits_four_pages(name):
    assert len(rendered(name).pages) <= 4


def test_page_one_holds_all_three_answers_even_with_the_longest_texts():
    first = rendered("longest").pages[0]
    assert "139.945,43 €" in first  # (64,718.64 + 49,102.56 + 3,780.00) x 1.19
    assert "11.000,00 € im Monat" in first


@pytest.mark.parametrize(
    ("name", "word"),
    [("kriftel-2021", "Erika"), ("longest", "Wohnungseigentümergemeinschaft")],
)
def test_the_address_lies_in_the_window_of_din_5008(name, word):
    words = rendered(name).words[0]
    left_column = [w for w in words if 45 * MM < w.top < 97 * MM and w.left < 112 * MM]
    assert next(w for w in left_column if w.text == word).top > 62.7 * MM
    assert all(w.bottom < 91 * MM and w.right < 106 * MM for w in left_column)


def test_sixty_lines_repeat_the_table_head():
    with_lines = [page for page in rendered("sixty lines").pages if "Einsatz Nr." in page]
    assert len(with_lines) > 1
    assert all("Zeitraum Menge × Nettopreis" in page for page in with_lines)


def test_turkish_polish_and_cyrillic_letters_are_printed():
    assert FOREIGN_NAME in rendered("nothing used, refund").pages[0]


def test_markup_in_a_name_is_printed_as_text():
    assert '=1+1 <b>Fett</b> & "Söhne" Bcc: x@example.org' in rendered("cancellation").pages[0]


def test_a_letter_that_the_font_lacks_does_not_break_pdf_a_and_survives_in_the_xml():
    document = Pdf(invoice_pdf(addressed_to("Wang 王 🔥", sample("cancellation"))))
    assert pdf_a_errors(document.data) == []
    assert "Wang ? ?" in document.pages[0]
    assert value(document.xml, "BuyerTradeParty/Name") == "Wang 王 🔥"


def test_a_document_loads_no_file_but_the_bundled_ones(tmp_path):
    sheet = tmp_path / "outside.css"
    sheet.write_text("p::after { content: 'geladen' }")
    html = f'<title>T</title><link rel="stylesheet" href="{sheet.as_uri()}"><p>Text</p>'
    assert "geladen" not in Pdf(pdf.from_html(html)).text


def test_warm_water_shows_its_formula_and_a_gross_price_its_way_to_net():
    assert "2,5 × 38,437 m³ × (60 − 10) = 4.804,625 kWh" in rendered("evl-2022-warm-water").text
    assert "Netto: 11,00 / 1,19 = 9,2437." in rendered("krummesse-2020").text
