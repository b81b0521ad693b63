"""A table on paper, row by row, so that the time is linear in the rows."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from daq.reports.document import Cell, Number, Table, shown
from daq.reports.render.lettering import clean, width_mm, wrap
from daq.reports.render.shapes import INK, LEADING, Box, Label, Shape, Strip, Stroke, stacked

_SIZES_MM = (2.7, 2.5, 2.3, 2.1, 1.9)
_PAD_MM = 0.8
_TURNED_MM = 33.0  # the length of a title that reads upwards
_WIDEST_CELL_MM, _WIDEST_WORD_MM, _NARROWEST_PROSE_MM = 34.0, 26.0, 18.0
_MOST_LINES = 12  # of a row that is kept on one page


class _Grid(NamedTuple):
    size_mm: float
    widths_mm: Sequence[float]
    turned: Sequence[bool]

    @property
    def edges_mm(self) -> list[float]:
        return [0.0, *accumulate(self.widths_mm)]


def _longest_word_mm(text: str, size_mm: float) -> float:
    return max((width_mm(word, size_mm) for word in text.split()), default=0.0)


def _grid(table: Table, room_mm: float) -> _Grid:
    """The largest text that fits, with titles turned where the columns are many."""
    ems = [
        max(
            (
                width_mm(line, 1, at in table.stressed)
                for at, row in enumerate(table.rows)
                for line in clean(shown(row[index])).split("\n")
            ),
            default=0.0,
        )
        for index in range(len(table.columns))
    ]
    tries = [
        (_SIZES_MM[0], _WIDEST_WORD_MM * 2),
        (_SIZES_MM[1], _WIDEST_WORD_MM),
        *((size, 8.0) for size in _SIZES_MM[1:]),
    ]
    for size_mm, word_mm in tries:
        least_mm, turned = [], []
        for column, em in zip(table.columns, ems, strict=True):
            cell_mm = min(em * size_mm, _NARROWEST_PROSE_MM if column.prose else _WIDEST_CELL_MM)
            title_mm = _longest_word_mm(column.title, size_mm)
            turned.append(title_mm > max(word_mm, cell_mm))
            if turned[-1]:
                title_mm = len(wrap(column.title, _TURNED_MM, size_mm)) * size_mm * LEADING
            least_mm.append(max(cell_mm, title_mm) + 2 * _PAD_MM)
        for group, first, after in table.spans():
            lack_mm = _longest_word_mm(group, size_mm) + 2 * _PAD_MM - sum(least_mm[first:after])
            least_mm[first:after] = [mm + max(lack_mm, 0) / (after - first) for mm in least_mm[first:after]]
        if sum(least_mm) <= room_mm:
            break
    wanted_mm = [
        max(min(em * size_mm, room_mm / 2) + 2 * _PAD_MM - mm, 0) if column.prose else 0.0
        for column, em, mm in zip(table.columns, ems, least_mm, strict=True)
    ]
    return _Grid(size_mm, _shared(room_mm, least_mm, wanted_mm), turned)


def _shared(room_mm: float, least_mm: Sequence[float], wanted_mm: Sequence[float]) -> list[float]:
    """Prose has the first call on what is to spare, and the rest is spread."""
    share = min(max(room_mm - sum(least_mm), 0) / (sum(wanted_mm) or 1), 1)
    widths_mm = [mm + more * share for mm, more in zip(least_mm, wanted_mm, strict=True)]
    if (spare_mm := room_mm - sum(widths_mm)) < 0:
        return [mm * room_mm / sum(widths_mm) for mm in widths_mm]
    return [mm + spare_mm / len(widths_mm) for mm in widths_mm]


def _centred(lines: Sequence[str], x: float, y: float, size_mm: float, turned: bool = False) -> list[Shape]:
    back_mm = (len(lines) - 1) * size_mm * LEADING / 2 - size_mm * 0.35
    x, y = (x - back_mm, y) if turned else (x, y - back_mm)
    return stacked(lines, Label(x, y, "", size_mm, "middle", turned=turned))


def _head(table: Table, grid: _Grid) -> Strip:
    size_mm, edges, line_mm = grid.size_mm, grid.edges_mm, grid.size_mm * LEADING
    groups = [
        (wrap(group, edges[after] - edges[first] - 2 * _PAD_MM, size_mm), first, after)
        for group, first, after in table.spans()
    ]
    group_mm = max((len(lines) * line_mm + 2 * _PAD_MM for lines, _, _ in groups), default=0.0)
    titles = [
        wrap(column.title, _TURNED_MM if turned else mm - 2 * _PAD_MM, size_mm)
        for column, mm, turned in zip(table.columns, grid.widths_mm, grid.turned, strict=True)
    ]
    tops_mm = [group_mm if column.group else 0.0 for column in table.columns]
    bottom_mm = 3 * _PAD_MM + max(
        top + (max(width_mm(line, size_mm) for line in lines) if turned else len(lines) * line_mm)
        for top, lines, turned in zip(tops_mm, titles, grid.turned, strict=True)
    )
    height_mm = bottom_mm + (line_mm + _PAD_MM) * table.numbered
    shapes: list[Shape] = [Box(0, 0, edges[-1], height_mm)]
    for lines, first, after in groups:
        shapes += _centred(lines, (edges[first] + edges[after]) / 2, group_mm / 2, size_mm)
        shapes.append(Stroke([(edges[first], group_mm), (edges[after], group_mm)]))
    for index, (top, lines, turned) in enumerate(zip(tops_mm, titles, grid.turned, strict=True)):
        middle = (edges[index] + edges[index + 1]) / 2
        shapes += _centred(lines, middle, (top + bottom_mm) / 2, size_mm, turned)
        if table.numbered:
            shapes += _centred([str(index + 1)], middle, (bottom_mm + height_mm) / 2, size_mm)
    inner = {index for _, first, after in groups for index in range(first + 1, after)}
    shapes += (Stroke([(x, group_mm * (index in inner)), (x, height_mm)]) for index, x in enumerate(edges))
    shapes += (Stroke([(0, y), (edges[-1], y)], 0.2, INK) for y in sorted({0, bottom_mm, height_mm}))
    return Strip(height_mm, shapes, keeps_next=True)


def _row(table: Table, grid: _Grid, row: Sequence[Cell], bold: bool, head: Strip) -> Iterator[Strip]:
    size_mm, edges = grid.size_mm, grid.edges_mm
    cells = []
    for column, cell, left, mm in zip(table.columns, row, edges[:-1], grid.widths_mm, strict=True):
        if text := shown(cell):
            label = Label(left + _PAD_MM, 0.55 + size_mm, "", size_mm, bold=bold)
            if isinstance(cell, Number) or not column.prose:
                label = label._replace(x=left + mm / 2, anchor="middle")
            cells.append((wrap(text, mm - 2 * _PAD_MM, size_mm, bold), label))
    count = max((len(lines) for lines, _ in cells), default=1)
    for first in range(0, count, _MOST_LINES):
        height_mm = min(count - first, _MOST_LINES) * size_mm * LEADING + 1.1
        shapes = [
            each for lines, label in cells for each in stacked(lines[first : first + _MOST_LINES], label)
        ]
        shapes += (Stroke([(x, 0), (x, height_mm)]) for x in edges)
        if first + _MOST_LINES >= count:
            shapes.append(Stroke([(0, height_mm), (edges[-1], height_mm)]))
        yield Strip(height_mm, shapes, head=head)


def strips(table: Table, room_mm: float) -> Iterator[Strip]:
    grid = _grid(table, room_mm)
    yield (head := _head(table, grid))
    for index, row in enumerate(table.rows or [[None] * len(table.columns)]):
        yield from _row(table, grid, row, index in table.stressed, head)
