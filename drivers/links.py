"""An open line, for the event loop: a TCP connection, a local serial port, or `rfc2217://`."""

import asyncio
import os
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import serial

from drivers.lines import Line

Hear = Callable[[bytes], None]  # is given no bytes when the line is lost, and nothing after `close`

_WAKE_S = 0.05
_MOST_BYTES = 4096
_SUBSTITUTE = b"\x1a"  # ASCII's own mark for a character that was received in error


class Link(Protocol):
    alive: bool

    async def write(self, data: bytes) -> None: ...

    async def pulse_dtr(self, duration_s: float) -> None: ...

    def close(self) -> None: ...


class Connection(asyncio.Protocol):
    def __init__(self, hear: Hear) -> None:
        self.alive, self._hear = True, hear

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._hear(data)

    def eof_received(self) -> None:
        self.connection_lost(None)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.alive:
            self.alive = False
            self._hear(b"")

    async def write(self, data: bytes) -> None:
        if self.alive:
            self._transport.write(data)

    async def pulse_dtr(self, duration_s: float) -> None:
        """A plain socket has no modem lines."""

    def close(self) -> None:
        self.alive = False
        self._transport.close()


def open_serial(line: Line) -> serial.Serial:
    """It blocks, so call it in a thread."""
    port = serial.serial_for_url(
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
    port.dtr, port.rts = line.dtr, line.rts  # Some plugs take their power from these.
    port.open()
    return port


class _SerialLink:
    def __init__(self, port: serial.Serial, line: Line, hear: Hear) -> None:
        self.alive = True
        self._port, self._line, self._hear = port, line, hear
        self._loop = asyncio.get_running_loop()

    async def pulse_dtr(self, duration_s: float) -> None:
        await self._in_a_thread(lambda: setattr(self._port, "dtr", not self._line.dtr))
        try:
            await asyncio.sleep(duration_s)
        finally:
            await self._in_a_thread(lambda: setattr(self._port, "dtr", self._line.dtr))

    async def _in_a_thread(self, operation: Callable[[], object]) -> None:
        try:
            await asyncio.to_thread(operation)
        except Exception:  # A pulled adapter raises SerialException, OSError or termios.error.
            self._lose()

    def _lose(self) -> None:
        if self.alive:
            self.close()
            self._hear(b"")

    def close(self) -> None:
        raise NotImplementedError


class ThreadedPort(_SerialLink):
    """For a port that the event loop cannot watch: one on Windows, or `rfc2217://`."""

    def __init__(self, port: serial.Serial, line: Line, hear: Hear) -> None:
        super().__init__(port, line, hear)
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def _read(self) -> None:
        with suppress(Exception):
            while self.alive:
                data = self._port.read(1)
                while len(data) < _MOST_BYTES and (waiting := self._port.in_waiting):
                    data += self._port.read(waiting)
                if data:
                    self._loop.call_soon_threadsafe(self._pass_on, data)
        with suppress(Exception):
            self._loop.call_soon_threadsafe(self._lose)
        with suppress(Exception):
            self._port.close()

    def _pass_on(self, data: bytes) -> None:
        if self.alive:
            self._hear(data)

    async def write(self, data: bytes) -> None:
        await self._in_a_thread(lambda: self._port.write(data))

    def close(self) -> None:
        """On return a local port is free. A server's takes longer, and is not waited for."""
        self.alive = False
        if self._line.is_local:
            with suppress(Exception):
                self._port.cancel_read()
            self._thread.join(2 * _WAKE_S)


class ParityMarks:
    """Reads a terminal's marks: FF 00 comes before a character with a wrong parity, and FF is doubled."""

    _MARK = re.compile(rb"\xff(\xff|\x00.|\x00?\Z)", re.DOTALL)

    def __init__(self) -> None:
        self._pending = b""

    def remove(self, data: bytes) -> bytes:
        data, self._pending = self._pending + data, b""
        return self._MARK.sub(self._meaning, data)

    def _meaning(self, mark: re.Match[bytes]) -> bytes:
        if mark[1] in (b"", b"\x00"):
            self._pending = mark[0]
            return b""
        # A break, as when a driver switches off the line, is marked as a zero with a wrong parity.
        return {b"\xff": b"\xff", b"\x00\x00": b"\x00"}.get(mark[1], _SUBSTITUTE)


if sys.platform == "win32":
    LocalPort = ThreadedPort
else:
    import fcntl
    import termios

    class LocalPort(_SerialLink):
        def __init__(self, port: serial.Serial, line: Line, hear: Hear) -> None:
            super().__init__(port, line, hear)
            self._descriptor = port.fileno()
            # pyserial's lock binds only programs that ask for it. This keeps out all but root's.
            with suppress(OSError):
                fcntl.ioctl(self._descriptor, termios.TIOCEXCL)
            self._marks = ParityMarks() if line.parity != "N" else None
            if self._marks:  # pyserial sends the parity bit, and switches the check of it off.
                input_flags, *others = termios.tcgetattr(self._descriptor)
                input_flags = input_flags & ~termios.IGNPAR | termios.INPCK | termios.PARMRK
                termios.tcsetattr(self._descriptor, termios.TCSAFLUSH, [input_flags, *others])
            self._loop.add_reader(self._descriptor, self._read)

        def _read(self) -> None:
            try:
                data = os.read(self._descriptor, _MOST_BYTES)
            except BlockingIOError:
                return
            except OSError:
                data = b""
            if not data:
                self._lose()
            elif data := self._marks.remove(data) if self._marks else data:
                self._hear(data)

        async def write(self, data: bytes) -> None:
            """A request is short, so a port that has no room for all of it has stopped sending."""
            try:
                written = os.write(self._descriptor, data) if self.alive else 0
            except OSError:
                written = 0
            if written < len(data):
                self._lose()

        def close(self) -> None:
            self.alive = False
            if self._port.is_open:
                self._loop.remove_reader(self._descriptor)
                with suppress(OSError):
                    fcntl.ioctl(self._descriptor, termios.TIOCNXCL)
                with suppress(OSError):
                    self._port.close()
