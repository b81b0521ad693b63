"""The data folder: where its files are, and who may write each."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from daq.core.errors import Failure, InputError, os_reason
from daq.core.words import tr

JOURNAL = "journal.sqlite"  # written by `daq run`
STORE = "store.sqlite"  # written by `daq collect`
IMPORTS = "imports.sqlite"  # written by `daq import`
COPY = "copy.sqlite"  # written by `daq backup`
DATABASES = (JOURNAL, IMPORTS, STORE, COPY)
DAMAGED = "damaged"  # a folder of journals that were set aside
RESERVE = "reserve"


def default() -> Path:
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(home) / "soildaq"


def create(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            tr(
                "{folder}: cannot be the data folder ({error}); choose another --data",
                folder=folder,
                error=os_reason(error),
            )
        ) from None


def sync(folder: Path) -> None:
    """So that a file that was made or renamed in it is there after a power cut."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _lock(file: BinaryIO, wait: bool) -> None:
    """The system frees it when the process ends, however that is."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK if wait else msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Hold the right to write this file."""
    create(path.parent)
    with path.with_suffix(".lock").open("ab") as lock:
        try:
            _lock(lock, wait=False)
        except OSError:
            raise Failure(
                tr("another daq is writing {path}; stop it, or choose another --data folder", path=path)
            ) from None
        yield


@contextmanager
def turn_at(path: Path) -> Iterator[None]:
    """Wait until no other process is writing this file."""
    with path.with_suffix(".lock").open("ab") as lock:
        _lock(lock, wait=True)
        yield
