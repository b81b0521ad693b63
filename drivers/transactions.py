"""One Modbus request and its reply at a time, on RTU, ASCII or TCP.

A reply cannot be trusted to say which request it answers: RTU and ASCII do not number their requests, and
some gateways give a late reply the newest number. So a unit is asked nothing while its reply is overdue,
and is not believed while its requests get two replies.
"""

import asyncio
import math
import time
from collections import Counter
from itertools import combinations

from drivers.framing import EXCEPTION, FRAMINGS, IDLE_BYTES, Asked, Reply, Tolerance
from drivers.lines import Line, Now, Silences, two_devices
from drivers.links import Link
from drivers.opening import Opener
from drivers.profile import Device
from drivers.readings import Fault, Trouble
from drivers.refusals import STILL_WORKING, refusal
from drivers.words import tr, tr_later

_MOST_UNANSWERED = 10  # requests in a row; the link itself may then be dead
_MOST_HEARD_BYTES = 2048
_SHOWN_BYTES = 20
_TIMER_GRAIN_S = 0.001  # The loop's timers are up to this late, which is 4 % of a line at 9600 baud.
_NOT_BEHIND_GATEWAY = (10, 11)  # the exceptions for no path to the unit, and for no answer from it
_SINGLE_REPLIES_TO_CLEAR = 3  # in a row, after a unit has sent two
_LONGEST_LISTEN_S = 1.0
_DEPARTURES: dict[Tolerance, str] = {
    "unit_id": tr_later("under another unit's address"),
    "transaction_id": tr_later("with another transaction id"),
    "length": tr_later("with a wrong length in its header"),
    "trailing_bytes": tr_later("with bytes after the reply"),
}


class Transactions:
    def __init__(self, line: Line, now_s: Now) -> None:
        self.openings = 0
        self.departures: dict[int, tuple[Tolerance, ...]] = {}  # by address: why its reply was not taken
        self._line, self._now_s, self._framing = line, now_s, FRAMINGS[line.protocol]()
        self._opener, self._silences = Opener(line, now_s), Silences(now_s)
        self._link: Link | None = None
        self._replies_on_link = self._unanswered = 0
        self._hangs_up = False  # The far end takes one request on each connection.
        self._echoes = line.echo
        self._heard, self._heard_at_s, self._quiet_until_s = b"", -math.inf, -math.inf
        self._served_at_s = -math.inf  # when a reply was last handed over
        self._awaited: tuple[Asked, asyncio.Future[Reply | None]] | None = None
        self._last_answered: dict[int, Asked] = {}  # by address, the latest last; only reads
        self._listened_to: set[int] = set()
        self._doubted: Counter[int] = Counter()  # by address: how many single replies must yet come

    async def open(self) -> Link:
        if not (self._link and self._link.alive):
            self._hangs_up |= bool(self._link) and self._replies_on_link == 1 and not self._line.is_local
            as_usual = self._hangs_up and self._replies_on_link == 1
            self.close()
            self._link = await self._opener.open(self._hear)
            self.openings += not as_usual
        return self._link

    def close(self) -> None:
        self._opener.close()
        self._link, self._replies_on_link, self._unanswered = None, 0, 0

    async def ask(self, device: Device, pdu: bytes) -> bytes:
        """The function code and data of the reply, which may be an exception. Raises `Trouble`."""
        address = device.address or 0
        await self.open()
        self._silences.check(address)
        follows_own_reply = self._has_just_answered(address)
        asked, reply = await self._exchange(device, pdu)
        if reply is None and asked.is_read and self._was_hung_up_on():
            self._listened_to.discard(address)  # The first request may yet be answered too.
            asked, reply = await self._exchange(device, pdu)
        if reply is None:
            return self._without_reply(asked, follows_own_reply)
        self._replies_on_link, self._unanswered = self._replies_on_link + 1, 0
        if reply.pdu[0] & EXCEPTION and reply.pdu[1] in _NOT_BEHIND_GATEWAY:
            problem = tr(
                "the gateway {line} answers, and says that address {address} does not; "
                "check the power, wires, address and baud rate behind it",
                line=self._line,
                address=address,
            )
            raise self._overdue(address, Trouble(Fault.NO_ANSWER, problem))
        if reply.pdu[0] & EXCEPTION and reply.pdu[1] in STILL_WORKING:
            raise self._overdue(address, refusal(device, reply.pdu[1]))
        if asked.is_read:
            await self._check_reply_to_read(asked, reply)
        self._silences.heard(address)
        self._served_at_s = self._now_s()
        return reply.pdu

    def _has_just_answered(self, address: int) -> bool:
        lately = self._now_s() - self._served_at_s < self._line.timeout_s
        return lately and next(reversed(self._last_answered), None) == address

    def _was_hung_up_on(self) -> bool:
        """A connection that had served was closed by the far end just as we used it again."""
        served = self._replies_on_link and not self._line.is_local
        return bool(served and self._link and not self._link.alive and not self._heard)

    async def _exchange(self, device: Device, pdu: bytes) -> tuple[Asked, Reply | None]:
        gap_s = max(device.gap_s, self._line.silence_s if self._line.is_local else 0)
        await self._wait_until(max(self._quiet_until_s, self._heard_at_s + gap_s))
        if self._hangs_up and self._replies_on_link and self._link:
            self._link.close()
        link, loop = await self.open(), asyncio.get_running_loop()
        self._find_second_replies()
        asked, answered = self._framing.ask(device.address or 0, pdu), loop.create_future()
        self._heard, self._awaited = b"", (asked, answered)
        timer = loop.call_later(self._line.timeout_s, self._stop_waiting, None)
        try:
            await link.write(asked.frame)
            reply = await answered
        finally:
            timer.cancel()
            self._awaited = None
        self._quiet_until_s = self._now_s() + device.gap_s
        return asked, reply

    async def _wait_until(self, at_s: float) -> None:
        if (wait_s := at_s - self._now_s()) > 0:
            await asyncio.sleep(wait_s - _TIMER_GRAIN_S)
            time.sleep(min(max(at_s - self._now_s(), 0), _TIMER_GRAIN_S))  # noqa: ASYNC251

    def _hear(self, data: bytes) -> None:
        if not data:
            self._stop_waiting(None)
            return
        self._heard, self._heard_at_s = (self._heard + data)[-_MOST_HEARD_BYTES:], self._now_s()
        if self._awaited and not self._awaited[1].done():
            asked = self._awaited[0]
            if reply := self._framing.find(asked, self._past_echo(asked), self._line.tolerate):
                if asked.is_read:
                    self._echoes = self._line.echo or asked.frame in self._heard
                self._heard = reply.rest
                self._stop_waiting(reply)

    def _stop_waiting(self, reply: Reply | None) -> None:
        if self._awaited and not self._awaited[1].done():
            self._awaited[1].set_result(reply)

    def _past_echo(self, asked: Asked) -> bytes:
        return self._framing.after_echo(asked, self._heard, self._echoes)

    async def _check_reply_to_read(self, asked: Asked, reply: Reply) -> None:
        address, line = asked.address, self._line
        if not (reply.pdu[0] & EXCEPTION or reply.pdu.startswith(asked.reply_start)):
            problem = tr(
                "{count} bytes of data came for {size}; raise `timeout`, or lower `max_registers`",
                count=reply.pdu[1],
                size=asked.reply_start[1],
            )
            raise self._overdue(address, Trouble(Fault.BAD_REPLY, problem))  # The right one may yet come.
        self._last_answered.pop(address, None)
        self._last_answered[address] = asked
        self._find_second_replies()
        if self._doubted[address] or address not in self._listened_to:
            doubting_s = min(_LONGEST_LISTEN_S, line.timeout_s) if self._doubted[address] else 0
            await asyncio.sleep(max(doubting_s, line.first_listen_s))
            self._listened_to.add(address)
            if address in self._find_second_replies():
                raise self._overdue(address, two_devices(address))
            self._doubted[address] = max(self._doubted[address] - 1, 0)

    def _find_second_replies(self) -> set[int]:
        """The units that have answered again, among what was heard besides the awaited replies."""
        if not self._heard.strip(IDLE_BYTES):
            return set()
        tolerated: set[Tolerance] = {*self._line.tolerate, "transaction_id"}
        found = {
            address
            for address, asked in self._last_answered.items()
            if self._framing.find(asked, self._heard.replace(asked.frame, b""), tolerated)
        }
        for address in found:
            self._doubted[address] = _SINGLE_REPLIES_TO_CLEAR
        return found

    def _without_reply(self, asked: Asked, follows_own_reply: bool) -> bytes:
        """Raises what came in its place, unless that is an exception with a wrong checksum."""
        address, heard = asked.address, self._past_echo(asked)
        if exception := self._framing.unsound_exception(asked, heard):
            return exception
        if not (self._link and self._link.alive):
            trouble = self._what_came(asked, heard) or self._opener.lost()
            self.close()
            raise self._overdue(address, trouble)
        if self._framing.has_begun(asked, heard):
            problem = tr(
                "its reply was cut or garbled ({came}); check the wiring, shield and termination, "
                "and that no other device has its address",
                came=_shown(heard),
            )
            raise Trouble(Fault.BAD_REPLY, problem)
        trouble = self._what_came(asked, heard) or self._silence_of(address, follows_own_reply)
        self._unanswered += 1
        if self._unanswered >= _MOST_UNANSWERED:
            self.close()
        raise self._overdue(address, trouble)

    def _what_came(self, asked: Asked, heard: bytes) -> Trouble | None:
        if asked.frame.startswith(heard.strip(IDLE_BYTES)):
            return None
        untolerated = [each for each in self._framing.tolerances if each not in self._line.tolerate]
        for count in range(1, len(untolerated) + 1):
            for departures in combinations(untolerated, count):
                tolerated = (*self._line.tolerate, *departures)
                if not (reply := self._framing.find(asked, heard, tolerated)):
                    continue
                if reply.address != asked.address and (
                    self._silences.times(reply.address) or reply.address in self._last_answered
                ):
                    return None  # It is the late or second reply of a neighbour.
                self.departures[asked.address] = tolerated
                problem = tr(
                    "it answers {how}: {came}; if it always does, give its bus tolerate = [{names}]",
                    how=", ".join(tr(_DEPARTURES[each]) for each in departures),
                    came=_shown(heard),
                    names=", ".join(f'"{each}"' for each in tolerated),
                )
                if "unit_id" in departures:
                    problem += "; " + tr("it must then be the only address on that bus")
                return Trouble(Fault.BAD_REPLY, problem)
        problem = tr(
            "{came} came, which is no reply in {protocol}; check `baud`, `parity` and `protocol`",
            came=_shown(heard),
            protocol=self._line.protocol,
        )
        return Trouble(Fault.BAD_REPLY, problem)

    def _silence_of(self, address: int, follows_own_reply: bool) -> Trouble:
        text = (
            tr_later(
                "address {address} on {line} answered one request, and not the next; "
                "it may need a `gap` or a lower `max_registers`, which `daq check --live` tries"
            )
            if follows_own_reply
            else tr_later(
                "address {address} on {line} is silent; check its power, wires, address and baud rate, "
                "or try `daq check --live` and `daq scan`"
            )
        )
        return Trouble(Fault.NO_ANSWER, tr(text, address=address, line=self._line))

    def _overdue(self, address: int, trouble: Trouble) -> Trouble:
        if not self._silences.times(
            address
        ):  # A late reply would collide; a unit that stays dead sends none.
            self._quiet_until_s = self._now_s() + self._line.timeout_s
        self._last_answered.pop(address, None)
        self._silences.note(address, trouble, self._line.latest_reply_s)
        return trouble.again()


def _shown(heard: bytes) -> str:
    start = heard[:_SHOWN_BYTES]
    is_text = start.isascii() and start.strip().decode().isprintable() and len(start) > 3
    return (repr(start.decode()) if is_text else start.hex(" ").upper()) + "…" * (start != heard)
