"""A pyserial port for the event loop: a device, `socket://` or `rfc2217://`.

It has a thread of its own, which works on Windows too, and keeps the system's small buffer drained.
"""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress

import serial

from drivers.lines import Line

_WAKE_S = 0.05
_MOST_BYTES = 4096


class Port:
    """Opening blocks, so do it in a thread. `hear` is called on the loop, and last of all with no bytes."""

    def __init__(
        self, line: Line, loop: asyncio.AbstractEventLoop, hear: Callable[["Port", bytes], None]
    ) -> None:
        self.alive = True
        self._line = line
        self._serial = serial.serial_for_url(
            line.port,
            baudrate=line.baud,
            bytesize=line.data_bits,
            parity=line.parity,
            stopbits=line.stop_bits,
            timeout=_WAKE_S,
            write_timeout=None if line.port.startswith("rfc2217") else 2.0,  # which refuses any
            exclusive=True,
            do_not_open=True,
        )
        self._serial.dtr, self._serial.rts = line.dtr, line.rts  # some plugs take their power from these
        self._serial.open()
        self._thread = threading.Thread(target=self._read, args=(loop, hear), daemon=True)
        self._thread.start()

    def _read(self, loop: asyncio.AbstractEventLoop, hear: Callable[["Port", bytes], None]) -> None:
        # A pulled adapter raises SerialException, OSError or termios.error, and still claims to be open.
        with suppress(Exception):
            while self.alive:
                data = self._serial.read(1)
                while len(data) < _MOST_BYTES and (waiting := self._serial.in_waiting):
                    data += self._serial.read(waiting)
                if data:
                    loop.call_soon_threadsafe(hear, self, data)
        self.alive = False
        with suppress(Exception):
            loop.call_soon_threadsafe(hear, self, b"")
        with suppress(Exception):
            self._serial.close()

    async def write(self, data: bytes) -> None:
        await self._do(lambda: self._serial.write(data))

    async def pulse_dtr(self, duration_s: float) -> None:
        await self._do(lambda: setattr(self._serial, "dtr", not self._line.dtr))
        try:
            await asyncio.sleep(duration_s)
        finally:
            await self._do(lambda: setattr(self._serial, "dtr", self._line.dtr))

    async def _do(self, operation: Callable[[], object]) -> None:
        try:
            await asyncio.to_thread(operation)
        except Exception:
            self.alive = False

    def close(self) -> None:
        """On return a local port is free. A server's takes longer, and is not waited for."""
        self.alive = False
        if self._line.is_local:
            with suppress(Exception):
                self._serial.cancel_read()
            self._thread.join(2 * _WAKE_S)
