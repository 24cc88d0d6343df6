"""Lets WeasyPrint keep, from one document to the next, what is the same in them.

A run's invoices share their styles and most of their lines of text. These caches sit on internals
of the pinned version, and a test compares documents made with and without them.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

MOST_STYLES, MOST_LINES = 3000, 3000
TEXT_PROPERTIES = (
    *("font_family", "font_size", "font_style", "font_weight", "font_variant_numeric", "lang"),
    *("letter_spacing", "word_spacing", "white_space", "overflow_wrap", "word_break", "hyphens"),
    "text_decoration_line",
)
"""Those that our style sheet could vary. Whoever sets another on text must add it here."""

_styles: dict[tuple[object, ...], Any] = {}
_lines: dict[tuple[object, ...], Any] = {}


@contextmanager
def remembering() -> Iterator[None]:
    """For one document at a time, and always with the same font configuration."""
    from weasyprint import HTML, css, draw
    from weasyprint.layout import inline, preferred

    if len(_styles) > MOST_STYLES:
        _styles.clear()
    with ExitStack() as stack:
        for owner, name, wrapper in (
            (HTML, "_ua_stylesheets", lambda _original: lambda *_args: [_browser_styles()]),
            (css.StyleFor, "set_computed_styles", _shared_style),
            (inline, "split_first_line", _known_line),
            (draw, "draw_text", _known_glyphs),
            (preferred, "split_first_line", _known_line),
        ):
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
