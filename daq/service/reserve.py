"""Room on the disk that is held back, so that records can be saved once something else has filled it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from daq.journal import folder

RESERVE_BYTES = 4_000_000


class Reserve:
    def __init__(self, data: Path) -> None:
        self._path = data / folder.RESERVE

    def fill(self) -> None:
        """Only where there is plenty of room. It allocates, and writes nothing."""
        with suppress(OSError, AttributeError):  # not every system can
            if not self._path.exists() and shutil.disk_usage(self._path.parent).free > 4 * RESERVE_BYTES:
                with folder.create_file(self._path).open("wb") as file:
                    os.posix_fallocate(file.fileno(), 0, RESERVE_BYTES)

    def release(self) -> bool:
        try:
            self._path.unlink()
        except OSError:
            return False
        return True
