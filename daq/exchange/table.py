"""Reads a table of numbers under a header of names and units."""

import csv
import hashlib
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from daq.core.errors import InputError
from daq.core.quantities import parse_number
from daq.files import read_text

_MOST_BYTES = 200_000_000
_HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|,(.*))")


class Column(NamedTuple):
    header: str
    name: str
    unit: str
    position: int


@dataclass(frozen=True)
class Table:
    path: Path
    sha256: str
    header_line: int
    columns: dict[str, Column]  # by name
    _text: str
    _delimiter: str
    _decimal_comma: bool

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells."""
        lines = _lines(self.path, self._text, self._delimiter)
        width = len(next(lines)[1])
        for line, cells in lines:
            if len(cells) < width or any(cells[width:]):
                raise InputError(
                    f"{self.path}: row {line}: has {len(cells)} cells, and the header {width}; "
                    "give every column a cell, and use decimal points if commas separate them"
                )
            yield line, cells

    def number(self, line: int, name: str, cells: list[str]) -> float | None:
        text = cells[self.columns[name].position]
        try:
            return parse_number(text, decimal_comma=self._decimal_comma) if text else None
        except ValueError as error:
            raise self.wrong(line, name, f"{error}, or leave the cell empty") from None

    def wrong(self, line: int, name: str, problem: str) -> InputError:
        return InputError(f"{self.path}: row {line}, column {self.columns[name].header!r}: {problem}")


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


def read_table(path: Path, known_names: Collection[str]) -> Table:
    """Headers match the known names in any letter case, with their unit or without."""
    text = read_text(path, _MOST_BYTES)
    first_line = text.lstrip("\n ").partition("\n")[0]
    delimiter = next((mark for mark in "\t;" if mark in first_line), ",")
    lines = _lines(path, text, delimiter)
    line, headers = next(lines, (1, []))
    names = {name.lower(): name for name in known_names}
    columns: dict[str, Column] = {}
    for index, header in enumerate(headers):
        column = _column(header, index, names)
        if header and columns.setdefault(column.name, column) is not column and column.name in names.values():
            raise InputError(f"{path}: row {line}: two columns are named {column.name!r}; rename one")
    blank = set(columns)
    for _, cells in lines:
        blank -= {name for name in blank if "".join(cells[columns[name].position :][:1])}
        if not blank:
            break
    else:  # a printed form has a column for every gauge, used or not
        columns = {name: column for name, column in columns.items() if name not in blank} or columns
    # "1,250" is a decimal where other cells can only be (0,05), and none has a decimal point.
    body = text.lstrip("\n ").partition("\n")[2]
    decimal_comma = bool(re.search(r"\b0,\d|\d,\d{1,2}\b", body)) and not re.search(
        r"(?<![.\d])\d+\.\d+(?![.\d])", body
    )
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    return Table(path, sha256, line, columns, text, delimiter, decimal_comma and delimiter != ",")
