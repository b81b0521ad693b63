"""A Chinese RS-485 dial indicator (GC-CT and similar) and its hub, from the vendor's example frames.

Their errors are unknown, and so is what a hub says of an unplugged gauge: all of these get silence.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

from simulators.devices.base import Shows, counts, measured
from simulators.devices.registers import Fields, ModbusDevice, within
from simulators.devices.sessions import Silence
from simulators.modbus import READ_HOLDING, WRITE_REGISTER

_ZERO_KEY, _ZERO_ALL, _ANY_ADDRESS = 0xAB56, 0x0800, 0xFF
_READ_SETTINGS = bytes.fromhex("03 0200 0004")


def _sign_and_magnitude(number: int) -> int:
    if abs(number) >= 1 << 24:
        raise Silence
    return (number < 0) << 24 | abs(number)


@dataclass(kw_only=True)
class _Family(ModbusDevice):
    functions = (READ_HOLDING, WRITE_REGISTER)
    names_itself: ClassVar[bool]

    mm_per_count: float = 0.001
    baud_code: int = 2
    framing_code: int = 0  # parity and stop bits; the codes are unknown
    _zeros_mm: dict[str, float] = field(init=False, default_factory=dict)

    def answers_as(self, address: int, request: bytes, *, alone: bool) -> int | None:
        if alone and address == _ANY_ADDRESS and request == _READ_SETTINGS:
            return self.address if self.names_itself else address
        return super().answers_as(address, request, alone=alone)

    def refuse(self, function: int, code: int) -> None:
        return None

    def fields(self, function: int, shows: Shows) -> Fields:
        # The fourth register is read with the others. Its meaning is unknown; the 0 is filler.
        settings = (self.address, self.baud_code, self.framing_code, 0)
        return {register: ("H", value) for register, value in enumerate(settings, 0x0200)}

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if (start, values[0]) == (_ZERO_ALL, _ZERO_KEY):
            self._zero(*self.quantities)
        elif start == 0x0200:
            self.address = within(values[0], 1, 254)
        elif start == 0x0201:
            self.baud_code = within(values[0], 0, 2)
        elif start == 0x0202:
            self.framing_code = values[0]
        else:
            raise Silence

    def _zero(self, *names: str) -> None:
        self._zeros_mm |= {name: measured(self.shows(name)) for name in names}

    def _counts(self, shows: Shows, name: str) -> int:
        return counts((measured(shows(name)) - self._zeros_mm.get(name, 0.0)) / self.mm_per_count)


@dataclass(kw_only=True)
class Indicator(_Family):
    quantities = ("position",)
    names_itself = True

    _extremes: tuple[int, ...] = field(init=False, default=())

    def fields(self, function: int, shows: Shows) -> Fields:
        def item(index: int) -> int:
            position = self._counts(shows, "position")
            lowest, highest = self._extremes = (
                min((position, *self._extremes)),
                max((position, *self._extremes)),
            )
            return _sign_and_magnitude((position, highest, lowest, highest - lowest)[index])

        items: Fields = {0x1000 * index: ("I", partial(item, index)) for index in range(4)}
        return super().fields(function, shows) | items


@dataclass(kw_only=True)
class IndicatorHub(_Family):
    names_itself = False

    address: int = 0x80
    gauges: int = 4

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(f"gauge{number}" for number in range(1, self.gauges + 1))

    def fields(self, function: int, shows: Shows) -> Fields:
        def position(name: str) -> int:
            return _sign_and_magnitude(self._counts(shows, name))

        gauges: Fields = {2 * i: ("I", partial(position, name)) for i, name in enumerate(self.quantities)}
        return super().fields(function, shows) | gauges

    def write(self, start: int, values: tuple[int, ...]) -> None:
        if start in range(0, 2 * self.gauges, 2) and values[0] == _ZERO_KEY:
            self._zero(self.quantities[start // 2])
        else:
            super().write(start, values)
