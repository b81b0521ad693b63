"""Journals in SQL tables. A rig's file holds its one journal and a collector's many, all in this form."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Self

from daq.core.errors import Failure
from daq.core.events import Event, LoggingStarted, Record, Salvaged, TestStarted
from daq.core.words import tr, verbatim
from daq.journal.blocks import END_SEQ, JOURNAL_ID, Block, Damaged, Head, empty_head, follows
from daq.journal.codec import Decoder, may_hold_events

_BLOCKS_PER_QUERY = 200  # a reader that stays open stops SQLite's write-ahead log from being reset
_SPAN = END_SEQ + 1  # a block's key is its journal's number times this, plus its first record
_BLOCKS = "SELECT key, records, payload, hash FROM blocks"


class StoreDamaged(Failure):
    """What is stored is not what was written."""


class Foreign(Damaged):
    """Another rig began this journal."""


class Entry(NamedTuple):
    """Of the index of events. It says which block to open, and the block is the record."""

    test: str
    kind: str
    seq: int
    block: int


def entries(block: Block, records: Iterable[Record]) -> list[Entry]:
    return [
        Entry(r.test or "", r.body.kind, r.seq, block.first_seq) for r in records if isinstance(r.body, Event)
    ]


class Store(ABC):
    """One connection, for one thread at a time."""

    def __init__(self, name: str) -> None:
        self.name = name  # for messages, so with no password
        self._numbers: dict[str, int] = {}
        self._openings: dict[str, tuple[Head, Record | None]] = {}  # in force at the end of each chain

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]: ...

    @abstractmethod
    def _query(self, sql: str, *parameters: object) -> list[Any]: ...

    def _claim(self, journal_id: str) -> None:
        """Keep other writers from this journal until the transaction ends. SQLite has but one."""
        return

    def _add_events(self, number: int, block: Block, records: Sequence[Record]) -> None:
        for entry in entries(block, records):
            self._query("INSERT INTO events VALUES (?, ?, ?, ?, ?)", number, *entry)

    def _add_rows(
        self, journal_id: str, block: Block, records: Sequence[Record], opening: Record | None
    ) -> None:
        """For a store that also keeps samples as rows."""
        return

    def wrong_row(
        self, journal_id: str, block: Block, records: Sequence[Record], opening: Record | None
    ) -> int | None:
        """The first record of this block whose row, in such a store, says otherwise."""
        return None

    def _forget(self) -> None:
        """A transaction was rolled back."""
        self._numbers.clear()
        self._openings.clear()

    def journal_ids(self) -> list[str]:
        ids = [row[0] for row in self._query("SELECT id FROM journals ORDER BY number")]
        if not all(
            isinstance(each, str) and re.fullmatch(JOURNAL_ID, each) and self._number(each) for each in ids
        ):
            raise self.damaged(tr("its list of journals is not as it was written"))
        return ids

    def damaged(self, how: str) -> StoreDamaged:
        return StoreDamaged(tr("{store} is damaged: {how}", store=self.name, how=how))

    def _number(self, journal_id: str) -> int:
        """0 for a journal that is not here."""
        if journal_id not in self._numbers:
            rows = self._query("SELECT number FROM journals WHERE id = ?", journal_id)
            if not (rows and isinstance(rows[0][0], int) and 0 < rows[0][0] < 2**22):
                return 0
            self._numbers[journal_id] = rows[0][0]
        return self._numbers[journal_id]

    def _key(self, journal_id: str, seq: int) -> int:
        return self._number(journal_id) * _SPAN + min(seq, END_SEQ)

    def append(self, journal_id: str, blocks: Iterable[Block], rig: str = "", own: bool = False) -> Head:
        """Within a transaction: add the blocks that continue the chain, and return its new end.

        A block that is already here, or that would leave a gap, is passed over. A journal belongs to the
        first `rig` that sends it. Blocks that are our `own` need no checking.
        """
        self._claim(journal_id)
        self._numbers.pop(journal_id, None)
        rows = self._query("SELECT rig FROM journals WHERE id = ?", journal_id) if rig else ()
        if rows and rows[0][0] not in ("", rig):
            raise Foreign(verbatim("another rig began this journal"))
        head = start = self.head(journal_id)
        decoder = Decoder(samples=False) if own else Decoder(opening=self._opening_at(journal_id, head))
        for block in blocks:
            if block.first_seq != head.seq + 1:
                continue
            if not (own or follows(head, block)):
                raise Damaged(
                    verbatim(f"the block at record {block.first_seq} does not continue the hash chain")
                )
            opening = decoder.opening
            records = decoder.decode(block) if not own or may_hold_events(block) else []
            if not self._number(journal_id):
                self._query("INSERT INTO journals (id) VALUES (?)", journal_id)
            self._put(journal_id, block)
            self._add_events(self._number(journal_id), block, records)
            self._add_rows(journal_id, block, records, opening)
            head = block.head
        if head != start:
            self._query("UPDATE journals SET last_seq = ? WHERE id = ?", head.seq, journal_id)
            if rig and not (rows and rows[0][0]):
                self._query("UPDATE journals SET rig = ? WHERE id = ?", rig, journal_id)
        if not own:
            self._openings[journal_id] = head, decoder.opening
        return head

    def _put(self, journal_id: str, block: Block) -> None:
        self._query(
            "INSERT INTO blocks VALUES (?, ?, ?, ?)", self._key(journal_id, block.first_seq), *block[1:]
        )

    def _opening_at(self, journal_id: str, head: Head) -> Record | None:
        known = self._openings.get(journal_id)
        return known[1] if known and known[0] == head else self.opening(journal_id)

    def head(self, journal_id: str, seq: int = END_SEQ) -> Head:
        """The end of the chain, as far as the block that holds this record."""
        rows = self._query(
            "SELECT key, records, hash FROM blocks WHERE key BETWEEN ? AND ? ORDER BY key DESC LIMIT 1",
            *(self._key(journal_id, 1), self._key(journal_id, seq)),
        )
        return Head(rows[0][0] % _SPAN + rows[0][1] - 1, rows[0][2]) if rows else empty_head(journal_id)

    def agrees_with(self, journal_id: str, head: Head) -> bool:
        """Whether a chain that ends so is the start of this one. Within a stub we cannot gainsay it."""
        block = self.block_at(journal_id, head.seq)
        if block and block.is_stub and head.seq < block.last_seq:
            return True
        return head == (block.head if block else empty_head(journal_id))

    def block_at(self, journal_id: str, seq: int) -> Block | None:
        """The last block that starts at or before this record."""
        sql = f"{_BLOCKS} WHERE key BETWEEN ? AND ? ORDER BY key DESC LIMIT 1"
        return next(self._blocks(sql, self._key(journal_id, 1), self._key(journal_id, seq)), None)

    def _blocks(self, sql: str, *parameters: object) -> Iterator[Block]:
        for key, records, payload, digest in self._query(sql, *parameters):
            if not (isinstance(records, int) and isinstance(payload, bytes) and isinstance(digest, bytes)):
                raise self.damaged(tr("the block at record {seq} is no block", seq=key % _SPAN))
            yield Block(key % _SPAN, records, payload, digest)

    def blocks_after(self, journal_id: str, seq: int) -> list[Block]:
        """The next few blocks that start after this record; first the rest of a stub that holds it."""
        bounds = self._key(journal_id, seq + 1), self._key(journal_id, END_SEQ)
        blocks = list(
            self._blocks(
                f"{_BLOCKS} WHERE key BETWEEN ? AND ? ORDER BY key LIMIT ?", *bounds, _BLOCKS_PER_QUERY
            )
        )
        if not blocks or blocks[0].first_seq > seq + 1:
            holder = self.block_at(journal_id, seq)
            if holder and holder.is_stub and holder.last_seq > seq:
                blocks.insert(0, holder._replace(first_seq=seq + 1, records=holder.last_seq - seq))
        return blocks

    def chain(self, journal_id: str, after: Head | None = None) -> Iterator[Block]:
        """Each block from there on, checked against the one before."""
        head = after or empty_head(journal_id)
        while blocks := self.blocks_after(journal_id, head.seq):
            for block in blocks:
                self._check(head, block)
                head = block.head
                yield block

    def _check(self, head: Head, block: Block) -> None:
        if block.first_seq != head.seq + 1:
            raise self.damaged(
                tr("records {first}–{last} are gone", first=head.seq + 1, last=block.first_seq - 1)
            )
        if not follows(head, block):
            raise self.damaged(
                tr(
                    "record {first}, or one up to {last}, is not as it was written",
                    first=block.first_seq,
                    last=block.last_seq,
                )
            )

    def check_end(self, journal_id: str) -> None:
        """The chain alone cannot show that its last blocks are gone."""
        sql = (
            "SELECT last_seq, (SELECT key % ? + records - 1 FROM blocks WHERE key "
            "BETWEEN ? AND ? ORDER BY key DESC LIMIT 1)"
        )
        bounds = self._key(journal_id, 1), self._key(journal_id, END_SEQ)
        rows = self._query(f"{sql} FROM journals WHERE number = ?", _SPAN, *bounds, self._number(journal_id))
        written, found = rows[0] if rows else (0, None)
        if written != found:
            raise self.damaged(
                tr("it ends at record {found}, and had come to {written}", found=found or 0, written=written)
            )

    def check_tests(self, journal_id: str) -> None:
        """A test whose start the index had lost would be begun again."""
        sql = "SELECT DISTINCT test FROM events WHERE journal = ? AND test != ''"
        listed = {test for (test,) in self._query(sql, self._number(journal_id))}
        started = {each.test for each in self.events(journal_id, kind=TestStarted)}
        if listed != started and not self.last_event(journal_id, Salvaged):  # then its block may be lost
            raise self.damaged(tr("its index of tests is not as it was written"))

    def stubs(self, journal_id: str) -> list[Block]:
        sql = f"{_BLOCKS} WHERE key BETWEEN ? AND ? AND length(payload) = 0 ORDER BY key"
        return list(self._blocks(sql, self._key(journal_id, 1), self._key(journal_id, END_SEQ)))

    def has_orphans(self) -> bool:
        return bool(
            self._query(
                "SELECT 1 FROM blocks WHERE key / ? NOT IN (SELECT number FROM journals) LIMIT 1", _SPAN
            )
        )

    def index(self, journal_id: str) -> list[Entry]:
        sql = "SELECT test, kind, seq, block FROM events WHERE journal = ? ORDER BY seq"
        return [Entry(*row) for row in self._query(sql, self._number(journal_id))]

    def events(
        self, journal_id: str, *, kind: type[Event] | None = None, test: str | None = None, after_seq: int = 0
    ) -> list[Record]:
        """Events of one kind, of one test, or both. Those of no test have the test ""."""
        wanted = {
            "journal = ?": self._number(journal_id),
            "seq > ?": after_seq,
            "kind = ?": kind and kind.kind,
            "test = ?": test,
        }
        wanted = {term: value for term, value in wanted.items() if value is not None}
        sql = f"SELECT DISTINCT block FROM events WHERE {' AND '.join(wanted)} ORDER BY block"
        return [
            record
            for (first_seq,) in self._query(sql, *wanted.values())
            for record in self._events_of(journal_id, first_seq)
            if isinstance(record.body, kind or Event)
            and test in (None, record.test or "")
            and record.seq > after_seq
        ]

    def _events_of(self, journal_id: str, first_seq: int) -> list[Record]:
        sql = f"{_BLOCKS} WHERE key BETWEEN ? AND ? ORDER BY key DESC LIMIT 2"
        blocks = list(self._blocks(sql, self._key(journal_id, 1), self._key(journal_id, first_seq)))
        if not blocks or blocks[0].first_seq != first_seq or blocks[0].is_stub:
            raise self.damaged(tr("the block at record {first_seq} is gone", first_seq=first_seq))
        self._check(blocks[1].head if len(blocks) > 1 else empty_head(journal_id), blocks[0])
        return self.decode(Decoder(samples=False), blocks[0])

    def records(self, journal_id: str, first_seq: int = 1, last_seq: int = END_SEQ) -> Iterator[Record]:
        """But for those of a stub."""
        block = self.block_at(journal_id, first_seq)
        before = self.head(journal_id, block.first_seq - 1 if block else 0)
        decoder = Decoder(opening=self.opening(journal_id, before.seq))
        for block in self.chain(journal_id, before):
            records = self.decode(decoder, block)
            whole = first_seq <= block.first_seq and block.last_seq <= last_seq
            yield from records if whole else (each for each in records if first_seq <= each.seq <= last_seq)
            if block.last_seq >= last_seq:
                return

    def opening(self, journal_id: str, seq: int = END_SEQ) -> Record | None:
        """The `LoggingStarted` in force at this record."""
        return self.last_event(journal_id, LoggingStarted, seq)

    def last_event(self, journal_id: str, kind: type[Event], seq: int = END_SEQ) -> Record | None:
        """Of those of no test."""
        rows = self._query(
            "SELECT seq, block FROM events WHERE journal = ? AND test = '' AND kind "
            "= ? AND seq <= ? ORDER BY seq DESC LIMIT 1",
            *(self._number(journal_id), kind.kind, seq),
        )
        return (
            next((each for each in self._events_of(journal_id, rows[0][1]) if each.seq == rows[0][0]), None)
            if rows
            else None
        )

    def last_record(self, journal_id: str) -> Record | None:
        seq = self.head(journal_id).seq
        return next(self.records(journal_id, seq, seq), None) if seq else None

    def decode(self, decoder: Decoder, block: Block) -> list[Record]:
        try:
            return decoder.decode(block)
        except Damaged as error:
            raise self.damaged(str(error)) from error

    def put_stub(self, journal_id: str, stub: Block) -> None:
        """Within a transaction: in place of the blocks that it spans."""
        bounds = self._key(journal_id, stub.first_seq), self._key(journal_id, stub.last_seq)
        self._query("DELETE FROM blocks WHERE key BETWEEN ? AND ?", *bounds)
        self._put(journal_id, stub)

    def fill_stub(self, journal_id: str, blocks: Sequence[Block]) -> None:
        """Within a transaction: the blocks that a stub stood for, in its place. They have been checked."""
        decoder = Decoder(opening=self.opening(journal_id, blocks[0].first_seq))
        self._query("DELETE FROM blocks WHERE key = ?", self._key(journal_id, blocks[0].first_seq))
        for block in blocks:
            opening, records = decoder.opening, decoder.decode(block)
            self._put(journal_id, block)
            self._add_events(self._number(journal_id), block, records)
            self._add_rows(journal_id, block, records, opening)
        self._openings.pop(journal_id, None)
