"""The device's side of Modbus, written from the specification. No I/O."""

import struct
from collections.abc import Callable, Mapping

# A device gives its readable registers as they are now, by address; None is a device that stays silent.
Device = Callable[[], Mapping[int, int | None] | None]

_READ_HOLDING, _READ_INPUT = 3, 4
_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE, _DEVICE_FAILURE = 1, 2, 3, 4
_LONGEST_FRAME = 256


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


def _answer(device: Device | None, request: bytes) -> bytes | None:
    if device is None or (registers := device()) is None:
        return None
    function = request[0]
    if function not in (_READ_HOLDING, _READ_INPUT):
        return bytes([function | 0x80, _BAD_FUNCTION])
    start, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
    if not 1 <= count <= 125:
        return bytes([function | 0x80, _BAD_VALUE])
    if any(address not in registers for address in range(start, start + count)):
        return bytes([function | 0x80, _BAD_ADDRESS])
    values = [registers[address] for address in range(start, start + count)]
    if None in values:
        return bytes([function | 0x80, _DEVICE_FAILURE])
    return struct.pack(f">BB{count}H", function, 2 * count, *values)


class RtuSession:
    """A pseudo-terminal has no silences, so frames are found by their length and checksum."""

    def __init__(self, devices: Mapping[int, Device]) -> None:
        self._devices, self._heard = devices, b""

    def hear(self, data: bytes) -> bytes:
        self._heard = (self._heard + data)[-_LONGEST_FRAME:]
        said = b""
        while frame := self._next_frame():
            if answer := _answer(self._devices.get(frame[0]), frame[1:-2]):
                said += frame[:1] + answer + crc(frame[:1] + answer)
        return said

    def _next_frame(self) -> bytes | None:
        heard = self._heard
        for start in range(len(heard) - 3):
            end = start + 8 if heard[start + 1] <= 6 else len(heard)  # functions 1–6 have 8 bytes
            if end <= len(heard) and crc(heard[start : end - 2]) == heard[end - 2 : end]:
                self._heard = heard[end:]
                return heard[start:end]
        return None


class TcpSession:
    def __init__(self, devices: Mapping[int, Device]) -> None:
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
                if answer := _answer(self._devices.get(unit), request):
                    said += struct.pack(">HHHB", transaction, 0, len(answer) + 1, unit) + answer
        return said
