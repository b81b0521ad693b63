"""A file's cells as text, whatever kind of file it was."""

import marshal
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from daq.core.errors import InputError
from daq.core.words import tr

MOST_BYTES = 500_000_000
MOST_ROWS = 5_000_000
HEAD_ROWS = 200  # the header is looked for in these
_PACKED_ROWS = 2000

Line = tuple[int, list[str]]  # a row's number, as an editor shows it, and its cells


def too_many_rows(path: Path) -> InputError:
    return InputError(
        tr(
            "{path}: has more than {count} rows; thin the log, or split it by test",
            path=path,
            count=MOST_ROWS,
        )
    )


def wrong_row(origin: Path | str, line: int, problem: str) -> InputError:
    return InputError(tr("{path}: row {row}: {problem}", path=origin, row=line, problem=problem))


class Grid:
    """The rows that are not blank, kept packed: a logger may add to its file between our passes over it."""

    def __init__(self, path: Path, lines: Iterable[Line], delimiter: str = "", sheet: str = "") -> None:
        self.origin = f"{path} [{sheet}]" if sheet else str(path)
        self.delimiter = delimiter  # none where each cell has its own address
        self.sheet = sheet
        self.sha256 = ""  # known once all is read
        self.count = 0
        self._packs: list[bytes] = []
        rest = iter(lines)
        while pack := list(islice(rest, _PACKED_ROWS)):
            self.count += len(pack)
            if self.count > MOST_ROWS:
                raise too_many_rows(path)
            self._packs.append(zlib.compress(marshal.dumps(pack), 1))

    def __iter__(self) -> Iterator[Line]:
        for pack in self._packs:
            yield from marshal.loads(zlib.decompress(pack))

    def wrong(self, line: int, problem: str) -> InputError:
        return wrong_row(self.origin, line, problem)
