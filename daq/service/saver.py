"""Puts blocks on the disk; and holds them in memory for as long as the disk will not take them."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from itertools import islice, takewhile
from typing import TypeVar

import structlog

from daq.core.errors import Failure
from daq.core.events import Record
from daq.core.words import tr
from daq.journal.blocks import Block, Head
from daq.journal.codec import Decoder
from daq.journal.database import Database, Delivery
from daq.journal.store import StoreDamaged
from daq.service.reserve import Reserve

log = structlog.get_logger()
_T = TypeVar("_T")
Reader = Callable[[int, int], Iterator[Record]]  # from the first sequence number to the last

_PATIENCE_S = 5.0  # with one commit, before the tests go on without it
_RETRY_S = 2.0
_SAVED_BLOCKS_KEPT = 8  # so that an uplink that keeps up need not read the disk
_BLOCKS_AT_A_TIME = 2000
_HEADER_BYTES = 52  # of a block, as it is sent


class Saver:
    """Only its own thread uses the database. What reads it from elsewhere opens a connection of its own."""

    def __init__(self, database: Database, journal_id: str) -> None:
        self.journal_id, self.path = journal_id, database.path
        self.delivery = database.delivery(journal_id)
        self.acknowledged_seq = 0  # by storage, in this run
        self.head = self._saved = database.head(journal_id)
        self.problem: str | None = None
        self.unsaved: deque[Block] = deque()
        self.unsaved_bytes = 0
        self.reserve = Reserve(database.path.parent)
        self._database = database
        self._lately: deque[Block] = deque(maxlen=_SAVED_BLOCKS_KEPT)
        self._thread = ThreadPoolExecutor(1, "journal")
        self._attempt: asyncio.Task[None] | None = None
        self._retry_at_s = 0.0
        self._damage: StoreDamaged | None = None
        self._stale = False  # the connection has met an error

    @property
    def unsaved_records(self) -> int:
        return self.head.seq - self._saved.seq

    def take(self, blocks: Sequence[Block]) -> None:
        self.unsaved += blocks
        self.unsaved_bytes += sum(len(block.payload) for block in blocks)
        self.head = blocks[-1].head if blocks else self.head

    async def save(self, *, insist: bool = False) -> None:
        """Return once all that was taken is on the disk, or it is known that it cannot be for now."""
        if (
            self.unsaved
            and (self._attempt is None or self._attempt.done())
            and (insist or time.monotonic() >= self._retry_at_s)
        ):
            self._attempt = asyncio.create_task(self._save_all())
        if (attempt := self._attempt) and not attempt.done() and (insist or not self.problem):
            await asyncio.wait([attempt], timeout=_PATIENCE_S)
            if not attempt.done():
                self._report(tr("the disk has not answered for {patience_s:g} s", patience_s=_PATIENCE_S))
        if self._damage:
            raise self._damage

    async def _save_all(self) -> None:
        try:
            while blocks := list(islice(self.unsaved, _BLOCKS_AT_A_TIME)):
                await self.use(partial(self._commit, blocks))
                self._lately += (self.unsaved.popleft() for _ in blocks)
                self.unsaved_bytes -= sum(len(block.payload) for block in blocks)
                self._saved = blocks[-1].head
        except StoreDamaged as error:
            self._damage = error
        except (Failure, OSError) as error:
            self._retry_at_s = time.monotonic() + _RETRY_S
            self._report(str(error))
        else:
            self._report(None)

    def _commit(self, blocks: Sequence[Block], database: Database) -> None:
        try:
            if self._stale:
                database.reopen()
            self._stale = True
            with database.transaction():
                head = database.append(self.journal_id, blocks, own=True)
        except StoreDamaged:
            raise
        except Failure:
            if not self.reserve.release():
                raise
            self._commit(blocks, database)
            return
        if head != blocks[-1].head:
            raise database.damaged(tr("it ends at record {seq}, and had come further", seq=head.seq))
        self._stale = False

    async def use(self, work: Callable[[Database], _T]) -> _T:
        return await asyncio.get_running_loop().run_in_executor(
            self._thread, copy_context().run, work, self._database
        )

    def _report(self, problem: str | None) -> None:
        if problem and not self.problem:
            log.error(
                "records cannot be saved; they are kept in memory, and the tests go on", problem=problem
            )
        elif self.problem and not problem:
            log.info("all records are saved again")
        self.problem = problem

    def close(self) -> None:
        self._thread.shutdown()

    async def acknowledge(self, delivery: Delivery) -> None:
        """Storage has this much. A new id is saved at once, or the next run would make another."""
        renamed, self.delivery = delivery.journal_id != self.delivery.journal_id, delivery
        self.acknowledged_seq = delivery.seq
        if renamed:
            await self.save_delivery()

    async def save_delivery(self) -> None:
        if not self.problem:
            try:
                await self.use(lambda database: database.mark_delivery(self.journal_id, self.delivery))
            except Failure as error:
                log.warning("how much was delivered is not saved; storage will say", problem=str(error))

    def _in_memory(self) -> Iterator[Block]:
        """A block that is just being saved is not offered yet, or a crash would leave storage ahead of us."""
        yield from self._lately
        yield from self.unsaved if self.problem else ()

    async def agrees_with(self, head: Head) -> bool:
        """Whether a chain that ends so is the start of ours."""
        if head.seq >= self._saved.seq or any(block.head == head for block in self._lately):
            return head == self._saved or any(block.head == head for block in (*self._lately, *self.unsaved))
        return await self._read(lambda database: database.agrees_with(self.journal_id, head))

    async def blocks_after(self, head: Head, most_bytes: int) -> list[Block]:
        """The next few, each checked if it comes from the disk."""
        if head.seq >= (self._lately[0].first_seq - 1 if self._lately else self._saved.seq):
            return _first_of((block for block in self._in_memory() if block.first_seq > head.seq), most_bytes)
        saved_seq = self._saved.seq

        def read(database: Database) -> list[Block]:
            blocks = database.chain(self.journal_id, head)
            return _first_of(takewhile(lambda block: block.last_seq <= saved_seq, blocks), most_bytes)

        return await self._read(read)

    async def read(self, work: Callable[[Reader], _T]) -> _T:
        """Off the event loop. The records are those on the disk, and then those that are not yet."""
        saved_seq, unsaved = self._saved.seq, list(self.unsaved)

        def records(database: Database, first_seq: int, last_seq: int) -> Iterator[Record]:
            if first_seq <= saved_seq:
                yield from database.records(self.journal_id, first_seq, min(last_seq, saved_seq))
            if last_seq > saved_seq:
                decoder = Decoder(opening=database.opening(self.journal_id, saved_seq))
                for block in unsaved:
                    yield from (each for each in decoder.decode(block) if first_seq <= each.seq <= last_seq)

        return await self._read(lambda database: work(partial(records, database)))

    async def _read(self, work: Callable[[Database], _T]) -> _T:
        def read() -> _T:
            with Database(self.path) as database:
                return work(database)

        return await asyncio.to_thread(read)


def _first_of(blocks: Iterator[Block], most_bytes: int) -> list[Block]:
    """At least one, however large."""
    taken: list[Block] = []
    for block in blocks:
        most_bytes -= len(block.payload) + _HEADER_BYTES
        if taken and most_bytes < 0:
            break
        taken.append(block)
    return taken
