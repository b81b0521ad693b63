import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.core.events import Channel, LoggingStarted, Noted, Record
from daq.core.samples import Quality, Sample
from daq.journal.blocks import Block, Damaged, empty_head
from daq.journal.codec import Decoder, Encoder, UnknownEvent, seal

NAMES = ["s1", "давление"]
OPENING = LoggingStarted(rig="r", version="0", channels=[Channel(name=n, unit="mm", source=n) for n in NAMES])

floats = st.floats(allow_nan=False, allow_infinity=False)
raws = st.one_of(st.none(), st.integers(-(2**32), 2**32), floats, st.floats(width=32, allow_nan=False))
samples = st.builds(Sample, st.sampled_from(NAMES), raws, st.none() | floats, st.sampled_from(Quality))
times = st.integers(0, 2**45)


@given(st.lists(st.tuples(times, times, samples | st.builds(Noted, text=st.text()))))
def test_what_is_encoded_is_decoded_exactly(items):
    records = [
        Record(seq, at_ms, utc_ms, body, "t" if isinstance(body, Noted) else None)
        for seq, (at_ms, utc_ms, body) in enumerate([(0, 0, OPENING), *items], 1)
    ]
    decoder = Decoder()
    assert [
        each for block in seal(empty_head("j"), Encoder(), records) for each in decoder.decode(block)
    ] == records


def test_the_layout_is_the_documented_one():
    encoder = Encoder()
    encoder.encode([Record(1, 0, 0, OPENING)])
    records = [
        Record(2, 5, 6, Sample("s1", 2150, 2.15, Quality.GOOD)),
        Record(3, 7, 8, Sample("давление", None, None, Quality.NO_ANSWER)),
    ]
    assert (
        encoder.encode(records).hex(" ") == "82 02 81 02 0d 0a 00 cc 21 33 33 33 33 33 33 01 40 10 04 02 03"
    )


@given(st.binary(max_size=60), st.integers(1, 5))
def test_any_bytes_are_either_records_or_damage(payload, count):
    try:
        records = Decoder(opening=Record(1, 0, 0, OPENING)).decode(
            Block(2, count, b"\x82\x02" + payload, b"")
        )
    except Damaged:
        return
    assert len(records) == count


def test_an_event_of_a_later_version_is_kept_but_not_understood():
    text = b'["wetted","t",{"litres":40}]'
    (record,) = Decoder().decode(Block(1, 1, bytes([0x82, 0, 0x80, 0, 2 * len(text)]) + text, b""))
    assert (type(record.body), record.test) == (UnknownEvent, "t")


def test_a_block_with_another_count_is_damaged():
    (block,) = seal(empty_head("j"), Encoder(), [Record(1, 0, 0, OPENING)])
    with pytest.raises(Damaged, match="1 records, not 2"):
        Decoder().decode(block._replace(records=2))
