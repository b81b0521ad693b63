"""A BRITER multi-turn absolute encoder (the opening pages of its manual). It has no status register."""

from dataclasses import dataclass, field

from simulators.devices.base import Shows, counts
from simulators.devices.registers import Fields, ModbusDevice, Refusal, within
from simulators.devices.sessions import Silence
from simulators.modbus import BAD_ADDRESS, READ_HOLDING, WRITE_REGISTER

_ZERO, _MID_RANGE, _SHORTEST_PERIOD_MS = 0x08, 0x0E, 20
# By register: the attribute, and its lowest and highest value.
_SETTINGS = {
    0x04: ("address", 1, 255),
    0x05: ("baud_code", 0, 4),
    0x06: ("sends_unasked", 0, 1),
    0x07: ("period_ms", 0, 0xFFFF),
    0x09: ("direction", 0, 1),
}


@dataclass(kw_only=True)
class BriterEncoder(ModbusDevice):
    quantities = ("position",)
    functions = (READ_HOLDING, WRITE_REGISTER)

    counts_per_turn: int = 4096
    turns: int = 4096
    direction: int = 0  # 1 counts the other way
    baud_code: int = 0
    sends_unasked: int = 0  # kept, but nothing is sent: the layout of those frames is unknown
    period_ms: int = 50
    _offset: int = field(init=False, default=0)

    def fields(self, function: int, shows: Shows) -> Fields:
        def position() -> int:
            return (self._travel(shows) + self._offset) % (self.turns * self.counts_per_turn)

        return {
            0: ("I", position),
            2: ("H", lambda: position() // self.counts_per_turn),
            3: ("H", lambda: position() % self.counts_per_turn),
        }

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if self.period_ms < _SHORTEST_PERIOD_MS:
            raise Silence  # the manual warns that it can no longer be configured
        if start in _SETTINGS:
            name, lowest, highest = _SETTINGS[start]
            setattr(self, name, within(values[0], lowest, highest))
        elif start in (_ZERO, _MID_RANGE):
            within(values[0], 1, 1)
            here = 0 if start == _ZERO else self.turns * self.counts_per_turn // 2
            self._offset = here - self._travel(self.shows)
        else:
            raise Refusal(BAD_ADDRESS)

    def _travel(self, shows: Shows) -> int:
        return counts(shows("position")) * (-1 if self.direction else 1)
