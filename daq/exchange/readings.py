"""A table as a series of readings in time."""

import re
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from daq.core.errors import InputError, suggest
from daq.core.quantities import factor
from daq.exchange.table import read_table
from daq.methods.method import Method

_DOTTED_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})\s+(\d{1,2})(:\d\d(?::\d\d)?)")
_ISO_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_LONGEST_MS = 10**12
_RUSSIAN_MARKS = {"wetting": ["замачивание"], "rods": ["штанги"]}


class Row(NamedTuple):
    at_ms: int  # from the first row
    utc_ms: int  # from 1970, where the file gives only elapsed time
    values: dict[str, float | None]  # by column name; None for an empty cell
    mark: str
    line: int


class Readings:
    def __init__(self, path: Path, method: Method[Any], mapped: Mapping[str, str]) -> None:
        self._time_name, self._mark_name = (mapped.get(name, name) for name in ("time", "mark"))
        self._marks = {word: mark for mark in method.marks for word in (mark, *_RUSSIAN_MARKS[mark])}
        self.table = read_table(path, [*method.units, *mapped.values(), self._time_name, self._mark_name])
        if method.needs_time and self._time_name not in self.table.columns:
            roles = ",".join(f"{role} [{unit}]" for role, unit in list(method.units.items())[:3])
            raise InputError(
                f"{path}: row {self.table.header_line}: no column is named {self._time_name!r}; "
                f"the first row must be a header, such as time [min],{roles}"
            )
        self.columns = {
            name: column
            for name, column in self.table.columns.items()
            if name not in (self._time_name, self._mark_name)
        }

    def rows(self, names: Collection[str]) -> Iterator[Row]:
        table, first_ms, last_ms = self.table, None, None
        for line, cells in table.rows():
            try:
                time_ms = self._time_ms(line, cells)
            except ValueError as error:
                raise table.wrong(line, self._time_name, str(error)) from None
            if last_ms is not None and time_ms < last_ms:
                raise table.wrong(
                    line, self._time_name, "goes back; sort the rows, and count time from the start"
                )
            first_ms, last_ms = time_ms if first_ms is None else first_ms, time_ms
            values = {name: table.number(line, name, cells) for name in names}
            yield Row(time_ms - first_ms, time_ms, values, self._mark(line, cells), line)
        if first_ms is None:
            raise InputError(f"{table.path}: has no readings; add a row for each under the header")

    def _mark(self, line: int, cells: list[str]) -> str:
        column = self.table.columns.get(self._mark_name)
        if not (column and self._marks and (word := cells[column.position].lower())):
            return ""
        if word not in self._marks:
            raise self.table.wrong(
                line, self._mark_name, f"{word!r} is no mark; {suggest(word, self._marks)}"
            )
        return self._marks[word]

    def _time_ms(self, line: int, cells: list[str]) -> int:
        if (column := self.table.columns.get(self._time_name)) is None:
            return 0
        if not column.unit:
            return _moment_ms(cells[column.position])
        if (elapsed := self.table.number(line, self._time_name, cells)) is None:
            raise ValueError("is empty; give every row its time")
        if abs(time_ms := elapsed * factor(column.unit, "ms")) > _LONGEST_MS:
            raise ValueError(f"{elapsed:g} is too large; check the unit in the header")
        return round(time_ms)


def _moment_ms(text: str) -> int:
    if dotted := _DOTTED_DATE.fullmatch(text):
        day, month, year, hour, rest = dotted.groups()
        text = f"{year}-{month:0>2}-{day:0>2} {hour:0>2}{rest}"
    if not _ISO_DATE_AND_TIME.fullmatch(text):
        raise ValueError(
            f"{text!r} is not a date and time; write 2026-11-01 14:30, or give the header a unit: time [min]"
        )
    moment = datetime.fromisoformat(text)
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)
