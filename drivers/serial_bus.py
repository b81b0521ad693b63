"""The one owner of a serial line with text or binary instruments on it, polled or streaming."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import serial

from drivers.codecs import Codec, codec_for
from drivers.inputs import Block
from drivers.lines import Line, Now, Opener, Reading, Silences
from drivers.places import Place, Replies
from drivers.port import Port
from drivers.profile import Action, Device, Exchange
from drivers.readings import Fault, Trouble
from drivers.records import Fields, RecordReader

_MOST_RECORDS = 5000
_DEAD_SHARE = 0.1  # of a shared line's time, at most, goes on asking after a dead device


class SerialBus:
    def __init__(self, line: Line, now_s: Now = time.monotonic) -> None:
        self.openings = 0
        self._line, self._now_s = line, now_s
        self._opener, self._silences = Opener(line, now_s), Silences(now_s)
        self._port: Port | None = None
        self._addresses: set[int | None] = set()
        self._streamer: Device | None = None
        self._codec: Codec | None = None  # of whoever is being listened to
        self._joined_half_way = False
        self._records: deque[str | Trouble] = deque(maxlen=_MOST_RECORDS)
        self._heard = asyncio.Event()
        self._quiet_until_s = self._held_until_s = 0.0

    def plan(self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = ()) -> Reading:
        self._addresses.add(device.address)
        needed = {
            name: each for name, each in device.exchanges.items() if any(place.of == name for place in places)
        }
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

    async def perform(self, device: Device, action: Action) -> None:
        if action.send is not None:
            port = await self._take_turn(device)
            await port.write(codec_for(device).encode(device.fill(action.send)))
            if not port.alive:
                raise self._opener.lost()

    async def _take_turn(self, device: Device) -> Port:
        await self.open()
        assert self._port is not None
        self._silences.check(device.address)
        if self._now_s() < self._held_until_s:
            raise Trouble(
                Fault.NO_ANSWER, "another device on this line is silent, and its answer may yet come"
            )
        if (wait_s := self._quiet_until_s - self._now_s()) > 0:
            await asyncio.sleep(wait_s)
        return self._port

    async def _exchange(self, device: Device, exchange: Exchange, reader: RecordReader) -> Fields:
        port = await self._take_turn(device)
        self._codec = codec = codec_for(device)  # a new one, so nothing said before the request is an answer
        self._records.clear()
        if exchange.dtr_pulse_s:
            await port.pulse_dtr(exchange.dtr_pulse_s)
        else:
            await port.write(codec.encode(device.fill(exchange.ask or "")))
        try:
            answer = await self._answer(port, reader)
        finally:
            self._codec = None
        self._quiet_until_s = self._now_s() + device.gap_s
        if answer is None:
            raise self._unanswered(port, device, codec)
        self._silences.heard(device.address)
        if isinstance(answer, Trouble):
            if answer.fault is Fault.BAD_REPLY:
                self._expect_late(device, codec, answer)  # it may have been noise, with the answer to come
            raise answer
        return answer

    async def _answer(self, port: Port, reader: RecordReader) -> Fields | Trouble | None:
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

    def _unanswered(self, port: Port, device: Device, codec: Codec) -> Trouble:
        trouble = Trouble(
            Fault.NO_ANSWER, f"no answer on {self._line}; check its power, cable and line settings"
        )
        if not port.alive:
            trouble = self._opener.lost()
        elif codec.pending.strip(b"\x00\xff"):
            detail = f"{codec.pending[:40]!r} came, but no whole record; check the baud rate and parity"
            trouble = Trouble(Fault.BAD_REPLY, detail)
        self._expect_late(device, codec, trouble)
        return trouble.again()

    def _expect_late(self, device: Device, codec: Codec, trouble: Trouble) -> None:
        line = self._line
        wait_s = line.latest_reply_s
        if len(self._addresses) > 1 and not codec.names_sender:
            self._held_until_s = self._now_s() + wait_s  # the late answer would pass for any device's
            if self._silences.times(device.address) and trouble.fault is not Fault.NO_LINK:
                wait_s = (wait_s + line.timeout_s) / _DEAD_SHARE
        self._silences.note(device.address, trouble, wait_s)

    def _hear(self, port: Port, data: bytes) -> None:
        if port is self._port and self._codec:
            records = self._codec.decode(data)
            if self._joined_half_way and records:
                records, self._joined_half_way = records[1:], False
            self._records.extend(records)
        self._heard.set()

    async def open(self) -> None:
        if self._port and self._port.alive:
            return
        self.close()
        self._opener.begin()
        try:
            self._port = await asyncio.to_thread(Port, self._line, asyncio.get_running_loop(), self._hear)
        except serial.SerialException:
            raise self._opener.failed() from None
        except Exception as error:  # termios.error and ValueError, for settings that the port refuses
            raise self._opener.failed(f"{error}; check the baud rate and parity") from None
        self.openings += 1
        self._records.clear()
        if self._streamer:
            self._codec = codec_for(self._streamer)
            self._joined_half_way = not self._codec.finds_start

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()
        self._opener.release()
