"""The profile language: places, scaling, and which registers are asked for together."""

import pytest

from drivers.inputs import Block, Input, InputReader
from drivers.places import Replies
from drivers.planning import plan_requests


def reader(**keys):
    return InputReader("a", Input.model_validate(keys), 1)


def from_words(reader, *words):
    reading = reader.read(Replies({("holding", at): word for at, word in enumerate(words)}), 0)
    return reading.fault or reading.number


@pytest.mark.parametrize(
    ("keys", "words", "expected"),
    [
        ({"type": "int16"}, [0xFFFE], -2),
        ({"type": "uint16"}, [0xFFFE], 65534),
        ({"type": "uint16", "order": "BADC"}, [0x0100], 1),
        ({"type": "uint32"}, [0x0102, 0x0304], 0x01020304),
        ({"type": "uint32", "order": "CDAB"}, [0x0304, 0x0102], 0x01020304),
        ({"type": "uint32", "order": "BADC"}, [0x0201, 0x0403], 0x01020304),
        ({"type": "uint32", "order": "DCBA"}, [0x0403, 0x0201], 0x01020304),
        ({"type": "float64", "order": "CDAB"}, [0, 0, 0, 0x3FF8], 1.5),
        ({"type": "int64"}, [0xFFFF, 0xFFFE, 0, 0], -(2**33)),
        ({"type": "uint64", "order": "CDAB"}, [1, 0, 2, 0], 2**33 + 1),
        ({"type": "bcd16"}, [0x1234], 1234),
        ({"type": "bcd16"}, [0x12A4], "bad_reply"),
        ({"type": "float32"}, [0x7FC0, 0], "device_fault"),
        ({"type": "uint16", "bits": [4, 7], "scale": 0.1, "offset": -1}, [0xAB5C], -0.5),
        (
            {"type": "int32", "faults": [{"is": 0x7FFFFFFF, "quality": "over_range", "means": "x"}]},
            [0x7FFF, 0xFFFF],
            "over_range",
        ),
        ({"type": "int16", "decimals": {"register": 1}}, [5, 400], "wrong_setting"),
        ({"type": "int16", "valid": [0, 10]}, [11], "over_range"),
        ({"type": "uint16", "modulus": 4000, "lowest": -100}, [3999], -1),
        ({"type": "uint16", "modulus": 4000, "lowest": -100}, [3899], 3899),
    ],
)
def test_registers_become_a_number_or_a_fault(keys, words, expected):
    assert from_words(reader(register=0, **keys), *words) == expected


def test_an_angle_is_unwrapped_both_ways():
    angle = reader(register=0, type="uint16", modulus=360, unwrap=True)
    assert [from_words(angle, word) for word in (300, 350, 40, 200, 10, 300)] == [
        300,
        350,
        400,
        560,
        730,
        660,
    ]


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("decimal", "-  1,50", -1.5),
        ("decimal", "1.5E-2", 0.015),
        ("decimal", "1.2.3", "bad_reply"),
        ("decimal", "nan", "bad_reply"),
        ("decimal", "", "bad_reply"),
        ("hex16", "FFFE", -2),
        ("hex16", "FFF", "bad_reply"),
        ("hex", "FFFE", 65534),
    ],
)
def test_text_becomes_a_number_or_a_fault(kind, text, expected):
    reading = reader(field=1, type=kind).read(Replies(records={"": {0: text, 1: text}}), 0)
    assert (reading.fault or reading.number) == expected


def test_a_sentinel_may_have_decimals_and_one_that_cannot_match_is_refused():
    def sign(value):
        return [{"is": value, "means": "no cone"}]

    text = Replies(records={"": {0: "-999.90", 1: "-999.90"}})
    assert reader(field=1, faults=sign(-999.9)).read(text, 0).fault == "device_fault"
    assert (
        from_words(reader(register=0, type="float32", faults=sign(-999.9)), 0xC479, 0xF99A) == "device_fault"
    )
    with pytest.raises(ValueError, match="can never match"):
        reader(field=1, faults=sign("-999.9"))


def spans(places, blocks=(), most=125, max_gap=0):
    inputs = [
        Input.model_validate({"register": at, "type": kind, "table": table}) for at, kind, table in places
    ]
    return [(each.table, each.start, each.size) for each in plan_requests(inputs, blocks, most, max_gap)]


def test_adjacent_registers_share_a_request_and_gaps_and_tables_do_not():
    places = [
        (4, "int16", "holding"),
        (0, "int32", "holding"),
        (2, "int32", "holding"),
        (6, "int16", "holding"),
    ]
    assert spans([*places, (5, "int16", "input")]) == [("holding", 0, 5), ("holding", 6, 1), ("input", 5, 1)]
    assert spans(places, max_gap=1) == [("holding", 0, 7)]


def test_a_request_keeps_to_the_devices_limit_without_splitting_a_number_or_a_block():
    assert [size for *_, size in spans([(at, "int32", "holding") for at in range(0, 10, 2)], most=5)] == [
        4,
        4,
        2,
    ]
    blocks = [Block.model_validate({"register": at, "count": 6}) for at in (0, 6)]
    assert spans([(at, "int16", "holding") for at in (2, 5, 8)], blocks, most=8) == [
        ("holding", 0, 6),
        ("holding", 6, 6),
    ]
