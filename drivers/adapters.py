"""USB serial adapters. The system numbers them as it finds them, so two can trade names at any boot."""

import re
from collections.abc import Mapping
from pathlib import Path

from serial.tools import list_ports

LASTING_NAMES = Path("/dev/serial")
_SHORTEST_SERIAL_NUMBER = 6  # Cheap adapters all leave the factory as "0001".


def is_numbered(port: str) -> bool:
    return re.fullmatch(r"/dev/tty(USB|ACM)\d+", port) is not None


def plugged_in() -> dict[str, str]:
    """By port: its adapter's serial number and USB socket, as in A10K4XYZ@1-1.3."""
    return {
        each.device: f"{each.serial_number or ''}@{each.location}"
        for each in list_ports.comports()
        if each.location
    }


def at_port(port: str) -> str:
    """The adapter at a numbered port. Any other name is as lasting as the user has made it."""
    return plugged_in().get(port, "") if is_numbered(port) else ""


def port_of(adapter: str, found: Mapping[str, str]) -> str | None:
    """One with a serial number of its own is known in any socket, and any other only in the same."""
    alike = _with_serial_number_of(adapter, found)
    same = alike if len(alike) == 1 else [port for port, each in found.items() if each == adapter]
    return same[0] if same else None


def _with_serial_number_of(adapter: str, found: Mapping[str, str]) -> list[str]:
    number = adapter.rpartition("@")[0]
    if len(number) < _SHORTEST_SERIAL_NUMBER:
        return []
    return [port for port, each in found.items() if each.rpartition("@")[0] == number]


def lasting_name(port: str | None) -> str:
    """The system's own name for the adapter that is now at this port; or else where to look for it."""
    found = plugged_in()
    has_own_number = len(_with_serial_number_of(found.get(port or "", ""), found)) == 1
    folder = LASTING_NAMES / ("by-id" if has_own_number else "by-path")
    links = (link for link in sorted(folder.glob("*")) if str(link.resolve()) == port)
    return str(next(links, folder / "…"))
