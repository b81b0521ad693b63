"""The journal's one writer. It numbers and times records, commits them in groups, and then announces them."""

import asyncio
import time
import uuid
from collections.abc import Callable, Mapping, Sequence

from daq import __version__
from daq.core.errors import Failure
from daq.core.events import Channel, ClockSet, Event, LoggingStarted, Outage, Record
from daq.core.quantities import SECOND_MS
from daq.core.samples import Sample
from daq.core.words import tr
from daq.journal.codec import Encoder, seal
from daq.journal.database import Database
from daq.service.clock import Clock
from daq.service.saver import Saver

_COMMIT_AFTER_S = 0.85  # with the commit itself, at most a second of samples is at risk
_CLOCK_STEP_MS = 2 * SECOND_MS  # a smaller step of the wall clock is not worth a record
_SHORTEST_OUTAGE_MS = 5 * SECOND_MS
_MOST_UNSAVED_BYTES = 20_000_000  # beyond this, samples are dropped so that events need not be


class Recorder:
    """Where the disk will not take them, records are announced all the same: a test cannot wait."""

    def __init__(self, database: Database, clock: Clock) -> None:
        self.journal_id = next(iter(database.journal_ids()), uuid.uuid4().hex)
        self.listeners: list[Callable[[Sequence[Record]], None]] = []
        self.saver = Saver(database, self.journal_id)
        self.committed_seq = self._last_seq = self.saver.head.seq
        self.rig_channels: dict[str, Channel] = {}
        self.channels: dict[str, Channel] = {}  # as they are being recorded
        self.behind_ms = 0  # how far the wall clock is behind the journal's last record
        self._database, self._clock, self._encoder = database, clock, Encoder()
        self._clock_offset_ms = self._last_at_ms = self._last_utc_offset_ms = 0
        self._longest_silence_ms = 0  # between records; none where no channel is polled
        self._thinned: dict[str, int] = {}  # by channel: the time between the samples that are kept
        self._slots: dict[str, int] = {}
        self._pending: list[Record] = []
        self._pending_since_s = 0.0
        self._urgent = self._closing = False
        self._wake = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._waiting: list[asyncio.Future[None]] = []

    def begin(self, rig: str, channels: Sequence[Channel], simulated: bool) -> None:
        """Open this run. Elapsed time runs on through the outage only if its length is known."""
        last, opening = self._database.last_record(self.journal_id), self._database.opening(self.journal_id)
        before = opening.body if opening and isinstance(opening.body, LoggingStarted) else None
        self._clock_offset_ms = (last.at_ms if last else 0) - self._clock.now_ms()
        known = False
        if (
            before
            and before.boot_id == self._clock.boot_id
            and before.clock_offset_ms >= self._clock_offset_ms
        ):
            # After a reboot only the wall clock could tell, and a wrong one would cut a hold short.
            self._clock_offset_ms, known = before.clock_offset_ms, True
        self._last_at_ms, self._last_utc_offset_ms = self.now_ms(), self._clock.utc_offset_ms()
        self.rig_channels = {channel.name: channel for channel in channels}
        self._opening = LoggingStarted(
            rig=rig,
            version=__version__,
            channels=tuple(channels),
            simulated=simulated,
            journal=self.journal_id,
            boot_id=self._clock.boot_id,
            clock_offset_ms=self._clock_offset_ms,
        )
        self.thin({})
        if last:
            self.append(Outage(since_ms=last.at_ms, length_known=known, since_utc_ms=last.utc_ms))
            if (behind_ms := last.utc_ms - self.utc_ms()) > _CLOCK_STEP_MS and not self._clock.simulated:
                self.behind_ms = behind_ms
                self.append(ClockSet(by_ms=-behind_ms))

    def thin(self, periods_ms: Mapping[str, int]) -> None:
        """Keep only one sample of these channels in each period. A procedure sees only what is kept."""
        self._thinned, self.channels = dict(periods_ms), dict(self.rig_channels)
        for name, period_ms in periods_ms.items():
            max_age_ms = (self.channels[name].max_age_ms or 0) + 3 * period_ms
            self.channels[name] = self.channels[name].model_copy(
                update={"period_ms": period_ms, "max_age_ms": max_age_ms}
            )
        self.append(
            self._opening.model_copy(
                update={"channels": tuple(self.channels.values()), "thinned": bool(periods_ms)}
            )
        )
        ages_ms = [channel.max_age_ms for channel in self.channels.values() if channel.max_age_ms]
        self._longest_silence_ms = max(*ages_ms, _SHORTEST_OUTAGE_MS) if ages_ms else 0

    def now_ms(self) -> int:
        return self._clock.now_ms() + self._clock_offset_ms

    def utc_ms(self) -> int:
        return self._clock.now_ms() + self._clock.utc_offset_ms()

    @property
    def held_up_s(self) -> float:
        """How long the oldest record has waited to be announced."""
        return time.monotonic() - self._pending_since_s if self._last_seq > self.committed_seq else 0.0

    def append(self, body: Sample | Event, test: str | None = None) -> None:
        if isinstance(body, Sample):
            self.append_samples([body])
        else:
            self._put(*self._times(), [body], test)

    def append_samples(self, samples: Sequence[Sample]) -> None:
        """Those of one poll, which share its time."""
        if self._thinned:
            at_ms = self.now_ms()
            samples = [sample for sample in samples if not self._is_shed(sample.channel, at_ms)]
        if samples:
            self._put(*self._times(), samples)

    def _times(self) -> tuple[int, int]:
        """Elapsed and UTC. Whatever has befallen the clocks goes on record first."""
        now_ms, utc_offset_ms = self._clock.now_ms(), self._clock.utc_offset_ms()
        at_ms, utc_ms = now_ms + self._clock_offset_ms, now_ms + utc_offset_ms
        if 0 < self._longest_silence_ms < at_ms - self._last_at_ms:  # the machine slept, or stood still
            self._put(at_ms, utc_ms, [Outage(since_ms=self._last_at_ms, length_known=True)])
        if abs(step_ms := utc_offset_ms - self._last_utc_offset_ms) > _CLOCK_STEP_MS:
            self._put(at_ms, utc_ms, [ClockSet(by_ms=step_ms)])
            self.behind_ms = max(self.behind_ms - step_ms, 0) if self.behind_ms else 0
        self._last_at_ms, self._last_utc_offset_ms = at_ms, utc_offset_ms
        return at_ms, utc_ms

    def _is_shed(self, channel: str, at_ms: int) -> bool:
        if self.saver.unsaved_bytes > _MOST_UNSAVED_BYTES:
            return not self.channels[channel].by_hand
        if (period_ms := self._thinned.get(channel)) is None:
            return False
        shed, self._slots[channel] = self._slots.get(channel) == at_ms // period_ms, at_ms // period_ms
        return shed

    def _put(
        self, at_ms: int, utc_ms: int, bodies: Sequence[Sample | Event], test: str | None = None
    ) -> None:
        if self._last_seq == self.committed_seq:
            self._pending_since_s = time.monotonic()
        self._pending += [
            Record(seq, at_ms, utc_ms, body, test) for seq, body in enumerate(bodies, self._last_seq + 1)
        ]
        self._last_seq += len(bodies)
        if not isinstance(bodies[0], Sample):
            self._urgent = True
            self._wake.set()
        elif self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_COMMIT_AFTER_S, self._wake.set)

    def hurry(self) -> None:
        self._wake.set()

    async def settle(self) -> None:
        """Return when all appended so far is committed, and so are the decisions that follow from it."""
        self._waiting.append(settled := asyncio.get_running_loop().create_future())
        self._wake.set()
        await settled

    def close(self) -> None:
        """Let `run` return, once nothing is left to commit."""
        self._closing = True
        self._wake.set()

    def seal(self) -> list[Record]:
        """Hand what is pending to the saver's memory, and return it."""
        if self._timer:
            self._timer.cancel()
        records, self._pending, self._timer, self._urgent = self._pending, [], None, False
        self.saver.take(seal(self.saver.head, self._encoder, records))
        return records

    def announce(self, records: Sequence[Record]) -> None:
        self.committed_seq, self._pending_since_s = records[-1].seq, time.monotonic()
        for listener in self.listeners:
            listener(records)

    async def run(self) -> None:
        waiting: list[asyncio.Future[None]] = []
        while self._pending or waiting or not self._closing:
            if not self._closing:
                await self._wake.wait()
            self._wake.clear()
            waiting, self._waiting = waiting + self._waiting, []
            if records := self.seal():
                await self.saver.save()
                self.announce(records)
            while waiting and not self._urgent:
                if not (settled := waiting.pop()).done():
                    settled.set_result(None)
        await self.saver.save(insist=True)

    def check_all_saved(self) -> None:
        if (lost := self.saver.unsaved_records) and self.saver.acknowledged_seq < self.saver.head.seq:
            raise Failure(
                tr(
                    "the last {lost} records could not be saved: {problem}",
                    lost=lost,
                    problem=self.saver.problem,
                )
            )
