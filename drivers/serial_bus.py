"""The one owner of a serial line with text or binary instruments on it, polled or streaming."""

import asyncio
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from drivers.codecs import Codec, codec_for
from drivers.inputs import Block
from drivers.lines import Line, Now, Reading, Silences, loop_time, two_devices
from drivers.links import Link
from drivers.listener import Listener
from drivers.opening import Opener
from drivers.places import Place, Replies
from drivers.profile import Action, Device, Exchange
from drivers.readings import NOT_THE_ANSWER, Fault, Trouble
from drivers.records import Fields, RecordReader
from drivers.words import tr

_MOST_RECORDS = 5000
_REMOTE_SILENCE_S = 3.0
_DEAD_SHARE = 0.1  # of a shared line's time, at most, goes on asking after a dead device


class SerialBus:
    def __init__(self, line: Line, now_s: Now = loop_time) -> None:
        self.openings = 0
        self._line, self._now_s = line, now_s
        self._opener, self._silences = Opener(line, now_s), Silences(now_s)
        self._port: Link | None = None
        self._addresses: set[int | None] = set()
        self._listened_to: set[int | None] = {None}  # A device with no address has its line to itself.
        self._streamer: Device | None = None
        self._listener: Listener | None = None  # to whoever has the word
        self._period_s = 0.0  # the longest of any device
        self._heard_at_s, self._last_byte = 0.0, b""
        self._records: deque[str | Trouble] = deque(maxlen=_MOST_RECORDS)
        self._heard = asyncio.Event()
        self._quiet_until_s = self._held_until_s = 0.0

    def plan(
        self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = (), period_s: float = 0
    ) -> Reading:
        self._addresses.add(device.address)
        self._period_s = max(self._period_s, period_s)
        needed = {
            name: each for name, each in device.exchanges.items() if any(place.of == name for place in places)
        }
        # An answer that names its sender goes first: if that one is missing, the line need not wait for it.
        needed = dict(sorted(needed.items(), key=lambda item: not item[1].names_sender))
        readers = {name: RecordReader(device, exchange) for name, exchange in needed.items()}

        async def poll() -> list[Replies]:
            replies = Replies()
            for name, exchange in needed.items():
                try:
                    replies.records[name] = await self._exchange(device, exchange, readers[name])
                except Trouble as trouble:
                    replies.records[name] = trouble
            return [replies]

        async def collect() -> list[Replies]:
            ((name, reader),) = readers.items()
            records, self._records = self._records, deque(maxlen=_MOST_RECORDS)
            found = [fields for record in records if (fields := reader.read(record)) is not None]
            return [Replies(records={name: fields}) for fields in (found[-1:] if device.thin else found)]

        if device.streams:
            self._streamer = device
        return collect if device.streams else poll

    async def perform(self, device: Device, action: Action, *, watch: bool = False) -> None:
        if action.send is None:
            return
        port, codec = await self._take_turn(device), codec_for(device)
        if watch:
            self._listener = self._listener or Listener(codec, mid_record=False)
            self._records.clear()
        await port.write(codec.encode(device.fill(action.send)))
        if watch:
            await asyncio.sleep(self._line.timeout_s)
            self._listener = self._listener if device.streams else None
            reader = RecordReader(device, next(iter(device.exchanges.values())))
            for found in map(reader.read, self._records):
                if isinstance(found, Trouble) and found.fault is not Fault.BAD_REPLY:
                    raise found.again()
        if not port.alive:
            raise self._opener.lost()

    async def _take_turn(self, device: Device) -> Link:
        await self.open()
        assert self._port is not None
        self._silences.check(device.address)
        if self._now_s() < self._held_until_s:
            raise Trouble(
                Fault.NO_ANSWER, tr("another device on this line is silent, and its answer may yet come")
            )
        if (wait_s := max(self._quiet_until_s, self._heard_at_s + device.gap_s) - self._now_s()) > 0:
            await asyncio.sleep(wait_s)
        return self._port

    async def _exchange(self, device: Device, exchange: Exchange, reader: RecordReader) -> Fields:
        port = await self._take_turn(device)
        codec = codec_for(device)  # a new one, so nothing said before the request is an answer
        speaking = self._now_s() - self._heard_at_s < self._line.timeout_s
        mid_record = speaking and self._last_byte not in b"\x00\xff" + device.record_end.encode()
        self._listener = Listener(codec, mid_record=mid_record)
        self._records.clear()
        if exchange.dtr_pulse_s:
            await port.pulse_dtr(exchange.dtr_pulse_s)
        else:
            await port.write(codec.encode(device.fill(exchange.ask or "")))
        try:
            answer = await self._answer(port, reader)
            if isinstance(answer, dict) and device.address not in self._listened_to:
                answer = await self._unless_doubled(device, reader, answer)
        finally:
            self._listener = None
        self._quiet_until_s = self._now_s() + device.gap_s
        answer = answer or self._unanswered(port, codec)
        # The late answer to an optional request names that request, and so can pass for no other.
        if isinstance(answer, Trouble) and answer.fault in NOT_THE_ANSWER and not exchange.optional:
            self._expect_late(device, answer, anonymous=not (codec.names_sender or exchange.names_sender))
        else:
            self._silences.heard(device.address)
        if isinstance(answer, Trouble):
            raise answer.again()
        return answer

    async def _unless_doubled(self, device: Device, reader: RecordReader, answer: Fields) -> Fields | Trouble:
        """A second device at the same address would answer the next request, or give its own value."""
        await asyncio.sleep(self._line.first_listen_s)
        if any(isinstance(reader.read(record), dict) for record in self._records):
            return two_devices(device.address)
        self._listened_to.add(device.address)
        return answer

    async def _answer(self, port: Link, reader: RecordReader) -> Fields | Trouble | None:
        garbled = None
        with suppress(TimeoutError):
            async with asyncio.timeout(self._line.timeout_s):
                while port.alive or self._records:
                    if not self._records:
                        self._heard.clear()
                        await self._heard.wait()
                    elif isinstance(found := reader.read(self._records.popleft()), Trouble):
                        if found.fault is not Fault.BAD_REPLY:
                            return found
                        garbled = found
                    elif found is not None:
                        return found
        return garbled

    def _unanswered(self, port: Link, codec: Codec) -> Trouble:
        if not port.alive:
            return self._opener.lost()
        if codec.pending.strip(b"\x00\xff"):
            detail = tr(
                "{pending!r} came, but no whole record; check the baud rate and parity",
                pending=codec.pending[:40],
            )
            return Trouble(Fault.BAD_REPLY, detail)
        return Trouble(
            Fault.NO_ANSWER,
            tr("no answer on {line}; check its power, cable and line settings", line=self._line),
        )

    def _expect_late(self, device: Device, trouble: Trouble, anonymous: bool) -> None:
        wait_s = self._line.latest_reply_s
        if anonymous and len(self._addresses) > 1:
            self._held_until_s = self._now_s() + wait_s  # the late answer would pass for any device's
            again = self._silences.times(device.address) and trouble.fault is not Fault.NO_LINK
            # The others go first.
            wait_s = (wait_s + self._line.timeout_s) / _DEAD_SHARE if again else 2 * wait_s
        self._silences.note(device.address, trouble, wait_s)

    def _hear(self, data: bytes) -> None:
        if data:
            self._heard_at_s, self._last_byte = self._now_s(), data[-1:]
            if self._listener:
                self._records.extend(self._listener.hear(data, self._heard_at_s))
        self._heard.set()

    async def open(self) -> None:
        # A server that has lost power leaves a connection that stays open, and silent, for ever.
        silent = self._now_s() - self._heard_at_s > max(_REMOTE_SILENCE_S, 3 * self._period_s)
        if self._port and self._port.alive and (self._line.is_local or not silent):
            return
        self.close()
        self._port = await self._opener.open(self._hear)
        self.openings += 1
        self._records.clear()
        self._heard_at_s, self._last_byte = self._now_s(), b""
        if self._streamer:
            usual_length = self._listener.usual_length if self._listener else 0
            codec = codec_for(self._streamer)
            self._listener = Listener(
                codec, mid_record=True, period_s=self._period_s, usual_length=usual_length
            )

    def close(self) -> None:
        self._opener.close()
        self._port = None
