"""Finds blocks in a SQLite file that SQLite will no longer read, page by page and with no need of its trees.

The layout is that of SQLite's file format. Nothing found here is trusted: the hash chain decides.
"""

import mmap
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from daq.journal.blocks import END_SEQ, Block
from daq.journal.database import PAGE_BYTES

_TABLE_LEAF = 13
_WAL_HEADER, _FRAME_HEADER = 32, 24
_LARGEST_ROW = 2_000_000
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}


def carve(path: Path) -> Iterator[Block]:
    """In no order, and some more than once."""
    with ExitStack() as files:
        main, log = (_mapped(files, each) for each in (path, path.with_name(path.name + "-wal")))
        frames = range(_WAL_HEADER, len(log) - _FRAME_HEADER - PAGE_BYTES + 1, _FRAME_HEADER + PAGE_BYTES)
        # Frames with another salt are left from before the log was last reset.
        logged = {
            int.from_bytes(log[at : at + 4]): at + _FRAME_HEADER
            for at in frames
            if log[at + 8 : at + 16] == log[16:24]
        }

        def in_file(number: int) -> bytes:
            return main[(number - 1) * PAGE_BYTES : number * PAGE_BYTES]

        def latest(number: int) -> bytes:
            return log[logged[number] : logged[number] + PAGE_BYTES] if number in logged else in_file(number)

        for number in range(2, len(main) // PAGE_BYTES + 1):
            yield from _blocks_on(in_file(number), latest)
        for at in frames:
            yield from _blocks_on(log[at + _FRAME_HEADER : at + _FRAME_HEADER + PAGE_BYTES], latest)


def _mapped(files: ExitStack, path: Path) -> mmap.mmap | bytes:
    if not path.exists() or not path.stat().st_size:
        return b""
    file = files.enter_context(path.open("rb"))
    return files.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _blocks_on(page: bytes, read: Callable[[int], bytes]) -> Iterator[Block]:
    for index in range(min(int.from_bytes(page[3:5]), PAGE_BYTES // 4) if page[0] == _TABLE_LEAF else 0):
        with suppress(IndexError, KeyError, ValueError, struct.error):
            size, at = _varint(page, struct.unpack_from(">H", page, 8 + 2 * index)[0])
            key, at = _varint(page, at)
            yield _block(key, _row(page, at, size, read))


def _varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for end in range(at, at + 8):
        number = number << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return number, end + 1
    return number << 8 | data[at + 8], at + 9


def _row(page: bytes, at: int, size: int, read: Callable[[int], bytes]) -> bytes:
    most, least = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23
    if size <= most:
        return page[at : at + size]
    if size > _LARGEST_ROW:
        raise ValueError
    here = least + (size - least) % (PAGE_BYTES - 4)
    here = here if here <= most else least
    row, following = bytearray(page[at : at + here]), page[at + here : at + here + 4]
    while len(row) < size:
        if len(overflow := read(int.from_bytes(following))) < PAGE_BYTES:
            raise ValueError
        row += overflow[4:]
        following = overflow[:4]
    return bytes(row[:size])


def _block(key: int, row: bytes) -> Block:
    """Its columns are the key, which is stored as null, the count of records, the payload and the hash."""
    body, at = _varint(row, 0)
    types: list[int] = []
    while at < body and len(types) < 5:
        kind, at = _varint(row, at)
        types.append(kind)
    null, count, payload, digest = types
    if null != 0 or digest != 12 + 2 * 32 or payload < 12 or payload % 2 or not 0 < key % (END_SEQ + 1) < key:
        raise ValueError
    start = body + (0 if count == 9 else _INTEGER_BYTES[count])
    records = 1 if count == 9 else int.from_bytes(row[body:start])
    if len(row) != start + (payload - 12) // 2 + 32 or not 0 < records < END_SEQ:
        raise ValueError
    return Block(key % (END_SEQ + 1), records, row[start:-32], row[-32:])
