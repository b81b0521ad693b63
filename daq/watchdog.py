"""Tells systemd that we are ready, and then that we are making progress: see sd_notify(3)."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress

from daq.tasks import forever

STALLED_S = 30  # of no progress


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with (
            suppress(OSError),
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as link,
        ):
            link.sendto(
                state.encode(errors="replace"), "\0" + address[1:] if address.startswith("@") else address
            )


async def feed(is_progressing: Callable[[], bool]) -> None:
    notify("READY=1")
    if not (limit_us := os.environ.get("WATCHDOG_USEC", "")).isdigit():
        await forever()
    notify(f"WATCHDOG_USEC={limit_us}")  # a salvage may have asked for longer
    while True:
        if is_progressing():
            notify("WATCHDOG=1")
        await asyncio.sleep(int(limit_us) / 4e6)
