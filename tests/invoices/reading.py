"""Reads documents back as their recipient would."""

import re
import subprocess
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from io import BytesIO

from lxml import etree
from pypdf import PdfReader


@dataclass(frozen=True)
class Word:
    """Its place on the page is in points from the top left."""

    text: str
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other):
        """A word's box is taller than its letters, so tight lines may touch."""
        across = min(self.right, other.right) - max(self.left, other.left)
        down = min(self.bottom, other.bottom) - max(self.top, other.top)
        return across > 1 and down > 0.35 * min(w.bottom - w.top for w in (self, other))


class Pdf:
    def __init__(self, data):
        self.data = data
        self.reader = PdfReader(BytesIO(data))

    @cached_property
    def pages(self):
        """Each page's text, with every run of white space as one blank."""
        pages = self._poppler("-layout").decode().split("\f")[:-1]
        # Poppler swallows the narrow gap between a single digit and its percent sign.
        return [re.sub(r"(?<=\d)%", " %", " ".join(page.split())) for page in pages]

    @cached_property
    def words(self):
        """Each page's words with their places."""
        sides = ("xMin", "yMin", "xMax", "yMax")
        return [
            [Word(word.text, *(float(word.get(side)) for side in sides)) for word in page]
            for page in elements(self._poppler("-bbox"), "page")
        ]

    def _poppler(self, mode):
        command = ["pdftotext", mode, "-", "-"]
        return subprocess.run(command, input=self.data, capture_output=True, check=True).stdout

    @property
    def text(self):
        return " ".join(self.pages)

    @property
    def xml(self):
        (content,) = self.reader.attachments["factur-x.xml"]
        return content

    def amount_after(self, words):
        (found,) = set(re.findall(rf"{re.escape(words)} (−?[\d.]+,\d\d) €", self.text))
        return german_number(found)


def german_number(text):
    return Decimal(text.replace(".", "").replace(",", ".").replace("−", "-"))


def elements(xml, path):
    """`path` has local names, and may begin anywhere."""
    root = etree.fromstring(xml) if isinstance(xml, bytes) else xml
    return root.findall(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))


def values(xml, path):
    return [element.text for element in elements(xml, path)]


def value(xml, path):
    (found,) = values(xml, path)
    return found
