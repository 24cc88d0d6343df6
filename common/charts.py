"""SVG charts for pages and PDFs.

Horizontal positions are percentages, so that a chart fills any width while its text keeps its
size. Each is announced by a summary; the page puts the figures in a table beside it.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from common.core.numbers import Exact
from common.formats import number

INK, MUTED, RULE = "#1f2328", "#8a8f98", "#dcd9d4"
PLOT_TOP, PLOT_HEIGHT = 22, 130


@dataclass(frozen=True)
class Bar:
    label: str
    value: Exact
    text: str
    muted: bool = False


def _svg(parts: Iterable[str], *, height: int, summary: str) -> SafeString:
    return format_html(
        '<svg class="chart" width="100%" height="{}" role="img" aria-label="{}" '
        'font-family="Source Sans, sans-serif" font-size="13" fill="{}">{}</svg>',
        height,
        summary,
        INK,
        mark_safe("".join(parts)),
    )


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    template = '<text x="{}%" y="{}" text-anchor="{}">{}</text>'
    return format_html(template, f"{x:.2f}", f"{y:.1f}", anchor, text)


def _rect(
    x: float, y: float, width: float, height: float, colour: str, *, hollow: bool = False
) -> str:
    sizes = f'x="{x:.2f}%" y="{y:.1f}" width="{width:.2f}%" height="{height:.1f}"'
    if hollow:
        outline = '<rect {0} fill="{1}" fill-opacity=".15" stroke="{1}"/>'
        return format_html(outline, mark_safe(sizes), colour)
    return format_html('<rect {} fill="{}"/>', mark_safe(sizes), colour)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, width: float) -> str:
    ends = f'x1="{x1:.2f}%" y1="{y1:.1f}" x2="{x2:.2f}%" y2="{y2:.1f}" stroke-width="{width}"'
    return format_html('<line {} stroke="{}" stroke-linecap="round"/>', mark_safe(ends), colour)


def bars(rows: Sequence[Bar], *, colour: str, summary: str) -> SafeString:
    """Horizontal bars under their labels. Negative ones run left from a shared zero."""
    values = [float(row.value) for row in rows]
    low, high = min(0, *values), max(0, *values)
    scale = 100 / (high - low or 1)
    parts = []
    for index, (row, value) in enumerate(zip(rows, values, strict=True)):
        y = index * 38
        parts += [
            _text(0, y + 13, row.label),
            _text(100, y + 13, row.text, "end"),
            _rect(
                x=(min(value, 0) - low) * scale,
                y=y + 18,
                width=max(abs(value) * scale, 0.3),
                height=12,
                colour=MUTED if row.muted else colour,
            ),
        ]
    return _svg(parts, height=len(rows) * 38 - 6, summary=summary)


def paired_columns(
    rows: Sequence[tuple[str, int | None, int | None]],
    *,
    colour: str,
    unit: str,
    summary: str,
    hollow: Container[tuple[int, int]] = (),
) -> SafeString:
    """For each label, a muted column for comparison and then the value itself.

    The columns in `hollow`, by row and side, are drawn as outlines.
    """
    top = max(value or 0 for row in rows for value in row[1:]) or 1
    floor, slot = PLOT_TOP + PLOT_HEIGHT, 100 / len(rows)
    parts = [_text(0, 13, f"{number(top)} {unit}"), _line(0, PLOT_TOP, 100, PLOT_TOP, RULE, 1)]
    for index, (label, *values) in enumerate(rows):
        for side, (value, fill) in enumerate(zip(values, (MUTED, colour), strict=True)):
            if value is not None:
                height = max(1, value / top * PLOT_HEIGHT)
                x = (index + 0.12 + side * 0.4) * slot
                parts.append(
                    _rect(
                        x, floor - height, slot * 0.36, height, fill, hollow=(index, side) in hollow
                    )
                )
        parts.append(_text((index + 0.5) * slot, floor + 18, label, "middle"))
    parts.append(_line(0, floor, 100, floor, MUTED, 1))
    return _svg(parts, height=floor + 24, summary=summary)


def history(
    points: Sequence[tuple[int, str, Exact]], *, colour: str, stepped: bool, summary: str
) -> SafeString:
    """A line through (position, label, value). Stepped, each value holds until the next."""
    values = [point[2] for point in points]
    low, high = min(values), max(values)
    first, span = points[0][0], points[-1][0] - points[0][0] or 1
    reach, floor = 88 if stepped else 98, PLOT_TOP + PLOT_HEIGHT

    def place(position: int, value: Exact) -> tuple[float, float]:
        share = (float(value) - float(low)) / (float(high) - float(low)) if high > low else 0.5
        return 1 + (position - first) / span * reach, floor - 20 - share * (PLOT_HEIGHT - 20)

    places = [place(position, value) for position, _label, value in points]
    if stepped:
        ends = [*(x for x, _y in places[1:]), 99.0]
        places = [p for (x, y), end in zip(places, ends, strict=True) for p in ((x, y), (end, y))]
    parts = []
    for value, offset in ((high, -7), (low, 16))[: 1 + (high > low)]:
        y = place(first, value)[1]
        parts += [_line(0, y, 100, y, RULE, 1), _text(0, y + offset, number(value))]
    parts += [_line(*one, *other, colour, 2.5) for one, other in pairwise(places)]
    parts += [
        _line(0, floor + 4, 100, floor + 4, MUTED, 1),
        _text(0, floor + 21, points[0][1]),
        _text(100, floor + 21, points[-1][1], "end"),
    ]
    return _svg(parts, height=floor + 26, summary=summary)
