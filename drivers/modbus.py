"""The one owner of a Modbus bus: RTU on a serial port, RTU over TCP, or Modbus TCP.

An RTU reply does not say which request it answers, and pymodbus takes whatever comes next. So we never
let it retry, keep the line quiet after a timeout, check each reply's length, and for a while ask nothing
whose answer would look like the one that is overdue.
"""

import asyncio
import logging
import os
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient

from drivers.readings import Fault, RawReading
from drivers.registers import Request

_REOPEN_AFTER_S = 0.5
_LATEST_REPLY_TIMEOUTS = 10  # how long an overdue reply is still expected
_MOST_SILENT_REQUESTS = 10  # with no unit answering at all, the link itself may be dead
_EXCEPTIONS = {
    1: "it does not know this function; try the other `table`",
    2: "it has no such register; `register` counts from 0",
    3: "it refuses this many registers; lower `max_registers`",
    4: "it reports a failure of its own",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "the gateway got no answer from it",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every failure; we report each once


@dataclass(frozen=True)
class SerialLine:
    port: str
    baud: int
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = 1
    echo: bool = False

    @property
    def silence_s(self) -> float:
        """3.5 characters between frames, and a fixed 1.75 ms above 19200 baud."""
        return max(3.5 * 11 / self.baud, 0.00175)

    def __str__(self) -> str:
        return self.port


@dataclass(frozen=True)
class NetworkLine:
    host: str
    port: int
    rtu: bool  # RTU frames, through a plain serial server

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class _Overdue:
    """Requests to one unit with replies of one shape, so that a late one would pass for any of them."""

    def __init__(self) -> None:
        self._starts: set[int] = set()
        self._unanswered: int | None = None
        self._until = 0.0

    def expect(self, start: int, duration_s: float) -> None:
        self._unanswered, self._until = start, time.monotonic() + duration_s

    def allows(self, start: int) -> bool:
        """The unanswered request goes last, or one that is never answered would shut the others out."""
        self._starts.add(start)
        if self._unanswered is None or len(self._starts) == 1:
            return True
        if time.monotonic() < self._until or start == self._unanswered:
            return False
        self._unanswered = None
        return True


class ModbusBus:
    """Only one task may read at a time."""

    def __init__(self, line: SerialLine | NetworkLine, timeout_s: float) -> None:
        self._line, self._timeout_s = line, timeout_s
        self._rtu = isinstance(line, SerialLine) or line.rtu
        self._silence_s = line.silence_s if isinstance(line, SerialLine) else 0.0
        self._client: ModbusBaseClient | None = None
        self._link_problem = ""
        self._reopen_at = self._quiet_until = 0.0
        self._silent_requests = 0
        self._overdue: defaultdict[tuple[int, str, int], _Overdue] = defaultdict(_Overdue)

    async def read(self, address: int, request: Request) -> list[RawReading]:
        if (client := await self._open()) is None:
            return request.failed(Fault.NO_LINK, self._link_problem)
        overdue = self._overdue[address, request.table, request.count]
        if self._rtu and not overdue.allows(request.start):
            return request.failed(Fault.NO_ANSWER, self._silence_of(address))
        if (wait_s := self._quiet_until - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        read = client.read_holding_registers if request.table == "holding" else client.read_input_registers
        try:
            reply = await read(request.start, count=request.count, device_id=address)
        except (ModbusException, OSError):
            overdue.expect(request.start, _LATEST_REPLY_TIMEOUTS * self._timeout_s)
            return self._unanswered(client, address, request)
        self._silent_requests = 0
        self._keep_quiet(self._silence_s)
        if reply.isError():
            meaning = _EXCEPTIONS.get(reply.exception_code, "see its manual")
            return request.failed(Fault.REFUSED, f"Modbus exception {reply.exception_code}: {meaning}")
        if len(reply.registers) != request.count:
            self._keep_quiet(self._timeout_s)  # the real answer may be still to come
            overdue.expect(request.start, _LATEST_REPLY_TIMEOUTS * self._timeout_s)
            detail = f"{len(reply.registers)} registers came for {request.count}; try a longer `timeout`"
            return request.failed(Fault.BAD_REPLY, detail)
        return request.decode(reply.registers)

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()

    def _keep_quiet(self, duration_s: float) -> None:
        if self._rtu:
            self._quiet_until = time.monotonic() + duration_s

    def _unanswered(self, client: ModbusBaseClient, address: int, request: Request) -> list[RawReading]:
        self._keep_quiet(self._timeout_s)
        if not client.connected:
            self.close()
            self._link_problem = f"{self._line} was lost; check its cable and power"
            return request.failed(Fault.NO_LINK, self._link_problem)
        self._silent_requests += 1
        if self._silent_requests >= _MOST_SILENT_REQUESTS:
            self.close()
        return request.failed(Fault.NO_ANSWER, self._silence_of(address))

    def _silence_of(self, address: int) -> str:
        return f"address {address} on {self._line} is silent; check its power, wires, address and baud rate"

    async def _open(self) -> ModbusBaseClient | None:
        if self._client and self._client.connected:
            return self._client
        self.close()
        if time.monotonic() < self._reopen_at:
            return None
        client = self._new_client()  # always a fresh one: a used client does not recover on Windows
        client.set_max_no_responses(2**31)  # or one dead unit would close the link for all
        try:
            opened, cause = await client.connect(), ""
        except Exception as error:  # termios.error and ValueError, for settings that the port refuses
            opened, cause = False, f"{error}; check the baud rate and parity"
        if opened:
            await asyncio.sleep(0)  # the serial transport finishes its set-up in a callback
            self._client, self._silent_requests = client, 0
        else:
            client.close()
            self._reopen_at = time.monotonic() + _REOPEN_AFTER_S
            self._link_problem = f"cannot open {self._line}: {cause or _likely_cause(self._line)}"
        return self._client

    def _new_client(self) -> ModbusBaseClient:
        line = self._line
        if isinstance(line, NetworkLine):
            framer = FramerType.RTU if line.rtu else FramerType.SOCKET
            return AsyncModbusTcpClient(
                line.host,
                port=line.port,
                framer=framer,
                timeout=self._timeout_s,
                retries=0,
                reconnect_delay=0,
            )
        return AsyncModbusSerialClient(
            line.port,
            baudrate=line.baud,
            parity=line.parity,
            stopbits=line.stop_bits,
            handle_local_echo=line.echo,
            timeout=self._timeout_s,
            retries=0,
            reconnect_delay=0,
        )


def _likely_cause(line: SerialLine | NetworkLine) -> str:
    """pymodbus does not say why it could not connect."""
    if isinstance(line, NetworkLine):
        return "nothing answers there; check the address and the network"
    if os.name == "posix" and not Path(line.port).exists():
        return "there is no such port; plug the adapter in, or correct `port`"
    if os.name == "posix" and not os.access(line.port, os.R_OK | os.W_OK):
        return "permission denied; add this user to the port's group, usually dialout"
    return "it is not a serial port, or another program holds it"
