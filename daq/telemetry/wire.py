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
_MARK = b"SDAQ"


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


def receipt_topic(batch_topic: str) -> str:
    return batch_topic.removesuffix("blocks") + "stored"


def pack_batch(ticket: int, blocks: Sequence[Block]) -> bytes:
    """A batch with no blocks just asks what storage has."""
    packed = (_BLOCK.pack(b.first_seq, b.records, len(b.payload), b.hash) + b.payload for b in blocks)
    return b"".join([_BATCH.pack(_MARK, WIRE_VERSION, ticket), *packed])


def unpack_batch(message: bytes) -> tuple[int, list[Block]]:
    if len(message) > MOST_BYTES:
        raise Damaged(verbatim(f"it has {len(message)} bytes, and the limit is {MOST_BYTES}"))
    if len(message) < _BATCH.size or not message.startswith(_MARK):
        raise Damaged(verbatim("it is not a batch of journal blocks"))
    _, version, ticket = _BATCH.unpack_from(message)
    if version != WIRE_VERSION:
        raise Damaged(verbatim(f"it has wire format {version}; upgrade this collector"))
    blocks, at = [], _BATCH.size
    while at + _BLOCK.size <= len(message):
        first_seq, records, size, digest = _BLOCK.unpack_from(message, at)
        at += _BLOCK.size + size
        blocks.append(Block(first_seq, records, message[at - size : at], digest))
    if at != len(message) or not all(block.records for block in blocks):
        raise Damaged(verbatim("it is cut short"))
    return ticket, blocks


class Receipt(NamedTuple):
    """Storage has committed every record up to `head`. With none, it cannot say."""

    ticket: int  # of the batch that this answers
    head: Head | None
    refused: str | None = None

    def pack(self) -> bytes:
        seq, digest = (self.head.seq, self.head.hash.hex()) if self.head else (None, None)
        return json.dumps(
            {"ticket": self.ticket, "seq": seq, "hash": digest, "refused": self.refused}
        ).encode()

    @classmethod
    def unpack(cls, message: bytes) -> "Receipt":
        try:
            fields = json.loads(message)
            head = (
                None
                if fields["seq"] is None
                else Head(max(int(fields["seq"]), 0), bytes.fromhex(fields["hash"]))
            )
            return cls(int(fields["ticket"]), head, fields.get("refused") and str(fields["refused"])[:300])
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise Damaged(verbatim("it is not a receipt")) from error
