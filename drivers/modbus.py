"""The one owner of a Modbus bus: RTU on a serial port, RTU over TCP, or Modbus TCP.

An RTU reply does not say which request it answers, and pymodbus takes whatever comes next. So we never let
it retry, show it only a frame that fits the request, and ask a unit nothing while its reply is overdue.
"""

import asyncio
import logging
import struct
import time
from collections.abc import Awaitable, Callable, Sequence

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import WriteSingleCoilRequest

from drivers.framing import Found, find_rtu_reply, find_tcp_reply
from drivers.inputs import Block
from drivers.lines import Line, Now, Opener, Reading, Silences
from drivers.places import Place, Replies
from drivers.planning import Request, plan_requests
from drivers.profile import Action, Device
from drivers.readings import Fault, Trouble
from drivers.words import tr, tr_later

_MOST_SILENT_REQUESTS = 10  # with no unit answering at all, the link itself may be dead
_TIMER_GRAIN_S = 0.001  # the loop's timers are up to this late, which is 4 % of a line at 9600 baud
_NOT_BEHIND_GATEWAY = (10, 11)  # it has no path to the unit, or got no answer
_EXCEPTIONS = {
    1: tr_later("it does not know this function; try the other `table`"),
    2: tr_later("it has no such register; `register` counts from 0"),
    3: tr_later("it refuses the value, or this many registers; try a lower `max_registers`"),
    4: tr_later("it reports a failure of its own"),
    6: tr_later("it is busy"),
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every failure; we report each once


class _WriteCoil(WriteSingleCoilRequest):
    """Function 5 with any 16-bit value, which timed relays use. pymodbus allows only on and off."""

    def x_encode(self) -> bytes:
        return struct.pack(">HH", self.address, self.registers[0])


class ModbusBus:
    def __init__(self, line: Line, now_s: Now = time.monotonic) -> None:
        self.openings = 0
        self._line, self._now_s, self._rtu = line, now_s, line.protocol == "modbus-rtu"
        self._opener, self._silences = Opener(line, now_s), Silences(now_s)
        self._client: ModbusBaseClient | None = None
        self._quiet_until_s = 0.0
        self._silent_requests = 0
        self._sent, self._found = b"", Found()

    def plan(
        self, device: Device, places: Sequence[Place], blocks: Sequence[Block] = (), period_s: float = 0
    ) -> Reading:
        requests = plan_requests(places, blocks, device.max_registers, device.max_gap)
        keys = {each: [(each.table, at) for at in range(each.start, each.end)] for each in requests}

        async def read() -> list[Replies]:
            replies = Replies()
            for request in requests:
                try:
                    words: Sequence[int | Trouble] = await self.read(device, request)
                except Trouble as trouble:
                    words = [trouble] * request.size
                replies.words.update(zip(keys[request], words, strict=True))
            return [replies]

        return read

    async def read(self, device: Device, request: Request) -> Sequence[int]:
        def ask(client: ModbusBaseClient, address: int) -> Awaitable[ModbusPDU]:
            if request.table == "coil":
                return client.read_coils(request.start, count=request.size, device_id=address)
            read = (
                client.read_holding_registers if request.table == "holding" else client.read_input_registers
            )
            return read(request.start, count=request.size, device_id=address)

        reply = await self._transact(device, ask)
        words = list(map(int, reply.bits)) if request.table == "coil" else reply.registers
        if len(words) != (-(-request.size // 8) * 8 if request.table == "coil" else request.size):
            trouble = Trouble(
                Fault.BAD_REPLY,
                tr("{count} registers came for {size}; raise `timeout`", count=len(words), size=request.size),
            )
            raise self._overdue(device, trouble)  # the real answer may be still to come
        return words[: request.size]

    async def perform(self, device: Device, action: Action) -> None:
        def ask(client: ModbusBaseClient, address: int) -> Awaitable[ModbusPDU]:
            register, values = action.register_ or 0, list(action.values)
            if action.function == 16:
                return client.write_registers(register, values, device_id=address)
            if action.function == 6:
                return client.write_register(register, values[0], device_id=address)
            written: Awaitable[ModbusPDU] = client.execute(
                False, _WriteCoil(address, 0, register, registers=values)
            )
            return written

        if action.register_ is not None:
            await self._transact(device, ask)

    async def _transact(
        self, device: Device, ask: Callable[[ModbusBaseClient, int], Awaitable[ModbusPDU]]
    ) -> ModbusPDU:
        await self.open()
        client, address = self._client, device.address or 0
        assert client is not None
        self._silences.check(address)
        if (wait_s := self._quiet_until_s - self._now_s()) > 0:
            await asyncio.sleep(wait_s - _TIMER_GRAIN_S)
            time.sleep(min(max(self._quiet_until_s - self._now_s(), 0), _TIMER_GRAIN_S))  # noqa: ASYNC251
        try:
            reply = await ask(client, address)
        except (ModbusException, OSError):
            raise self._unanswered(client, device) from None
        finally:
            self._sent = b""
        self._silent_requests = 0
        self._keep_quiet(max(device.gap_s, self._line.silence_s if self._line.is_local else 0))
        if reply.isError() and reply.exception_code in _NOT_BEHIND_GATEWAY:
            raise self._overdue(device, self._silence_of(device))
        self._silences.heard(address)
        if reply.isError():
            code, own = reply.exception_code, device.exceptions.get(reply.exception_code)
            meaning = tr(own.means if own else _EXCEPTIONS.get(code, "")) or tr("see its manual")
            problem = tr("Modbus exception {code}: {meaning}", code=code, meaning=meaning)
            raise Trouble(own.quality if own else Fault.REFUSED, problem)
        return reply

    def _sift(self, sending: bool, data: bytes) -> bytes:
        """pymodbus passes all that it has heard since the request, and parses what we return."""
        if sending:
            self._sent, self._found = data, Found()
            return data
        if not self._sent:
            return b""
        self._found = (
            find_rtu_reply(self._sent, data, self._line.echo)
            if self._rtu
            else find_tcp_reply(self._sent, data)
        )
        return self._found.frame

    def _keep_quiet(self, duration_s: float) -> None:
        self._quiet_until_s = max(self._quiet_until_s, self._now_s() + duration_s)

    def _unanswered(self, client: ModbusBaseClient, device: Device) -> Trouble:
        if not client.connected:
            self.close()
            return self._overdue(device, self._opener.lost())
        if self._found.spoiled:
            return Trouble(
                Fault.BAD_REPLY, tr("its reply was cut or garbled; check the wiring, shield and termination")
            )
        self._silent_requests += 1
        if self._silent_requests >= _MOST_SILENT_REQUESTS:
            self.close()
        return self._overdue(device, self._silence_of(device))

    def _overdue(self, device: Device, trouble: Trouble) -> Trouble:
        if self._rtu and not self._silences.times(device.address):
            self._keep_quiet(self._line.timeout_s)  # a late reply would collide; a dead unit sends none
        self._silences.note(device.address, trouble, self._line.latest_reply_s if self._rtu else 0)
        return trouble.again()

    def _silence_of(self, device: Device) -> Trouble:
        detail = tr(
            "address {address} on {line} is silent; "
            "check its power, wires, address and baud rate, or try `daq scan`",
            address=device.address,
            line=self._line,
        )
        return Trouble(Fault.NO_ANSWER, detail)

    async def open(self) -> None:
        if self._client and self._client.connected:
            return
        self.close()
        self._opener.begin()
        client = self._new_client()  # always a fresh one: a used client does not recover on Windows
        client.set_max_no_responses(2**31)  # or one dead unit would close the link for all
        try:
            opened, cause = await client.connect(), ""
        except Exception as error:  # termios.error and ValueError, for settings that the port refuses
            opened, cause = False, tr("{error}; check the baud rate and parity", error=error)
        if not opened:
            client.close()
            raise self._opener.failed(cause)
        self._client, self._silent_requests = client, 0
        self.openings += 1
        await asyncio.sleep(0)  # the serial transport finishes its set-up in a callback

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()
        self._opener.release()

    def _new_client(self) -> ModbusBaseClient:
        line = self._line
        if line.is_local:
            return AsyncModbusSerialClient(
                line.port,
                baudrate=line.baud,
                bytesize=line.data_bits,
                parity=line.parity,
                stopbits=line.stop_bits,
                timeout=line.timeout_s,
                retries=0,
                reconnect_delay=0,
                trace_packet=self._sift,
            )
        host, port = line.host_and_port
        return AsyncModbusTcpClient(
            host,
            port=port,
            framer=FramerType.RTU if self._rtu else FramerType.SOCKET,
            timeout=line.timeout_s,
            retries=0,
            reconnect_delay=0,
            trace_packet=self._sift,
        )
