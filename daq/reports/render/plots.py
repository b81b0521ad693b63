"""A plot in millimetres: fitted to the sheet, with its grid, legend and statement of scale."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

from daq.core.quantities import format_number
from daq.core.words import tr
from daq.reports.document import Axis, Panel, Plot, Point, Series, Style, round_up
from daq.reports.render.lettering import width_mm, wrap
from daq.reports.render.shapes import (
    BLUE,
    GREEN,
    GREY,
    GRID,
    INK,
    RED,
    WHITE,
    Dot,
    Label,
    Shape,
    Stroke,
    frame,
    stacked,
)

_ROOM_MM = {False: (180.0, 224.0), True: (267.0, 135.0)}  # upright, and landscape; a caption goes below
_LEFT_MM, _RIGHT_MM, _BETWEEN_MM, _SCALE_MM = 15.0, 4.0, 9.0, 11.0
_SHORTEST_MM, _CLOSEST_TICKS_MM = 30.0, 9.5
_OVERHANG_MM = 0.5  # noise below zero does not earn a whole square of the grid
_CLEAR_MM = 0.8  # between the last point and the frame
_TEXT_MM = 2.7


class Pen(NamedTuple):
    colour: str
    line_mm: float = 0.0
    dot_mm: float = 0.0
    solid_dots: bool = False
    dashed: bool = False


PENS = {
    Style.READINGS: Pen(BLUE, 0.35, 0.8),
    Style.OTHER_READINGS: Pen(GREEN, 0.35, 0.8, dashed=True),
    Style.THIRD_READINGS: Pen(GREY, 0.25, 0.6, solid_dots=True),
    Style.RECORD: Pen(BLUE, 0.3),
    Style.OTHER_RECORD: Pen(GREEN, 0.3),
    Style.USED: Pen(RED, dot_mm=1.0, solid_dots=True),
    Style.FIT: Pen(RED, 0.45),
    Style.GUIDE: Pen(GREY, 0.25, dashed=True),
}


class Drawing(NamedTuple):
    width_mm: float
    height_mm: float
    shapes: Sequence[Shape]
    scale: str
    landscape: bool


class _Ruler(NamedTuple):
    mm_per_unit: float
    tick: float
    first: int  # in ticks
    last: int

    @classmethod
    def over(cls, axis: Axis, values: Sequence[float], reduction: float) -> "_Ruler":
        mm_per_unit = axis.mm / axis.units / reduction
        tick = round_up(_CLOSEST_TICKS_MM / mm_per_unit)
        first = math.floor((min([0, *values]) + _OVERHANG_MM / mm_per_unit) / tick)
        last = math.ceil((max([0, *values]) + _CLEAR_MM / mm_per_unit) / tick)
        return cls(mm_per_unit, tick, first, max(last, first + math.ceil(_SHORTEST_MM / mm_per_unit / tick)))

    @property
    def length_mm(self) -> float:
        return (self.last - self.first) * self.tick * self.mm_per_unit

    def mm(self, value: float) -> float:
        return (value - self.first * self.tick) * self.mm_per_unit

    def ticks(self) -> Iterator[tuple[float, str]]:
        form = f".{max(-math.floor(math.log10(self.tick) + 1e-9), 0)}f" if 1e-5 < self.tick < 1e4 else ".3g"
        for index in range(self.first, self.last + 1):
            yield index * self.tick, format_number(index * self.tick, form if index else "g")


def _fit(plot: Plot) -> tuple[float, bool, list[_Ruler], _Ruler]:
    """The least round reduction at which it goes on a sheet, either way up."""
    points = [panel.points for panel in plot.panels]
    xs = [[f(x for x, _ in each) for f in (min, max)] if each else [] for each in points]
    ys = [f(y for _, y in each) for each in points if each for f in (min, max)]
    reductions = (each * 10.0**power for power in count() for each in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 8))
    while True:
        reduction = next(reductions)
        across = [_Ruler.over(panel.x, each, reduction) for panel, each in zip(plot.panels, xs, strict=True)]
        down = _Ruler.over(plot.y, ys, reduction)
        for landscape, (wide_mm, high_mm) in _ROOM_MM.items():
            if _width_mm(across) <= wide_mm and down.length_mm + _SCALE_MM <= high_mm:
                return reduction, landscape, across, down


def _width_mm(across: Sequence[_Ruler]) -> float:
    return _LEFT_MM + sum(ruler.length_mm + _BETWEEN_MM for ruler in across) - _BETWEEN_MM + _RIGHT_MM


def draw(plot: Plot) -> Drawing:
    reduction, landscape, across, down = _fit(plot)
    room_mm = _ROOM_MM[landscape][0]
    left_mm = (room_mm - _width_mm(across)) / 2 + _LEFT_MM
    top_mm = _SCALE_MM if plot.downward else 3.0
    grids = []
    for ruler in across:
        grids.append(_Grid(left_mm, top_mm, ruler, down, plot.downward))
        left_mm += ruler.length_mm + _BETWEEN_MM
    shapes = list(grids[0].vertical_scale(plot.y))
    for grid, panel in zip(grids, plot.panels, strict=True):
        shapes += grid.panel(panel)
    legend, height_mm = _legend(plot, down.length_mm + _SCALE_MM + 7, room_mm)
    return Drawing(room_mm, height_mm, shapes + legend, _statement(plot, reduction), landscape)


class _Grid(NamedTuple):
    left_mm: float
    top_mm: float
    across: _Ruler
    down: _Ruler
    downward: bool

    def place(self, x: float, y: float) -> Point:
        y_mm = self.down.mm(y) if self.downward else self.down.length_mm - self.down.mm(y)
        return self.left_mm + self.across.mm(x), self.top_mm + y_mm

    def vertical_scale(self, axis: Axis) -> Iterator[Shape]:
        for value, text in self.down.ticks():
            yield Label(self.left_mm - 1.5, self.place(0, value)[1] + 0.9, text, _TEXT_MM, "end")
        middle_mm = self.top_mm + self.down.length_mm / 2
        yield Label(self.left_mm - 11.5, middle_mm, axis.title, 3.1, "middle", bold=True, turned=True)

    def panel(self, panel: Panel) -> Iterator[Shape]:
        left, top, wide, high = self.left_mm, self.top_mm, self.across.length_mm, self.down.length_mm
        ticks_mm, title_mm = (top - 1.8, top - 6.5) if self.downward else (top + high + 4, top + high + 8.5)
        for value, text in self.across.ticks():
            x_mm = self.place(value, 0)[0]
            yield Stroke([(x_mm, top), (x_mm, top + high)], 0.15, GRID)
            yield Label(x_mm, ticks_mm, text, _TEXT_MM, "middle")
        for value, _ in self.down.ticks():
            y_mm = self.place(0, value)[1]
            yield Stroke([(left, y_mm), (left + wide, y_mm)], 0.15, GRID)
        yield frame(left, top, wide, high, INK)
        yield Label(left + wide / 2, title_mm, panel.x.title, 3.1, "middle", bold=True)
        for series in panel.series:
            yield from _traced(series.style, [point and self.place(*point) for point in series.points])
        for text, point in panel.captions:
            x_mm, y_mm = self.place(*point)
            if x_mm + 2 + width_mm(text, _TEXT_MM) < left + wide:
                yield Label(x_mm + 2, max(y_mm - 1.2, top + 3), text, _TEXT_MM, colour=RED)
            else:
                yield Label(x_mm - 2, max(y_mm - 1.2, top + 3), text, _TEXT_MM, "end", colour=RED)


def _traced(style: Style, points: Sequence[Point | None]) -> Iterator[Shape]:
    pen = PENS[style]
    for _, group in groupby(points, key=lambda point: point is None):
        run = [point for point in group if point]
        if pen.line_mm and len(run) > 1:
            yield Stroke(run, pen.line_mm, pen.colour, pen.dashed)
        if pen.dot_mm or len(run) == 1:
            fill = WHITE if pen.dot_mm and not pen.solid_dots else pen.colour
            yield from (Dot(x, y, pen.dot_mm or pen.line_mm, pen.colour, fill) for x, y in run)


def _legend(plot: Plot, y_mm: float, room_mm: float) -> tuple[list[Shape], float]:
    drawn: list[Series] = [series for panel in plot.panels for series in panel.series if any(series.points)]
    shapes: list[Shape] = []
    x_mm = 0.0
    for name, style in dict.fromkeys((series.name, series.style) for series in drawn if series.name):
        lines = wrap(name, room_mm - 10, _TEXT_MM)[:1]
        needed_mm = 10 + width_mm(lines[0], _TEXT_MM)
        if x_mm + needed_mm > room_mm:
            x_mm, y_mm = 0.0, y_mm + 4.5
        ends = [(x_mm + 1, y_mm - 1), (x_mm + 8, y_mm - 1)]
        shapes += _traced(style, ends if PENS[style].line_mm else [(x_mm + 7, y_mm - 1)])
        shapes += stacked(lines, Label(x_mm + 10, y_mm, "", _TEXT_MM))
        x_mm += needed_mm + 5
    return shapes, y_mm + 2.5


def _statement(plot: Plot, reduction: float) -> str:
    def scale(axis: Axis) -> str:
        amount = " ".join((format_number(axis.units * reduction, ".4g"), axis.unit)).strip()
        return tr("{symbol}: {mm:g} mm for {amount}", symbol=axis.symbol, mm=axis.mm, amount=amount)

    scales = "; ".join(scale(axis) for axis in (*(panel.x for panel in plot.panels), plot.y))
    if not plot.prescribed_by:
        return tr("The standard sets no scale. Here it is {scales}.", scales=scales)
    if reduction == 1:
        return tr("Scale ({clause}): {scales}.", clause=plot.prescribed_by, scales=scales)
    return tr(
        "The prescribed scale ({clause}) is reduced 1:{times:g} both ways, to fit the sheet: {scales}.",
        clause=plot.prescribed_by,
        times=float(reduction),
        scales=scales,
    )
