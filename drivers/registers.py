"""Modbus registers to numbers, and which registers to ask for together. No I/O."""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from drivers.readings import Fault, RawReading

Table = Literal["holding", "input"]
NumberType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]  # the bytes on the wire; A is the most significant

MOST_REGISTERS = 125  # in one request, by the Modbus specification
_CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
_LAYOUTS = {name: struct.Struct(f">{code}") for name, code in _CODES.items()}


@dataclass(frozen=True)
class Input:
    name: str
    register: int
    table: Table = "holding"
    type: NumberType = "uint16"
    order: Order = "ABCD"

    @property
    def end(self) -> int:
        return self.register + _LAYOUTS[self.type].size // 2

    def decode(self, words: Sequence[int]) -> RawReading:
        if self.order in ("CDAB", "DCBA"):
            words = words[::-1]
        data = struct.pack(f"{'<' if self.order in ('BADC', 'DCBA') else '>'}{len(words)}H", *words)
        (number,) = _LAYOUTS[self.type].unpack(data)
        if math.isnan(number):
            return RawReading(self.name, None, Fault.DEVICE_FAULT, "it sent NaN")
        if math.isinf(number):
            fault = Fault.OVER_RANGE if number > 0 else Fault.UNDER_RANGE
            return RawReading(self.name, None, fault, "it sent infinity")
        return RawReading(self.name, number)


@dataclass(frozen=True)
class Request:
    table: Table
    start: int
    count: int
    inputs: tuple[Input, ...]

    def decode(self, words: Sequence[int]) -> list[RawReading]:
        return [
            each.decode(words[each.register - self.start : each.end - self.start]) for each in self.inputs
        ]

    def failed(self, fault: Fault, detail: str) -> list[RawReading]:
        return [RawReading(each.name, None, fault, detail) for each in self.inputs]


def plan_requests(inputs: Iterable[Input], most_registers: int = MOST_REGISTERS) -> list[Request]:
    """Adjacent registers share a request. A gap is never read across: many devices refuse it."""
    requests: list[Request] = []
    for each in sorted(inputs, key=lambda each: (each.table, each.register)):
        last = requests[-1] if requests else None
        if (
            last
            and last.table == each.table
            and each.register <= last.start + last.count
            and each.end - last.start <= most_registers
        ):
            count = max(last.count, each.end - last.start)
            requests[-1] = Request(last.table, last.start, count, (*last.inputs, each))
        else:
            requests.append(Request(each.table, each.register, each.end - each.register, (each,)))
    return requests
