"""The journal's one writer. It numbers and times records, commits them in groups, and then announces them."""

import asyncio
import uuid
from collections.abc import Callable, Sequence

from daq import __version__
from daq.core.events import Channel, Event, LoggingStarted, Outage, Record
from daq.core.samples import Sample
from daq.journal.blocks import Encoder, seal
from daq.journal.database import Database
from daq.service.clock import Clock

_COMMIT_AFTER_S = 0.9  # with the commit itself, at most a second of samples is at risk


class Recorder:
    def __init__(self, database: Database, clock: Clock) -> None:
        self.journal_id = next(iter(database.journal_ids()), uuid.uuid4().hex)
        self.listeners: list[Callable[[Sequence[Record]], None]] = []
        self.delivered_seq = database.delivered_seq(self.journal_id)
        self._database, self._clock = database, clock
        self._head = database.head(self.journal_id)
        self.committed_seq = self._last_seq = self._head.seq
        self._encoder = Encoder()
        self._clock_offset_ms = 0
        self._pending: list[Record] = []
        self._urgent = self._closing = False
        self._wake = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._waiting: list[asyncio.Future[None]] = []

    def begin(self, rig: str, channels: Sequence[Channel], simulated: bool) -> None:
        """Open this run. Elapsed time runs on through the outage only if its length is known."""
        last = self._database.last_record(self.journal_id)
        before = self._database.opening(self.journal_id, self._head.seq)
        now_ms = self._clock.now_ms()
        self._clock_offset_ms = (last.at_ms if last else 0) - now_ms
        known = False
        if (
            before
            and before.boot_id == self._clock.boot_id
            and before.clock_offset_ms >= self._clock_offset_ms
        ):
            # After a reboot only the wall clock could tell, and a wrong one would cut a hold short.
            self._clock_offset_ms, known = before.clock_offset_ms, True
        self.append(
            LoggingStarted(
                rig=rig,
                version=__version__,
                channels=tuple(channels),
                simulated=simulated,
                boot_id=self._clock.boot_id,
                clock_offset_ms=self._clock_offset_ms,
            )
        )
        if last:
            self.append(Outage(since_ms=last.at_ms, length_known=known))

    def now_ms(self) -> int:
        return self._clock.now_ms() + self._clock_offset_ms

    def append(self, body: Sample | Event, test: str | None = None) -> None:
        now_ms = self._clock.now_ms()
        self._last_seq += 1
        at_ms, utc_ms = now_ms + self._clock_offset_ms, now_ms + self._clock.utc_offset_ms()
        self._pending.append(Record(self._last_seq, at_ms, utc_ms, body, test))
        if not isinstance(body, Sample):
            self._urgent = True
            self._wake.set()
        elif self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_COMMIT_AFTER_S, self._wake.set)

    async def settle(self) -> None:
        """Return when all appended so far is on disk, and so are the decisions that follow from it."""
        self._waiting.append(settled := asyncio.get_running_loop().create_future())
        self._wake.set()
        await settled

    def close(self) -> None:
        """Let `run` return, once nothing is left to commit."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        waiting: list[asyncio.Future[None]] = []
        while self._pending or waiting or not self._closing:
            if not self._closing:
                await self._wake.wait()
            self._wake.clear()
            if self._timer:
                self._timer.cancel()
            records, self._pending, self._timer, self._urgent = self._pending, [], None, False
            waiting, self._waiting = waiting + self._waiting, []
            if records:
                await asyncio.to_thread(self._commit, records)
                self.committed_seq = records[-1].seq
                for listener in self.listeners:
                    listener(records)
            while waiting and not self._urgent:
                if not (settled := waiting.pop()).done():
                    settled.set_result(None)

    def _commit(self, records: Sequence[Record]) -> None:
        blocks = seal(self._head, self._encoder, records)
        with self._database.transaction():
            head = self._database.append(self.journal_id, blocks)
            assert head.seq == records[-1].seq, "the journal has another writer"
        self._head = head

    def save_delivery(self) -> None:
        """Only a hint for the next start, until storage says for itself what it has."""
        self._database.mark_delivered(self.journal_id, self.delivered_seq)
