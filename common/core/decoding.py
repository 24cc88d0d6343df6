"""Turns the bytes of a file in an unknown encoding into text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_UMLAUT = re.compile(rb"\xc3[\x80-\xbf]")


def decode(content: bytes) -> str:
    """Decode by byte-order mark, then as UTF-8, then as Windows saves German text.

    Statistical detection is no option: it reads "m³" as Polish.
    """
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    head = content[:200]
    if head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        if content.startswith(codecs.BOM_UTF8) or _UTF8_UMLAUT.search(content):
            return _mixed(content)
        return content.decode("cp1252", errors="replace")


def _mixed(content: bytes) -> str:
    """Decode UTF-8 with single Windows bytes in it, as when two exports were joined."""

    def windows(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")

    return re.sub("[\udc80-\udcff]+", windows, content.decode("utf-8-sig", "surrogateescape"))
