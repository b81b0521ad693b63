"""What the Modbus devices share: requests taken apart, and registers worked out only when they are read."""

import struct
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar

from simulators.devices.base import Device, Shows
from simulators.devices.sessions import Silence
from simulators.modbus import (
    BAD_ADDRESS,
    BAD_FUNCTION,
    BAD_VALUE,
    READ_COILS,
    READ_HOLDING,
    WRITE_COIL,
    WRITE_REGISTER,
    WRITE_REGISTERS,
    RtuSession,
    words,
)

# By first register: a layout as `struct` names it, and the number or a way to get it.
Fields = dict[int, tuple[str, float | Callable[[], float]]]


class Refusal(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


@dataclass(kw_only=True)
class ModbusDevice(Device):
    """It refuses what it lacks as the Modbus specification says, unless its sources tell otherwise."""

    functions: ClassVar[tuple[int, ...]] = (READ_HOLDING,)

    address: int = 1
    # The latest writes heard, obeyed or not: function, first address, values.
    writes: deque[tuple[int, int, tuple[int, ...]]] = field(
        init=False, default_factory=lambda: deque(maxlen=100)
    )

    def session(self) -> RtuSession:
        return RtuSession({self.address: self})

    def fields(self, function: int, shows: Shows) -> Fields:
        return {}

    def check_read(self, start: int, count: int) -> None:
        """For a device that refuses more than the specification does."""

    def coils(self) -> Mapping[int, bool]:
        return {}

    def write_coil(self, coil: int, value: int) -> None:
        raise Refusal(BAD_ADDRESS)

    def write(self, start: int, values: tuple[int, ...]) -> None:
        raise Refusal(BAD_ADDRESS)

    def refuse(self, function: int, code: int) -> bytes | None:
        return bytes([function | 0x80, code])

    def answers_as(self, address: int, request: bytes, *, alone: bool) -> int | None:
        return address if address == self.address else None

    def answer(self, address: int, request: bytes, *, alone: bool) -> bytes | None:
        if (own := self.answers_as(address, request, alone=alone)) is None:
            return None
        try:
            answer: bytes | None = self._obey(request)
        except Refusal as refusal:
            answer = self.refuse(request[0], refusal.code)
        except Silence:
            return None
        return answer and bytes([own]) + answer

    def _obey(self, request: bytes) -> bytes:
        function = request[0]
        if function not in self.functions:
            raise Refusal(BAD_FUNCTION)
        if len(request) < 5 or (len(request) > 5 and function != WRITE_REGISTERS):
            raise Refusal(BAD_VALUE)
        start, number = struct.unpack_from(">HH", request, 1)
        if function == WRITE_REGISTERS:
            if not 1 <= number <= 123 or len(request) != 6 + 2 * number or request[5] != 2 * number:
                raise Refusal(BAD_VALUE)
            values = struct.unpack_from(f">{number}H", request, 6)
        elif function in (WRITE_COIL, WRITE_REGISTER):
            values = (number,)
        else:
            data = (
                self._bits(start, number) if function == READ_COILS else self._read(function, start, number)
            )
            return bytes([function, len(data)]) + data
        self.writes.append((function, start, values))
        if function == WRITE_COIL:
            self.write_coil(start, number)
        else:
            self.write(start, values)
        return request[:5]

    def _bits(self, start: int, count: int) -> bytes:
        if not 1 <= count <= 2000:
            raise Refusal(BAD_VALUE)
        coils = self.coils()
        if any(start + bit not in coils for bit in range(count)):
            raise Refusal(BAD_ADDRESS)
        return sum(coils[start + bit] << bit for bit in range(count)).to_bytes((count + 7) // 8, "little")

    def _read(self, function: int, start: int, count: int) -> bytes:
        if not 1 <= count <= 125:
            raise Refusal(BAD_VALUE)
        self.check_read(start, count)
        fields = self.fields(function, cache(self.shows))  # one sample of a quantity for the whole answer
        firsts = {
            first + offset: first
            for first, (layout, _) in fields.items()
            for offset in range(struct.calcsize(f">{layout}") // 2)
        }
        wanted = range(start, start + count)
        if any(register not in firsts for register in wanted):
            raise Refusal(BAD_ADDRESS)
        registers: dict[int, int | None] = {}
        for first in sorted({firsts[register] for register in wanted}):
            layout, source = fields[first]
            number = source() if callable(source) else source
            try:
                registers |= words(first, layout, number)
            except (struct.error, OverflowError):
                raise Silence from None  # no source shows a number too large for its register
        return struct.pack(f">{count}H", *(registers[register] for register in wanted))


def within(value: int, lowest: int, highest: int) -> int:
    if not lowest <= value <= highest:
        raise Refusal(BAD_VALUE)
    return value
