"""A table as a series of readings in time."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from daq.core.errors import InputError, suggest
from daq.core.words import tr, verbatim
from daq.exchange.delimited import WHOLE_LINES
from daq.exchange.gef import read_gef
from daq.exchange.labels import DIVISIONS
from daq.exchange.long_form import is_long_form, read_long_form
from daq.exchange.notation import NO_VALUE
from daq.exchange.series import MISSING, Series
from daq.exchange.table import Table, header_of, name_rows, open_grid
from daq.exchange.time_parts import with_time_joined
from daq.exchange.times import Timeline
from daq.exchange.vocabulary import DATE, MARK, REMARK, TIME, Vocabulary
from daq.exchange.voids import is_void_word, void_figures
from daq.methods.loads import LOADS
from daq.methods.plan import SteppedPlan
from daq.methods.shear.vane_dial import N_MAX
from daq.methods.shear.vane_dial import ROLES as DIAL_ROLES
from daq.methods.soundings import SoundingPlan
from daq.settings.plan import PlanFile

_RUSSIAN_MARKS = {"wetting": ["замачивание", "начало замачивания"], "rods": ["штанги"]}


class Row(NamedTuple):
    at_ms: int  # from the first row
    utc_ms: int  # from 1970, where the file gives only elapsed time
    values: dict[str, float | None]  # by column name; None for a missing reading
    mark: str
    number: int  # in each series


class Readings:
    """It opens the table, and `read` then fills a series for each role. A row is known by its index."""

    def __init__(self, path: Path, plan: PlanFile) -> None:
        method, mapped = plan.method, plan.plan.channels
        self.plan, self._method = plan.plan, method
        self.time_name, self._mark = (mapped.get(name, name) for name in (TIME, MARK))
        self._mark_words = {word: mark for mark in method.marks for word in (mark, *_RUSSIAN_MARKS[mark])}
        self.table, self._start_ms = self._open(path, plan)
        self._state_units()
        self._find_time()
        self.other_names = (self.time_name, DATE, self._mark, REMARK)
        self.columns = {
            name: each for name, each in self.table.columns.items() if name not in self.other_names
        }
        for role, unit in method.units.items():
            self._check_unit(role, unit)
        self.is_timed = True  # or else the times only keep the rows in order
        self.loaded_ms: dict[int, float] = {}  # by a step's first row: when its load went on, if earlier
        self.unplaced: set[int] = set()  # the rows that may belong to either of two steps

    def _open(self, path: Path, plan: PlanFile) -> tuple[Table, int]:
        method, mapped = plan.method, plan.plan.channels
        units = {**method.units, TIME: "s", DATE: "", MARK: ""} | ({REMARK: ""} if method.marks else {})
        by_manometer = method.name == "radial-pressuremeter" or "jack" in plan.document
        leading = (TIME, DATE, N_MAX) if method.needs_time else ("depth",)
        vocabulary = Vocabulary(units, leading, mapped, by_manometer)
        grid = open_grid(path, vocabulary, sheet=plan.plan.id)
        if grid.delimiter == WHOLE_LINES:
            return read_gef(grid, plan)
        if is_long_form(grid):
            return read_long_form(grid, plan, vocabulary), 0
        header = header_of(grid, vocabulary)
        if TIME not in mapped:
            grid, header = with_time_joined(grid, header)
        return Table(grid, header, vocabulary, self._mark_words, plan.plan.rows), 0

    def read(self, names: Mapping[str, str]) -> None:
        """`names` are those of the columns, by role."""
        table, plan = self.table, self.plan
        self.series = {
            role: Series(role, self.columns[name], plan.column(role), self._method.units[role])
            for role, name in names.items()
        }
        self.lines, self.times_ms = array("l"), array("d")
        self.marks: dict[int, str] = {}
        self.timeline = self._timeline()
        self._without_time: list[int] = []  # the lines that have a void for their time
        for line, cells in table.rows():
            self._read_row(line, cells)
        if not self.lines:
            raise InputError(
                tr("{path}: has no readings; add a row for each under the header", path=table.grid.origin)
            )
        for series in self.series.values():
            self._find_void_figures(series)

    def put_first(self, figures: Mapping[str, float]) -> None:
        """Adds a row that the file lacks. Its figures are by role."""
        self.lines.insert(0, self.table.header_line)
        self.times_ms.insert(0, self.times_ms[0])
        self.marks = {row + 1: mark for row, mark in self.marks.items()}
        for role, series in self.series.items():
            series.written.insert(0, figures[role])
            series.voids = {row + 1: void for row, void in series.voids.items()}

    def rows(self, names: Collection[str]) -> Iterator[Row]:
        chosen = {each.column.name: each for each in self.series.values() if each.column.name in names}
        loads = {name: each for name, each in chosen.items() if each.role in LOADS}

        def row_at(time_ms: float, index: int, shown: Mapping[str, Series], mark: str) -> Row:
            values = {name: shown[name].value(index) if name in shown else None for name in chosen}
            utc_ms = self._start_ms + round(time_ms if self.is_timed else self.times_ms[0])
            return Row(round(time_ms - self.times_ms[0]), utc_ms, values, mark, index)

        for index, time_ms in enumerate(self.times_ms):
            if index in self.loaded_ms:
                yield row_at(self.loaded_ms[index], index, loads, "")
            yield row_at(time_ms, index, chosen, self.marks.get(index, ""))

    def note_assumptions(self) -> None:
        """Those that were made as the cells were read."""
        table = self.table
        table.note_assumed_units([series.column.name for series in self.series.values()])
        for code, note in self.timeline.understood.items() if self.timeline else ():
            self.assume(code, note)
        if lines := self._without_time:
            text = tr("rows passed over, as their time is missing: {rows}.", rows=name_rows(lines))
            self.assume(f"rows_without_time={len(lines)}", text)
        for series in self.series.values():
            series.codes += filter(None, [series.column.assumed, "checked" * series.keys.checked])
            if marks := ", ".join(dict.fromkeys(series.voids.values())):
                series.codes.append(f"void={marks}")
                text = tr(
                    "in {column!r}, {marks} is taken as a missing reading, at rows {rows}.",
                    column=series.column.header,
                    marks=marks,
                    rows=self.name_rows(sorted(series.voids)),
                )
                table.notes.append(text)

    def assume(self, code: str, note: str) -> None:
        """Tells the user how the file was understood, and keeps that in the record."""
        self.table.codes.append(code)
        self.table.notes.append(note)

    def name_rows(self, rows: Iterable[int]) -> str:
        return name_rows([self.lines[row] for row in rows])

    def wrong(self, series: Series, row: int | None, problem: str) -> InputError:
        """With no row, it is the whole column that is wrong."""
        line = self.table.header_line if row is None else self.lines[row]
        return self.table.wrong(line, series.column.name, problem)

    def doubt(self, series: Series, row: int | None, problem: str, tables: str = "") -> InputError:
        """A refusal that the plan can overrule."""
        text = tr(
            "{problem}. If the figures are right as they stand, set checked = true under {tables}",
            problem=problem,
            tables=tables or series.table,
        )
        return self.wrong(series, row, text)

    def no_time(self) -> InputError:
        roles = [f"{role} [{unit}]" for role, unit in list(self._method.units.items())[:3]]
        problem = tr(
            "no column is named {name!r}; the table must have a header, such as {header}",
            name=self.time_name,
            header=",".join([verbatim("time [min]"), *roles]),
        )
        return self.table.grid.wrong(self.table.header_line, problem)

    def _timeline(self) -> Timeline | None:
        if self.time_name not in self.table.columns:
            return None
        brisk = bool({"depth", "angle"} & self._method.units.keys())
        return Timeline(self.table, self.time_name, DATE, self.plan.column(TIME), brisk, self.plan.title.date)

    @property
    def can_do_without_time(self) -> bool:
        """A sounding whose plan says how its time counts is taken to need that time."""
        is_stated = self.plan.column(TIME).counts_from != "start"
        return isinstance(self.plan, SoundingPlan) and not (self._method.needs_time or is_stated)

    def _read_row(self, line: int, cells: list[str]) -> None:
        timeline, index = self.timeline, len(self.lines)
        figures = [self._figure(series, line, cells) for series in self.series.values()]
        mark = self._mark_of(line, cells) if self._mark_words else ""
        time = self.table.cell(self.time_name, cells)
        if time in NO_VALUE and not mark and all(figure is None for figure in figures):
            if timeline:
                timeline.see_date(line, cells)  # a day's heading
            return
        if timeline is None:
            time_ms = 0.0
        elif self.can_do_without_time and (time in NO_VALUE or timeline.is_void(time)):
            time_ms = MISSING
        elif timeline.is_void(time):
            self._without_time.append(line)
            return
        else:
            time_ms = timeline.time_ms(line, cells)
        self.lines.append(line)
        self.times_ms.append(time_ms)
        if mark:
            self.marks[index] = mark
        for series, figure in zip(self.series.values(), figures, strict=True):
            series.written.append(MISSING if figure is None else figure)
            if figure is MISSING:
                series.voids[index] = cells[series.column.position]

    def _figure(self, series: Series, line: int, cells: list[str]) -> float | None:
        """None for an empty cell, and `MISSING` for a mark that stands for a missing reading."""
        cell = cells[series.column.position]
        if cell in series.keys.void:
            return MISSING
        try:
            return self.table.number(line, series.column.name, cells)
        except InputError as error:
            if is_void_word(cell, series.keys):
                return MISSING
            if any(map(str.isdigit, cell)):
                raise
            text = tr(
                '{problem}. If it marks a missing reading, set void = "{cell}" under {table} in the plan',
                problem=error,
                cell=cell,
                table=series.table,
            )
            raise InputError(text) from None

    def _find_void_figures(self, series: Series) -> None:
        for row, is_certain in list(void_figures(series.written, series.keys)):
            figure = f"{series.written[row]:.12g}"
            if not is_certain:
                problem = tr(
                    "{figure} may mark a missing reading; "
                    "if so, set void = {figure} under {table} in the plan",
                    figure=figure,
                    table=series.table,
                )
                raise self.doubt(series, row, problem)
            series.written[row], series.voids[row] = MISSING, figure

    def _state_units(self) -> None:
        columns = self.table.columns
        for role, like in {**self._method.units, TIME: "s", DATE: ""}.items():
            name, unit = self.plan.channels.get(role, role), self.plan.column(role).unit
            if unit and name in columns:
                columns[name] = columns[name].in_unit(unit, like)

    def _find_time(self) -> None:
        """A test in steps may have none, if its table has a row for each step; that is checked later."""
        table = self.table
        if self.time_name in table.columns:
            return
        if self.time_name != TIME:
            raise self.no_time()
        if any(":" in table.cell(DATE, cells) for _, cells in islice(table.rows(), 2)):
            self.time_name = DATE  # it has the time of day too
        elif self.plan.channels.get(N_MAX, N_MAX) in table.columns:
            return  # the three readings of a vane's dial need none
        elif self._method.needs_time and not (
            isinstance(self.plan, SteppedPlan)
            and any(each.rank is not None for each in table.columns.values())
        ):
            raise self.no_time()

    def _check_unit(self, role: str, like: str) -> None:
        name = self.plan.channels.get(role, role)
        if (column := self.columns.get(name)) is None:
            return
        if not column.unit:
            problem = tr(
                "has no unit; write {name} [{unit}], "
                'or set unit = "{unit}" under [columns.{role}] in the plan',
                name=name,
                unit=like,
                role=role,
            )
        elif role in DIAL_ROLES and DIVISIONS.fullmatch(column.unit):
            problem = tr(
                "is in divisions, and device_constant is for centimetres; state the length of one division "
                'under [columns.{role}] in the plan, such as unit = "0.1 cm", '
                "and likewise for the other readings",
                role=role,
            )
        elif column.rival_unit:
            problem = tr(
                "names both {one} and {other}; leave only the unit that its numbers are in, "
                "or set unit under [columns.{role}] in the plan",
                one=column.full_unit,
                other=column.rival_unit,
                role=role,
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
            return self._mark_words.get(remark.rstrip("."), "")
        if word not in self._mark_words:
            problem = tr("{word!r} is no mark; {remedy}", word=word, remedy=suggest(word, self._mark_words))
            raise self.table.wrong(line, self._mark, problem)
        return self._mark_words[word]
