"""Time, injected: the machine's own, or one that is stepped by a demo or a test."""

import asyncio
import time
import uuid
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

_TURN_MS = 10
_UTC_STEP_MS = 20  # a smaller difference between the two clocks is only the time between reading them
# Unlike the monotonic clock, the first runs through a suspend.
_elapsed_ns = (
    partial(time.clock_gettime_ns, time.CLOCK_BOOTTIME)
    if hasattr(time, "CLOCK_BOOTTIME")
    else time.monotonic_ns
)


class Clock(Protocol):
    boot_id: str  # `now_ms` is comparable only within one boot
    simulated: bool

    def now_ms(self) -> int: ...

    def utc_offset_ms(self) -> int:
        """UTC less `now_ms`. It changes when the wall clock is set."""

    async def sleep_until(self, at_ms: int) -> None: ...


class SystemClock:
    simulated = False

    def __init__(self) -> None:
        try:
            self.boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            self.boot_id = uuid.uuid4().hex  # so every restart counts as a new boot, which is the safe side
        self._offset_ms = self._yielded_ms = 0

    def now_ms(self) -> int:
        return _elapsed_ns() // 1_000_000

    def utc_offset_ms(self) -> int:
        offset_ms = time.time_ns() // 1_000_000 - self.now_ms()
        if abs(offset_ms - self._offset_ms) > _UTC_STEP_MS:
            self._offset_ms = offset_ms
        return self._offset_ms

    async def sleep_until(self, at_ms: int) -> None:
        """What is due goes on at once, as long as other tasks have lately had their turn."""
        now_ms = self.now_ms()
        if at_ms > now_ms or now_ms - self._yielded_ms > _TURN_MS:
            await asyncio.sleep(max(at_ms - now_ms, 0) / 1000)
            self._yielded_ms = self.now_ms()


class SteppedClock:
    """Stands still while any task that sleeps on it is awake, then jumps to the next one's time.

    So real ports and disks can be used at any speed: a slow machine makes the run longer, but not different.
    """

    simulated = True

    def __init__(self) -> None:
        self.boot_id = uuid.uuid4().hex
        self.before_step: list[Callable[[], Awaitable[None]]] = []
        self._now_ms = 0
        self._offset_ms = time.time_ns() // 1_000_000
        self._sleepers: dict[asyncio.Task[Any], tuple[int, asyncio.Future[None]]] = {}
        self._changed = asyncio.Event()

    def now_ms(self) -> int:
        return self._now_ms

    def utc_offset_ms(self) -> int:
        return self._offset_ms

    async def sleep_until(self, at_ms: int) -> None:
        task = asyncio.current_task()
        assert task is not None
        if task not in self._sleepers:
            task.add_done_callback(self._forget)
        woken = asyncio.get_running_loop().create_future()
        self._sleepers[task] = at_ms, woken
        self._changed.set()
        await woken

    def _forget(self, task: asyncio.Task[Any]) -> None:
        del self._sleepers[task]
        self._changed.set()

    async def settle(self) -> int:
        """Wait until all that is due has been done, and return when the next thing is."""
        while not self._sleepers or any(woken.done() for _, woken in self._sleepers.values()):
            self._changed.clear()
            await self._changed.wait()
        due_ms = min(at_ms for at_ms, _ in self._sleepers.values())
        if due_ms > self._now_ms:
            for hook in self.before_step:
                await hook()
        return due_ms

    def step_to(self, at_ms: int) -> None:
        self._now_ms = max(self._now_ms, at_ms)
        for due_ms, woken in self._sleepers.values():
            if due_ms <= self._now_ms and not woken.done():
                woken.set_result(None)

    async def tick(self) -> None:
        """Time passes by the second even where nothing is polled."""
        while True:
            await self.sleep_until(self._now_ms + 1000)

    async def run(self, speed: float) -> None:
        began_s, began_ms = time.monotonic(), self._now_ms
        while True:
            due_ms = await self.settle()
            await asyncio.sleep(max(began_s + (due_ms - began_ms) / 1000 / speed - time.monotonic(), 0))
            self.step_to(due_ms)
