"""The device's side of Modbus, written from the specification. No I/O."""

import re
import struct
from collections.abc import Callable, Mapping
from typing import Protocol

# A device gives its readable registers as they are now, by address; None is a device that stays silent.
Device = Callable[[], Mapping[int, int | None] | None]

READ_COILS, READ_HOLDING, READ_INPUT = 1, 3, 4
WRITE_COIL, WRITE_REGISTER, WRITE_REGISTERS = 5, 6, 16
BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
_LONGEST_FRAME = 256


class Unit(Protocol):
    """A device that knows its own address, since a write may change it. Its key on the bus is not used."""

    def answer(self, address: int, request: bytes, *, alone: bool) -> bytes | None:
        """The address that it answers under, then its answer. `alone`: it has the bus to itself."""


Bus = Mapping[int, Device | Unit]


def words(start: int, layout: str, number: float | None) -> dict[int, int | None]:
    """A number as registers, high word first. A read of None is answered with "device failure"."""
    count = struct.calcsize(f">{layout}") // 2
    if number is None:
        return dict.fromkeys(range(start, start + count))
    return dict(enumerate(struct.unpack(f">{count}H", struct.pack(f">{layout}", number)), start))


def crc(frame: bytes) -> bytes:
    remainder = 0xFFFF
    for byte in frame:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder >> 1 ^ (0xA001 if remainder & 1 else 0)
    return remainder.to_bytes(2, "little")


def _read(device: Device, request: bytes) -> bytes | None:
    if (registers := device()) is None:
        return None
    function = request[0]
    if function not in (READ_HOLDING, READ_INPUT):
        return bytes([function | 0x80, BAD_FUNCTION])
    start, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
    if not 1 <= count <= 125:
        return bytes([function | 0x80, BAD_VALUE])
    if any(address not in registers for address in range(start, start + count)):
        return bytes([function | 0x80, BAD_ADDRESS])
    values = [registers[address] for address in range(start, start + count)]
    if None in values:
        return bytes([function | 0x80, DEVICE_FAILURE])
    return struct.pack(f">BB{count}H", function, 2 * count, *values)


def _answer(devices: Bus, address: int, request: bytes) -> bytes | None:
    """The answering device's address, then what it says."""
    if callable(plain := devices.get(address)):
        answer = _read(plain, request)
        return answer and bytes([address]) + answer
    for unit in devices.values():
        if not callable(unit) and (answer := unit.answer(address, request, alone=len(devices) == 1)):
            return answer
    return None


class RtuSession:
    """A pseudo-terminal has no silences, so frames are found by their length and checksum."""

    def __init__(self, devices: Bus) -> None:
        self._devices, self._heard = devices, b""

    def hear(self, data: bytes) -> bytes:
        self._heard = (self._heard + data)[-_LONGEST_FRAME:]
        said = b""
        while frame := self._next_frame():
            if answer := _answer(self._devices, frame[0], frame[1:-2]):
                # Some firmware gets the checksum of its exceptions wrong.
                spoils = answer[1] & 0x80 and getattr(self._devices.get(frame[0]), "spoils_exceptions", False)
                said += answer + crc(answer)[:: -1 if spoils else 1]
        return said

    def _next_frame(self) -> bytes | None:
        heard = self._heard
        for start in range(len(heard) - 3):
            end = start + 8 if heard[start + 1] <= 6 else len(heard)  # functions 1–6 have 8 bytes
            if heard[start + 1] == WRITE_REGISTERS:
                end = start + 9 + sum(heard[start + 6 : start + 7])  # its byte count, once that has come
            if end <= len(heard) and crc(heard[start : end - 2]) == heard[end - 2 : end]:
                self._heard = heard[end:]
                return heard[start:end]
        return None


class AsciiSession:
    """A frame is a colon, its bytes in hex, the negative of their sum, and CR LF."""

    def __init__(self, devices: Bus) -> None:
        self._devices, self._heard = devices, b""

    def hear(self, data: bytes) -> bytes:
        *lines, rest = (self._heard + data).split(b"\r\n")
        self._heard, said = rest[-2 * _LONGEST_FRAME :], b""
        for match in filter(None, (re.search(rb":((?:[0-9A-F]{2}){3,})$", line) for line in lines)):
            frame = bytes.fromhex(match[1].decode())
            if sum(frame) % 256 == 0 and (answer := _answer(self._devices, frame[0], frame[1:-1])):
                said += b":%b%02X\r\n" % (answer.hex().upper().encode(), -sum(answer) % 256)
        return said


class TcpSession:
    def __init__(self, devices: Bus) -> None:
        self._devices, self._heard = devices, b""

    def hear(self, data: bytes) -> bytes:
        self._heard += data
        said = b""
        while len(self._heard) >= 8:
            transaction, protocol, length, unit = struct.unpack_from(">HHHB", self._heard)
            if protocol != 0 or not 2 <= length <= _LONGEST_FRAME:
                self._heard = b""
            elif len(self._heard) < 6 + length:
                break
            else:
                request, self._heard = self._heard[7 : 6 + length], self._heard[6 + length :]
                if answer := _answer(self._devices, unit, request):
                    said += struct.pack(">HHH", transaction, 0, len(answer)) + answer
        return said
