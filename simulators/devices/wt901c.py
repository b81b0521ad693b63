"""A WitMotion WT901C-485 inclinometer, from the vendor's code. How it signals a fault is unknown."""

from dataclasses import dataclass, field
from functools import partial

from simulators.devices.base import Shows, counts, measured
from simulators.devices.registers import Fields, ModbusDevice
from simulators.devices.sessions import Silence
from simulators.modbus import READ_HOLDING, WRITE_REGISTER

_UNLOCK, _SAVE = (0x69, 0xB588), (0x00, 0x0000)


@dataclass(kw_only=True)
class Wt901c(ModbusDevice):
    quantities = ("roll", "pitch", "yaw", "temperature", "ax", "ay", "az")
    functions = (READ_HOLDING, WRITE_REGISTER)

    address: int = 0x50
    other_registers: tuple[int, ...] = (0,) * 6  # 0x37–0x3C, which a read of everything passes over
    unlocked: bool = field(init=False, default=False)
    saved: dict[int, int] = field(init=False, default_factory=dict)  # by register; they change no reading
    _unsaved: dict[int, int] = field(init=False, default_factory=dict)

    def fields(self, function: int, shows: Shows) -> Fields:
        def acceleration(name: str) -> int:
            return counts(measured(shows(name)) / 16 * 0x8000)

        def angle(name: str) -> int:
            return (counts(measured(shows(name)) / 180 * 0x8000) + 0x8000) % 0x10000 - 0x8000

        fields: Fields = {register: ("H", word) for register, word in enumerate(self.other_registers, 0x37)}
        for axis in range(3):
            fields[0x34 + axis] = ("h", partial(acceleration, ("ax", "ay", "az")[axis]))
            fields[0x3D + axis] = ("h", partial(angle, ("roll", "pitch", "yaw")[axis]))
        return fields | {0x40: ("h", lambda: counts(shows("temperature"), 2))}

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if (start, values[0]) == _UNLOCK:
            self.unlocked = True
        elif not self.unlocked:
            raise Silence  # what it says to a write while locked is unknown, and so is when it locks again
        elif (start, values[0]) == _SAVE:
            self.saved |= self._unsaved
        else:
            self._unsaved[start] = values[0]
