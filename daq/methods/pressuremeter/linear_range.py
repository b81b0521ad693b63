"""The straight part of a pressuremeter's curve, which 3.5.1 and 4.5.1 leave to the eye."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import linear_regression
from typing import Any, NamedTuple

from daq.core.quantities import rounded
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.steps import Point

_SPREAD = 1.3  # between the greatest and the least increment per MPa of a straight part
_NOISE_MM = 0.03  # in one increment
_SOFTER = 2  # times: a part so much softer than the stiffest is seating, or yielding
_FEWEST_POINTS = 3


def propose(points: Sequence[Point]) -> Sequence[Point]:
    """The longest run of like increments, of those that are near the stiffest. It may be empty."""
    # Before contact the pressure on the soil need not rise at all.
    rises = [
        (b.displacement_mm - a.displacement_mm, b.pressure_mpa - a.pressure_mpa) for a, b in pairwise(points)
    ]
    runs = []
    for first, last in combinations(range(len(points)), 2):
        run = rises[first:last]
        if len(run) >= _FEWEST_POINTS - 1 and all(mm > 0 and mpa > 0 for mm, mpa in run):
            greatest = max((mm - _NOISE_MM / 2) / mpa for mm, mpa in run)
            if greatest <= _SPREAD * min((mm + _NOISE_MM / 2) / mpa for mm, mpa in run):
                runs.append((sum(mm for mm, _ in run) / sum(mpa for _, mpa in run), points[first : last + 1]))
    rates = [mm / mpa for mm, mpa in rises if mm > _NOISE_MM and mpa > 0]
    stiffest = min(rate for rate, _ in runs) if runs else 0.0
    if not runs or stiffest > 2 * _SOFTER * min(rates, default=stiffest):
        return []
    near = [(rate, run) for rate, run in runs if rate <= _SOFTER * stiffest]
    return max(near, key=lambda each: (len(each[1]), -each[0]))[1]


def has_yielded(points: Sequence[Point]) -> bool:
    """Two steps lie beyond the straight part, and the last moved twice as far as those on it."""
    if not (straight := propose(points)) or len(points) - points.index(straight[-1]) < 3:
        return False
    return _rate(points[-2], points[-1]) >= _SOFTER * _rate(straight[0], straight[-1])


def _rate(low: Point, high: Point) -> float:
    return (high.displacement_mm - low.displacement_mm) / max(high.pressure_mpa - low.pressure_mpa, 1e-9)


class Line(NamedTuple):
    points: Sequence[Point]
    proposed: bool
    slope_mm_per_mpa: float | None  # None where there is no line
    intercept_mm: float | None
    deviations: list[Deviation]

    def results(self, e_times_slope: float) -> dict[str, Any]:
        e_mpa = self.slope_mm_per_mpa and e_times_slope / self.slope_mm_per_mpa
        return {
            "e_mpa": e_mpa and gost_20276.round_modulus(e_mpa),
            "e_exact_mpa": rounded(e_mpa, 4),
            "points_used": len(self.points),
            "steps_used": [point.step for point in self.points],
            "linear_range_proposed": self.proposed,
            "slope_mm_per_mpa": rounded(self.slope_mm_per_mpa, 4),
            "intercept_mm": rounded(self.intercept_mm, 4),
        }


def fit(points: Sequence[Point], linear_steps: tuple[int, int] | None, clause: str) -> Line:
    found = []
    if linear_steps:
        first, last = linear_steps
        used: Sequence[Point] = [point for point in points if first <= point.step <= last]
        if len(used) <= last - first:
            text = tr(
                "Only {count} of the linear steps {first}–{last} ended with a reading.",
                count=len(used),
                first=first,
                last=last,
            )
            found.append(Deviation("too_few_points", clause, text))
        enough = len(used) >= min(_FEWEST_POINTS, last - first + 1)
    elif not (enough := bool(used := propose(points))):
        text = tr(
            "No three steps lie on a straight line, so there is no E. If you see one, give linear_steps."
        )
        found.append(Deviation("too_few_points", clause, text))
    if not enough:
        return Line(used, not linear_steps, None, None, found)
    pressures_mpa = [point.pressure_mpa for point in used]
    if len(set(pressures_mpa)) > 1:
        slope, intercept = linear_regression(pressures_mpa, [point.displacement_mm for point in used])
        if slope > 1e-6:
            return Line(used, not linear_steps, slope, intercept, found)
    text = tr(
        "The displacement does not grow with the pressure. Were the gauges reset, or do they count down?"
    )
    return Line(used, not linear_steps, None, None, [*found, Deviation("no_settlement", clause, text)])
