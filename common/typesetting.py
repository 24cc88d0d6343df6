"""The patches that make WeasyPrint faster, mostly by keeping what two invoices have in common.

They sit on the internals of one version, and any other version runs without them. A patch stays
only while `scripts/benchmark --only patches` shows its gain. A test compares the documents that
are made with and without them.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any

WRITTEN_FOR = "70.0"
"""The version of WeasyPrint whose internals the patches fit."""
MOST_STYLES, MOST_LINES = 3000, 3000
TEXT_PROPERTIES = (
    *("font_family", "font_size", "font_style", "font_weight", "font_variant_numeric", "lang"),
    *("letter_spacing", "word_spacing", "white_space", "overflow_wrap", "word_break", "hyphens"),
    "text_decoration_line",
)
"""The text properties that our style sheet could vary. Whoever sets another must add it here."""

_styles: dict[tuple[object, ...], Any] = {}
_lines: dict[tuple[object, ...], Any] = {}


Patch = tuple[list[tuple[object, str]], Callable[[Any], Any]]
"""The functions to replace, each by its owner and name, and what wraps them."""


@contextmanager
def remembering() -> Iterator[None]:
    """Patch WeasyPrint for one document. All documents must share one font configuration."""
    import weasyprint

    if len(_styles) > MOST_STYLES:
        _styles.clear()
    with ExitStack() as stack:
        for places, wrapper in patches().values() if weasyprint.VERSION == WRITTEN_FOR else ():
            for owner, name in places:
                original = getattr(owner, name)
                stack.callback(setattr, owner, name, original)
                setattr(owner, name, wrapper(original))
        yield


def patches() -> dict[str, Patch]:
    """The patches, each by the name under which the benchmark reports it."""
    import pydyf
    from weasyprint import HTML, css
    from weasyprint.layout import inline, preferred

    return {
        "styles": ([(css.StyleFor, "set_computed_styles")], _shared_style),
        "lines": ([(inline, "split_first_line"), (preferred, "split_first_line")], _known_line),
        "browser styles": (
            [(HTML, "_ua_stylesheets")],
            lambda _old: lambda *_a: [_browser_styles()],
        ),
        "compression": ([(pydyf, "zlib")], _faster_zlib),
    }


def _faster_zlib(original: Any) -> Any:
    """Compress less. The highest level takes four times as long for a file that is 5 % smaller."""
    return SimpleNamespace(
        compress=original.compress, compressobj=lambda level: original.compressobj(4)
    )


def _shared_style(original: Callable[..., None]) -> Callable[..., None]:
    """Reuse one style object for all elements that are styled alike.

    A style works its properties out when they are first read, so an old one has them ready.
    """

    def set_computed_styles(self: Any, element: Any, *args: Any, **options: Any) -> None:
        original(self, element, *args, **options)
        computed, place = self.get_computed_styles(), (element, options.get("pseudo_type"))
        new = computed[place]
        key = (id(new.parent_style), new.pseudo_type, repr(new.cascaded))
        computed[place] = _styles.setdefault(key, new)

    return set_computed_styles


def _known_line(original: Callable[..., Any]) -> Callable[..., Any]:
    def split_first_line(text: str, style: Any, context: Any, *args: Any, **options: Any) -> Any:
        if not hasattr(style, "typeface"):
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


@cache
def _browser_styles() -> Any:
    """WeasyPrint's own styles, less the footnote and list rules that apply to each element."""
    import tinycss2
    import weasyprint
    from weasyprint.html import UA

    rules = tinycss2.parse_stylesheet(UA, skip_comments=True, skip_whitespace=True)
    kept = (text for rule in rules if not (text := rule.serialize()).startswith("::"))
    return weasyprint.CSS(string="\n".join(kept))
