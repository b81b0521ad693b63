"""Finds ports, and the Modbus units on one. It only ever reads."""

from collections.abc import AsyncIterator, Iterable
from typing import NamedTuple

from serial.tools import list_ports

from drivers import adapters
from drivers.lines import Line
from drivers.modbus import ModbusBus
from drivers.planning import Request
from drivers.profile import Device
from drivers.readings import Fault, Trouble


class PortInfo(NamedTuple):
    port: str
    description: str
    usb_id: str | None
    serial_number: str | None
    lasting_name: str | None


def ports() -> list[PortInfo]:
    return [
        PortInfo(
            each.device,
            each.description,
            (each.vid and f"{each.vid:04X}:{each.pid:04X}") or None,
            each.serial_number,
            adapters.lasting_name(each.device) if adapters.is_numbered(each.device) else None,
        )
        for each in sorted(list_ports.comports())
    ]


async def units(line: Line, addresses: Iterable[int]) -> AsyncIterator[tuple[int, Trouble | None]]:
    """Each address, with the trouble if no unit answers or refuses there. Raises `Trouble` with no link."""
    bus = ModbusBus(line)
    try:
        for address in addresses:
            try:
                await bus.read(Device.model_construct(address=address), Request("holding", 0, 2))
            except Trouble as trouble:
                if trouble.fault is Fault.NO_LINK:
                    raise
                yield address, None if trouble.fault is Fault.REFUSED else trouble
            else:
                yield address, None
    finally:
        bus.close()
