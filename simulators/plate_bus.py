"""The instruments of the simulated plate rig, which show how a device with no profile is described."""

import json
import math
from collections.abc import Callable, Collection

from simulators.devices import Shows
from simulators.modbus import Bus, Device, words
from simulators.rigs.plate import GAUGES

TRANSDUCER, HUB, LOAD_CELL = 1, 2, 3
_REGISTER_MAP = (
    ("Unit", "Registers", "Type", "Holds"),
    (TRANSDUCER, "2", "float32", "pressure in bar, as a Keller Series 30"),
    (HUB, "0, 2, 4, 6", "int32", "s1, s2, s3 and control in µm"),
    (LOAD_CELL, "0", "float32", "force in kN"),
)


def devices(shows: Shows) -> dict[int, Device]:
    def float_at(register: int, name: str, scale: float) -> dict[int, int | None]:
        value = shows(name)
        return words(register, "f", math.nan if value is None else value * scale)

    def hub() -> dict[int, int | None]:
        registers: dict[int, int | None] = {}
        for index, name in enumerate(GAUGES):
            shown_mm = shows(name)
            registers |= words(2 * index, "i", None if shown_mm is None else round(shown_mm * 1000))
        return registers

    return {
        TRANSDUCER: lambda: float_at(2, "pressure", 10) | words(8, "f", 15.0),
        HUB: hub,
        LOAD_CELL: lambda: float_at(0, "force", 1),
    }


def rig_file(port: str, channels: Collection[str], every_s: float) -> str:
    """A rig file that reads these of the channels `pressure`, `force`, `s1`, `s2`, `s3` and `control`."""
    common = f'bus = "main"\nevery = "{every_s:g} s"'
    tables = [
        'name = "sim"\nsimulated = true',
        f'[buses.main]\nprotocol = "modbus-rtu"\nport = {json.dumps(port, ensure_ascii=False)}\n'
        'baud = 115200\ntimeout = "1 s"',
        f'[instruments.transducer]\n{common}\naddress = {TRANSDUCER}\nprofile = "keller-30"',
        f"[instruments.cell]\n{common}\naddress = {LOAD_CELL}\n"
        'inputs.force = { register = 0, type = "float32" }',
        f"[instruments.hub]\n{common}\naddress = {HUB}\n"
        + "\n".join(
            f'inputs.{name} = {{ register = {2 * index}, type = "int32", unit = "um" }}'
            for index, name in enumerate(GAUGES)
        ),
    ]
    sources = {
        "pressure": ("transducer", "MPa"),
        "force": ("cell", "kN"),
        **dict.fromkeys(GAUGES, ("hub", "mm")),
    }
    for name, (instrument, unit) in sources.items():
        if name in channels:
            tables.append(f'[channels.{name}]\nsource = "{instrument}.{name}"\nunit = "{unit}"')
    return "\n\n".join(tables) + "\n"


class PlateWiring:
    """As a `Wiring` is for the other rigs."""

    register_map = _REGISTER_MAP

    def __init__(self, roles: Collection[str]) -> None:
        self._roles = roles

    def devices(self, shows: Shows, now_s: Callable[[], float]) -> Bus:
        return devices(shows)

    def rig_file(self, port: str, every_s: float) -> str:
        return rig_file(port, self._roles, every_s)
