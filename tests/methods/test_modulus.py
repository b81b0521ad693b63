import itertools

import pytest

from daq.methods.plate.modulus import Point, straight_part


@pytest.mark.parametrize(
    ("increments", "points", "in_doubt"),
    [
        ((1, 1, 1, 9, 9), 4, False),
        ((1, 1, 2, 2), 3, False),  # exactly twice, then no smaller
        ((0.1, 0.3, 0.6, 0.6), 2, False),
        ((1, 1, 1.99, 5), 4, False),
        ((1, 1, 2, 1.99), 4, False),  # a bump, not yielding
        ((1, 2, 1, 1), 4, False),
        ((1, 1, 2), 4, True),
        ((1, 1), 3, False),
        ((), 1, False),
    ],
)
def test_the_line_ends_before_an_increment_that_doubles_and_stays(increments, points, in_doubt):
    settlements = itertools.accumulate(increments, initial=0.7)
    part = straight_part([Point(index, 0.05 * (index + 1), mm) for index, mm in enumerate(settlements)])
    assert (len(part.points), part.in_doubt) == (points, in_doubt)


def test_increments_are_per_unit_of_pressure():
    doubling_steps = [Point(index, 0.025 * 2**index, 0.5 * 2**index) for index in range(5)]
    assert len(straight_part(doubling_steps).points) == 4
