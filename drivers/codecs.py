"""Framings of serial instruments: bytes in, records out. No I/O, and no buffer grows without bound.

A record is text. A binary one is its bytes in upper-case hex, so that one kind of pattern serves both.
"""

import re
from typing import Protocol

from drivers.framing import crc_holds
from drivers.profile import Device
from drivers.readings import Fault, Trouble
from drivers.words import tr

LONGEST_RECORD = 1024


class Codec(Protocol):
    names_sender: bool  # so that another device's late answer cannot pass for this one's
    finds_start: bool  # so that a record joined half-way is not taken for a whole one
    pending: bytes

    def encode(self, command: str) -> bytes: ...

    def decode(self, data: bytes) -> list[str | Trouble]: ...


def _garbled(what: str) -> Trouble:
    return Trouble(
        Fault.BAD_REPLY, tr("{what}; check the line settings, `checksum` and the cable", what=what)
    )


class Lines:
    """Text, ended by any of `record_end`. Its checksum is DCON's: the sum of the bytes, as two hex digits."""

    names_sender = finds_start = False

    def __init__(self, device: Device) -> None:
        self.pending = b""
        self._device = device
        self._end = re.compile(b"[%b]" % re.escape(device.record_end.encode("latin-1", "replace")))

    def encode(self, command: str) -> bytes:
        data = command.encode("latin-1")
        return data + (_sum_8(data) if self._device.checksum else b"") + self._device.send_end.encode()

    def decode(self, data: bytes) -> list[str | Trouble]:
        *lines, rest = self._end.split(self.pending + data)
        self.pending = rest[: LONGEST_RECORD + 1]
        # An idle or turning line gives 00 and FF. Any other byte may be a garbled sign or digit, and stays.
        return [self._record(line) for whole in lines if (line := whole.lstrip(b"\x00\xff"))]

    def _record(self, line: bytes) -> str | Trouble:
        if len(line) > LONGEST_RECORD:
            return _garbled(tr("a line does not end"))
        if self._device.checksum:
            if _sum_8(line[:-2]) != line[-2:]:
                return _garbled(tr("{line!r} has a wrong checksum", line=line))
            line = line[:-2]
        return line.decode("latin-1")


def _sum_8(data: bytes) -> bytes:
    return b"%02X" % (sum(data) % 256)


class TensoM:
    """FF, address, command, data, CRC-8, FF FF; an FF inside is FF FE. A record is command and data."""

    names_sender = finds_start = True
    _FRAME = re.compile(rb"\xff((?:[^\xff]|\xff\xfe)+)(?=\xff\xff)")

    def __init__(self, device: Device) -> None:
        self.pending = b""
        self._address, self._checksum = device.address or 0, device.checksum

    def encode(self, command: str) -> bytes:
        body = bytes([self._address]) + bytes.fromhex(command)
        body += bytes([_crc_8(body)]) if self._checksum else b""
        return b"\xff" + body.replace(b"\xff", b"\xff\xfe") + b"\xff\xff"

    def decode(self, data: bytes) -> list[str | Trouble]:
        heard, used = self.pending + data, 0
        records: list[str | Trouble] = []
        for match in self._FRAME.finditer(heard):
            body, used = match[1].replace(b"\xff\xfe", b"\xff"), match.end()
            if body[0] != self._address or len(body) < 2 + self._checksum:
                continue
            if self._checksum and _crc_8(body[:-1]) != body[-1]:
                records.append(_garbled(tr("a frame has a wrong CRC")))
            else:
                records.append(body[1 : len(body) - self._checksum].hex().upper())
        self.pending = heard[used:][-LONGEST_RECORD:]
        return records


def _crc_8(data: bytes) -> int:
    remainder = 0
    for byte in data:
        remainder ^= byte
        for _ in range(8):
            remainder = (remainder << 1 ^ (0x69 if remainder & 0x80 else 0)) & 0xFF
    return remainder


class Dyn200:
    """Four bytes and a Modbus CRC, with no start mark. The boundary is where several CRCs in a row fit."""

    names_sender, finds_start = False, True
    _SIZE, _IN_A_ROW = 6, 3

    def __init__(self, device: Device) -> None:
        self.pending = b""
        self._in_step = False

    def encode(self, command: str) -> bytes:
        return bytes.fromhex(command)

    def decode(self, data: bytes) -> list[str | Trouble]:
        heard, at, size = self.pending + data, 0, self._SIZE
        records: list[str | Trouble] = []
        while at + size * (1 if self._in_step else self._IN_A_ROW + 1) <= len(heard):
            was_in_step = self._in_step
            self._in_step = crc_holds(heard[at : at + size]) if was_in_step else self._starts_at(heard, at)
            if self._in_step:
                records.append(heard[at : at + size - 2].hex().upper())
            elif was_in_step:
                records.append(_garbled(tr("a frame has a wrong CRC")))
            at += size if self._in_step else 1
        self.pending = heard[at:]
        return records

    def _starts_at(self, heard: bytes, at: int) -> bool:
        """A steady value repeats its frame, and so repeats a chance match: no other boundary may fit."""
        size = self._SIZE

        def fits(first: int) -> bool:
            return all(
                crc_holds(heard[first + n * size : first + (n + 1) * size]) for n in range(self._IN_A_ROW)
            )

        return fits(at) and not any(fits(at + offset) for offset in range(1, size))


def codec_for(device: Device) -> Codec:
    codecs: dict[str, type[Lines | TensoM | Dyn200]] = {"lines": Lines, "tenso-m": TensoM, "dyn-200": Dyn200}
    return codecs[device.codec](device)
