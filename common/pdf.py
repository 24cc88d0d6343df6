"""Renders templates to tagged PDF/A-3."""

import atexit
import re
import threading
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from django.conf import settings
from django.template.loader import render_to_string

from common import typesetting
from common.audit import site_language

_XMP_END = b"</rdf:RDF>"
_BLOCK = r"(</?(?:p|div|h[1-3]|t(?:able|head|body|[rhd])|section|main|header|body|br)\b[^>]*>)"
_one_at_a_time = threading.Lock()  # The shared font configuration is not thread-safe.


@dataclass(frozen=True)
class Embedded:
    """A machine-readable twin of the pages, and the XMP descriptions that announce it."""

    name: str
    content: bytes
    description: str
    xmp: bytes


def render(template: str, context: Mapping[str, Any], embedded: Embedded | None = None) -> bytes:
    """Render a template to a PDF, in the site's language."""
    return from_html(to_html(template, context), embedded)


def to_html(template: str, context: Mapping[str, Any]) -> str:
    """Render a template to compact HTML with only characters that the bundled font has."""
    with site_language():
        return _printable(_tight(render_to_string(template, context)))


def from_html(html: str, embedded: Embedded | None = None) -> bytes:
    """Lay HTML out as a PDF, with `embedded` attached to it."""
    # Imported late: web processes need neither its start-up time nor Pango.
    import weasyprint

    fetcher, fonts, stylesheet = _shared()
    attachments = []
    if embedded:
        attachments.append(
            weasyprint.Attachment(
                string=embedded.content,
                name=embedded.name,
                description=embedded.description,
                relationship="Alternative",
            )
        )
    with _one_at_a_time, typesetting.remembering():
        content: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
            stylesheets=[stylesheet],
            font_config=fonts,
            pdf_variant="pdf/a-3a",
            attachments=attachments,
            finisher=lambda _document, pdf: _repair(pdf, embedded.xmp if embedded else b""),
        )
    return content


def _tight(html: str) -> str:
    """Strip indentation. It shows nowhere, but the parser and the layout would work through it."""
    return re.sub(rf" ?{_BLOCK} ?", r"\1", re.sub(r"[ \n]{2,}|\n", " ", html))


def _repair(pdf: Any, xmp: bytes) -> None:
    """Add the XMP descriptions to the metadata, and list each attachment once.

    Readers want one uncompressed RDF block, and WeasyPrint lists each attachment twice.
    """
    metadata = pdf.objects[int(pdf.catalog["Metadata"].split()[0])]
    metadata.stream = [metadata.stream[0].replace(_XMP_END, xmp + _XMP_END)]
    metadata.compress = False
    if "AF" in pdf.catalog:
        pdf.catalog["AF"][:] = dict.fromkeys(pdf.catalog["AF"])


@cache
def _shared() -> tuple[Any, Any, Any]:
    """The process's one URL fetcher, font configuration and style sheet.

    Each new font configuration would leak its fonts.
    """
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher

    class BundledOnly(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            path = Path(url2pathname(urlsplit(url).path))
            if url.startswith("data:image/png") or (
                url.startswith("file:///") and path.resolve().is_relative_to(settings.STATIC_DIR)
            ):
                return super().fetch(url, headers)
            raise ValueError("Documents load only bundled files and the logo.")

    fetcher, fonts = BundledOnly(), FontConfiguration()
    # Left to the interpreter's last moments, removing its temporary folder fails noisily.
    atexit.register(_remove_font_files, fonts)
    path = settings.STATIC_DIR / "css" / "pdf.css"
    return fetcher, fonts, weasyprint.CSS(filename=path, font_config=fonts, url_fetcher=fetcher)


def _remove_font_files(fonts: Any) -> None:
    fonts.__del__()
    fonts._folder = None


@cache
def _characters() -> frozenset[int]:
    from fontTools.ttLib import TTFont

    with TTFont(settings.STATIC_DIR / "fonts" / "SourceSans3-Regular.ttf") as font:
        return frozenset(font.getBestCmap())


def _printable(html: str) -> str:
    """Replace what the bundled font lacks, since a missing glyph would break PDF/A."""

    def replace(match: re.Match[str]) -> str:
        return match[0] if ord(match[0]) in _characters() and match[0] >= " " else "?"

    return re.sub(r"[^\n\r\t -~]", replace, unicodedata.normalize("NFC", html))
