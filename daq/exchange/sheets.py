"""The cells of an XLSX workbook, written out as a text file would have them."""

import hashlib
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import IO, Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from daq.core.errors import InputError
from daq.core.words import tr
from daq.exchange.dates import format_clock
from daq.exchange.grid import HEAD_ROWS, MOST_ROWS, Grid, Line, too_many_rows

MOST_UNPACKED_BYTES = 1_000_000_000
_MOST_HELD_BYTES = 100_000_000  # of texts and styles, which openpyxl keeps in memory
_MOST_COLUMNS = 500
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def read_sheet(
    path: Path, file: IO[bytes], holds_table: Callable[[Sequence[Line]], bool], wanted: str
) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of each feature that it passes over
            book = _Book(path, file)
            name = _choose(path, book, holds_table, wanted)
            grid = Grid(path, book.lines(name), sheet=name if len(book.names) > 1 else "")
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError(
            tr("{path}: is not an XLSX workbook, or is damaged; save it again as XLSX or CSV", path=path)
        ) from None
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    grid.sha256 = digest.hexdigest()
    return grid


def _choose(path: Path, book: "_Book", holds_table: Callable[[Sequence[Line]], bool], wanted: str) -> str:
    if len(book.names) == 1:
        return book.names[0]
    heads = {name: list(islice(book.lines(name), HEAD_ROWS)) for name in book.names}
    names = [name for name, head in heads.items() if holds_table(head)]
    names = [name for name in names if name.strip().casefold() == wanted.casefold()] or names
    if len(names) > 1:
        raise InputError(
            tr(
                "{path}: several sheets hold readings: {sheets}; hide the others, "
                "or give the plan the sheet's name as its id",
                path=path,
                sheets=", ".join(map(repr, names)),
            )
        )
    return names[0] if names else max(heads, key=lambda name: len(heads[name]))


class _Book:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self._path, self._file, self._archive = path, file, zipfile.ZipFile(file)
        sizes = {part.filename: part.file_size for part in self._archive.infolist()}
        held = sum(size for name, size in sizes.items() if not re.search("/(worksheets|media)/", name))
        for size, most in ((sum(sizes.values()), MOST_UNPACKED_BYTES), (held, _MOST_HELD_BYTES)):
            if size > most:
                raise InputError(
                    tr(
                        "{path}: unpacks to more than {size} MB; save the sheet as CSV",
                        path=path,
                        size=most // 10**6,
                    )
                )
        self._values = self._load(data_only=True)
        # Programs that write formulas without working them out store a 0 for each, and set this flag.
        self._zeros_are_unknown = bool(_NOT_CALCULATED.search(self._archive.read("xl/workbook.xml")))
        self.names = [str(sheet.title) for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def _load(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(self._file, read_only=True, data_only=data_only, keep_links=False)

    def _scan(self, name: str) -> tuple[bool, dict[int, set[str]]]:
        """What a streamed sheet does not tell: if it has formulas, and its merged ranges by first row."""
        has_formulas, before = False, b""
        merged: dict[int, set[str]] = {}
        with self._archive.open(self._values[name]._worksheet_path) as part:
            while chunk := part.read(1 << 20):
                text, before = before + chunk, chunk[-100:]
                has_formulas = has_formulas or bool(_FORMULA.search(text))
                for span in map(bytes.decode, _MERGED.findall(text)):
                    merged.setdefault(range_boundaries(span)[1] or 0, set()).add(span)
        return has_formulas, merged

    def lines(self, name: str) -> Iterator[Line]:
        has_formulas, merged = self._scan(name)
        formulas = _rows(self._load(data_only=False)[name]) if has_formulas else None
        covered: list[Any] = []
        for line, row in enumerate(_rows(self._values[name]), 1):
            if line > MOST_ROWS:
                raise too_many_rows(self._path)
            cells = [self._text(cell) for cell in row[:_MOST_COLUMNS]]
            for position, typed in enumerate(next(formulas)[:_MOST_COLUMNS] if formulas else ()):
                if typed.data_type == "f" and self._is_unknown(row[position]):
                    cells[position] = typed.value if isinstance(typed.value, str) else "="
            # A merged range is its first cell, as in a CSV file; the others may hide old values.
            covered = [each for each in covered if each[3] >= line]
            covered += map(range_boundaries, merged.get(line, ()))
            for left, top, right, _ in covered:
                for position in range(left - (line > top), min(right, len(cells))):
                    cells[position] = ""
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells

    def _is_unknown(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")  # a formula may well give an empty text
        return self._zeros_are_unknown and cell.value in (0, time(0), timedelta(0))

    def _text(self, cell: Any) -> str:
        value = cell.value
        if value is None:
            return ""
        if isinstance(value, float):
            return f"{value:.15g}"
        if isinstance(value, datetime):
            if value.year > 1904:
                is_day = value.time() == time(0) and "h" not in cell.number_format.lower()
                return str(value.date() if is_day else value)
            # A time of over 24 hours. The first two months of 1900 are a day off, as in Lotus 1-2-3.
            value = value - self._values.epoch - timedelta(days=value < datetime.fromisoformat("1900-03-01"))
        if isinstance(value, time) and not value.second and "s" not in cell.number_format.lower():
            return f"{value:%H:%M}"  # as typed, for the header may say that these are minutes and seconds
        if isinstance(value, timedelta):
            return format_clock(round(value.total_seconds() * 1000))
        return str(value).strip()


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too few rows
    yield from sheet.iter_rows()
