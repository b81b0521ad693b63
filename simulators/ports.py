"""Real ports with simulated devices behind them: a pseudo-terminal, or a socket on loopback."""

import asyncio
import math
import os
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from simulators.devices.sessions import Session, SharedLine, speak
from simulators.faults import TWIN_AFTER_S, Fate, Faults
from simulators.modbus import RtuSession, TcpSession

__all__ = ["LOOPBACK", "Session", "SharedLine", "serial_port", "tcp_port"]

LOOPBACK = "127.0.0.1"

_SPEAK_EVERY_S = 0.01
_BITS_PER_BYTE = 10  # 8N1
_RTU_SILENCE_BYTES = 3.5  # by which a device knows that a request has ended
_TIMER_GRAIN_S = 0.001  # the loop's timers are up to this late
_LONGEST_QUEUE_S = 1.0
_MOST_UNREAD_BYTES = 65536
_FREE_EVERY_S = 0.25
_TIOCGEXCL = 0x80045440  # Linux's request for the exclusive mode, which `termios` does not name


class _Wire:
    """Carries a session's bytes to one client: at the speed of the line, and through its faults."""

    def __init__(
        self,
        session: Session,
        send: Callable[[bytes], None],
        unplug: Callable[[], None],
        faults: Faults,
        baud: int | None,
        hang_up: Callable[[], None] = lambda: None,
    ) -> None:
        self._session, self._send, self._unplug, self._faults = session, send, unplug, faults
        self._hang_up, self._newest_request, self._answered_s = hang_up, b"", -math.inf
        self._turn_bytes = _RTU_SILENCE_BYTES * isinstance(session, RtuSession)
        self._byte_s = _BITS_PER_BYTE / baud if baud else 0.0
        self._loop = asyncio.get_running_loop()
        self._free_s, self._cut = 0.0, False
        if hasattr(session, "speak"):
            self._loop.call_later(_SPEAK_EVERY_S, self._listen)

    def hear(self, request: bytes) -> None:
        self._newest_request = request
        if not self._faults.misses(self._loop.time() - self._answered_s):
            self._carry(request, self._session.hear(request))

    def cut(self) -> None:
        """What is still on its way is lost."""
        self._cut = True

    def _listen(self) -> None:
        if not self._cut:
            self._loop.call_later(_SPEAK_EVERY_S, self._listen)
            self._carry(b"", speak(self._session))

    def _carry(self, request: bytes, answer: bytes) -> None:
        now_s = self._loop.time()
        if self._free_s - now_s > _LONGEST_QUEUE_S:
            return  # more is being said than the line can carry
        fate = self._faults.fate(request, answer, tcp=isinstance(self._session, TcpSession))
        if fate.unplugs:
            self._unplug()
            return
        asked_s = max(now_s, self._free_s) + len(request) * self._byte_s
        answered_s = asked_s + (self._turn_bytes + len(fate.answer)) * self._byte_s
        self._free_s = asked_s if fate.late_s else answered_s
        deliveries = [(Fate(fate.echo), asked_s), (fate, answered_s + fate.late_s)]
        deliveries += [(fate, answered_s + fate.late_s + TWIN_AFTER_S)] * fate.twice
        for each, due_s in deliveries:
            if each.answer and due_s > now_s:
                self._loop.call_at(due_s - _TIMER_GRAIN_S, self._deliver, each, due_s)
            elif each.answer:
                self._deliver(each, due_s)

    def _deliver(self, fate: Fate, due_s: float) -> None:
        if (early_s := due_s - self._loop.time()) > 0:
            time.sleep(early_s)
        if not self._cut:
            self._answered_s = self._loop.time()
            self._send(self._newest_request[:2] + fate.answer[2:] if fate.restamped else fate.answer)
            if fate.hangs_up:
                self._hang_up()


class _Pty:
    def __init__(self, session: Session, link: Path | None, faults: Faults, baud: int | None) -> None:
        self._session, self._link, self._faults, self._baud = session, link, faults, baud
        self._loop = asyncio.get_running_loop()
        self._parts = ExitStack()

    def plug(self) -> str:
        import termios  # POSIX only
        import tty

        speed = getattr(termios, f"B{self._baud}", None)
        if self._baud and speed is None:
            raise ValueError(f"a pseudo-terminal has no speed of {self._baud} baud")
        # We keep their end open too, or ours would fail whenever no client has it.
        ours, theirs = os.openpty()
        self._parts.callback(os.close, theirs)
        self._parts.callback(os.close, ours)
        tty.setraw(theirs)
        os.set_blocking(ours, False)

        def in_step() -> bool:
            return not self._baud or termios.tcgetattr(theirs)[tty.OSPEED] == speed

        def send(data: bytes) -> None:
            with suppress(BlockingIOError):
                if in_step():
                    os.write(ours, data)

        def receive() -> None:
            with suppress(BlockingIOError):
                data = os.read(ours, 4096)
                if in_step():
                    wire.hear(data)

        wire = _Wire(self._session, send, self.unplug, self._faults, self._baud)
        self._parts.callback(wire.cut)
        self._loop.add_reader(ours, receive)
        self._parts.callback(self._loop.remove_reader, ours)
        self._keep_free(theirs)
        self._parts.callback(lambda: self._freeing.cancel())
        if self._link:
            _remove(self._link)
            self._link.symlink_to(os.ttyname(theirs))
            self._parts.callback(_remove, self._link)
        return str(self._link or os.ttyname(theirs))

    def _keep_free(self, theirs: int) -> None:
        """A real port forgets a killed client's exclusive mode. This one stays open here, and would not."""
        import fcntl
        import termios

        self._freeing = self._loop.call_later(_FREE_EVERY_S, self._keep_free, theirs)
        with suppress(OSError):  # the client is alive, and holds the lock
            if any(fcntl.ioctl(theirs, _TIOCGEXCL, bytes(4))):
                fcntl.flock(theirs, fcntl.LOCK_SH | fcntl.LOCK_NB)
                fcntl.ioctl(theirs, termios.TIOCNXCL)
                fcntl.flock(theirs, fcntl.LOCK_UN)

    def unplug(self) -> None:
        self.close()
        self._parts.callback(self._loop.call_later(self._faults.unplugged_s, self.plug).cancel)

    def close(self) -> None:
        self._parts.close()


def _remove(link: Path) -> None:
    if link.is_symlink():
        link.unlink()


@contextmanager
def serial_port(
    session: Session, link: Path | None = None, *, faults: Faults | None = None, baud: int | None = None
) -> Iterator[str]:
    """`link` is a name for the port that stays the same from run to run, as a udev rule gives.

    With `baud`, bytes take their time, and none pass either way unless the client has set that speed.
    """
    with ExitStack() as parts:
        if faults and not link:  # after an unplugging, the new pseudo-terminal may have another name
            link = Path(parts.enter_context(TemporaryDirectory())) / "port"
        faults = faults or Faults({}, seed=0)
        pty = _Pty(session, link, faults, baud)
        parts.callback(pty.close)
        parts.enter_context(faults.plugged(pty.unplug))
        yield pty.plug()


class _Listener:
    def __init__(
        self, new_session: Callable[[], Session], port: int, faults: Faults, baud: int | None
    ) -> None:
        self.port, self._new_session, self._faults, self._baud = port, new_session, faults, baud
        self._wires: dict[asyncio.Transport, _Wire] = {}
        self._server: asyncio.Server | None = None
        self._replugging: asyncio.Task[None] | None = None

    async def plug(self) -> None:
        loop = asyncio.get_running_loop()
        # Held before it serves, so that `close` finds it even if this is cancelled.
        self._server = await loop.create_server(
            lambda: _Connection(self), LOOPBACK, self.port, start_serving=False
        )
        self.port = self._server.sockets[0].getsockname()[1]
        await self._server.start_serving()

    def unplug(self) -> None:
        self.close()
        self._replugging = asyncio.create_task(self._replug())

    def close(self) -> None:
        if self._replugging:
            self._replugging.cancel()
        if self._server:
            self._server.close()
        self._server = self._replugging = None
        for transport in list(self._wires):
            self.drop(transport)

    def connect(self, transport: asyncio.Transport) -> None:
        def send(data: bytes) -> None:
            if not transport.is_closing() and transport.get_write_buffer_size() < _MOST_UNREAD_BYTES:
                transport.write(data)

        if self._server:
            self._wires[transport] = _Wire(
                self._new_session(), send, self.unplug, self._faults, self._baud, hang_up=transport.close
            )
        else:
            transport.abort()  # accepted just before the unplugging

    def hear(self, transport: asyncio.Transport, data: bytes) -> None:
        if wire := self._wires.get(transport):
            wire.hear(data)

    def drop(self, transport: asyncio.Transport) -> None:
        if wire := self._wires.pop(transport, None):
            wire.cut()
            transport.abort()

    async def _replug(self) -> None:
        await asyncio.sleep(self._faults.unplugged_s)
        while True:
            with suppress(OSError):  # a client's own socket may have been given the port meanwhile
                return await self.plug()
            await asyncio.sleep(0.1)


class _Connection(asyncio.Protocol):
    def __init__(self, listener: _Listener) -> None:
        self._listener = listener

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        self._listener.connect(transport)

    def data_received(self, data: bytes) -> None:
        self._listener.hear(self._transport, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.drop(self._transport)


@asynccontextmanager
async def tcp_port(
    new_session: Callable[[], Session],
    port: int = 0,
    *,
    faults: Faults | None = None,
    baud: int | None = None,
) -> AsyncIterator[int]:
    """With `baud`, bytes take the time that they would on a serial line behind a gateway."""
    faults = faults or Faults({}, seed=0)
    listener = _Listener(new_session, port, faults, baud)
    try:
        await listener.plug()
        with faults.plugged(listener.unplug):
            yield listener.port
    finally:
        listener.close()
