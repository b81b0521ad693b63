import pytest
from pydantic import ValidationError

from daq.core.calibration import Calibration

TABLE = Calibration(kind="table", points=[(0, 0), (100, 10), (300, 20)])


@pytest.mark.parametrize(
    ("calibration", "raw", "value", "quality"),
    [
        (Calibration(kind="linear", gain=0.001, offset=-1), 2150, 1.15, "good"),
        (Calibration(kind="linear", gain=0.1, range=(0, 0.3)), 3, 0.3, "good"),
        (Calibration(kind="linear", gain=0.1, range=(0, 0.3)), 4, 0.4, "out_of_range"),
        (Calibration(kind="linear", gain=0.1, range=(0, 0.3)), -1, -0.1, "out_of_range"),
        (Calibration(kind="polynomial", coefficients=(1, 2, 3)), 2, 17, "good"),
        (
            Calibration(kind="polynomial", coefficients=(0, 4, -1), range=(0, 4), raw_range=(0, 2)),
            3,
            3,
            "out_of_range",
        ),
        (Calibration(kind="polynomial", coefficients=(0, 1, 1)), 1e200, None, "out_of_range"),
        (TABLE, 0, 0, "good"),
        (TABLE, 50, 5, "good"),
        (TABLE, 200, 15, "good"),
        (TABLE, 300, 20, "good"),
        (TABLE, 320, 21, "out_of_range"),
        (TABLE, -10, -1, "out_of_range"),
    ],
)
def test_a_raw_number_becomes_a_value_with_its_quality(calibration, raw, value, quality):
    assert calibration.apply(raw) == (value, quality)


def test_the_span_is_where_every_limit_is_met():
    assert Calibration(kind="linear", gain=-2, raw_range=(0, 10), range=(-15, 5)).span == (-15, 0)
    assert TABLE.span == (0, 20)
    assert Calibration(kind="linear").span is None


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"kind": "linear", "gain": 0}, "is 0"),
        ({"kind": "linear", "range": (5, 5)}, "is empty"),
        ({"kind": "linear", "coefficients": (0, 2)}, "belongs to"),
        ({"kind": "table", "gain": 2, "points": [(0, 0), (1, 1)]}, "belongs to"),
        ({"kind": "polynomial", "coefficients": (3,)}, "two or more"),
        ({"kind": "table", "points": [(0, 0), (0, 1)]}, "rising raw"),
        ({"kind": "table", "points": [(0, 0), (1, 5), (2, 4)]}, "turns back"),
    ],
)
def test_a_calibration_that_would_give_wrong_values_is_refused(keys, problem):
    with pytest.raises(ValidationError, match=problem):
        Calibration(**keys)
