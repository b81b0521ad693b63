"""Topics and messages. `docs/mqtt.md` describes them for other programs."""

import json
import re
import struct
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

from daq.core.words import verbatim
from daq.journal.blocks import JOURNAL_ID, Block, Damaged, Head

WIRE_VERSION = 1
MOST_BYTES = 1_000_000

_BATCH_TOPIC = re.compile(f"soildaq/([^/]{{1,200}})/journal/({JOURNAL_ID})/blocks")
_BATCH = struct.Struct("<4sBI")  # mark, version, ticket
_BLOCK = struct.Struct("<QQI32s")  # first record, records, bytes, hash
_PART = struct.Struct("<4sBIII")  # mark, version, ticket, the whole block's bytes, this part's offset
_MARK, _PART_MARK = b"SDAQ", b"SDAP"
BATCH_HEADER_BYTES = _BATCH.size


def topic(rig: str, *levels: str) -> str:
    """Names are data: what MQTT would take for structure is percent-encoded."""
    escaped = (re.sub(r"[/+#%]", lambda match: f"%{ord(match[0]):02X}", level) for level in (rig, *levels))
    return "/".join(["soildaq", *escaped])


def batch_filters(rigs: Sequence[str]) -> list[str]:
    return [f"{start}/journal/+/blocks" for start in list(map(topic, rigs)) or ["soildaq/+"]]


def sender_of(batch_topic: str) -> tuple[str, str]:
    """The rig and the journal."""
    if not (match := _BATCH_TOPIC.fullmatch(batch_topic)) or not (rig := unquote(match[1])).isprintable():
        raise Damaged(verbatim("the topic does not name a journal"))
    return rig, match[2]


class Batch(NamedTuple):
    topic: str
    rig: str
    journal_id: str
    ticket: int
    blocks: Sequence[Block]
    held_bytes: int = 0  # of a block whose other parts are still to come


class Part(NamedTuple):
    """A piece of a block that is too large for the broker. It is sent only if a receipt `takes_parts`."""

    whole_bytes: int
    offset: int
    data: bytes


def receipt_topic(batch_topic: str) -> str:
    return batch_topic.removesuffix("blocks") + "stored"


def _pack_block(block: Block) -> bytes:
    return _BLOCK.pack(block.first_seq, block.records, len(block.payload), block.hash) + block.payload


def pack_batch(ticket: int, blocks: Sequence[Block]) -> bytes:
    """A batch with no blocks just asks what storage has."""
    return b"".join([_BATCH.pack(_MARK, WIRE_VERSION, ticket), *map(_pack_block, blocks)])


def pack_part(ticket: int, block: Block, held_bytes: int, most_bytes: int) -> bytes:
    """The part that follows what the collector holds, in a message of at most this size."""
    whole = _pack_block(block)
    offset = held_bytes if held_bytes < len(whole) else 0
    header = _PART.pack(_PART_MARK, WIRE_VERSION, ticket, len(whole), offset)
    return header + whole[offset : offset + most_bytes - _PART.size]


def is_part(message: bytes) -> bool:
    return message.startswith(_PART_MARK + bytes([WIRE_VERSION]))


def unpack_part(message: bytes) -> tuple[int, Part]:
    if len(message) <= _PART.size:
        raise Damaged(verbatim("it is cut short"))
    _, _, ticket, whole_bytes, offset = _PART.unpack_from(message)
    if not offset + len(data := message[_PART.size :]) <= whole_bytes <= MOST_BYTES:
        raise Damaged(verbatim(f"it is no part of a block of up to {MOST_BYTES} bytes"))
    return ticket, Part(whole_bytes, offset, data)


def unpack_batch(message: bytes) -> tuple[int, list[Block]]:
    if len(message) > MOST_BYTES:
        raise Damaged(verbatim(f"it has {len(message)} bytes, and the limit is {MOST_BYTES}"))
    if len(message) < _BATCH.size or not message.startswith(_MARK):
        raise Damaged(verbatim("it is not a batch of journal blocks"))
    _, version, ticket = _BATCH.unpack_from(message)
    if version != WIRE_VERSION:
        raise Damaged(verbatim(f"it has wire format {version}; upgrade this collector"))
    return ticket, unpack_blocks(message[_BATCH.size :])


def unpack_blocks(packed: bytes) -> list[Block]:
    blocks, at = [], 0
    while at + _BLOCK.size <= len(packed):
        first_seq, records, size, digest = _BLOCK.unpack_from(packed, at)
        at += _BLOCK.size + size
        blocks.append(Block(first_seq, records, packed[at - size : at], digest))
    if at != len(packed) or not all(block.records for block in blocks):
        raise Damaged(verbatim("it is cut short"))
    return blocks


class Receipt(NamedTuple):
    """Storage has committed every record up to `head`. With none, it cannot say."""

    ticket: int  # of the batch that this answers
    head: Head | None
    refused: str | None = None
    held_bytes: int = 0  # of the next block; these are only in the collector's memory
    takes_parts: bool = True  # a collector that does not has no `held` in its receipts

    @property
    def position(self) -> tuple[int, int]:
        """Where the rig is to send on from."""
        return self.head.seq if self.head else 0, self.held_bytes

    def pack(self) -> bytes:
        seq, digest = (self.head.seq, self.head.hash.hex()) if self.head else (None, None)
        fields = {"ticket": self.ticket, "seq": seq, "hash": digest, "refused": self.refused}
        return json.dumps(fields | {"held": self.held_bytes}, ensure_ascii=False).encode()

    @classmethod
    def unpack(cls, message: bytes) -> "Receipt":
        try:
            fields = json.loads(message)
            head = (
                None
                if fields["seq"] is None
                else Head(max(int(fields["seq"]), 0), bytes.fromhex(fields["hash"]))
            )
            refused = fields.get("refused") and str(fields["refused"])[:300]
            held_bytes = max(int(fields.get("held", 0)), 0)
            return cls(int(fields["ticket"]), head, refused, held_bytes, takes_parts="held" in fields)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise Damaged(verbatim("it is not a receipt")) from error
