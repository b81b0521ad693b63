"""The instruments of a simulated rig, as they appear on its Modbus line: a real device for each role."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from simulators.devices import CATALOGUE, ModbusDevice, Shows
from simulators.modbus import Bus, Device, Unit, words

_KN_PER_KG = 0.00980665
_HUB, _COUNTER = 128, 12
_MID_RANGE = 2**23  # of the encoders' counts, where they were centred


class Sensor(NamedTuple):
    """The role's value is `gain` × the device's + `offset`."""

    profile: str
    address: int
    input: str
    unit: str  # the role's
    gain: float
    offset: float = 0.0
    converts: bool = False  # the profile knows the unit, so the rig file needs no calibration
    settings: dict[str, int] | None = None


def _cell(address: int, unit: str, gain: float, decimals: int) -> Sensor:
    return Sensor(
        "laumas-tlb", address, "gross", unit, gain, converts=unit == "kN", settings={"decimals": decimals}
    )


_SENSORS = {
    "depth": Sensor("briter-encoder", 1, "position", "m", 0.0001, -_MID_RANGE * 0.0001),
    "angle": Sensor("briter-encoder", 1, "position", "deg", 360 / 4096, -_MID_RANGE * 360 / 4096),
    "pressure": Sensor("keller-30", 2, "pressure", "MPa", 0.1, converts=True),
    "modulus": Sensor("keller-30", 2, "pressure", "MPa", 3.56),
    "pore_pressure": Sensor("keller-30", 3, "pressure", "kPa", 100, converts=True),
    "force": _cell(4, "kN", _KN_PER_KG, 1),
    "total_force": _cell(4, "kN", _KN_PER_KG, 1),
    "shear_force": _cell(4, "kN", _KN_PER_KG, 2),
    "cone_force": _cell(5, "kN", _KN_PER_KG, 2),
    "qc": _cell(5, "MPa", 0.01, 2),
    "sleeve_force": _cell(6, "kN", _KN_PER_KG, 2),
    "fs": _cell(6, "kPa", 0.5, 2),
    "torque": Sensor("dyn-200", 7, "torque", "kN*cm", 0.1, converts=True),
    "rod_torque": Sensor("dyn-200", 7, "torque", "kN*cm", 0.1, converts=True),
    "inclination": Sensor("wt901c", 8, "roll", "deg", 1, converts=True),
    "inclination_x": Sensor("wt901c", 9, "roll", "deg", 1, converts=True),
    "inclination_y": Sensor("wt901c", 10, "pitch", "deg", 1, converts=True),
    "water": Sensor("waveshare-ai8", 11, "ma1", "m3", 0.5, -2),
    "volume": Sensor("waveshare-ai8", 11, "ma1", "cm3", 250, -1000),
}
_QUANTITIES = {"ma1": "ch1"}  # where the simulated device names it otherwise


class Wiring:
    """`blows` is a counter, which has no profile. Any other role without a sensor is a gauge on one hub."""

    def __init__(self, roles: Sequence[str]) -> None:
        self._roles = roles
        self._gauges = [role for role in roles if role not in _SENSORS and role != "blows"]
        self._sensors = {role: _SENSORS[role] for role in roles if role in _SENSORS}

    def devices(self, shows: Shows, now_s: Callable[[], float]) -> Bus:
        def device(profile: str, address: int, shown: Shows, **settings: int) -> ModbusDevice:
            made = CATALOGUE[profile](shown, now_s, address=address, **settings)
            assert isinstance(made, ModbusDevice)
            return made

        def sensed(role: str, sensor: Sensor, quantity: str) -> float | None:
            if quantity not in (_QUANTITIES.get(sensor.input, sensor.input), "net"):
                return 0.0
            value = shows(role)
            return None if value is None else (value - sensor.offset) / sensor.gain

        bus: dict[int, Device | Unit] = {
            each.address: device(
                each.profile, each.address, partial(sensed, role, each), **each.settings or {}
            )
            for role, each in self._sensors.items()
        }
        if gauges := {f"gauge{number}": role for number, role in enumerate(self._gauges, 1)}:
            bus[_HUB] = device(
                "rs485-indicator-hub", _HUB, lambda name: shows(gauges[name]), gauges=len(gauges)
            )
        if "blows" in self._roles:
            bus[_COUNTER] = lambda: words(0, "I", None if (count := shows("blows")) is None else round(count))
        return bus

    @property
    def register_map(self) -> list[tuple[object, ...]]:
        rows = [(each.address, each.profile, role) for role, each in self._sensors.items()]
        rows += [(_COUNTER, "uint32 in register 0", "blows")] * ("blows" in self._roles)
        rows += [(_HUB, "rs485-indicator-hub", ", ".join(self._gauges))] * bool(self._gauges)
        return [("Unit", "Device", "Shows"), *rows]

    def rig_file(self, port: str, every_s: float) -> str:
        common = f'bus = "main"\nevery = "{every_s:g} s"'
        instruments, channels = [], []
        for role, each in self._sensors.items():
            instruments.append(
                f'[instruments.{role}]\n{common}\nprofile = "{each.profile}"\naddress = {each.address}'
            )
            line = f"gain = {each.gain!r}, offset = {round(each.offset, 9)}"
            calibration = f'\ncalibration = {{ kind = "linear", {line} }}'
            channels.append(
                _channel(role, f"{role}.{each.input}", each.unit) + calibration * (not each.converts)
            )
        if "blows" in self._roles:
            instruments.append(
                f"[instruments.counter]\n{common}\naddress = {_COUNTER}\n"
                'inputs.count = { register = 0, type = "uint32" }'
            )
            channels.append(_channel("blows", "counter.count", "blows"))
        if self._gauges:
            instruments.append(
                f'[instruments.gauges]\n{common}\nprofile = "rs485-indicator-hub"\naddress = {_HUB}'
            )
            channels += [_channel(role, f"gauges.gauge{n}", "mm") for n, role in enumerate(self._gauges, 1)]
        bus = f'[buses.main]\nprotocol = "modbus-rtu"\nport = {json.dumps(port, ensure_ascii=False)}\n'
        bus += 'baud = 115200\nparity = "N"\nstop_bits = 1\ntimeout = "1 s"'
        return "\n\n".join(['name = "sim"\nsimulated = true', bus, *instruments, *channels]) + "\n"


def _channel(role: str, source: str, unit: str) -> str:
    return f'[channels.{role}]\nsource = "{source}"\nunit = "{unit}"'
