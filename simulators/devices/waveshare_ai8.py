"""A Waveshare Modbus RTU Analog Input 8CH (the vendor's wiki). It has no status register."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from simulators.devices.base import EIGHT_CHANNELS, Shows, counts, measured
from simulators.devices.registers import Fields, ModbusDevice, Refusal, within
from simulators.devices.sessions import Silence
from simulators.modbus import BAD_ADDRESS, READ_HOLDING, READ_INPUT, WRITE_REGISTER, WRITE_REGISTERS

_MODES, _ADDRESS = 0x1000, 0x4000
_FROM_0_MA, _RAW_CODE = 2, 4
_LIVE_ZEROS = {1: 1.0, 3: 4.0}  # by mode, in V and mA


@dataclass(kw_only=True)
class WaveshareAi8(ModbusDevice):
    """A channel shows volts in modes 0 and 1, milliamperes in 2 and 3, and the converter's code in 4."""

    quantities = EIGHT_CHANNELS
    functions = (READ_HOLDING, READ_INPUT, WRITE_REGISTER, WRITE_REGISTERS)

    modes: Sequence[int] = (_FROM_0_MA,) * 8

    def fields(self, function: int, shows: Shows) -> Fields:
        if function == READ_INPUT:
            return {index: ("H", partial(self._input, shows, index)) for index in range(8)}
        modes: Fields = {register: ("H", mode) for register, mode in enumerate(self.modes, _MODES)}
        return modes | {_ADDRESS: ("H", self.address)}

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if start == _ADDRESS and len(values) == 1:
            self.address = within(values[0], 1, 255)
        elif _MODES <= start <= _MODES + 8 - len(values):
            modes, first = list(self.modes), start - _MODES
            modes[first : first + len(values)] = [within(mode, 0, _RAW_CODE) for mode in values]
            self.modes = modes
        else:
            raise Refusal(BAD_ADDRESS)

    def _input(self, shows: Shows, index: int) -> int:
        mode, value = self.modes[index], shows(self.quantities[index])
        if value is None and mode == _FROM_0_MA:
            return 0  # a broken loop carries no current
        if mode in _LIVE_ZEROS and measured(value) < _LIVE_ZEROS[mode]:
            raise Silence  # what it returns there is unknown
        return counts(value, 0 if mode == _RAW_CODE else 3)
