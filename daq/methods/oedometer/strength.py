"""The structural strength P_str, and whether the curve settles it: 4.1 and 5.2."""

import math
from itertools import pairwise
from statistics import fmean, linear_regression, median
from typing import NamedTuple

from daq.core.calibration import interpolate
from daq.methods.oedometer.plan import LIMIT_MM, OedometerPlan
from daq.methods.steps import Curve, seating_mm

DIVISION_MM = LIMIT_MM  # of the gauges, by 2.2
_SCATTER_WEIGHT = 2
_FEWEST_STEPS = 3  # that can show a line, or a level, apart from the seating of the first


class Strength(NamedTuple):
    pressure_mpa: float | None
    in_doubt: bool = False  # seating or one division of the gauges could move it by more than a step


class _Fit(NamedTuple):
    """The specimen rests at `level_mm` up to `start_mpa`, and is compressed along a line from there."""

    level_mm: float
    start_mpa: float
    slope_mm_per_mpa: float

    def misfit_mm2(self, curve: Curve) -> float:
        level_mm, start_mpa, slope = self
        return sum((mm - level_mm - slope * max(mpa - start_mpa, 0)) ** 2 for mpa, mm in curve)


def structural_strength(plan: OedometerPlan, loading: Curve) -> Strength:
    if plan.structural_strength_mpa or not plan.find_structural_strength:
        return Strength(plan.structural_strength_mpa)
    if not (small := _small_steps(plan, loading)):
        return Strength(None)
    if plan.swelled and plan.swelling_strain:
        return _at_point_a(loading, plan.swelling_strain * plan.ring.height_mm)
    return _at_axis(plan, small) if small[-1][1] > plan.compression_mm else Strength(None)


def _small_steps(plan: OedometerPlan, loading: Curve) -> Curve:
    """Up to the one in which compression began, since the curve bends away from its line after that."""
    for count, ((before_mpa, _), (load_mpa, displacement_mm)) in enumerate(pairwise([(0.0, 0.0), *loading])):
        if not plan.is_small_step(load_mpa - before_mpa):
            return loading[:count]
        if count + 1 >= _FEWEST_STEPS and plan.is_compressed(displacement_mm, loading[0][1]):
            return loading[: count + 1]
    return loading


def _at_axis(plan: OedometerPlan, small: Curve) -> Strength:
    """Where the line of compression meets the pressure axis; or the level of any seating."""
    fits = {count: fit for count in range(len(small)) if (fit := _fit(small[:count], small[count:]))}
    if not fits:
        return Strength(None)
    misfits_mm2 = {count: fit.misfit_mm2(small) for count, fit in fits.items()}
    # A resting part gives the fit another unknown, its level, so it must do better than none by a division.
    count = min(fits, key=lambda each: misfits_mm2[each] + bool(each) * DIVISION_MM**2)
    best = fits[count]
    if count and round(abs(median(mm for _, mm in small[:count])), 6) <= DIVISION_MM:  # that is no seating
        best = _fit(small[:count], small[count:], level_mm=0.0) or best
    # An error in the readings moves the start by that error over the slope. It is one division, another for
    # the level of any seating, and more where the points scatter about the fit.
    scatter_mm = math.sqrt(best.misfit_mm2(small) / len(small))
    error_mm = DIVISION_MM * (2 if best.level_mm else 1) + _SCATTER_WEIGHT * scatter_mm
    rivals = (fits[each] for each in fits if misfits_mm2[each] <= misfits_mm2[count] + DIVISION_MM**2)
    in_doubt = (
        error_mm > best.slope_mm_per_mpa * plan.small_step_mpa
        or any(abs(rival.start_mpa - best.start_mpa) > plan.small_step_mpa for rival in rivals)
        or (small[0][1] > DIVISION_MM and (count if best.level_mm else len(small)) < _FEWEST_STEPS)
        or not plan.is_compressed(small[-1][1], small[0][1])
    )
    return Strength(best.start_mpa, in_doubt)


def _fit(resting: Curve, moving: Curve, level_mm: float | None = None) -> _Fit | None:
    """By least squares, with the start of the line kept between the two parts."""
    if level_mm is None:
        level_mm = fmean(mm for _, mm in resting) if resting else 0.0
    start_mpa = resting[-1][0] if resting else 0.0
    if len(moving) > 1:
        slope, intercept_mm = linear_regression(*zip(*moving, strict=True))
        if slope > 0:
            start_mpa = min(max((level_mm - intercept_mm) / slope, start_mpa), moving[0][0])
    beyond = [(mpa - start_mpa, mm - level_mm) for mpa, mm in moving]
    slope = sum(mpa * mm for mpa, mm in beyond) / sum(mpa**2 for mpa, _ in beyond)
    return _Fit(level_mm, start_mpa, slope) if slope > 0 else None


def _at_point_a(loading: Curve, swelling_mm: float) -> Strength:
    """Where the specimen has been compressed by as much as it had swelled."""
    segments = list(pairwise([(0.0, 0.0), *loading]))

    def reached_mpa(displacement_mm: float) -> float | None:
        for (low_mpa, low_mm), (high_mpa, high_mm) in segments:
            if low_mm <= displacement_mm < high_mm:
                return interpolate(((low_mm, low_mpa), (high_mm, high_mpa)), displacement_mm)
        return None

    if (strength_mpa := reached_mpa(swelling_mm)) is None:
        return Strength(None)
    step_mpa = next(high[0] - low[0] for low, high in segments if high[0] >= strength_mpa)
    bounds_mm = max(swelling_mm - DIVISION_MM, 0), swelling_mm + DIVISION_MM + seating_mm(loading)
    bounds_mpa = map(reached_mpa, bounds_mm)
    return Strength(
        strength_mpa, in_doubt=any(mpa is None or abs(mpa - strength_mpa) > step_mpa for mpa in bounds_mpa)
    )
