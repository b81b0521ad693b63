"""The deformation modulus from the plot of settlement on pressure: 2.5."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from daq.core.calibration import interpolate
from daq.methods.steps import Point

K_1 = 0.79  # a rigid round plate
MOST_POINTS, FEWEST_POINTS = 4, 3
_TABLE_5 = ((0, 1.0), (1, 0.90), (2, 0.82), (3, 0.77), (4, 0.72), (5, 0.7))


class StraightPart(NamedTuple):
    points: Sequence[Point]
    in_doubt: bool  # its last increment doubled, and no later step shows whether the soil was yielding


def straight_part(points: Sequence[Point]) -> StraightPart:
    """2.5.1: four points, or fewer where an increment doubles and the next is no smaller.

    Increments are per unit of pressure, since steps need not be equal.
    """
    increments = {
        index: (after.displacement_mm - before.displacement_mm) / (after.pressure_mpa - before.pressure_mpa)
        for index, (before, after) in enumerate(pairwise(points[: MOST_POINTS + 1]), start=1)
    }
    for index in range(2, min(len(points), MOST_POINTS)):
        if _at_least(increments[index], 2 * increments[index - 1]):
            if index + 1 not in increments:
                return StraightPart(points, in_doubt=True)
            if _at_least(increments[index + 1], increments[index]):
                return StraightPart(points[:index], in_doubt=False)
    return StraightPart(points[:MOST_POINTS], in_doubt=False)


def _at_least(increment: float, bound: float) -> bool:
    return increment >= bound - 1e-5 * abs(bound)  # "exactly twice" must survive rounding


def depth_factor(depth_mm: float, diameter_mm: float) -> float:
    """K_p of a screw plate."""
    return interpolate(_TABLE_5, min(depth_mm / diameter_mm, _TABLE_5[-1][0]))


def modulus_mpa(slope_mm_per_mpa: float, diameter_mm: float, poisson: float, k_p: float) -> float:
    """Formula 2."""
    return (1 - poisson**2) * k_p * K_1 * diameter_mm / slope_mm_per_mpa
