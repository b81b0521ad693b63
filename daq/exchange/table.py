"""Reads a table of readings: a header of names and units, then a row per reading."""

import csv
import hashlib
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from daq.core.errors import InputError
from daq.core.quantities import factor, parse_number
from daq.settings.files import read_text

_MOST_BYTES = 200_000_000
_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|,(.*))")
_DOTTED_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})\s+(\d{1,2})(:\d\d(?::\d\d)?)")
_ISO_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_LONGEST_MS = 10**12


class Column(NamedTuple):
    header: str
    name: str
    unit: str
    position: int


class Row(NamedTuple):
    at_ms: int  # from the first row
    utc_ms: int  # from 1970, where the file gives only elapsed time
    values: dict[str, float | None]  # by column name; None for an empty cell


@dataclass(frozen=True)
class Table:
    path: Path
    sha256: str
    columns: dict[str, Column]  # by name, without the time
    _time: Column
    _text: str
    _delimiter: str
    _decimal_comma: bool

    def rows(self, names: Collection[str]) -> Iterator[Row]:
        lines = _lines(self.path, self._text, self._delimiter)
        width = len(next(lines)[1])
        first_ms = last_ms = None
        for line, cells in lines:
            if len(cells) < width or any(cells[width:]):
                raise InputError(
                    f"{self.path}: row {line}: has {len(cells)} cells, and the header {width}; "
                    "give every column a cell, and use decimal points if commas separate them"
                )
            time_ms = self._time_ms(line, cells[self._time.position])
            if last_ms is not None and time_ms < last_ms:
                raise self._wrong(line, self._time, "goes back; sort the rows, and count time from the start")
            first_ms, last_ms = time_ms if first_ms is None else first_ms, time_ms
            values = {name: self._number(line, self.columns[name], cells) for name in names}
            yield Row(time_ms - first_ms, time_ms, values)
        if first_ms is None:
            raise InputError(f"{self.path}: has no readings; add a row for each under the header")

    def _wrong(self, line: int, column: Column, problem: str) -> InputError:
        return InputError(f"{self.path}: row {line}, column {column.header!r}: {problem}")

    def _number(self, line: int, column: Column, cells: list[str]) -> float | None:
        text = cells[column.position]
        try:
            return parse_number(text, decimal_comma=self._decimal_comma) if text else None
        except ValueError as error:
            raise self._wrong(line, column, f"{error}, or leave the cell empty") from None

    def _time_ms(self, line: int, text: str) -> int:
        try:
            if not self._time.unit:
                return _moment_ms(text)
            time_ms = parse_number(text, decimal_comma=self._decimal_comma) * factor(self._time.unit, "ms")
            if abs(time_ms) > _LONGEST_MS:
                raise ValueError(f"{text!r} is too large; check the unit in the header")
            return round(time_ms)
        except ValueError as error:
            raise self._wrong(line, self._time, str(error)) from None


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


def _lines(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield reader.line_num, stripped
    except csv.Error as error:
        raise InputError(f"{path}: row {reader.line_num}: {error}; save the file as plain CSV") from None


def _column(header: str, index: int, names: Mapping[str, str]) -> Column:
    match = _HEADER.fullmatch(header)
    name, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (header, "")
    return Column(header, names.get(header.lower()) or names.get(name.lower(), name), unit.strip(), index)


def read_table(path: Path, known_names: Collection[str], time_name: str = "time") -> Table:
    """Headers match the known names in any letter case, with their unit or without."""
    text = read_text(path, _MOST_BYTES)
    first_line = text.lstrip("\n ").partition("\n")[0]
    delimiter = next((mark for mark in "\t;" if mark in first_line), ",")
    lines = _lines(path, text, delimiter)
    line, headers = next(lines, (1, []))
    names = {name.lower(): name for name in (*known_names, time_name)}
    columns: dict[str, Column] = {}
    for index, header in enumerate(headers):
        column = _column(header, index, names)
        if header and columns.setdefault(column.name, column) is not column and column.name in names.values():
            raise InputError(f"{path}: row {line}: two columns are named {column.name!r}; rename one")
    if time_name not in columns:
        raise InputError(
            f"{path}: row {line}: no column is named {time_name!r}; the first row must be a header, such as "
            "time [min],pressure [MPa],s1 [mm]"
        )
    time = columns.pop(time_name)
    blank = set(columns)
    for _, cells in lines:
        blank -= {name for name in blank if "".join(cells[columns[name].position :][:1])}
        if not blank:
            break
    else:  # a printed form has a column for every gauge, used or not
        columns = {name: column for name, column in columns.items() if name not in blank} or columns
    # "1,250" is a decimal where other cells can only be (0,05), and none has a decimal point.
    body = text.partition(first_line)[2]
    decimal_comma = bool(re.search(r"\b0,\d|\d,\d{1,2}\b", body)) and not re.search(
        r"(?<![.\d])\d+\.\d+(?![.\d])", body
    )
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    return Table(path, sha256, columns, time, text, delimiter, decimal_comma and delimiter != ",")
