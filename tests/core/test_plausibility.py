import pytest

from daq.core.plausibility import Plausibility


def judged(plausibility, samples):
    return "".join(
        plausibility.judge(second * 1000, value).value[:2] + " " for second, value in samples
    ).split()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 1.5, 9, 1.5, 2], ["no", "go", "sp", "go", "go"]),
        ([1, 9, 9.2, 9.4], ["no", "sp", "go", "go"]),
        ([1, 1, 9, -9, 1], ["no", "go", "sp", "sp", "go"]),
    ],
)
def test_a_jump_is_believed_only_when_the_next_sample_agrees(values, expected):
    assert judged(Plausibility(0.5, None), enumerate(values)) == expected


def test_a_value_is_good_only_while_it_has_been_seen_to_change():
    samples = [(0, 1), (1, 2), (2, 2), (3, 2), (4, 3), (20, 4), (21, 5)]
    assert judged(Plausibility(None, 2000), samples) == ["go", "go", "go", "st", "go", "st", "go"]
