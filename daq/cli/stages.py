"""What `daq sim` serves, on which ports, and the rig file that reads it."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any, NamedTuple

from daq.settings.buses import load_profile
from simulators.devices import CATALOGUE, Session, Shows
from simulators.faults import Faults
from simulators.modbus import RtuSession, TcpSession
from simulators.plate_bus import PlateWiring
from simulators.ports import tcp_port
from simulators.rfc2217 import rfc2217_port
from simulators.wiring import Wiring

Server = Callable[[int], AbstractAsyncContextManager[int]]

# What the simulated devices are set to, where a profile leaves the unit open.
_UNITS = {"qdy30a": "MPa", "dcon-4017": "V", "mark-10": "N*m", "dyn-200-stream": "counts", "tenso-m": "kg"}
_CHANNELS_SHOWN = 2


class Stage(NamedTuple):
    session: Callable[[], Session]  # for the serial port
    servers: Sequence[tuple[str, str, Server]]  # name, scheme, and how to open it on a port
    rig_file: Callable[[Mapping[str, str]], str]
    register_map: Sequence[Sequence[object]] = ()
    attend: Callable[[Sequence[Mapping[str, Any]]], list[str]] | None = None  # gives the tests to confirm


def method_stage(
    method: str,
    shows: Shows,
    roles: Sequence[str],
    now_s: Callable[[], float],
    every_s: float,
    faults: Faults,
) -> Stage:
    wiring = wiring_of(method, roles)
    devices = wiring.devices(faults.distort(shows), now_s)
    return Stage(
        lambda: RtuSession(devices),
        [
            (
                "rtu_over_tcp",
                "socket://",
                lambda port: tcp_port(lambda: RtuSession(devices), port, faults=faults),
            ),
            ("modbus_tcp", "", lambda port: tcp_port(lambda: TcpSession(devices), port, faults=faults)),
        ],
        lambda where: wiring.rig_file(where["serial"], every_s),
        wiring.register_map,
    )


def wiring_of(method: str, roles: Sequence[str]) -> Wiring | PlateWiring:
    return PlateWiring(roles) if method == "plate" else Wiring(roles)


def device_stage(profile: str, now_s: Callable[[], float], faults: Faults) -> Stage:
    """One device, whose every quantity swings between 5 and 7 in a minute."""
    shows = faults.distort(lambda _: 6 + math.sin(now_s() * 2 * math.pi / 60))
    name = profile if profile in CATALOGUE else profile.removesuffix("-stream")
    device, spec = CATALOGUE[name](shows, now_s), load_profile(profile)

    def rig_file(where: Mapping[str, str]) -> str:
        # A pseudo-terminal has no modem lines.
        needs_dtr = any(exchange.dtr_pulse_s for exchange in spec.exchanges.values())
        tables = [
            'name = "sim"\nsimulated = true',
            f'[buses.main]\nprotocol = "{spec.protocol}"\n'
            f"port = {json.dumps(where['rfc2217' if needs_dtr else 'serial'], ensure_ascii=False)}\n"
            'parity = "N"\ndata_bits = 8',
            f'[instruments.device]\nbus = "main"\nprofile = "{profile}"',
        ]
        for key, each in list(spec.inputs.items())[:_CHANNELS_SHOWN]:
            unit = each.unit or _UNITS.get(name, "counts")
            tables.append(f'[channels.{key}]\nsource = "device.{key}"\nunit = "{unit}"')
        return "\n\n".join(tables) + "\n"

    servers: list[tuple[str, str, Server]] = [
        ("socket", "socket://", lambda port: tcp_port(device.session, port, faults=faults)),
        ("rfc2217", "rfc2217://", lambda port: rfc2217_port(device.session, port)),
    ]
    return Stage(device.session, servers, rig_file)
