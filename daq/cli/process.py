"""What every long-running command needs: a log, an event loop, and a clean stop."""

import asyncio
import logging
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Any, TextIO, TypeVar

import structlog

_T = TypeVar("_T")


def log_to(stream: TextIO) -> None:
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
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=structlog.PrintLoggerFactory(stream),
    )


def run_process(work: Callable[[], Coroutine[Any, Any, _T]]) -> _T:
    log_to(sys.stderr)
    # aiomqtt needs the selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work())


async def stop_requested() -> None:
    """Return on Ctrl+C or SIGTERM. Later ones are ignored, so that the last commit is not cut short."""
    loop, requested = asyncio.get_running_loop(), asyncio.Event()

    def request(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(requested.set)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, request)
    await requested.wait()
