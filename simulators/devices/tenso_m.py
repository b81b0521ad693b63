"""A Tenso-M weighing terminal, from two public libraries."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from simulators.devices.base import Device, counts, measured
from simulators.devices.sessions import Silence

_DELIMITER, _STUFFING, _LONGEST_FRAME = 0xFF, 0xFE, 255
_WEIGHTS = {0xC3: "gross", 0xC2: "net"}
_ZERO, _ERROR, _UNSUPPORTED = 0xC0, 0xEE, 0xFD
_OUTSIDE_ZEROING_RANGE, _BAD_CRC = 0x03, 0x06
_MINUS, _STABLE, _OVERLOAD = 0x80, 0x10, 0x08


def _crc(frame: bytes) -> bytes:
    remainder = 0
    for byte in frame:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder << 1 ^ (0x169 if remainder & 0x80 else 0)
    return bytes([remainder])


@dataclass(kw_only=True)
class TensoM(Device):
    """A model without the serial number and unasked sending, since the layout of those is unknown."""

    quantities = ("gross", "net")

    address: int = 1
    decimals: int = 1
    checksum: bool = True
    stable: bool = True
    zeroing_range: float = math.inf
    error_code: int | None = None  # the answer to every command
    _zero: float = field(init=False, default=0.0)

    def session(self) -> "_Session":
        return _Session(self)

    def answer(self, frame: bytes) -> bytes:
        """Both frames are without delimiters and stuffing."""
        if len(frame) < 2 + self.checksum or frame[0] != self.address:
            raise Silence
        error_code = _BAD_CRC if self.checksum and _crc(frame[:-1]) != frame[-1:] else self.error_code
        answer = frame[:1] + (self._obey(frame[1]) if error_code is None else bytes([_ERROR, error_code]))
        return answer + _crc(answer) if self.checksum else answer

    def _obey(self, command: int) -> bytes:
        if command in _WEIGHTS:
            return bytes([command]) + self._weight(self.shows(_WEIGHTS[command]))
        if command != _ZERO:
            return bytes([_UNSUPPORTED])
        if abs(gross := measured(self.shows("gross"))) > self.zeroing_range:
            return bytes([_ERROR, _OUTSIDE_ZEROING_RANGE])
        self._zero = gross
        raise Silence  # how it acknowledges is unknown

    def _weight(self, weight: float | None) -> bytes:
        flags = self.stable * _STABLE | self.decimals
        if weight == math.inf:
            return bytes([0, 0, 0, flags | _OVERLOAD])  # the digits then are unknown; these are filler
        number = counts(measured(weight) - self._zero, self.decimals)
        if abs(number) > 999_999:
            raise Silence
        return bytes.fromhex(f"{abs(number):06d}")[::-1] + bytes([flags | (number < 0) * _MINUS])


class _Session:
    def __init__(self, terminal: TensoM) -> None:
        self._terminal = terminal
        self._heard, self._after_delimiter = b"", False  # nothing is heard between frames

    def hear(self, data: bytes) -> bytes:
        return b"".join(map(self._hear_byte, data))

    def _hear_byte(self, byte: int) -> bytes:
        after_delimiter, self._after_delimiter = self._after_delimiter, byte == _DELIMITER
        if byte == _DELIMITER:
            return self._end_frame() if after_delimiter and self._heard else b""
        if after_delimiter and byte != _STUFFING:
            self._heard = bytes([byte])
        elif 0 < len(self._heard) < _LONGEST_FRAME:
            self._heard += bytes([_DELIMITER if after_delimiter else byte])
        else:
            self._heard = b""  # it has an error for a frame too long, but its limit is unknown
        return b""

    def _end_frame(self) -> bytes:
        frame, self._heard, self._after_delimiter = self._heard, b"", False
        with suppress(Silence):
            return b"\xff" + self._terminal.answer(frame).replace(b"\xff", b"\xff\xfe") + b"\xff\xff"
        return b""
