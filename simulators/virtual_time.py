"""An event loop whose clock moves only when nothing else can, so timeouts cost no time and never misfire.

The driver and the simulator must both run on this loop. They still talk over a real pseudo-terminal or a
loopback socket, where bytes that have been written can be read at once.
"""

import asyncio
import selectors
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


class _Selector(selectors.PollSelector):
    """`poll` makes the kernel pass on what a pseudo-terminal has pending; `epoll` does not."""

    now_s = 0.0
    busy_threads = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None or (timeout and self.busy_threads):
            return super().select(None)
        ready = super().select(0)
        if not ready:
            self.now_s += timeout
        return ready


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self._clock = _Selector()
        super().__init__(self._clock)

    def time(self) -> float:
        return self._clock.now_s

    def run_in_executor(self, *arguments: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        """The clock stands still while a thread works."""
        future = super().run_in_executor(*arguments)
        self._clock.busy_threads += 1
        future.add_done_callback(self._thread_done)
        return future

    def _thread_done(self, _: object) -> None:
        self._clock.busy_threads -= 1


def run(work: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=_Loop) as runner:
        return runner.run(work)
