"""A curve in character cells. It uses no braille, which the fonts of many terminals lack."""

import math
import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rich.text import Text
from textual.widget import Widget

from daq.core.figures import Figure
from daq.core.quantities import format_number

# Nothing, the upper half of a cell, the lower, and both. The Linux console's fonts may have no half blocks.
_MARKS = " '.:" if os.environ.get("TERM") == "linux" else " ▀▄█"
_LEAST_WIDTH, _LEAST_HEIGHT = 20, 4


class Curve(NamedTuple):
    x: Figure
    y: Figure
    points: Sequence[tuple[float, float]]
    down: bool  # y grows downward, as depth and settlement do


def _bounds(values: Sequence[float]) -> tuple[float, float]:
    """Round figures around them; from zero, unless that would flatten the curve."""
    low, high = min(values), max(values)
    low = 0.0 if 0 < low < high / 3 else low
    grain = 10.0 ** math.floor(math.log10((high - low or abs(high) or 1) / 2))
    low, high = math.floor(low / grain + 1e-9) * grain, math.ceil(high / grain - 1e-9) * grain
    return low, max(high, low + grain)


def _line(start: tuple[int, int], end: tuple[int, int]) -> Iterator[tuple[int, int]]:
    steps = max(abs(end[0] - start[0]), abs(end[1] - start[1]), 1)
    for step in range(steps + 1):
        yield (
            round(start[0] + (end[0] - start[0]) * step / steps),
            round(start[1] + (end[1] - start[1]) * step / steps),
        )


def draw(curve: Curve, width: int, height: int) -> list[str]:
    (left, right), (low, high) = (_bounds(values) for values in zip(*curve.points, strict=True))
    labels = [format_number(value, ".6g") for value in ((low, high) if curve.down else (high, low))]
    margin = max(map(len, labels))
    columns, rows = width - margin - 1, height - 2

    def cell(x: float, y: float) -> tuple[int, int]:
        share = (y - low) / (high - low)
        return round((x - left) / (right - left) * (columns - 1)), round(
            (share if curve.down else 1 - share) * (2 * rows - 1)
        )

    cells = [cell(*point) for point in curve.points]
    lit = {*cells, *(each for pair in pairwise(cells) for each in _line(*pair))}
    lines = [curve.y.header]
    for row in range(rows):
        marks = (_MARKS[((x, 2 * row) in lit) + 2 * ((x, 2 * row + 1) in lit)] for x in range(columns))
        label = labels[0] if row == 0 else labels[1] if row == rows - 1 else ""
        lines.append(f"{label:>{margin}}│{''.join(marks)}")
    first, last = format_number(left, ".6g"), format_number(right, ".6g")
    return [
        *lines,
        f"{'':>{margin}}└{first}{f' {curve.x.header} '.center(columns - len(first + last), '─')}{last}",
    ]


class Plot(Widget):
    curve: Curve | None = None

    def show(self, curve: Curve | None) -> None:
        self.display = curve is not None
        if curve is not self.curve:
            self.curve = curve
            self.refresh()

    def render(self) -> Text:
        width, height = self.size
        if self.curve is None or width < _LEAST_WIDTH or height < _LEAST_HEIGHT:
            return Text()
        return Text("\n".join(draw(self.curve, width, height)), no_wrap=True, overflow="crop")
