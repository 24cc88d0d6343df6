"""Lets WeasyPrint keep, from one document to the next, what is the same in them.

A run's invoices share their styles and most of their lines of text. These caches sit on internals
of the pinned version, and a test compares documents made with and without them.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import IO, Any
from xml.etree import ElementTree

MOST_STYLES, MOST_LINES, MOST_ROOMS = 3000, 3000, 30
TEXT_PROPERTIES = (
    *("font_family", "font_size", "font_style", "font_weight", "font_variant_numeric", "lang"),
    *("letter_spacing", "word_spacing", "white_space", "overflow_wrap", "word_break", "hyphens"),
    "text_decoration_line",
)
"""Those that our style sheet could vary. Whoever sets another on text must add it here."""

_VOID = re.compile(r"<((?:br|col|hr|img|meta)\b[^>]*?)/?>")
_styles: dict[tuple[object, ...], Any] = {}
_lines: dict[tuple[object, ...], Any] = {}


@contextmanager
def remembering() -> Iterator[None]:
    """For one document at a time, and always with the same font configuration."""
    import tinyhtml5
    from weasyprint import HTML, css, draw
    from weasyprint.layout import block, inline, preferred, table

    if len(_styles) > MOST_STYLES:
        _styles.clear()
    wrappers: tuple[tuple[object, str, Callable[[Any], Any]], ...] = (
        (HTML, "_ua_stylesheets", lambda _original: lambda *_args: [_browser_styles()]),
        (css.StyleFor, "set_computed_styles", _shared_style),
        (inline, "split_first_line", _known_line),
        (draw, "draw_text", _known_glyphs),
        (preferred, "split_first_line", _known_line),
        (tinyhtml5, "parse", _as_xml),
        (inline, "strut", _known_strut),
        *((owner, "resolve_percentages", _known_sizes) for owner in (block, inline, table)),
    )
    with ExitStack() as stack:
        for owner, name, wrapper in wrappers:
            original = getattr(owner, name)
            stack.callback(setattr, owner, name, original)
            setattr(owner, name, wrapper(original))
        yield


def _shared_style(original: Callable[..., None]) -> Callable[..., None]:
    """A style works its properties out when they are first read, so an old one has them ready."""

    def set_computed_styles(self: Any, element: Any, *args: Any, **options: Any) -> None:
        original(self, element, *args, **options)
        computed, place = self.get_computed_styles(), (element, options.get("pseudo_type"))
        new = computed[place]
        key = (id(new.parent_style), new.pseudo_type, repr(new.cascaded))
        computed[place] = _styles.setdefault(key, new)

    return set_computed_styles


def _as_xml(original: Callable[..., Any]) -> Callable[..., Any]:
    """Our templates close every tag, so the parser written in C can read them."""

    def parse(file: IO[str], **options: Any) -> Any:
        html = _VOID.sub(r"<\1/>", file.read()).replace("&nbsp;", "\xa0")
        html = re.sub(r"<svg (?![^>]*xmlns=)", '<svg xmlns="http://www.w3.org/2000/svg" ', html)
        with suppress(ElementTree.ParseError):
            root = ElementTree.fromstring(html[html.find("<html") :])
            if root.find(".//table/tr") is None:  # HTML would add the missing row group.
                return root
        file.seek(0)
        return original(file, **options)

    return parse


def _known_strut(original: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def strut(style: Any) -> Any:
        if "strut" not in vars(style):
            style.strut = original(style)
        return style.strut

    return strut


def _known_sizes(original: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """Margins, padding and borders follow from a box's style and the room around it."""

    def resolve_percentages(box: Any, containing_block: Any) -> None:
        style, around = box.style, containing_block
        if style["border_collapse"] == "collapse":
            original(box, around)
            return
        room = around if isinstance(around, tuple) else (around.width, around.height)
        known = vars(style).setdefault("sizes", {})
        if room not in known:
            if len(known) > MOST_ROOMS:
                known.clear()
            original(sizes := SimpleNamespace(style=style), room)
            known[room] = vars(sizes)
        vars(box).update(known[room])

    return resolve_percentages


def _known_line(original: Callable[..., Any]) -> Callable[..., Any]:
    def split_first_line(text: str, style: Any, context: Any, *args: Any, **options: Any) -> Any:
        if "typeface" not in vars(style):
            style.typeface = repr([style[name] for name in TEXT_PROPERTIES])
        key = (text, style.typeface, *args, *options.items())
        # Taken out and put back, so that the first is always the one unused for longest.
        _lines[key] = line = _lines.pop(key, None) or original(
            text, style, context, *args, **options
        )
        if len(_lines) > MOST_LINES:
            del _lines[next(iter(_lines))]
        return line

    return split_first_line


class _Recorder:
    """Stands in for a page while a line is drawn, and notes what is put on it."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.fonts: list[tuple[object, Any, float]] = []
        self.shown: list[str] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def add_font(self, pango_font: Any) -> tuple[Any, float]:
        font, size = self._stream.add_font(pango_font)
        self.fonts += [(key, font, size) for key, known in self._fonts.items() if known is font]
        return font, size

    def show_text(self, glyphs: str) -> None:
        self.shown.append(glyphs)
        self._stream.show_text(glyphs)


@dataclass(frozen=True)
class _Drawn:
    """A line in one font, with what the embedded font must know of its glyphs."""

    font_key: object
    size: float
    glyphs: str
    widths: dict[int, int]
    letters: dict[int, str]

    @classmethod
    def of(cls, seen: _Recorder) -> "_Drawn | None":
        if len(seen.fonts) != 1 or len(seen.shown) != 1:
            return None
        [(key, font, size)], [glyphs] = seen.fonts, seen.shown
        runs = "".join(re.findall("<([0-9a-f]*)>", glyphs))
        used = [int(runs[at : at + 4], 16) for at in range(0, len(runs), 4)]
        widths, letters = ({n: known[n] for n in used} for known in (font.widths, font.to_unicode))
        return cls(key, size, glyphs, widths, letters)

    def again(self, stream: Any, box: Any) -> None:
        font = stream._fonts[self.font_key]
        if not self.letters.keys() <= font.to_unicode.keys():
            font.widths, font.to_unicode = self.widths | font.widths, self.letters | font.to_unicode
        stream.set_color(box.style["color"])
        stream.begin_text()
        stream.set_text_matrix(1, 0, 0, -1, box.position_x, box.position_y + box.baseline)
        stream.set_font_size(font.hash, self.size)
        stream.show_text(self.glyphs)
        stream.end_text()


def _known_glyphs(original: Callable[..., None]) -> Callable[..., None]:
    """A line that was remembered keeps its glyphs too, so that it is not shaped a second time."""

    def draw_text(stream: Any, box: Any, *args: Any) -> None:
        drawn = getattr(box.pango_layout, "drawn", None)
        if drawn and drawn.font_key in stream._fonts:
            drawn.again(stream, box)
            return
        original(seen := _Recorder(stream), box, *args)
        if box.style["text_decoration_line"] == "none":
            box.pango_layout.drawn = _Drawn.of(seen)

    return draw_text


@cache
def _browser_styles() -> Any:
    """WeasyPrint's own, less the rules that give each element styles for footnotes and lists."""
    import tinycss2
    import weasyprint
    from weasyprint.html import UA

    rules = tinycss2.parse_stylesheet(UA, skip_comments=True, skip_whitespace=True)
    kept = (text for rule in rules if not (text := rule.serialize()).startswith("::"))
    return weasyprint.CSS(string="\n".join(kept))
