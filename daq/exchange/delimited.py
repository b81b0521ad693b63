"""The cells of a text file: its encoding, its separator and its quotes."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO

from daq.core.words import tr
from daq.exchange.grid import MOST_ROWS, Grid, Line, too_many_rows, wrong_row
from daq.exchange.other_formats import refuse_other_formats
from daq.files import encoding_of, not_text

WHOLE_LINES = "\n"  # the separator of a GEF file, whose own header says how its lines divide
_LONGEST_LINE = 100_000
_OPENING_BYTES = 4000  # enough to show a file's format
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\d[-+\d.,:/ eET]*")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\xad"))


def read_delimited(path: Path, file: IO[bytes]) -> Grid:
    """Its hash is that of its text, so a file saved again in another encoding is still the same file."""
    digest = hashlib.sha256()

    def texts(decoded: IO[str]) -> Iterator[str]:
        line = 1
        try:
            while text := decoded.readline(_LONGEST_LINE):
                if "\0" in text:
                    raise not_text(path, line)
                digest.update(text.encode())  # fails on a byte that could not be decoded
                if len(text) == _LONGEST_LINE:
                    problem = tr("is too long to be a row of a table; check that it is the right file")
                    raise wrong_row(path, line, problem)
                yield text if text.isascii() else text.translate(_INVISIBLE)
                line += 1
        except UnicodeError:
            raise not_text(path, line) from None

    encoding = _survey(path, file)
    refuse_other_formats(path, file.read(_OPENING_BYTES).decode(encoding, "replace"))
    file.seek(0)
    with io.TextIOWrapper(file, encoding, errors="surrogateescape") as decoded:
        rest = texts(decoded)
        head = list(islice(rest, 500))
        first = next((text.strip(" \n") for text in head if text.strip()), "")
        if first.upper().startswith("#GEFID"):
            whole = ((line, [text.strip()]) for line, text in enumerate(chain(head, rest), 1) if text.strip())
            grid = Grid(path, whole, WHOLE_LINES)
        else:
            declared = _DECLARED.fullmatch(first)
            delimiter = declared[1] if declared and declared[1] in ",;\t|" else _delimiter(head)
            grid = Grid(path, _lines(path, chain(head, rest), delimiter), delimiter)
    grid.sha256 = digest.hexdigest()
    return grid


def _survey(path: Path, file: IO[bytes]) -> str:
    """Counts the rows, and gives the encoding. The first letter that shows it may be far down."""
    sample, line_ends = b"", 0
    while chunk := file.read(1 << 18) + file.readline(_LONGEST_LINE):
        if (line_ends := line_ends + max(chunk.count(b"\n"), chunk.count(b"\r"))) > MOST_ROWS:
            raise too_many_rows(path)
        if not sample or (sample.isascii() and b"\0" not in sample):
            sample = chunk
    file.seek(0)
    return encoding_of(sample)


def _delimiter(head: Sequence[str]) -> str:
    """The one that sets most figures apart. A title or a decimal comma cannot outweigh the rows."""

    def merit(mark: str) -> tuple[int, bool]:
        cells = (cell.strip().strip('"') for text in head if mark in text for cell in text.split(mark))
        return sum(bool(_FIGURE.fullmatch(cell)) for cell in cells), any(mark in text for text in head)

    def unquoted(mark: str) -> bool:
        return any(mark in re.sub('"[^"]*"', "", text) for text in head)

    return max(filter(unquoted, "\t;,"), key=merit, default=",")


def _lines(path: Path, texts: Iterable[str], delimiter: str) -> Iterator[Line]:
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    swallowed_row = re.compile(rf"\n.*\d[{delimiter}]+ ?-?\d")
    unclosed = tr("a quotation mark is not closed; remove it, or add the second")
    line = 1
    try:
        for cells in reader:
            if "\n" in (joined := "".join(cells)) and swallowed_row.search(joined):
                raise wrong_row(path, line, unclosed)
            if joined.strip():
                yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise wrong_row(path, line, unclosed) from None
