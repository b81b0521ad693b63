"""Frames a Modbus request, and finds its reply among all that the line brought. No I/O.

pymodbus builds the frames. Its clients take whatever frame comes next for the reply, so we look for that
ourselves.
"""

import re
from collections.abc import Collection
from typing import ClassVar, Literal, NamedTuple

from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

# What a device may get wrong in a reply, if the rig file says that it does.
Tolerance = Literal["unit_id", "transaction_id", "length", "trailing_bytes"]

READS = (1, 2, 3, 4)
EXCEPTION = 0x80  # this bit of the function code
IDLE_BYTES = b"\x00\xff"  # a line gives these when a driver switches on or off it
_TCP_HEADER = 6  # transaction id, protocol and length


class Asked(NamedTuple):
    address: int
    pdu: bytes  # the function code and its data
    frame: bytes

    @property
    def is_read(self) -> bool:
        return self.pdu[0] in READS

    @property
    def reply_start(self) -> bytes:
        """Of a read: the function code and the byte count that its reply must have."""
        count = int.from_bytes(self.pdu[3:5])
        return bytes([self.pdu[0], (count + 7) // 8 if self.pdu[0] <= 2 else 2 * count])


class Reply(NamedTuple):
    address: int
    pdu: bytes
    rest: bytes  # all else that was heard


def crc_holds(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


def _pdu_size(function: int, next_byte: int) -> int:
    return 2 if function & EXCEPTION else 2 + next_byte if function in READS else 5


class Framing:
    framer: ClassVar[type[FramerBase]]
    tolerances: ClassVar[tuple[Tolerance, ...]] = ("unit_id",)

    def __init__(self) -> None:
        self._encode, self._transaction = self.framer(DecodePDU(False)).encode, 0

    def ask(self, address: int, pdu: bytes) -> Asked:
        self._transaction = self._transaction % 0xFFFF + 1
        return Asked(address, pdu, self._encode(pdu, address, self._transaction))

    def after_echo(self, asked: Asked, heard: bytes, echoes: bool) -> bytes:
        """The reply to a single write repeats the request, so there only `echoes` tells the two apart."""
        if not (asked.is_read or echoes):
            return heard
        _, echo, after = heard.partition(asked.frame)
        return after if echo or not asked.is_read else heard

    def find(self, asked: Asked, heard: bytes, tolerated: Collection[Tolerance] = ()) -> Reply | None:
        """Passes over stray bytes, and the frames of other units."""
        raise NotImplementedError

    def has_begun(self, asked: Asked, heard: bytes) -> bool:
        """Whether the start of the reply was heard, so that no other reply is still to come."""
        return False

    def unsound_exception(self, asked: Asked, heard: bytes) -> bytes:
        """The exception that was heard, if only its checksum is wrong. It can never become a value."""
        return b""


class Rtu(Framing):
    framer = FramerRTU

    def find(self, asked: Asked, heard: bytes, tolerated: Collection[Tolerance] = ()) -> Reply | None:
        for at in range(len(heard) - 4):
            address, function, next_byte = heard[at : at + 3]
            if function & ~EXCEPTION != asked.pdu[0] or not (
                address == asked.address or "unit_id" in tolerated
            ):
                continue
            if asked.is_read and asked.frame.startswith(heard[at:]):
                break  # It may yet turn out to be the echo.
            end = at + 1 + _pdu_size(function, next_byte) + 2
            if end <= len(heard) and crc_holds(heard[at:end]):
                return Reply(address, heard[at + 1 : end - 2], heard[:at] + heard[end:])
        return None

    def has_begun(self, asked: Asked, heard: bytes) -> bool:
        at = heard.find(asked.frame[:1] + asked.reply_start) if asked.is_read else -1
        return at >= 0 and not asked.frame.startswith(heard[at:])

    def unsound_exception(self, asked: Asked, heard: bytes) -> bytes:
        frame = heard.lstrip(IDLE_BYTES)
        is_one = len(frame) == 5 and frame[:2] == bytes([asked.address, asked.pdu[0] | EXCEPTION])
        return frame[1:3] if is_one else b""


class Ascii(Framing):
    framer = FramerAscii
    _FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){4,})\r?\n")

    def find(self, asked: Asked, heard: bytes, tolerated: Collection[Tolerance] = ()) -> Reply | None:
        for match in self._FRAME.finditer(heard):
            frame = bytes.fromhex(match[1].decode())
            address, pdu = frame[0], frame[1:-1]
            if (
                FramerAscii.check_LRC(frame[:-1], frame[-1])
                and (address == asked.address or "unit_id" in tolerated)
                and pdu[0] & ~EXCEPTION == asked.pdu[0]
                and len(pdu) == _pdu_size(*pdu[:2])
            ):
                return Reply(address, pdu, heard[: match.start()] + heard[match.end() :])
        return None

    def has_begun(self, asked: Asked, heard: bytes) -> bool:
        at = heard.find(asked.frame[:3] + asked.reply_start.hex().upper().encode()) if asked.is_read else -1
        return at >= 0 and not asked.frame.startswith(heard[at:])


class Tcp(Framing):
    """TCP has no checksum, so a reply that a gateway cut short would take its data from the next frame.

    That leaves part of a frame over, so a reply counts only if nothing but whole frames follows it.
    """

    framer = FramerSocket
    tolerances = ("unit_id", "transaction_id", "length", "trailing_bytes")

    def after_echo(self, asked: Asked, heard: bytes, echoes: bool) -> bytes:
        return heard

    def find(self, asked: Asked, heard: bytes, tolerated: Collection[Tolerance] = ()) -> Reply | None:
        for at in range(len(heard) - _TCP_HEADER - 2):
            body = at + _TCP_HEADER
            address, function, next_byte = heard[body : body + 3]
            end = body + 1 + _pdu_size(function, next_byte)
            if (
                heard[at + 2 : at + 5] == b"\0\0\0"  # The protocol is 0, and no frame is as long as 256.
                and function & ~EXCEPTION == asked.pdu[0]
                and end <= len(heard)
                and (address == asked.address or "unit_id" in tolerated)
                and (heard[at : at + 2] == asked.frame[:2] or "transaction_id" in tolerated)
                and (heard[at + 5] == end - body or "length" in tolerated)
                and (
                    _are_whole_frames(heard[end:])
                    or ("trailing_bytes" in tolerated and not _begins_a_frame(heard, range(at + 1, end)))
                )
            ):
                return Reply(address, heard[body + 1 : end], heard[:at] + heard[end:])
        return None


def _are_whole_frames(data: bytes) -> bool:
    while len(data) >= _TCP_HEADER and data[2:5] == b"\0\0\0" and len(data) >= _TCP_HEADER + data[5]:
        data = data[_TCP_HEADER + data[5] :]
    return not data


def _begins_a_frame(heard: bytes, places: range) -> bool:
    """Whether a whole frame that runs on beyond these places begins at one of them."""
    return any(
        heard[at + 2 : at + 5] == b"\0\0\0"
        and at + 5 < len(heard)
        and heard[at + 5] >= 3
        and places.stop < at + _TCP_HEADER + heard[at + 5] <= len(heard)
        for at in places
    )


FRAMINGS: dict[str, type[Framing]] = {"modbus-rtu": Rtu, "modbus-ascii": Ascii, "modbus-tcp": Tcp}
