"""What is drawn, in millimetres from the top left corner."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from daq.reports.document import Point

INK, GREY, RULE, GRID, TINT, WHITE = "#1a1a1a", "#5c5c5c", "#8c8c8c", "#d9d9d9", "#f1f3f6", "#ffffff"
BLUE, RED, GREEN = "#17457a", "#b3261e", "#2b7a4b"
LEADING = 1.3  # of the size of the text


class Stroke(NamedTuple):
    points: Sequence[Point]
    width_mm: float = 0.15
    colour: str = RULE
    dashed: bool = False


class Box(NamedTuple):
    x: float
    y: float
    width_mm: float
    height_mm: float
    fill: str = TINT


class Dot(NamedTuple):
    x: float
    y: float
    radius_mm: float
    colour: str
    fill: str


class Label(NamedTuple):
    """One line, by its baseline. A turned one reads upwards."""

    x: float
    y: float
    text: str
    size_mm: float
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False
    colour: str = INK
    turned: bool = False
    literal: bool = False  # with no subscripts


Shape = Stroke | Box | Dot | Label


def frame(x: float, y: float, width_mm: float, height_mm: float, colour: str = RULE) -> Stroke:
    right, bottom = x + width_mm, y + height_mm
    return Stroke([(x, y), (right, y), (right, bottom), (x, bottom), (x, y)], 0.2, colour)


def stacked(lines: Sequence[str], first: Label) -> list[Shape]:
    """Each line set as `first` is, one under another."""
    step_mm = first.size_mm * LEADING
    return [
        first._replace(text=line, x=first.x + index * step_mm)
        if first.turned
        else first._replace(text=line, y=first.y + index * step_mm)
        for index, line in enumerate(lines)
        if line
    ]


class Strip(NamedTuple):
    """A piece of a page that is never split."""

    height_mm: float
    shapes: Sequence[Shape] = ()
    keeps_next: bool = False
    keeps_previous: bool = False
    head: "Strip | None" = None  # to repeat above it, should it begin a page
