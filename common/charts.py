"""SVG charts for pages and PDFs.

Horizontal positions are percentages, so that a chart fills any width while its text keeps its
size. Each is announced by a summary; the page puts the figures in a table beside it.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, pairwise
from math import ceil, floor

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from common.core.numbers import Exact, round_to
from common.formats import number

INK, MUTED, RULE, TRACK = "#1f2328", "#8a8f98", "#dcd9d4", "#f4f1ec"
PLOT_TOP, PLOT_HEIGHT = 30, 130
AXIS = 13
"""The percent of the width that the ticks take."""


@dataclass(frozen=True)
class Bar:
    """One bar of a chart, with its label and its value as it is printed."""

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
    """Draw horizontal bars under their labels. Negative ones run left from a shared zero."""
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


def waterfall(steps: Sequence[Bar], total: Bar, *, colour: str, summary: str) -> SafeString:
    """Draw steps that add up to a total.

    Each bar begins where the one above has ended. Bars that lower the sum are muted.
    """
    ends = [0.0, *accumulate(float(step.value) for step in steps)]
    low, scale = min(ends), 100 / (max(ends) - min(ends) or 1)
    parts, spans = [], [*pairwise(ends), (0.0, ends[-1])]
    for index, (row, (start, end)) in enumerate(zip([*steps, total], spans, strict=True)):
        y, fill = index * 42, INK if row is total else colour if end > start else MUTED
        width, reached = max(abs(end - start) * scale, 0.5), (end - low) * scale
        parts += [_text(0, y + 13, row.label), _text(100, y + 13, row.text, "end")]
        parts += [
            _rect(0, y + 19, 100, 14, TRACK),
            _rect((min(start, end) - low) * scale, y + 19, width, 14, fill),
        ]
        parts.append(_line(reached, y + 17, reached, y + 35, INK, 1.5))
    return _svg(parts, height=len(spans) * 42 - 4, summary=summary)


def ticks(low: Exact, high: Exact) -> list[Decimal]:
    """Up to five round values for an axis, which enclose `low` and `high`."""
    bottom, top = (round_to(value, 6) for value in (low, high))
    span = top - bottom or abs(top) or Decimal(4)
    steps = (Decimal(factor).scaleb(span.adjusted() - 1) for factor in (2, 5, 10, 20, 50, 100))
    step = next(step for step in steps if ceil(top / step) - floor(bottom / step) <= 4).normalize()
    first = floor(bottom / step)
    counts = range(first, max(ceil(top / step), first + 1) + 1)
    return [Decimal(format(step * count, "f")) for count in counts]


def _axis(marks: Sequence[Decimal], unit: str) -> list[str]:
    parts = [_text(0, 13, unit)]
    for position, mark in enumerate(marks):
        y = PLOT_TOP + PLOT_HEIGHT * (1 - position / (len(marks) - 1))
        parts += [_line(AXIS, y, 100, y, RULE if position else MUTED, 1)]
        parts += [_text(AXIS - 1.5, y + 4, number(mark), "end")]
    return parts


def paired_columns(
    rows: Sequence[tuple[str, int | None, int | None]],
    *,
    colour: str,
    unit: str,
    summary: str,
    hollow: Container[tuple[int, int]] = (),
) -> SafeString:
    """Draw two columns for each label: a muted one for comparison, then the value itself.

    The columns in `hollow`, by row and side, are drawn as outlines.
    """
    values = [value for row in rows for value in row[1:] if value is not None]
    marks, is_paired = ticks(0, max([4, *values])), any(row[1] is not None for row in rows)
    ground, slot = PLOT_TOP + PLOT_HEIGHT, (100 - AXIS) / len(rows)
    parts, width = _axis(marks, unit), slot * (0.36 if is_paired else 0.76)
    for index, (label, *pair) in enumerate(rows):
        for side, (value, fill) in enumerate(zip(pair, (MUTED, colour), strict=True)):
            if value is not None:
                height = max(1, value / float(marks[-1]) * PLOT_HEIGHT)
                x, is_hollow = (
                    AXIS + (index + 0.12 + side * is_paired * 0.4) * slot,
                    (index, side) in hollow,
                )
                parts.append(_rect(x, ground - height, width, height, fill, hollow=is_hollow))
        parts.append(_text(AXIS + (index + 0.5) * slot, ground + 18, label, "middle"))
    return _svg(parts, height=ground + 24, summary=summary)


def history(
    points: Sequence[tuple[int, str, Exact]],
    *,
    colour: str,
    stepped: bool,
    summary: str,
    unit: str = "",
) -> SafeString:
    """Draw a line through (position, label, value). Stepped, each value holds until the next."""
    marks = ticks(min(point[2] for point in points), max(point[2] for point in points))
    first, span = points[0][0], points[-1][0] - points[0][0] or 1
    reach, ground = (90 if stepped else 100) - AXIS, PLOT_TOP + PLOT_HEIGHT

    def place(position: int, value: Exact) -> tuple[float, float]:
        share = (float(value) - float(marks[0])) / float(marks[-1] - marks[0])
        return AXIS + (position - first) / span * reach, ground - share * PLOT_HEIGHT

    places = [place(position, value) for position, _label, value in points]
    if stepped:
        ends = [*(x for x, _y in places[1:]), 100.0]
        places = [p for (x, y), end in zip(places, ends, strict=True) for p in ((x, y), (end, y))]
    parts = _axis(marks, unit) + [
        _line(*start, *stop, colour, 2.5) for start, stop in pairwise(places)
    ]
    parts += [_text(AXIS, ground + 21, points[0][1]), _text(100, ground + 21, points[-1][1], "end")]
    return _svg(parts, height=ground + 26, summary=summary)
