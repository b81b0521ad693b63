"""Journals in a SQLite file. A rig's holds its one journal; a collector's holds many, in the same form."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from daq.core.errors import Failure
from daq.core.events import Event, LoggingStarted, Record
from daq.journal.blocks import Block, Damaged, Decoder, Head, chain, empty_head

FORMAT_VERSION = 1
END_SEQ = 2**62  # beyond any journal's last record
_APPLICATION_ID = 0x53444151  # "SDAQ"
_BLOCKS_PER_QUERY = 200  # a reader that stays open stops the write-ahead log from being reset

_SCHEMA = (
    """CREATE TABLE journals (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        delivered_seq INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE blocks (
        journal INTEGER NOT NULL REFERENCES journals,
        first_seq INTEGER NOT NULL,
        records INTEGER NOT NULL,
        payload BLOB NOT NULL,
        hash BLOB NOT NULL,
        PRIMARY KEY (journal, first_seq)
    ) WITHOUT ROWID""",
    # Only an index: it says which block to open for an event, and the block is the record.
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
_THIS_JOURNAL = "journal = (SELECT number FROM journals WHERE id = ?)"
_BLOCK = "SELECT first_seq, records, payload, hash FROM blocks"


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, path: Path, *, write: bool = False, sole_writer: bool = True) -> None:
        """A file that several processes may write does without WAL, where two writers can corrupt it."""
        self.path = path
        with self._explained():
            uri = f"{path.resolve().as_uri()}?mode={'rwc' if write else 'ro'}"
            self._db = sqlite3.connect(
                uri, uri=True, timeout=30, isolation_level=None, check_same_thread=False
            )
        try:
            self._blank = self._is_blank()
            if write:
                self._query(f"PRAGMA journal_mode = {'WAL' if sole_writer else 'DELETE'}")
                self._query("PRAGMA synchronous = FULL")
                with self.transaction():
                    for statement in _SCHEMA if self._is_blank() else ():
                        self._db.execute(statement)
                self._blank = False
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def _is_blank(self) -> bool:
        [(application, version, tables)] = self._query(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and application != _APPLICATION_ID:
            raise Failure(f"{self.path} is not a soildaq file; move it away, or choose another --data folder")
        if version > FORMAT_VERSION:
            raise Failure(f"{self.path} has format {version}, from a later soildaq; upgrade to open it")
        return not tables

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise Failure(f"{self.path}: {error}; check the disk, and keep the file as it is") from error

    def _query(self, sql: str, *parameters: object) -> list[Any]:
        with self._explained():
            return self._db.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._explained(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def journal_ids(self) -> list[str]:
        return (
            [] if self._blank else [row[0] for row in self._query("SELECT id FROM journals ORDER BY number")]
        )

    def append(self, journal_id: str, blocks: Iterable[Block]) -> Head:
        """Within a transaction: add the blocks that continue the chain, and return its new end.

        A block that is already here, or that would leave a gap, is passed over.
        """
        head = self.head(journal_id)
        for block in blocks:
            if block.first_seq != head.seq + 1:
                continue
            if block != chain(head, block.records, block.payload):
                raise Damaged(f"the block at record {block.first_seq} does not continue the hash chain")
            events = Decoder(samples=False).decode(block)
            if head.seq == 0:
                self._db.execute("INSERT INTO journals (id) VALUES (?)", (journal_id,))
            number = self._db.execute("SELECT number FROM journals WHERE id = ?", (journal_id,)).fetchone()[0]
            self._db.execute("INSERT INTO blocks VALUES (?, ?, ?, ?, ?)", (number, *block))
            self._db.executemany(
                "INSERT INTO events VALUES (?, ?, ?, ?, ?)",
                [
                    (number, record.test or "", record.body.kind, record.seq, block.first_seq)
                    for record in events
                    if isinstance(record.body, Event)
                ],
            )
            head = block.head
        return head

    def head(self, journal_id: str, seq: int = END_SEQ) -> Head:
        """The end of the chain, as far as the block that holds this record."""
        block = self.block_at(journal_id, seq)
        return block.head if block else empty_head(journal_id)

    def block_at(self, journal_id: str, seq: int) -> Block | None:
        """The last block that starts at or before this record."""
        rows = self._query(
            f"{_BLOCK} WHERE {_THIS_JOURNAL} AND first_seq <= ? ORDER BY first_seq DESC LIMIT 1",
            journal_id,
            seq,
        )
        return Block(*rows[0]) if rows else None

    def blocks_after(self, journal_id: str, seq: int) -> list[Block]:
        """The next few blocks that start after this record."""
        sql = f"{_BLOCK} WHERE {_THIS_JOURNAL} AND first_seq > ? ORDER BY first_seq LIMIT ?"
        return [Block(*row) for row in self._query(sql, journal_id, seq, _BLOCKS_PER_QUERY)]

    def delivered_seq(self, journal_id: str) -> int:
        rows = self._query("SELECT delivered_seq FROM journals WHERE id = ?", journal_id)
        return int(rows[0][0]) if rows else 0

    def mark_delivered(self, journal_id: str, seq: int) -> None:
        self._query("UPDATE journals SET delivered_seq = ? WHERE id = ?", seq, journal_id)

    def events(
        self, journal_id: str, *, kind: type[Event] | None = None, test: str | None = None
    ) -> list[Record]:
        """Events of one kind, of one test, or both. Those of no test have the test ""."""
        rows = self._query(
            f"{_BLOCK} WHERE {_THIS_JOURNAL} AND first_seq IN (SELECT block FROM events WHERE {_THIS_JOURNAL}"
            " AND kind = coalesce(?, kind) AND test = coalesce(?, test)) ORDER BY first_seq",
            *(journal_id, journal_id, kind and kind.kind, test),
        )
        return [
            record
            for row in rows
            for record in self._decode(Decoder(samples=False), Block(*row))
            if isinstance(record.body, kind or Event) and test in (None, record.test or "")
        ]

    def records(self, journal_id: str, first_seq: int = 1, last_seq: int = END_SEQ) -> Iterator[Record]:
        block = self.block_at(journal_id, first_seq)
        seq = block.first_seq - 1 if block else 0
        decoder = Decoder(opening=self.opening(journal_id, seq))
        while seq < last_seq and (blocks := self.blocks_after(journal_id, seq)):
            for block in blocks:
                if block.first_seq != seq + 1:
                    raise Failure(f"{self.path} is damaged: records {seq + 1}–{block.first_seq - 1} are gone")
                seq = block.last_seq
                yield from (r for r in self._decode(decoder, block) if first_seq <= r.seq <= last_seq)

    def opening(self, journal_id: str, seq: int = END_SEQ) -> LoggingStarted | None:
        """The `LoggingStarted` in force at this record."""
        for record in reversed(self.events(journal_id, kind=LoggingStarted, test="")):
            if record.seq <= seq and isinstance(record.body, LoggingStarted):
                return record.body
        return None

    def last_record(self, journal_id: str) -> Record | None:
        seq = self.head(journal_id).seq
        return next(self.records(journal_id, seq, seq), None) if seq else None

    def _decode(self, decoder: Decoder, block: Block) -> Sequence[Record]:
        try:
            return decoder.decode(block)
        except Damaged as error:
            raise Failure(f"{self.path} is damaged: {error}") from error
