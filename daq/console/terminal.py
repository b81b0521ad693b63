"""Lets the console end when its terminal is closed.

Textual draws from a thread that dies at the first failed write. The event loop then blocks for ever on that
thread's full queue, where no signal can end it. So Textual is given an output that cannot fail.
"""

import asyncio
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_INPUT, _OUTPUTS = 0, (1, 2)
_LOOK_EVERY_S = 0.5


class _Screen(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


async def closed() -> None:
    """Wait until the terminal is closed. A process in another session is sent no SIGHUP, so this polls."""
    while os.isatty(_INPUT):  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_EVERY_S)


@contextmanager
def unfailing_output() -> Iterator[None]:
    """If the terminal is closed meanwhile, whatever is printed afterwards is discarded."""
    before = sys.__stderr__  # where Textual draws
    screen = io.TextIOWrapper(io.BufferedWriter(_Screen(2, "w", closefd=False)), "utf-8", "replace")
    sys.__stderr__ = screen  # type: ignore[misc]
    try:
        yield
    finally:
        sys.__stderr__ = before  # type: ignore[misc]
        if not os.isatty(_INPUT):
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                for descriptor in _OUTPUTS:
                    os.dup2(nowhere.fileno(), descriptor)
