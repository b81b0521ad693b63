"""A table of numbers under a header of names and units: which columns are read, and which rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, islice
from pathlib import Path

from daq.core.errors import InputError
from daq.core.words import tr, tr_later
from daq.exchange.grid import HEAD_ROWS, MOST_ROWS, Grid, Line
from daq.exchange.habits import DITTOS, has_only_dates, is_extreme, is_total, without_dittos
from daq.exchange.headers import Column, Header, find_header, is_figure
from daq.exchange.labels import is_measure, label_of
from daq.exchange.notation import NO_VALUE, Notation
from daq.exchange.sources import read_grid
from daq.exchange.vocabulary import DATE, LONE_GAUGE, REMARK, WORDED, Vocabulary
from daq.methods.plan import GAUGE, Rows

_ROWS_NAMED = 10
_ASSUMED_UNITS = {
    "division": tr_later("a division is taken as 0.01 mm, in {columns}; if it is not, state the unit."),
    "atmosphere": tr_later("an atmosphere is taken as the technical one, 1 kgf/cm2, in {columns}."),
}


def read_table(path: Path, vocabulary: Vocabulary) -> "Table":
    grid = open_grid(path, vocabulary)
    return Table(grid, header_of(grid, vocabulary), vocabulary)


def open_grid(path: Path, vocabulary: Vocabulary, sheet: str = "") -> Grid:
    def holds_table(head: Sequence[Line]) -> bool:
        header = find_header(head, vocabulary)
        return vocabulary.makes_table({each.name for each in header.columns}) and head[-1] not in header.rows

    return read_grid(path, holds_table, sheet)


def header_of(grid: Grid, vocabulary: Vocabulary) -> Header:
    return find_header(list(islice(grid, HEAD_ROWS)), vocabulary)


def name_rows(lines: Sequence[int]) -> str:
    """Their numbers, with each run of three or more as a range."""
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda each: each[1] - each[0])]
    named = [part for run in runs for part in ([f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run))]
    if len(named) <= _ROWS_NAMED:
        return ", ".join(named)
    return tr("{rows}… ({count} in all)", rows=", ".join(named[:_ROWS_NAMED]), count=len(lines))


class Table:
    """A row of words alone is passed over, unless it is one of the method's `marks`, which would be lost."""

    def __init__(
        self,
        grid: Grid,
        header: Header,
        vocabulary: Vocabulary,
        marks: Collection[str] = (),
        chosen: Rows | None = None,
    ) -> None:
        self.grid, self.header_line = grid, header.line
        self.notes: list[str] = []  # for the user: how the file was understood
        self.codes: list[str] = []  # the same for the record, where a channel's header does not show it
        self._header, self._vocabulary, self._marks = header, vocabulary, marks
        self._notation = Notation(points_are_decimal=not grid.delimiter)
        self._width = max((column.position + 1 for column in header.columns), default=0)
        first_line = header.rows[-1][0] + 1 if header.rows else 0
        self._lines = range(first_line, MOST_ROWS + 1)
        if chosen:
            self._lines = range(max(first_line, chosen.first), (chosen.last or MOST_ROWS) + 1)
            if others := [line for line, _ in grid if line >= first_line and line not in self._lines]:
                self.notes.append(tr("rows left out, as the plan says: {rows}.", rows=name_rows(others)))
        self._passed: set[int] = set()  # the lines that hold no readings
        self._has_dittos = False
        filled = self._survey() if header.columns else set()
        # A printed form has a column for every gauge, used or not.
        self._filled = [column for column in header.columns if column.position in filled] or header.columns
        self.columns = self._by_name(self._filled)
        if grid.sheet:
            self.codes.append(f"sheet={grid.sheet}")
            self.notes.append(tr("the sheet {sheet!r} is read, and no other.", sheet=grid.sheet))
        if header.numbers_line:
            self._check_numbers(header.numbers_line)

    def rows(self) -> Iterator[Line]:
        return without_dittos(self._written_rows()) if self._has_dittos else self._written_rows()

    def _written_rows(self) -> Iterator[Line]:
        for line, cells in self.grid:
            if line in self._lines and line not in self._passed:
                yield line, cells + [""] * (self._width - len(cells))

    def cell(self, name: str, cells: list[str]) -> str:
        return cells[self.columns[name].position] if name in self.columns else ""

    def number(self, line: int, name: str, cells: list[str]) -> float | None:
        try:
            return self._notation.number(cells[self.columns[name].position])
        except ValueError as error:
            raise self.wrong(line, name, str(error)) from None

    def wrong(self, line: int, name: str, problem: str) -> InputError:
        text = tr(
            "{path}: row {row}, column {column!r}: {problem}",
            path=self.grid.origin,
            row=line,
            column=self.columns[name].header,
            problem=problem,
        )
        return InputError(text)

    def note_unread(self, names: Collection[str]) -> None:
        """Tell which columns were known by their words, and which are passed over."""
        read = [column for name, column in self.columns.items() if name in names]
        if worded := [f"{each.name} = {each.header!r}" for each in read if (each.rank or 0) >= WORDED]:
            self.notes.append(tr("columns read: {columns}.", columns="; ".join(worded)))
        positions = {column.position for column in read}
        if unread := [repr(column.header) for column in self._filled if column.position not in positions]:
            self.notes.append(tr("columns passed over: {columns}.", columns="; ".join(unread)))

    def note_assumed_units(self, names: Collection[str]) -> None:
        for assumed, text in _ASSUMED_UNITS.items():
            if headers := [repr(self.columns[n].header) for n in names if self.columns[n].assumed == assumed]:
                self.notes.append(tr(text, columns="; ".join(headers)))

    def _survey(self) -> set[int]:
        """One pass for the rows' shape and their decimal mark. It gives the positions that are filled."""
        measured = [each.position for each in self._header.columns if self._vocabulary.units.get(each.name)]
        days = [each.position for each in self._header.columns if each.name == DATE]
        blank = set(range(self._width))
        lengths = {len(cells) for _, cells in self._header.rows}
        remarks: list[int] = []
        dated: list[int] = []  # since the last reading: days' headings if another follows, or else signatures
        repeats: set[int] = set()  # a header on each page; "1, 2" is part of it only under its words
        written, is_first = [cells for _, cells in self._header.rows], True
        for line, cells in self.grid:
            if line not in self._lines:
                continue
            if cells in written and (line - 1 in repeats or not any(map(is_figure, cells))):
                repeats.add(line)
                continue
            if not self._holds_readings(line, cells):
                remarks.append(line)
                continue
            self._has_dittos = self._has_dittos or not DITTOS.isdisjoint(cells)
            if has_only_dates(cells):
                dated.append(line)
                blank -= {position for position in days if any(cells[position : position + 1])}
                continue
            dated.clear()
            if is_first:
                lengths, is_first = lengths | {len(cells)}, False
            self._check_length(line, cells, max(measured, default=0) + 1, max(lengths))
            if blank:
                blank -= {
                    position for position in blank if "".join(cells[position : position + 1]) not in NO_VALUE
                }
            for position in measured:
                if position < len(cells):
                    self._notation.see(cells[position])
        remarks = sorted(remarks + dated)
        self._passed = repeats.union(remarks)
        if remarks:
            self.notes.append(
                tr("rows passed over, as they hold no readings: {rows}.", rows=name_rows(remarks))
            )
        return set(range(self._width)) - blank

    def _holds_readings(self, line: int, cells: list[str]) -> bool:
        if any(map(is_figure, cells)):
            if is_extreme(cells):
                raise self.grid.wrong(
                    line, tr("may be a reading or a summary; remove the row, or its first word")
                )
            return not is_total(cells)
        words = [label_of(cell) for cell in cells if cell]
        if (
            sum(bool(self._vocabulary.meaning([each], each.units)) or is_measure(each.text) for each in words)
            > 1
        ):
            raise self.grid.wrong(
                line,
                tr(
                    "another header begins here; put all the readings under one header, "
                    "or set last = {row} under [rows] in the plan",
                    row=line - 1,
                ),
            )
        if any(cell.lower() in self._marks for cell in cells):
            raise self.grid.wrong(
                line, tr("a mark stands alone; put it in a column mark, on a row of readings")
            )
        return False

    def _check_length(self, line: int, cells: list[str], needed: int, longest: int) -> None:
        """A cell too few or too many moves the others into the wrong columns. Remarks may be left off."""
        if not self.grid.delimiter:
            return
        short = len(cells) < self._width and (len(cells) < needed or not cells[-1])
        if short or any(cells[self._width :]) or (self.grid.delimiter == "," and len(cells) > longest):
            problem = tr(
                "has {cells} cells, and the header {columns}; "
                "give every column a cell, and use decimal points if commas separate them",
                cells=len(cells),
                columns=self._width,
            )
            raise self.grid.wrong(line, problem)

    def _by_name(self, columns: Sequence[Column]) -> dict[str, Column]:
        named: dict[str, Column] = {}
        for column in sorted(
            (each for each in columns if each.rank is not None), key=lambda each: each.rank or 0
        ):
            gauges = [name for name in named if GAUGE.fullmatch(name) and name[0] in (column.name[0], "c")]
            if column.rank == LONE_GAUGE and any(named[name].rank != LONE_GAUGE for name in gauges):
                continue  # beside the gauges, an "Осадка" is what was worked out from them
            first = named.setdefault(column.name, column)
            if first is not column and first.rank == column.rank and column.name != REMARK:
                problem = tr(
                    "two columns are named {name!r}: {one!r} and {other!r}; "
                    "rename one, or choose it in [channels]",
                    name=column.name,
                    one=first.header,
                    other=column.header,
                )
                raise self.grid.wrong(self.header_line, problem)
        unknown = {each.name: each for each in columns if each.rank is None}
        return dict(sorted((unknown | named).items(), key=lambda item: item[1].position))

    def _check_numbers(self, line: int) -> None:
        """Under two columns, "1, 2" may be a first reading, unless the next one comes before it."""
        if len(self._header.columns) == 2 and (row := next(self.rows(), None)):
            following = [cell.replace(",", ".") for cell in row[1] if cell]
            if not re.fullmatch(r"0(\.\d*)?|.*:.*", following[0]):
                problem = tr("may be column numbers or a reading; remove the row, or write 1.0 for 1")
                raise self.grid.wrong(line, problem)
        self.notes.append(tr("row {row} is taken as the numbers of the columns.", row=line))
