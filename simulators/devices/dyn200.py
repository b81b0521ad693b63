"""A DYN-200 rotary torque sensor, from public drivers. Its faults and overload are unknown."""

import math
import struct
from contextlib import suppress
from dataclasses import dataclass

from simulators.devices.base import Device, Shows, counts, measured
from simulators.devices.registers import Fields, ModbusDevice, Refusal, within
from simulators.devices.sessions import Pacer, Silence
from simulators.modbus import BAD_ADDRESS, READ_HOLDING, WRITE_COIL, WRITE_REGISTERS, crc

# By register: the attribute and its highest value.
_SETTINGS = {
    0x06: ("filter_level", 0xFFFF),
    0x08: ("decimals", 4),
    0x0A: ("zero_at_power_up", 1),
    0x12: ("direction", 1),
    0x20: ("speed_decimals", 4),
}


@dataclass(kw_only=True)
class _Sensor(Device):
    """Torque is in N·m and speed in rpm."""

    quantities = ("torque", "speed")

    decimals: int = 2
    speed_decimals: int = 0
    direction: int = 0  # 1 is reversed

    def _torque(self, shows: Shows) -> int:
        return counts(shows("torque"), self.decimals) * (-1 if self.direction else 1)

    def _speed(self, shows: Shows) -> int:
        return abs(counts(shows("speed"), self.speed_decimals))


@dataclass(kw_only=True)
class Dyn200(ModbusDevice, _Sensor):
    functions = (READ_HOLDING, WRITE_COIL, WRITE_REGISTERS)

    filter_level: int = 1
    zero_at_power_up: int = 0

    def fields(self, function: int, shows: Shows) -> Fields:
        def power_w() -> int:
            return abs(counts(measured(shows("torque")) * measured(shows("speed")) * math.tau / 60))

        settings: Fields = {first: ("I", getattr(self, name)) for first, (name, _) in _SETTINGS.items()}
        return settings | {
            0x00: ("i", lambda: self._torque(shows)),
            0x02: ("I", lambda: self._speed(shows)),
            0x04: ("I", power_w),
        }

    def write_coil(self, coil: int, value: int) -> None:
        raise Silence  # the drivers disagree on whether this zeroes it

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if start in (0x00, 0x02):
            raise Silence  # a zero and a factory reset in some drivers, but not in others
        if start not in _SETTINGS or len(values) != 2:
            raise Refusal(BAD_ADDRESS)
        name, highest = _SETTINGS[start]
        setattr(self, name, within(values[0] << 16 | values[1], 0, highest))


@dataclass(kw_only=True)
class Dyn200Stream(_Sensor):
    frames_per_s: float = 200

    def session(self) -> "_Stream":
        return _Stream(self)

    def frame(self) -> bytes:
        with suppress(Silence):
            torque, speed = self._torque(self.shows), self._speed(self.shows)
            if abs(torque) <= 0xFFFF and speed <= 0x7FFF:
                data = struct.pack(">HH", abs(torque), (torque < 0) << 15 | speed)
                return data + crc(data)
        return b""


class _Stream:
    def __init__(self, sensor: Dyn200Stream) -> None:
        self._sensor, self._pacer = sensor, Pacer(sensor.now_s)

    def hear(self, data: bytes) -> bytes:
        return b""  # whether it listens in this mode is unknown

    def speak(self) -> bytes:
        return b"".join(self._sensor.frame() for _ in range(self._pacer.due(self._sensor.frames_per_s)))
