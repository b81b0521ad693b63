"""Finds what is plugged in."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from daq.core.errors import Failure
from daq.settings.buses import Bus
from drivers import scan
from drivers.readings import Trouble

BAUDS = (9600, 19200, 38400, 115200, 4800, 57600)
ADDRESSES = (*range(1, 17), 80, 128)  # the low ones, and where the devices that we know leave the factory


def ports() -> list[dict[str, Any]]:
    return [port._asdict() for port in scan.ports()]


async def find_units(
    buses: Iterable[Bus], addresses: Sequence[int], tick: Callable[[], None]
) -> list[dict[str, Any]]:
    """Each bus is the same port at other settings."""
    found = []
    for bus in buses:
        try:
            async for address, answers in scan.units(bus.line, addresses):
                tick()
                if answers:
                    line = {"baud": bus.baud, "parity": bus.parity} if bus.line.is_local else {}
                    found.append({"address": address, **line})
        except Trouble as trouble:
            raise Failure(trouble.detail) from None
    return found
