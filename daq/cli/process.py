"""What every long-running command needs: a log, an event loop, and a clean stop."""

import asyncio
import logging
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO, TypeVar

import structlog

from daq.core.secrets import redact
from daq.tasks import race

_T = TypeVar("_T")
_MOST_LINES_WAITING = 1000
_LAST_LINES_S = 1.0
_GRACE_S = 5.0
_LONGEST_STOP_S = 20


class _Log:
    """Writes from a thread of its own: a paused terminal or a closed pipe must not stop the readings."""

    def __init__(self, stream: TextIO) -> None:
        self._descriptor = stream.fileno()
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_LINES_WAITING)
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def info(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    warning = error = exception = info

    def close(self) -> None:
        self.info(None)
        self._thread.join(_LAST_LINES_S)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):  # unbuffered, since a buffer's lock would hold up the exit
                os.write(self._descriptor, f"{redact(line, strict=True)}\n".encode(errors="replace"))


@contextmanager
def log_to(stream: TextIO) -> Iterator[None]:
    """Readable on a terminal, and a line of JSON per event otherwise."""
    processors: list[Any] = [structlog.processors.add_log_level]
    if stream.isatty():
        processors += [
            structlog.processors.TimeStamper("%H:%M:%S", utc=False),
            # The default formatter prints local variables, and those may hold a password.
            structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback),
        ]
    else:
        processors += [
            structlog.processors.TimeStamper("iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(ensure_ascii=False),
        ]
    log, before = _Log(stream), structlog.get_config()
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=lambda *_: log,
    )
    try:
        yield
    finally:
        structlog.configure(**before)
        log.close()


def run_process(work: Callable[[], Coroutine[Any, Any, _T]]) -> _T:
    # aiomqtt needs the selector loop, which is not the default on Windows.
    with log_to(sys.stderr), asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work())


class Stop:
    """Ctrl+C and SIGTERM, as something to wait for; so the last commit is never cut short."""

    def __init__(self, *, outlive_terminal: bool = False) -> None:
        self._loop, self._changed = asyncio.get_running_loop(), asyncio.Event()
        self._count, self._has_deadline = 0, not outlive_terminal and hasattr(signal, "alarm")
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._note)
        if hasattr(signal, "SIGHUP"):
            signal.signal(signal.SIGHUP, signal.SIG_IGN if outlive_terminal else self._note)

    def _note(self, *_: object) -> None:
        self._count += 1
        if self._has_deadline and self._count == 1:
            # A terminal that has stopped reading blocks whoever draws on it. SIGALRM then ends the process.
            signal.alarm(_LONGEST_STOP_S)
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._changed.set)

    async def requested(self, times: int = 1) -> None:
        while self._count < times:
            self._changed.clear()
            await self._changed.wait()

    async def overdue(self) -> None:
        """A few seconds after a request, or at once on a second one."""
        await self.requested()
        await race(asyncio.sleep(_GRACE_S), self.requested(2))
