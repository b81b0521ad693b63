"""Records to the payload of a block, and back. `docs/formats.md` gives the layout."""

import json
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import ClassVar

from daq.core.decisions import DECISIONS
from daq.core.events import EVENTS, Event, LoggingStarted, Noted, Record, TestStarted
from daq.core.quantities import round_off
from daq.core.samples import Quality, Sample
from daq.core.words import verbatim
from daq.journal.blocks import MOST_RECORDS, Block, Damaged, Head, chain

_LATEST_MS = 2 * 10**14  # a time must be one that a calendar has

_KINDS: dict[str, type[Event]] = {event.kind: event for event in (*EVENTS, *DECISIONS)}
_QUALITIES = list(Quality)
_QUALITY_CODES = {quality: code for code, quality in enumerate(_QUALITIES)}
_SINGLE, _DOUBLE = struct.Struct("<f"), struct.Struct("<d")

# A record's first byte. A sample's is its raw form, its value form << 2, and _FLAGGED if a quality follows.
_EVENT, _UTC_OFFSET, _OPENING, _FLAGGED = 0x80, 0x81, 0x82, 0x10
_ABSENT, _INTEGER, _FLOAT32, _FLOAT64 = range(4)
_AS_RAW, _ROUNDED_OFF = 1, 2


class UnknownEvent(Event):
    """Written by a later version. It is kept and passed on, but means nothing here."""

    kind: ClassVar[str] = "unknown"


def _put_integer(out: bytearray, number: int) -> None:
    number = number * 2 if number >= 0 else -number * 2 - 1
    while number >= 0x80:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)


def _get_integer(data: bytes, at: int) -> tuple[int, int]:
    if (byte := data[at]) < 0x80:
        return (byte >> 1) ^ -(byte & 1), at + 1
    number = shift = 0
    while (byte := data[at]) >= 0x80:
        number |= (byte & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if shift > 63:
            raise ValueError(verbatim("a number is too long"))
    number |= byte << shift
    return (number >> 1) ^ -(number & 1), at + 1


def _raw_form(raw: float | None) -> int:
    if raw is None:
        return _ABSENT
    if isinstance(raw, int) and abs(raw) < 2**62:
        return _INTEGER
    return _FLOAT32 if abs(raw) < 3e38 and _SINGLE.unpack(_SINGLE.pack(raw))[0] == raw else _FLOAT64


class Encoder:
    """Encodes records in order. Channels are numbered as the latest `LoggingStarted` lists them."""

    def __init__(self) -> None:
        self._channels: Mapping[str, int] = {}
        self._opening_seq = 0

    def encode(self, records: Sequence[Record]) -> bytes:
        out = bytearray([_OPENING])
        _put_integer(out, self._opening_seq)
        last_ms = offset_ms = 0
        for seq, at_ms, utc_ms, body, test in records:
            if utc_ms - at_ms != offset_ms:
                offset_ms = utc_ms - at_ms
                out.append(_UTC_OFFSET)
                _put_integer(out, offset_ms)
            if isinstance(body, Sample):
                self._sample(out, at_ms - last_ms, body)
            else:
                self._event(out, at_ms - last_ms, body, test)
                self._opening_seq = seq if isinstance(body, LoggingStarted) else self._opening_seq
            last_ms = at_ms
        return bytes(out)

    def _sample(self, out: bytearray, elapsed_ms: int, sample: Sample) -> None:
        channel, raw, value, quality = sample
        raw_form = _raw_form(raw)
        value_form = _ABSENT if value is None else _AS_RAW if value == raw else _FLOAT64
        if value_form == _FLOAT64 and raw_form == _FLOAT32 and value == round_off(raw or 0):
            value_form = _ROUNDED_OFF
        out.append(raw_form | value_form << 2 | (0 if quality is Quality.GOOD else _FLAGGED))
        _put_integer(out, elapsed_ms)
        _put_integer(out, self._channels[channel])
        if quality is not Quality.GOOD:
            out.append(_QUALITY_CODES[quality])
        if raw is not None and raw_form == _INTEGER:
            _put_integer(out, int(raw))
        elif raw is not None:
            out += (_SINGLE if raw_form == _FLOAT32 else _DOUBLE).pack(raw)
        if value_form == _FLOAT64:
            out += _DOUBLE.pack(value)

    def _event(self, out: bytearray, elapsed_ms: int, event: Event, test: str | None) -> None:
        if isinstance(event, LoggingStarted):
            self._channels = {channel.name: index for index, channel in enumerate(event.channels)}
        document = [event.kind, test, event.model_dump(mode="json", by_alias=True, exclude_defaults=True)]
        text = json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")
        out.append(_EVENT)
        _put_integer(out, elapsed_ms)
        _put_integer(out, len(text))
        out += text


class Decoder:
    """Decodes blocks in order. With `samples=False` any block can be decoded alone, for its events.

    A block names the opening that numbers its channels. If that is lost, they are called #0, #1 and so on.
    """

    def __init__(self, samples: bool = True, opening: Record | None = None) -> None:
        self._samples = samples
        self._open(opening)

    def _open(self, opening: Record | None) -> None:
        self.opening = opening
        body = opening.body if opening else None
        self._channels = (
            [channel.name for channel in body.channels] if isinstance(body, LoggingStarted) else []
        )

    def decode(self, block: Block) -> list[Record]:
        try:
            return [] if block.is_stub else list(self._records(block))
        except (IndexError, ValueError, TypeError, struct.error, RecursionError) as error:
            raise Damaged(
                verbatim(f"the block at record {block.first_seq} cannot be read: {error}")
            ) from error

    def _records(self, block: Block) -> Iterator[Record]:
        data, seq = block.payload, block.first_seq
        opening_seq, at = _get_integer(data, 1)
        if data[0] != _OPENING:
            raise ValueError(verbatim("it names no opening"))
        named = self.opening is not None and self.opening.seq == opening_seq
        at_ms = offset_ms = 0
        while at < len(data):
            tag = data[at]
            number, at = _get_integer(data, at + 1) if data[at + 1] else (0, at + 2)
            if tag == _UTC_OFFSET:
                offset_ms = number
                continue
            at_ms += number
            number, at = _get_integer(data, at)
            if number < 0 or not (
                abs(at_ms) < _LATEST_MS and -_LATEST_MS / 4 < at_ms + offset_ms < _LATEST_MS
            ):
                raise ValueError(verbatim("a length, a channel or a time is out of range"))
            if tag == _EVENT:
                record = Record(seq, at_ms, at_ms + offset_ms, *_event(data[at : at + number]))
                at += number
                if isinstance(record.body, LoggingStarted):
                    self._open(record)
                    named = True
                yield record
            else:
                raw, value, quality, at = _sample_fields(tag, data, at)
                if self._samples:
                    sample = Sample(self._channels[number] if named else f"#{number}", raw, value, quality)
                    yield Record(seq, at_ms, at_ms + offset_ms, sample)
            seq += 1
        if seq - block.first_seq != block.records or at != len(data):
            raise ValueError(verbatim(f"it holds {seq - block.first_seq} records, not {block.records}"))


def may_hold_events(block: Block) -> bool:
    return b'["' in block.payload


def first_utc_ms(block: Block) -> int:
    data = block.payload
    at = _get_integer(data, 1)[1]  # past the opening
    offset_ms, at = _get_integer(data, at + 1) if data[at] == _UTC_OFFSET else (0, at)
    return offset_ms + _get_integer(data, at + 1)[0]


def _event(text: bytes) -> tuple[Event, str | None]:
    kind, test, fields = json.loads(text)
    if not (test is None or (isinstance(test, str) and test.isprintable() and len(test) <= 100)):
        raise TypeError(verbatim("a test's id is not a name"))
    if not text.startswith(b'["') or (kind == TestStarted.kind and not test):
        raise ValueError(verbatim("an event is out of form"))
    return _KINDS.get(kind, UnknownEvent).model_validate(fields), test


def _sample_fields(tag: int, data: bytes, at: int) -> tuple[float | None, float | None, Quality, int]:
    if tag >= 2 * _FLAGGED:
        raise ValueError(verbatim(f"record type {tag} is not known"))
    quality, raw_form, value_form = Quality.GOOD, tag & 3, tag >> 2 & 3
    raw: float | None = None
    if tag & _FLAGGED:
        quality, at = _QUALITIES[data[at]], at + 1
    if raw_form == _INTEGER:
        raw, at = _get_integer(data, at)
    elif raw_form != _ABSENT:
        layout = _SINGLE if raw_form == _FLOAT32 else _DOUBLE
        raw, at = layout.unpack_from(data, at)[0], at + layout.size
    if value_form == _FLOAT64:
        return raw, _DOUBLE.unpack_from(data, at)[0], quality, at + _DOUBLE.size
    if raw is None or value_form == _ABSENT:
        return raw, None, quality, at
    return raw, float(raw) if value_form == _AS_RAW else round_off(raw), quality, at


def seal(head: Head, encoder: Encoder, records: Iterable[Record]) -> list[Block]:
    """The blocks that continue a chain with these records."""
    blocks: list[Block] = []
    rest = iter(records)
    while part := list(islice(rest, MOST_RECORDS)):
        for piece in _parted(part):
            assert piece[0].seq == head.seq + 1
            blocks.append(block := chain(head, len(piece), encoder.encode(piece)))
            head = block.head
    return blocks


def _parted(records: Sequence[Record]) -> Iterator[Sequence[Record]]:
    """Each event of a kind that may be large begins a block, so that no block is too large to be sent."""
    start = 0
    for index, record in enumerate(records):
        if isinstance(record.body, LoggingStarted | TestStarted | Noted) and index > start:
            yield records[start:index]
            start = index
    yield records[start:]
