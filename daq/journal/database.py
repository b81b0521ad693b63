"""A store in a SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from daq.core.errors import Failure
from daq.core.words import tr
from daq.journal import folder
from daq.journal.store import Store

FORMAT_VERSION = 1
PAGE_BYTES = 1024  # a commit writes two pages, and this keeps both within one block of the card
_CACHE_KB = 200  # blocks are written and read in order, so more would hold nothing that is wanted again
_APPLICATION_ID = 0x53444151  # "SDAQ"

_SCHEMA = (
    """CREATE TABLE journals (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        rig TEXT NOT NULL DEFAULT '',
        last_seq INTEGER NOT NULL DEFAULT 0,
        delivered_as TEXT NOT NULL DEFAULT '',
        delivered_seq INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE blocks (
        key INTEGER PRIMARY KEY,
        records INTEGER NOT NULL,
        payload BLOB NOT NULL,
        hash BLOB NOT NULL
    )""",
    """CREATE TABLE events (
        journal INTEGER NOT NULL REFERENCES journals,
        test TEXT NOT NULL,
        kind TEXT NOT NULL,
        seq INTEGER NOT NULL,
        block INTEGER NOT NULL,
        PRIMARY KEY (journal, test, kind, seq)
    ) WITHOUT ROWID""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")  # the last: a table or a column is gone


class DiskFailed(Failure):
    """It is full, or will not be read or written."""


class Delivery(NamedTuple):
    journal_id: str  # as storage knows it
    seq: int  # only a hint, until storage says for itself what it has


class Database(Store):
    def __init__(self, path: Path, *, write: bool = False, wal: bool = True, shared: bool = False) -> None:
        """Writers of a `shared` file take turns, since older SQLites can corrupt a log that two work on.

        A file on a memory stick does without `wal`, so that it is whole by itself.
        """
        super().__init__(str(path))
        self.path, self._write, self._wal = path, write, wal
        self._turn = (lambda: folder.turn_at(path)) if shared else nullcontext
        self._connect()

    def _connect(self) -> None:
        if self._write:
            # The log takes this mode. One that a reader of the group leaves behind must be ours to write.
            folder.create_file(self.path)
        self._identity = self._file_identity()
        with self._explained():
            uri = f"{self.path.resolve().as_uri()}?mode={'rwc' if self._write else 'ro'}"
            self._db = sqlite3.connect(
                uri, uri=True, timeout=30, isolation_level=None, check_same_thread=False
            )
        try:
            self._blank = self._is_blank()
            self._query(f"PRAGMA cache_size = -{_CACHE_KB}")
            if self._write:
                self._prepare()
        except BaseException:
            self._db.close()
            raise

    def _file_identity(self) -> tuple[int, int] | None:
        try:
            return (status := self.path.stat()).st_dev, status.st_ino
        except FileNotFoundError:
            return None

    def _follow_file(self) -> None:
        """What is committed to a file that was deleted would be gone at the next start."""
        if (now := self._file_identity()) == self._identity:
            return
        folder.create(self.path.parent)
        rescued = self.path.with_suffix(".rescued")
        if now is None:
            with self._explained(), closing(sqlite3.connect(folder.create_file(rescued))) as copy:
                self._db.backup(copy)
        self.close()
        if now is None:
            for part in ("-wal", "-shm"):
                self.path.with_name(self.path.name + part).unlink(missing_ok=True)
            rescued.replace(self.path)
        self._forget()
        self._connect()

    def _prepare(self) -> None:
        with self._turn():
            self._query(f"PRAGMA page_size = {PAGE_BYTES}")
            self._query(f"PRAGMA journal_mode = {'WAL' if self._wal else 'DELETE'}")
        for setting in ("synchronous = FULL", "secure_delete = OFF", "journal_size_limit = 4000000"):
            self._query(f"PRAGMA {setting}")
        if self._blank:
            with self.transaction():
                for statement in _SCHEMA if self._is_blank() else ():
                    self._db.execute(statement)
            self._blank = False

    def close(self) -> None:
        with self._turn():
            self._db.close()

    def reopen(self) -> None:
        """After an error of the disk, the connection cannot be trusted."""
        self.close()
        self._forget()
        self._connect()

    def _is_blank(self) -> bool:
        [(application, version, tables)] = self._query(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and application != _APPLICATION_ID:
            raise Failure(
                tr(
                    "{path} is not a soildaq file; move it away, or choose another --data folder",
                    path=self.path,
                )
            )
        if version > FORMAT_VERSION:
            raise Failure(
                tr(
                    "{path} has format {version}, from a later soildaq; upgrade to open it",
                    path=self.path,
                    version=version,
                )
            )
        return not tables

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self._explain(error) from error

    def _explain(self, error: Exception) -> Failure:
        name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT" * ("decode" in str(error)))
        if name in _DAMAGE or name.startswith("SQLITE_CORRUPT"):
            return self.damaged(str(error))
        return DiskFailed(
            tr("{path}: {error}; check the disk, and keep the file as it is", path=self.path, error=error)
        )

    def _query(self, sql: str, *parameters: object) -> list[Any]:
        try:
            return self._db.execute(sql, parameters).fetchall()
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self._explain(error) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._follow_file()
        try:
            with self._turn(), self._explained(), self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield
        except BaseException:
            self._forget()
            raise

    def journal_ids(self) -> list[str]:
        return [] if self._blank else super().journal_ids()

    def has_orphans(self) -> bool:
        return not self._blank and super().has_orphans()

    def delivery(self, journal_id: str) -> Delivery:
        rows = self._query("SELECT delivered_as, delivered_seq FROM journals WHERE id = ?", journal_id)
        return Delivery(rows[0][0] or journal_id, rows[0][1]) if rows else Delivery(journal_id, 0)

    def mark_delivery(self, journal_id: str, delivery: Delivery) -> None:
        self._query(
            "UPDATE journals SET delivered_as = ?, delivered_seq = ? WHERE id = ?", *delivery, journal_id
        )

    def spare_bytes(self) -> int:
        """Freed by pruning: the file does not shrink, but fills these first."""
        [(pages, size)] = self._query("SELECT * FROM pragma_freelist_count, pragma_page_size")
        return int(pages * size)
