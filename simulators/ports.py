"""Real ports with simulated devices behind them: a pseudo-terminal, or a socket on loopback."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import Protocol

LOOPBACK = "127.0.0.1"


class Session(Protocol):
    def hear(self, data: bytes) -> bytes: ...


@contextmanager
def serial_port(session: Session, link: Path | None = None) -> Iterator[str]:
    """`link` is a name for the port that stays the same from run to run, as a udev rule gives."""
    import tty  # POSIX only

    ours, theirs = os.openpty()  # we keep their end open too, or ours would fail whenever no client has it
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def converse() -> None:
        with suppress(BlockingIOError):
            os.write(ours, session.hear(os.read(ours, 4096)))

    loop = asyncio.get_running_loop()
    loop.add_reader(ours, converse)
    try:
        if link:
            if link.is_symlink():
                link.unlink()
            link.symlink_to(os.ttyname(theirs))
        yield str(link or os.ttyname(theirs))
    finally:
        if link and link.is_symlink():
            link.unlink()
        loop.remove_reader(ours)
        os.close(ours)
        os.close(theirs)


class _Connection(asyncio.Protocol):
    def __init__(self, session: Session, open_ones: set[asyncio.Transport]) -> None:
        self._session, self._open_ones = session, open_ones

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        self._open_ones.add(transport)

    def data_received(self, data: bytes) -> None:
        self._transport.write(self._session.hear(data))

    def connection_lost(self, exc: Exception | None) -> None:
        self._open_ones.discard(self._transport)


@asynccontextmanager
async def tcp_port(new_session: Callable[[], Session], port: int = 0) -> AsyncIterator[int]:
    open_ones: set[asyncio.Transport] = set()
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: _Connection(new_session(), open_ones), LOOPBACK, port)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for transport in list(open_ones):
            transport.abort()
