"""Finds what is plugged in."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from daq.core.errors import Failure
from daq.service.probe import shows_life
from daq.settings.buses import Bus, Instrument, load_profile, shipped_profiles
from drivers import scan
from drivers.driver import bus_for
from drivers.readings import Fault, Trouble

BAUDS = (9600, 19200, 38400, 115200, 4800, 57600)
ADDRESSES = (*range(1, 17), 80, 128)  # the low ones, and where the devices that we know leave the factory

_SERIAL_TIMEOUT_S = 0.3


class Found(NamedTuple):
    units: list[dict[str, Any]]
    profiles: list[str]  # of the devices that do not speak Modbus: those that it answers as
    heard: list[str]  # what came that is no sound answer, once for each baud rate


def ports() -> list[dict[str, Any]]:
    return [port._asdict() for port in scan.ports()]


async def find_devices(buses: Sequence[Bus], addresses: Sequence[int], tick: Callable[[], None]) -> Found:
    """Each bus is the same port at other settings."""
    units, heard = [], {}
    for bus in buses:
        try:
            async for address, trouble in scan.units(bus.line, addresses):
                tick()
                if trouble is None:
                    line = {"baud": bus.baud, "parity": bus.parity} if bus.line.is_local else {}
                    units.append({"address": address, **line})
                elif trouble.fault is Fault.BAD_REPLY and bus.baud not in heard:
                    heard[bus.baud] = f"{bus.baud}: " * bus.line.is_local + trouble.detail
        except Trouble as failure:
            raise Failure(failure.detail) from None
    asks_others = not units and buses[0].protocol != "modbus-tcp"
    profiles = [name for name, device in _others() if asks_others and await _answers(buses[0], device)]
    return Found(units, profiles, list(heard.values()))


def _others() -> Iterable[tuple[str, Instrument]]:
    devices = {name: load_profile(name) for name in shipped_profiles()}
    return [(name, device) for name, device in devices.items() if device.protocol == "serial"]


async def _answers(scanned: Bus, device: Instrument) -> bool:
    """At its usual line settings, and with no start-up command, since those change a device."""
    usual = device.line.model_dump(exclude_none=True, exclude={"timeout"})
    timeout_s = max(scanned.line.timeout_s, _SERIAL_TIMEOUT_S)
    line = replace(scanned.line, protocol="serial", timeout_s=timeout_s, latest_reply_s=0, **usual)
    bus = bus_for(line)
    try:
        # Twice, since the first command may be spoiled by the Modbus bytes that came before it.
        quiet = device.model_copy(update={"startup": ()})
        return any([await shows_life(bus, quiet, with_value=True) is None for _ in range(2)])
    finally:
        bus.close()
