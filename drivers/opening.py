"""Opens a line for its one owner, or says why it cannot be had."""

import asyncio
import errno
import hashlib
import os
import socket
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import serial

from drivers import adapters
from drivers.lines import Line, Now
from drivers.links import Connection, Hear, Link, LocalPort, ThreadedPort, open_serial
from drivers.readings import Fault, Trouble
from drivers.words import tr, tr_later

_REOPEN_AFTER_S = 0.5
_SERIAL_SERVER_CONNECT_S = 5.0
_NOT_REACHED = tr_later("nothing answers there; check the address and the network")
_HELD = tr_later("another program holds it, such as a running daemon; or it is not a serial port")
_CAUSES = {
    errno.ENOENT: tr_later("there is no such port; plug the adapter in, or see `daq scan` for the ports"),
    errno.EACCES: tr_later("permission denied; add this user to the port's group, usually dialout"),
    errno.EPERM: tr_later("the service may not use this kind of device; see `DeviceAllow=` in its unit"),
}


class Opener:
    def __init__(self, line: Line, now_s: Now) -> None:
        self._line, self._now_s = line, now_s
        self._adapter = line.adapter
        self._failed: tuple[float, Trouble] | None = None
        self._held = ExitStack()

    async def open(self, hear: Hear) -> Link:
        """Raises `Trouble`. After a failure it does not try again at once."""
        self.close()
        if self._failed and self._now_s() < self._failed[0]:
            raise self._failed[1].again()
        try:
            link = await (self._open_local(hear) if self._line.is_local else self._open_remote(hear))
        except Trouble as cause:
            self.close()
            problem = tr("cannot open {line}: {cause}", line=self._line, cause=cause.detail)
            self._failed = self._now_s() + _REOPEN_AFTER_S, Trouble(Fault.NO_LINK, problem)
            raise self._failed[1].again() from None
        self._held.callback(link.close)
        return link

    def close(self) -> None:
        self._held.close()

    def lost(self) -> Trouble:
        return Trouble(Fault.NO_LINK, tr("{line} was lost; check its cable and power", line=self._line))

    async def _open_local(self, hear: Hear) -> Link:
        if adapters.is_numbered(self._line.port):
            await asyncio.to_thread(self._check_adapter)
        try:
            port = await asyncio.to_thread(open_serial, self._line)
            self._held.callback(port.close)
            return LocalPort(port, self._line, hear)
        except serial.SerialException as error:
            raise Trouble(Fault.NO_LINK, tr(_CAUSES.get(error.errno or 0, _HELD))) from None
        except Exception as error:  # termios.error and ValueError, for settings that the port refuses
            raise _refused_settings(error) from None

    def _check_adapter(self) -> None:
        """Another adapter under the same name may lead to a like gauge, whose readings would pass."""
        found, port = adapters.plugged_in(), self._line.port
        can_be_confused = self._adapter and port in found and not (self._line.only_port and len(found) == 1)
        if can_be_confused and (moved_to := adapters.port_of(self._adapter, found)) != port:
            problem = tr(
                "this name has passed from the adapter {was} to {now}; "
                'give the bus its lasting name, port = "{lasting}", and restart',
                was=self._adapter,
                now=found[port],
                lasting=adapters.lasting_name(moved_to),
            )
            raise Trouble(Fault.NO_LINK, problem)
        self._adapter = found.get(port, self._adapter)

    async def _open_remote(self, hear: Hear) -> Link:
        line, loop = self._line, asyncio.get_running_loop()
        host, port = line.host_and_port
        try:
            if line.protocol != "modbus-tcp":
                addresses = await loop.getaddrinfo(host, port, type=socket.SOCK_STREAM)
                self._claim(min(str(each[4][0]) for each in addresses), port)  # by whichever name it goes
            if line.port.startswith("rfc2217"):
                return ThreadedPort(await asyncio.to_thread(open_serial, line), line, hear)
            slow = line.protocol == "serial"
            async with asyncio.timeout(max(line.timeout_s, _SERIAL_SERVER_CONNECT_S * slow)):
                return (await loop.create_connection(lambda: Connection(hear), host, port))[1]
        except OSError:
            raise Trouble(Fault.NO_LINK, tr(_NOT_REACHED)) from None
        except ValueError as error:
            raise _refused_settings(error) from None

    def _claim(self, host: str, port: int) -> None:
        """A local port has the system's lock. A serial server lets two clients garble each other's frames."""
        name = "soildaq-" + hashlib.sha256(f"{host} {port}".encode()).hexdigest()[:16]
        try:
            if sys.platform == "linux":
                # A socket's abstract name is seen by every user, and from a service's private folders too.
                self._held.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0{name}")
            else:
                self._lock_file(Path(tempfile.gettempdir(), f"{name}.lock"))
        except OSError as error:
            if error.errno in (errno.EADDRINUSE, errno.EAGAIN, errno.EDEADLK):
                raise Trouble(Fault.NO_LINK, tr("another daq holds it; stop that one first")) from None
            # That there is no place for a lock is no reason to log nothing.

    def _lock_file(self, path: Path) -> None:
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
        self._held.callback(os.close, descriptor)
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                raise OSError(errno.EAGAIN, path) from None
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _refused_settings(error: Exception) -> Trouble:
    return Trouble(Fault.NO_LINK, tr("{error}; check the baud rate and parity", error=error))
