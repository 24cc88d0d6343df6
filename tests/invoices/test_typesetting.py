"""What is remembered from one document must change nothing in the next."""

import subprocess

import pytest
import weasyprint
from weasyprint.layout import inline

from billing.documents.invoice import invoice_pdf
from common import typesetting
from tests.invoices.reading import Pdf
from tests.invoices.samples import HARD, sample
from tests.invoices.validators import pdf_a_errors

NAMES = ["kriftel-2021", "kriftel-2021-by-months", "evl-2022-warm-water", *HARD, "kriftel-2021"]


def outline(element):
    """The tags, as a screen reader walks them."""
    element = element.get_object()
    if isinstance(element, list):
        return [outline(child) for child in element]
    if not isinstance(element, dict):
        return element
    return element.get("/S"), element.get("/Alt"), "/K" in element and outline(element["/K"])


def seen(data):
    pixels = subprocess.check_output(["pdftoppm", "-r", "60", "-"], input=data)
    document = Pdf(data)
    return pixels, document.pages, outline(document.reader.root_object["/StructTreeRoot"])


@pytest.mark.slow
def test_pixels_text_and_tags_are_those_of_a_plain_rendering(monkeypatch):
    remembered = [invoice_pdf(sample(name)) for name in NAMES]
    monkeypatch.setattr(typesetting, "patches", dict)

    pairs = zip(NAMES, remembered, strict=True)
    assert [name for name, data in pairs if seen(data) != seen(invoice_pdf(sample(name)))] == []
    assert pdf_a_errors(remembered[-1]) == []


@pytest.mark.parametrize(("version", "is_patched"), [(weasyprint.VERSION, True), ("71.0", False)])
def test_only_the_version_that_they_were_written_for_is_patched(monkeypatch, version, is_patched):
    monkeypatch.setattr(weasyprint, "VERSION", version)
    plain = inline.split_first_line

    with typesetting.remembering():
        assert (inline.split_first_line is not plain) == is_patched

    assert inline.split_first_line is plain
