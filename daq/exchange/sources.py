"""Opens a file of readings, and tells its kind by what it holds rather than by its name."""

import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from daq.core.errors import InputError
from daq.core.words import tr
from daq.exchange.delimited import read_delimited
from daq.exchange.grid import MOST_BYTES, Grid, Line
from daq.files import too_large, unreadable

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    """A pipe is copied first, since the readers go back to the start."""
    try:
        with path.open("rb") as file:
            if stat.S_ISREG((status := path.stat()).st_mode):
                if status.st_size > MOST_BYTES:
                    raise too_large(path, MOST_BYTES)
                yield file
                return
            with tempfile.TemporaryFile() as copy:
                while chunk := file.read(1 << 20):
                    if copy.write(chunk) and copy.tell() > MOST_BYTES:
                        raise too_large(path, MOST_BYTES)
                copy.seek(0)
                yield copy
    except OSError as error:
        raise unreadable(path, error) from None


def read_grid(path: Path, holds_table: Callable[[Sequence[Line]], bool], sheet: str = "") -> Grid:
    """Of a workbook, the sheet whose first rows hold a table; or, of several, the one of this name."""
    with _opened(path) as file:
        magic = file.read(4)
        file.seek(0)
        if magic == _OLD_OFFICE:
            raise InputError(
                tr(
                    "{path}: is an old XLS workbook, or has a password; save it as XLSX without one",
                    path=path,
                )
            )
        if magic != _ZIP:
            return read_delimited(path, file)
        from daq.exchange.sheets import read_sheet  # openpyxl is slow to load

        return read_sheet(path, file, holds_table, sheet)
