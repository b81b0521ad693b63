"""Fits a calibration to points of raw number and reference value."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from daq.core.calibration import Calibration
from daq.core.quantities import round_off
from daq.core.words import tr

Kind = Literal["linear", "polynomial", "table"]


class Point(NamedTuple):
    raw: float
    reference: float


class Fit(NamedTuple):
    calibration: Calibration
    residuals: list[float]  # fitted less reference, point by point
    hysteresis: float | None  # the greatest difference between going up and coming down, if both were done

    @property
    def greatest_residual(self) -> float:
        return max(map(abs, self.residuals))


def check_points(points: Sequence[Point], kind: Kind, degree: int) -> list[Point]:
    """The mean raw number at each reference, or a `ValueError` if they could prove nothing."""
    references = sorted({point.reference for point in points})
    needed = 2 + (degree if kind == "polynomial" else 1)  # with fewer, any points would fit perfectly
    if len(references) < needed:
        raise ValueError(
            tr(
                "has {count} different reference value(s), and this fit needs {needed}",
                count=len(references),
                needed=needed,
            )
        )
    means = [Point(fmean(p.raw for p in points if p.reference == each), each) for each in references]
    for low, high in pairwise(means):
        if (high.raw - low.raw) * (means[-1].raw - means[0].raw) <= 0:
            raise ValueError(
                tr(
                    "has raw numbers that do not rise or fall steadily; check those at {low:g} and {high:g}",
                    low=low.reference,
                    high=high.reference,
                )
            )
    return means


def fit(points: Sequence[Point], kind: Kind, degree: int, accuracy: float) -> Fit:
    """Its range reaches one `accuracy` beyond the points, so that noise at no load is not flagged."""
    means = check_points(points, kind, degree)
    degree = degree if kind == "polynomial" else 1
    keys = _table(means, accuracy) if kind == "table" else _curve(points, means, kind, degree, accuracy)
    calibration = Calibration.model_validate({"kind": kind, **keys, "accuracy": accuracy})
    fitted = [calibration.convert(point.raw) for point in points]
    residuals = [value - point.reference for value, point in zip(fitted, points, strict=True)]
    return Fit(calibration, residuals, _hysteresis(points, fitted))


def _beyond(end: Point, inner: Point, accuracy: float) -> Point:
    share = accuracy / abs(end.reference - inner.reference)
    return Point(*(round_off(at + (at - before) * share) for at, before in zip(end, inner, strict=True)))


def _table(means: Sequence[Point], accuracy: float) -> dict[str, Any]:
    points = [_beyond(means[0], means[1], accuracy), *means, _beyond(means[-1], means[-2], accuracy)]
    return {"points": sorted((round_off(raw), reference) for raw, reference in points)}


def _curve(
    points: Sequence[Point], means: Sequence[Point], kind: Kind, degree: int, accuracy: float
) -> dict[str, Any]:
    curve = Polynomial.fit([p.raw for p in points], [p.reference for p in points], degree)
    coefficients = [*map(float, curve.convert().coef), 0.0]
    limits = {"range": (round_off(means[0].reference - accuracy), round_off(means[-1].reference + accuracy))}
    if kind == "linear":
        return {"gain": round_off(coefficients[1]), "offset": round_off(coefficients[0]), **limits}
    ends = sorted(
        [_beyond(means[0], means[1], 2 * accuracy).raw, _beyond(means[-1], means[-2], 2 * accuracy).raw]
    )
    slopes = curve.deriv()(np.linspace(ends[0], ends[1], 500))
    if slopes.min() < 0 < slopes.max():
        raise ValueError(
            tr("gives a curve that turns back between the points; use a lower --degree, or a table")
        )
    return {"coefficients": coefficients[:-1], "raw_range": ends, **limits}


def _hysteresis(points: Sequence[Point], fitted: Sequence[float]) -> float | None:
    """The points are in the order taken. The first counts as reached in the direction of the second."""
    by_way: dict[float, dict[bool, list[float]]] = {}
    others = (point.reference for point in points if point.reference != points[0].reference)
    rising, before = next(others) > points[0].reference, points[0].reference
    for point, value in zip(points, fitted, strict=True):
        rising, before = rising if point.reference == before else point.reference > before, point.reference
        by_way.setdefault(point.reference, {}).setdefault(rising, []).append(value)
    gaps = [abs(fmean(ways[True]) - fmean(ways[False])) for ways in by_way.values() if len(ways) == 2]
    return max(gaps, default=None)
