"""Finds blocks in a SQLite file that SQLite will no longer read, page by page and with no need of its trees.

The layout is that of SQLite's file format. Nothing found here is trusted: the hash chain decides.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from daq.journal.blocks import END_SEQ, Block
from daq.journal.database import PAGE_BYTES

_TABLE_LEAF = b"\x0d"
_WAL_HEADER, _FRAME_HEADER = 32, 24
_LARGEST_ROW = 2_000_000
_INTEGER_BYTES = {0: 0, 1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
_NO_ROW = (IndexError, KeyError, ValueError, StopIteration, struct.error)


class _File:
    """A sector that cannot be read counts as blank."""

    def __init__(self, files: ExitStack, path: Path) -> None:
        self.size = path.stat().st_size if path.exists() else 0
        self._file = files.enter_context(path.open("rb", buffering=0)) if self.size else None

    def read(self, at: int, size: int = PAGE_BYTES) -> bytes:
        if self._file is None or at < 0:
            return b""
        try:
            self._file.seek(at)
            return self._file.read(size)
        except OSError:
            return bytes(size)


class _Pages:
    def __init__(self, files: ExitStack, path: Path) -> None:
        self.main, self.log = _File(files, path), _File(files, path.with_name(path.name + "-wal"))
        self.frames = range(
            _WAL_HEADER + _FRAME_HEADER, self.log.size - PAGE_BYTES + 1, _FRAME_HEADER + PAGE_BYTES
        )
        headers, salt = (
            {at: self.log.read(at - _FRAME_HEADER, 16) for at in self.frames},
            self.log.read(16, 8),
        )
        # Frames with another salt are left from before the log was last reset.
        self.current = {at: header for at, header in headers.items() if header[8:] == salt}
        self._logged = {int.from_bytes(header[:4]): at for at, header in self.current.items()}

    def latest(self, number: int) -> bytes:
        at = self._logged.get(number)
        return self.log.read(at) if at else self.main.read((number - 1) * PAGE_BYTES)


def carve(path: Path) -> Iterator[Block]:
    """In no order, and some more than once."""
    with ExitStack() as files:
        pages = _Pages(files, path)
        for at in range(PAGE_BYTES, pages.main.size - PAGE_BYTES + 1, PAGE_BYTES):
            yield from _blocks_on(pages.main.read(at), pages.latest)
        for at in pages.frames:
            yield from _blocks_on(pages.log.read(at), pages.latest)


def surely_committed_seq(path: Path) -> int:
    """By the log's last commit but one, which was synced before the last began."""
    with ExitStack() as files:
        pages = _Pages(files, path)
        ends = [0, 0, 0, *(at for at, header in pages.current.items() if any(header[4:8]))]
        frames = (pages.log.read(at) for at in pages.current if ends[-3] < at <= ends[-2])
        return max((block.last_seq for page in frames for block in _blocks_on(page, pages.latest)), default=0)


def carve_list(path: Path) -> Iterator[tuple[str, int, str]]:
    """The rows of a rig's list of journals: its id, its last record, and its id in storage."""
    with ExitStack() as files:
        pages = _Pages(files, path)
        for page in (pages.main.read(PAGE_BYTES), pages.latest(2)):
            with suppress(*_NO_ROW):
                _, row = next(_rows_on(page, pages.latest))
                _, journal_id, _, last_seq, delivered_as, _ = _columns(row)
                if (
                    isinstance(journal_id, bytes)
                    and isinstance(last_seq, int)
                    and isinstance(delivered_as, bytes)
                ):
                    yield journal_id.decode(), last_seq, delivered_as.decode()


def _rows_on(page: bytes, read: Callable[[int], bytes]) -> Iterator[tuple[int, bytes]]:
    for index in range(min(int.from_bytes(page[3:5]), PAGE_BYTES // 4) if page[:1] == _TABLE_LEAF else 0):
        with suppress(*_NO_ROW):
            size, at = _varint(page, struct.unpack_from(">H", page, 8 + 2 * index)[0])
            key, at = _varint(page, at)
            yield key, _row(page, at, size, read)


def _blocks_on(page: bytes, read: Callable[[int], bytes]) -> Iterator[Block]:
    for key, row in _rows_on(page, read):
        with suppress(*_NO_ROW):
            match _columns(row):  # the key is stored as null
                case [None, int(records), bytes(payload), bytes(digest)] if len(digest) == 32:
                    if 0 < (first_seq := key % (END_SEQ + 1)) < key and 0 < records < END_SEQ:
                        yield Block(first_seq, records, payload, digest)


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


def _columns(row: bytes) -> list[int | bytes | None]:
    start, at = _varint(row, 0)
    types_end, columns = start, list[int | bytes | None]()
    while at < types_end:
        kind, at = _varint(row, at)
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES[kind]
        data, start = row[start : start + size], start + size
        columns.append(data if kind >= 12 else {0: None, 9: 1}.get(kind, int.from_bytes(data)))
    if start != len(row):
        raise ValueError
    return columns
