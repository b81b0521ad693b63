"""A Keller Series 30 pressure transmitter ("Communication protocol, Series 30 and 40" v3.5)."""

import math
from dataclasses import dataclass
from functools import partial

from simulators.devices.base import Shows
from simulators.devices.registers import Fields, ModbusDevice, Refusal
from simulators.modbus import BAD_ADDRESS, BAD_VALUE

_ANY_ADDRESS = 250
_OLDEST = "5.20-5.50"
_MOST_REGISTERS = {_OLDEST: 2, "5.20-10.40": 4, "5.20-12.28": 4, "5.21": 80}
_FAULT_BITS = {"pressure": 1, "pressure2": 2, "temperature": 4}
# T and TOB2 are inactive channels here.
_FLOATS = {0x02: "pressure", 0x04: "pressure2", 0x06: None, 0x08: "temperature", 0x0A: None}
_PAIR = {0x0100: "pressure", 0x0102: "temperature"}


@dataclass(kw_only=True)
class Keller30(ModbusDevice):
    quantities = ("pressure", "pressure2", "temperature")

    firmware: str = "5.20-12.28"
    serial_number: int = 123456
    powering_up: bool = False

    def __post_init__(self) -> None:
        if self.firmware not in _MOST_REGISTERS:
            raise ValueError(f"firmware {self.firmware!r} is not one of {', '.join(_MOST_REGISTERS)}")

    @property
    def spoils_exceptions(self) -> bool:
        """The manual says that their CRC is wrong, and not how. Here its bytes are swapped."""
        return self.firmware == _OLDEST

    def answers_as(self, address: int, request: bytes, *, alone: bool) -> int | None:
        return address if address == self.address or (alone and address == _ANY_ADDRESS) else None

    def check_read(self, start: int, count: int) -> None:
        if count > _MOST_REGISTERS[self.firmware]:
            raise Refusal(BAD_VALUE)
        if start - 1 in _FLOATS | _PAIR:
            raise Refusal(BAD_ADDRESS)

    def fields(self, function: int, shows: Shows) -> Fields:
        floats = _FLOATS if self.firmware == _OLDEST else _FLOATS | _PAIR
        fields: Fields = {first: ("f", partial(self._float, shows, name)) for first, name in floats.items()}
        if self.firmware in ("5.20-12.28", "5.21"):
            fields[0x0022] = ("i", lambda: _pascals(shows("pressure")))
        if self.firmware != _OLDEST:
            fields |= {0x0202: ("I", self.serial_number), 0x020C: ("H", lambda: self._status(shows))}
        return fields

    def _float(self, shows: Shows, name: str | None) -> float:
        value = shows(name) if name else None
        if self.firmware == _OLDEST and (value is None or math.isinf(value)):
            raise Refusal(BAD_ADDRESS if value is None else BAD_VALUE)
        return math.nan if value is None else value

    def _status(self, shows: Shows) -> int:
        status = self.powering_up << 7
        for name, bit in _FAULT_BITS.items():
            value = shows(name)
            status |= (value is None or not math.isfinite(value)) << bit
        return status


def _pascals(pressure_bar: float | None) -> int:
    if pressure_bar is None or math.isnan(pressure_bar):
        return 2**31 - 1
    return round(min(max(pressure_bar * 1e5, -(2**31)), 2**31 - 1))  # the two ends are the markers
