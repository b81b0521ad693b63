"""One way to own asyncio tasks."""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any

_CANCEL_AGAIN_S = 1.0


async def race(*work: Awaitable[Any]) -> None:
    """Run all until the first ends or fails, then cancel the rest and wait for them.

    A TaskGroup cancels once, and Python 3.11's `wait_for`, which aiomqtt uses, can swallow
    a cancellation. So we cancel until it takes.
    """
    tasks = [asyncio.ensure_future(each) for each in work]
    interrupted = None
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        while running := [task for task in tasks if not task.done()]:
            for task in running:
                task.cancel()
            try:
                await asyncio.wait(running, timeout=_CANCEL_AGAIN_S)
            except asyncio.CancelledError as cancellation:
                interrupted = cancellation
        errors = [error for task in tasks if not task.cancelled() and (error := task.exception())]
    if interrupted:
        raise interrupted
    if errors:
        raise errors[0]


async def wait(event: asyncio.Event, timeout_s: float) -> bool:
    """Wait for the event or the timeout, whichever is first, and leave the event clear."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await event.wait()
    happened = event.is_set()
    event.clear()
    return happened


async def forever() -> None:
    await asyncio.Future()
