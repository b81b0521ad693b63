"""Finds a Modbus reply among all that the line brought. No I/O."""

from typing import NamedTuple

from pymodbus.framer import FramerRTU

_READS = (1, 3, 4)
_TCP_HEADER = 6


def crc_holds(frame: bytes) -> bool:
    return FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:], "big"))


class Found(NamedTuple):
    frame: bytes = b""
    spoiled: bool = False  # the reply has been seen to begin, so no other is still to come


def find_rtu_reply(request: bytes, heard: bytes, echo: bool) -> Found:
    """Passes over the adapter's echo, stray bytes, and frames of other units.

    The reply to a single write repeats the request, so there only `echo` can tell the two apart.
    """
    address, function = request[:2]
    if echo or function in _READS:
        _, echoed, after = heard.partition(request)
        if echo and not echoed and function not in _READS:
            return Found()
        heard = after if echoed else heard
    spoiled = False
    for at in range(len(heard) - 2):
        if heard[at] != address or heard[at + 1] & 0x7F != function:
            continue
        size = 5 if heard[at + 1] & 0x80 else 5 + heard[at + 2] if function in _READS else 8
        frame = heard[at : at + size]
        if function in _READS and request.startswith(heard[at:]):
            break  # it may yet turn out to be the echo
        if len(frame) == size and crc_holds(frame):
            return Found(frame)
        spoiled |= function in _READS and heard[at + 1] == function and heard[at + 2] == _byte_count(request)
    return Found(spoiled=spoiled)


def _byte_count(request: bytes) -> int:
    count = int.from_bytes(request[4:6], "big")
    return (count + 7) // 8 if request[1] == 1 else 2 * count


def find_tcp_reply(request: bytes, heard: bytes) -> Found:
    """TCP has no checksum, so a reply that a gateway cut short would take its data from the next frame.

    That leaves part of a frame over, so a reply counts only if whole frames follow it.
    """
    at = start = heard.find(request[:4])  # the transaction and the protocol
    ends = []
    while 0 <= at <= len(heard) - _TCP_HEADER and heard[at + 2 : at + 4] == request[2:4]:
        ends.append(at := at + _TCP_HEADER + int.from_bytes(heard[at + 4 : at + _TCP_HEADER], "big"))
    frame = heard[start : ends[0]] if ends and at == len(heard) else b""
    fits = len(frame) > 8 and (frame[6], frame[7] & 0x7F) == (request[6], request[7])
    if fits and frame[7] in _READS and frame[8] != len(frame) - 9:
        return Found(spoiled=True)
    return Found(frame if fits else b"")
