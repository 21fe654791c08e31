"""Two kinds of small static chart. A plotting library would take longer to import than all of them take to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import Any

from fleetlife.digits import figure

BLUE = "#2b6a9b"
RED = "#b3382c"
_COLOURS = (BLUE, "#c77d1e", "#3c8a6b", "#8560a8", "#7a6a58", "#4aa3b8")
MOST_LINES = len(_COLOURS)
_WIDTH = 680
_TOP = 48
_MOST_POINTS = 200


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    text: str
    bounds: tuple[float | None, float | None] = (None, None)
    colour: str = BLUE


@dataclass(frozen=True)
class Line:
    label: str
    x: Sequence[Any]
    """Numbers or dates, in order."""
    y: Sequence[float | None]


def bar_chart(title: str, note: str, bars: Sequence[Bar], mark: float | None = None) -> str | None:
    """Bars from 0, with whiskers for their bounds and a dashed line at `mark`."""
    bars = [bar for bar in bars if _known(bar.value)]
    if not bars:
        return None
    left = 280
    width = 260
    bottom = _TOP + 22 * len(bars)
    ends = [end for bar in bars for end in (bar.value, bar.bounds[1], mark) if end is not None and _known(end)]
    per_unit = width / (max(ends) or 1)
    parts = []
    for row, bar in enumerate(bars):
        y = _TOP + 22 * row
        lower, upper = bar.bounds
        parts += [
            _text(left - 8, y + 13, _cut(bar.label, 44), "end"),
            f'<rect x="{left}" y="{y + 2}" width="{bar.value * per_unit:.1f}" height="14" fill="{bar.colour}"/>',
            _text(left + width + 10, y + 13, bar.text),
        ]
        if lower is not None and upper is not None and _known(upper):
            parts.append(_path(f"M{left + lower * per_unit:.1f} {y + 9}H{left + upper * per_unit:.1f}", "#111"))
    if mark is not None:
        parts.append(_path(f"M{left + mark * per_unit:.1f} {_TOP - 2}V{bottom}", "#555", 'stroke-dasharray="3"'))
    return _picture(title, note, parts, bottom + 10)


def line_chart(title: str, note: str, lines: Sequence[Line], x_unit: str = "") -> str | None:
    """Lines over an axis from 0. An unknown value is a gap."""
    lines = [line for line in lines if any(map(_known, line.y))][:MOST_LINES]
    if not lines:
        return None
    left = 70
    right = 500
    bottom = 250
    xs = [_number(x) for line in lines for x in line.x]
    is_dated = isinstance(lines[0].x[0], date)
    first, last = min(xs) if is_dated else 0, max(xs)
    y_ticks = _ticks(max(y for line in lines for y in line.y if y is not None and _known(y)) or 1)

    def across(x: Any) -> float:
        return left + (right - left) * (_number(x) - first) / (last - first or 1)

    def up(y: float) -> float:
        return bottom - (bottom - _TOP) * y / y_ticks[-1]

    parts = []
    for y in y_ticks:
        parts += [_path(f"M{left} {up(y):.1f}H{right}", "#e3e7ea"), _text(left - 6, up(y) + 4, figure(y), "end")]
    if is_dated:
        labels = {x: str(date.fromordinal(int(x))) for x in (first, (first + last) // 2, last)}
    else:
        labels = {x: figure(x, x_unit) for x in _ticks(last or 1) if x <= last}
    parts += [_text(across(x), bottom + 18, label, "middle") for x, label in labels.items()]
    for row, (line, colour) in enumerate(zip(lines, _COLOURS, strict=False)):
        steps = []
        pen = "M"
        for x, value in _peaks(line):
            if value is not None and _known(value):
                steps.append(f"{pen}{across(x):.0f} {up(value):.0f}")
                if pen == "M":
                    steps.append("h.1")  # so that a point with a gap on each side shows
            pen = "L" if _known(value) else "M"
        parts += [
            _path("".join(steps), colour, 'stroke-width="2" stroke-linecap="round" stroke-linejoin="round"'),
            _text(right + 16, _TOP + 10 + 18 * row, _cut(line.label, 26), colour=colour),
        ]
    return _picture(title, note, parts, bottom + 30)


def _peaks(line: Line) -> list[tuple[Any, float | None]]:
    """A long line keeps the highest point of each stretch."""
    points = list(zip(line.x, line.y, strict=True))
    step = math.ceil(len(points) / _MOST_POINTS)
    return [max(points[at : at + step], key=lambda point: point[1] or 0) for at in range(0, len(points), step)]


def _ticks(highest: float) -> list[float]:
    power = 10 ** math.floor(math.log10(highest / 4))
    step = next(power * size for size in (1, 2, 5, 10) if highest / (power * size) <= 5)
    return [step * n for n in range(math.ceil(highest / step) + 1)]


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _number(x: Any) -> float:
    return x.toordinal() if isinstance(x, date) else x


def _cut(label: str, most: int) -> str:
    """Cuts the middle, since like names differ at their ends."""
    return label if len(label) <= most else f"{label[: most // 3]}…{label[most // 3 - most + 1 :]}"


def _path(steps: str, colour: str, style: str = "") -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}" {style}/>'


def _text(x: float, y: float, words: str, anchor: str = "start", colour: str = "#24303a") -> str:
    # XML forbids control characters even when escaped.
    words = escape("".join(letter if letter.isprintable() else " " for letter in words))
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def _picture(title: str, note: str, parts: list[str], height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        'font-family="sans-serif" font-size="11"><rect width="100%" height="100%" fill="#fff"/>'
        f'<g font-size="13" font-weight="bold">{_text(12, 19, title)}</g>{_text(12, 35, note, colour="#5d6b77")}'
        f"{''.join(parts)}</svg>"
    )
