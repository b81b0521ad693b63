"""A time that is written in several columns, such as hours and minutes, is joined into one."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from daq.core.quantities import HOUR_MS, MINUTE_MS, SECOND_MS, factor
from daq.core.words import tr
from daq.exchange.dates import format_clock
from daq.exchange.grid import Grid, Line
from daq.exchange.habits import DITTOS
from daq.exchange.headers import Column, Header
from daq.exchange.labels import unit_like
from daq.exchange.notation import NO_VALUE
from daq.exchange.vocabulary import TIME, WORDED

_PARTS_MS: tuple[float, ...] = (24 * HOUR_MS, HOUR_MS, MINUTE_MS, SECOND_MS)
_NUMBER = re.compile(r"\d{1,9}(?:[.,]\d+)?(?:[eE][-+]?0\d)?")


def with_time_joined(grid: Grid, header: Header) -> tuple[Grid, Header]:
    """The larger parts must be whole numbers: 1.5 h beside 90 min is the same time, written twice."""
    parts = _parts(header.columns)
    if not parts or not all(
        _number(cells[column.position]).is_integer()
        for line, cells in grid
        if _has_time(line, cells, header, parts)
        for column, _ in parts[:-1]
        if _NUMBER.fullmatch(cells[column.position])
    ):
        return grid, header
    joined = Grid(Path(grid.origin), _joined(grid, header, parts), grid.delimiter)
    joined.sheet, joined.sha256 = grid.sheet, grid.sha256
    columns = [column for column, _ in parts]
    time = Column(" + ".join(each.header for each in columns), TIME, "h:mm:ss", columns[0].position, WORDED)
    return joined, header._replace(columns=[time, *(each for each in header.columns if each not in columns)])


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


def _parts(columns: Sequence[Column]) -> list[tuple[Column, float]]:
    """Neighbouring columns, each with its unit in ms. A part is headed as a time, or by its unit alone."""
    parts = [
        (column, factor(unit, "ms"))
        for column in columns
        if (unit := unit_like(column.unit if column.name == TIME else column.header.strip("[]()"), "ms"))
    ]
    parts.sort(key=lambda part: -part[1])
    follow = len(parts) > 1 and all(
        abs(right.position - left.position) == 1 and (left_ms, right_ms) in pairwise(_PARTS_MS)
        for (left, left_ms), (right, right_ms) in pairwise(parts)
    )
    others = [each for each in columns if each.name == TIME and each not in dict(parts)]
    return parts if follow and not others else []


def _has_time(line: int, cells: list[str], header: Header, parts: Sequence[tuple[Column, float]]) -> bool:
    if line <= header.rows[-1][0] or any(len(cells) <= column.position for column, _ in parts):
        return False
    is_header = any(cells == written for _, written in header.rows)
    return not is_header and any(_NUMBER.fullmatch(cells[column.position]) for column, _ in parts)


def _joined(grid: Grid, header: Header, parts: Sequence[tuple[Column, float]]) -> Iterator[Line]:
    """The hour is often written only where it changes."""
    counts: list[float | None] = [None] * len(parts)
    for line, cells in grid:
        if _has_time(line, cells, header, parts):
            for index, (column, unit_ms) in enumerate(parts):
                cell, cells[column.position] = cells[column.position], ""
                if _NUMBER.fullmatch(cell):
                    counts[index] = _number(cell)
                elif not (cell in DITTOS or (cell in NO_VALUE and index < len(parts) - 1)):
                    counts[index] = 0.0 if cell in NO_VALUE else None
                count = counts[index]
                if count is None or (index and count * unit_ms > parts[index - 1][1]):
                    problem = tr(
                        "{cell!r} in {column!r} is no part of the time; correct it, "
                        "or name the one column of time under [channels] in the plan",
                        cell=cell,
                        column=column.header,
                    )
                    raise grid.wrong(line, problem)
            time_ms = round(
                sum((count or 0) * unit_ms for count, (_, unit_ms) in zip(counts, parts, strict=True))
            )
            cells[parts[0][0].position] = format_clock(time_ms)
        yield line, cells
