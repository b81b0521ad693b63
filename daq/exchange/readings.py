"""A table as a series of readings in time."""

from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from daq.core.calibration import IDENTITY, Calibration
from daq.core.errors import InputError, suggest
from daq.core.events import Channel
from daq.core.quantities import round_off
from daq.core.words import tr, verbatim
from daq.exchange.delimited import WHOLE_LINES
from daq.exchange.gef import read_gef
from daq.exchange.notation import NO_VALUE
from daq.exchange.table import open_grid, table_of
from daq.exchange.times import Timeline
from daq.exchange.vocabulary import DATE, MARK, REMARK, TIME, Vocabulary
from daq.settings.plan import PlanFile

_RUSSIAN_MARKS = {"wetting": ["замачивание", "начало замачивания"], "rods": ["штанги"]}
_COUNTING_DOWN = Calibration(kind="linear", gain=-1.0)


class Row(NamedTuple):
    at_ms: int  # from the first row
    utc_ms: int  # from 1970, where the file gives only elapsed time
    values: dict[str, float | None]  # by column name; None for an empty cell
    written: dict[str, float | None]  # the same, before any gauge that counts down is turned round
    mark: str
    line: int


class Readings:
    def __init__(self, path: Path, plan: PlanFile) -> None:
        method, mapped = plan.method, plan.plan.channels
        self._time, self._mark = (mapped.get(name, name) for name in (TIME, MARK))
        self._marks = {word: mark for mark in method.marks for word in (mark, *_RUSSIAN_MARKS[mark])}
        self._brisk = bool({"depth", "angle"} & method.units.keys())
        self._understood: dict[str, str] = {}
        units = {**method.units, TIME: "s", DATE: "", MARK: ""} | ({REMARK: ""} if method.marks else {})
        by_manometer = method.name == "radial-pressuremeter" or "jack" in plan.document
        vocabulary = Vocabulary(
            units, (TIME, DATE) if method.needs_time else ("depth",), mapped, by_manometer
        )
        grid = open_grid(path, vocabulary, sheet=plan.plan.id)
        if grid.delimiter == WHOLE_LINES:
            self.table, self._start_ms = read_gef(grid, plan)
        else:
            self.table, self._start_ms = table_of(grid, vocabulary, self._marks), 0
        self._find_time(plan)
        self.other_names = (self._time, DATE, self._mark, REMARK)
        self.columns = {
            name: each for name, each in self.table.columns.items() if name not in self.other_names
        }
        self._down = {name for name, column in self.columns.items() if column.sign < 0}
        for role, unit in method.units.items():
            self._check_unit(mapped.get(role, role), unit)

    def count_down(self, names: Collection[str]) -> None:
        self._down.update(names)

    def channel(self, name: str) -> Channel:
        """With all that was assumed so far, as codes after its header."""
        column = self.columns[name]
        return Channel(
            name=name,
            unit=column.unit,
            source=" | ".join([column.header, *self.table.codes, *self._understood]),
            calibration=_COUNTING_DOWN if name in self._down else IDENTITY,
        )

    def rows(self, names: Collection[str]) -> Iterator[Row]:
        table, first_ms, down = self.table, None, self._down.intersection(names)
        timeline = Timeline(table, self._time, DATE, self._brisk) if self._time in table.columns else None
        for line, cells in table.rows():
            written = {name: table.number(line, name, cells) for name in names}
            mark = self._mark_of(line, cells) if self._marks else ""
            is_blank = not mark and all(value is None for value in written.values())
            if is_blank and table.cell(self._time, cells) in NO_VALUE:
                if timeline:
                    timeline.see_date(line, cells)  # a day's heading
                continue
            time_ms = timeline.time_ms(line, cells) if timeline else 0
            first_ms = time_ms if first_ms is None else first_ms
            turned = {name: round_off(0 - value) for name in down if (value := written[name]) is not None}
            yield Row(time_ms - first_ms, self._start_ms + time_ms, written | turned, written, mark, line)
        if first_ms is None:
            raise InputError(
                tr("{path}: has no readings; add a row for each under the header", path=table.grid.origin)
            )
        if timeline and not self._understood:
            self._understood = timeline.understood
            table.notes += self._understood.values()

    def _find_time(self, plan: PlanFile) -> None:
        table = self.table
        if self._time in table.columns:
            return
        if self._time == TIME and any(":" in table.cell(DATE, cells) for _, cells in islice(table.rows(), 2)):
            self._time = DATE  # it has the time of day too
        elif plan.method.needs_time or self._time != TIME:
            roles = [f"{role} [{unit}]" for role, unit in list(plan.method.units.items())[:3]]
            problem = tr(
                "no column is named {name!r}; the table must have a header, such as {header}",
                name=self._time,
                header=",".join([verbatim("time [min]"), *roles]),
            )
            raise table.grid.wrong(table.header_line, problem)

    def _check_unit(self, name: str, like: str) -> None:
        if (column := self.columns.get(name)) is None:
            return
        if not column.unit:
            problem = tr("has no unit; write {name} [{unit}]", name=name, unit=like)
        elif column.rival_unit:
            problem = tr(
                "names both {one} and {other}; leave only the unit that its numbers are in",
                one=column.unit,
                other=column.rival_unit,
            )
        else:
            return
        raise self.table.wrong(self.table.header_line, name, problem)

    def _mark_of(self, line: int, cells: list[str]) -> str:
        """A column of remarks may hold anything, and a mark among the rest."""
        word, remark = (
            " ".join(self.table.cell(name, cells).lower().split()) for name in (self._mark, REMARK)
        )
        if word in NO_VALUE:
            return self._marks.get(remark.rstrip("."), "")
        if word not in self._marks:
            problem = tr("{word!r} is no mark; {remedy}", word=word, remedy=suggest(word, self._marks))
            raise self.table.wrong(line, self._mark, problem)
        return self._marks[word]
