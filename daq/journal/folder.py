"""The data folder: where its files are, who may read them, and who may write each now."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
DEMO_LOG = "demo.log"
FAILURE = "failure.txt"  # why the service last failed; it is removed once a daemon is running


def default() -> Path:
    home = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(home) / "soildaq"


def create(folder: Path) -> None:
    """Make the folder if it is absent. If it is there, restrict the records that it already holds."""
    try:
        if not folder.is_dir():
            folder.mkdir(0o700, parents=True, exist_ok=True)
            restrict(folder)
        for pattern in (*(f"{name}*" for name in DATABASES), DAMAGED, RESERVE, DEMO_LOG):
            for path in folder.glob(pattern):
                restrict(path)
    except OSError as error:
        raise InputError(
            tr(
                "{folder}: cannot be the data folder ({error}); choose another --data",
                folder=folder,
                error=os_reason(error),
            )
        ) from None


def create_file(path: Path) -> Path:
    """Make the file if it is absent, and restrict it."""
    with suppress(FileExistsError):  # opening a database that is there would drop SQLite's locks on it
        path.touch(0o600, exist_ok=False)
    restrict(path)
    return path


def restrict(path: Path) -> None:
    """Close a file or folder of ours to all but its owner, and the group that its parent is shared with.

    A folder is shared if it is setgid, as the service's is, or gives its group more than it gives others.
    The group gets the access that it has to that folder, whatever the umask. So the service can still
    write what an operator's `daq run` has made.
    """
    if sys.platform == "win32":
        return
    with suppress(OSError):  # a memory stick may have no permissions
        own, parent = path.lstat(), path.parent.stat()
        if own.st_uid != os.geteuid() or stat.S_ISLNK(own.st_mode):
            return
        mode = own.st_mode & (stat.S_ISGID | stat.S_IRWXU)
        if parent.st_mode & stat.S_ISGID or (parent.st_mode >> 3) & ~parent.st_mode & stat.S_IRWXO:
            with suppress(PermissionError):  # we are not in that group
                os.chown(path, -1, parent.st_gid)
                mode |= parent.st_mode & (0o070 if stat.S_ISDIR(own.st_mode) else 0o060)
        path.chmod(mode)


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
    with create_file(path.with_suffix(".lock")).open("ab") as lock:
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
    with create_file(path.with_suffix(".lock")).open("ab") as lock:
        _lock(lock, wait=True)
        yield
