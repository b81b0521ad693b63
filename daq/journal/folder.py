"""The data folder: where its files are, and who may write each."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daq.core.errors import Failure, InputError

JOURNAL = "journal.sqlite"  # written by `daq run`
STORE = "store.sqlite"  # written by `daq collect`
IMPORTS = "imports.sqlite"  # written by `daq import`


def default() -> Path:
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(home) / "soildaq"


def create(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be the data folder ({error.strerror}); choose another --data"
        ) from None


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Hold the right to write this file. The system frees it when the process ends, however that is."""
    create(path.parent)
    with path.with_suffix(".lock").open("ab") as lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise Failure(
                f"another daq is writing {path}; stop it, or choose another --data folder"
            ) from None
        yield
