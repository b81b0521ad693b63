import pytest

from drivers.registers import Input, plan_requests


@pytest.mark.parametrize(
    ("kind", "order", "words", "number"),
    [
        ("int16", "ABCD", [0xFFFE], -2),
        ("uint16", "ABCD", [0xFFFE], 65534),
        ("uint16", "BADC", [0x0100], 1),
        ("int32", "ABCD", [0xFFFF, 0xFB2E], -1234),
        ("uint32", "ABCD", [0x0102, 0x0304], 0x01020304),
        ("uint32", "CDAB", [0x0304, 0x0102], 0x01020304),
        ("uint32", "BADC", [0x0201, 0x0403], 0x01020304),
        ("uint32", "DCBA", [0x0403, 0x0201], 0x01020304),
        ("float32", "ABCD", [0x3F75, 0xF07B], 0.960701),  # Keller's manual
        ("float64", "CDAB", [0, 0, 0, 0x3FF8], 1.5),
    ],
)
def test_registers_become_a_number(kind, order, words, number):
    assert Input("a", 0, type=kind, order=order).decode(words).number == pytest.approx(number, abs=1e-6)


@pytest.mark.parametrize(
    ("high", "fault"), [(0x7FC0, "device_fault"), (0x7F80, "over_range"), (0xFF80, "under_range")]
)
def test_nan_and_infinity_are_faults_never_numbers(high, fault):
    assert Input("a", 0, type="float32").decode([high, 0])[1:3] == (None, fault)


def test_adjacent_registers_share_a_request_and_gaps_and_tables_do_not():
    inputs = [
        Input("c", 4),
        Input("a", 0, type="int32"),
        Input("b", 2, type="float32"),
        Input("d", 6),
        Input("e", 5, "input"),
    ]
    requests = plan_requests(inputs)
    assert [(each.table, each.start, each.count) for each in requests] == [
        ("holding", 0, 5),
        ("holding", 6, 1),
        ("input", 5, 1),
    ]
    assert [reading[:2] for reading in requests[0].decode([0, 1, 0x4000, 0, 3])] == [
        ("a", 1),
        ("b", 2),
        ("c", 3),
    ]


def test_a_request_keeps_to_the_devices_limit_without_splitting_a_number():
    inputs = [Input(str(register), register, type="int32") for register in range(0, 10, 2)]
    assert [each.count for each in plan_requests(inputs, 5)] == [4, 4, 2]
