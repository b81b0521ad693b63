"""A Laumas TLB load-cell transmitter (TLU manual; status bits from the LCB manual)."""

import math
from dataclasses import dataclass, field

from simulators.devices.base import Shows, counts, measured
from simulators.devices.registers import Fields, ModbusDevice, Refusal
from simulators.devices.sessions import Silence
from simulators.modbus import BAD_ADDRESS, BAD_VALUE, READ_HOLDING, WRITE_REGISTERS

_COMMAND, _MOST_REGISTERS, _LARGEST = 5, 32, 999_999
_TARE, _ZERO, _CLEAR_TARE, _SAVE, _CALIBRATE_ZERO, _CALIBRATE_SPAN = 7, 8, 9, 99, 100, 101
_CELL_FAULT, _OVER_MAXIMUM, _OVER_FULL_SCALE = 1 << 0, 1 << 2, 1 << 3
_BEYOND_DISPLAY, _MINUS = {"gross": 1 << 4, "net": 1 << 5}, {"gross": 1 << 7, "net": 1 << 8}
_STABLE, _AT_ZERO = 1 << 11, 1 << 12


@dataclass(kw_only=True)
class LaumasTlb(ModbusDevice):
    quantities = ("gross", "net")
    functions = (READ_HOLDING, WRITE_REGISTERS)

    decimals: int = 1
    unit_code: int = 0  # kg
    stable: bool = True
    status_bits: int = 0  # set whatever it shows: the ADC fault, say, or net mode
    _zero: float = field(init=False, default=0.0)
    _peak: int = field(init=False, default=0)

    def check_read(self, start: int, count: int) -> None:
        if count > _MOST_REGISTERS:
            raise Refusal(BAD_VALUE)

    def fields(self, function: int, shows: Shows) -> Fields:
        division_code = 6 + 3 * self.decimals  # the last of the codes with that many decimals
        return {
            _COMMAND: ("H", 0),
            6: ("H", lambda: self._status(shows)),
            7: ("I", lambda: self._weigh(shows, "gross")[0]),
            9: ("I", lambda: self._weigh(shows, "net")[0]),
            11: ("I", lambda: self._peak_now(shows)),
            13: ("H", self.unit_code << 8 | division_code),
        }

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if start != _COMMAND or len(values) > 1:
            raise Refusal(BAD_ADDRESS)
        if values[0] in (_ZERO, _CALIBRATE_ZERO):
            self._zero = measured(self.shows("gross"))
        elif values[0] in (_TARE, _CLEAR_TARE):
            raise Silence  # these two codes are unverified
        elif values[0] not in (_SAVE, _CALIBRATE_SPAN):  # they leave a trace only in `writes`
            raise Refusal(BAD_VALUE)

    def _weigh(self, shows: Shows, name: str) -> tuple[int, int]:
        """Magnitude and status bits. The magnitude during a fault is unknown; the 0 is filler."""
        weight = shows(name)
        if weight is None or math.isnan(weight):
            return 0, _CELL_FAULT
        if math.isinf(weight):
            return 0, (
                _OVER_MAXIMUM | _OVER_FULL_SCALE if weight > 0 else _BEYOND_DISPLAY[name] | _MINUS[name]
            )
        number = counts(weight - self._zero, self.decimals)
        sign = _MINUS[name] if number < 0 else 0
        if abs(number) > _LARGEST:
            return 0, _BEYOND_DISPLAY[name] | sign
        if name == "gross":
            self._peak = max(self._peak, number)
        return abs(number), sign

    def _status(self, shows: Shows) -> int:
        gross, net = self._weigh(shows, "gross"), self._weigh(shows, "net")
        return gross[1] | net[1] | self.stable * _STABLE | (gross == (0, 0)) * _AT_ZERO | self.status_bits

    def _peak_now(self, shows: Shows) -> int:
        self._weigh(shows, "gross")
        return self._peak
