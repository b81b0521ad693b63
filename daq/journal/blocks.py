"""The block: the records of one commit as bytes, chained by hash to the block before.

The same bytes are stored in the journal, sent over MQTT and kept by the collector.
"""

import hashlib
import struct
from typing import NamedTuple

END_SEQ = 2**40 - 1  # beyond any journal's last record
JOURNAL_ID = "[0-9a-f]{32}(?:-[0-9a-f]{8})?"  # the second part is that of a branch
MOST_RECORDS = 1000  # of one block


class Damaged(Exception):
    """These bytes are not a block, or not the block that belongs here."""


class Head(NamedTuple):
    """The end of a chain."""

    seq: int
    hash: bytes

    @property
    def fingerprint(self) -> str:
        """Short enough to be read off paper."""
        return f"{self.seq}:{self.hash[:12].hex('-', 2)}"


class Block(NamedTuple):
    """With no payload it is a stub, which stands for records that were pruned or lost."""

    first_seq: int
    records: int
    payload: bytes
    hash: bytes

    @property
    def last_seq(self) -> int:
        return self.first_seq + self.records - 1

    @property
    def head(self) -> Head:
        return Head(self.last_seq, self.hash)

    @property
    def is_stub(self) -> bool:
        return not self.payload


def origin_of(journal_id: str) -> str:
    return journal_id[:32]


def branch_of(journal_id: str, hexadecimal: str) -> str:
    """The id for a copy that has parted from another, as one restored from a backup has."""
    return f"{origin_of(journal_id)}-{hexadecimal[:8]}"


def empty_head(journal_id: str) -> Head:
    return Head(0, hashlib.sha256(origin_of(journal_id).encode()).digest())


def stub(after_seq: int, end: Head) -> Block:
    return Block(after_seq + 1, end.seq - after_seq, b"", end.hash)


def follows(head: Head, block: Block) -> bool:
    """A stub proves nothing by itself: the block after it does, and an audit asks why it is there."""
    if (
        block.first_seq != head.seq + 1
        or not 0 < block.records <= END_SEQ - head.seq
        or len(block.hash) != 32
    ):
        return False
    return block.is_stub or (
        block.records <= MOST_RECORDS and block == chain(head, block.records, block.payload)
    )


def chain(head: Head, records: int, payload: bytes) -> Block:
    digest = hashlib.sha256(head.hash + struct.pack("<QI", head.seq + 1, records) + payload).digest()
    return Block(head.seq + 1, records, payload, digest)
