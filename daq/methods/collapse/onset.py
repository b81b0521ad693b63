"""The initial collapse pressure P_sl, and whether the curves settle it: app. 9 §2.

The standard leaves the kink of the wetted curve to the eye. We fit it, and then fit it again on the curves as
they would be without seating, or with the gauges misread. If that moves it by over a step, it is in doubt.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean, median, median_low
from typing import Literal, NamedTuple

from daq.core.calibration import interpolate
from daq.core.words import tr
from daq.methods.collapse.app_9 import zone_mm
from daq.methods.deviations import Deviation
from daq.methods.steps import Curve, seating_mm

_ONSET_SHARE = 0.005  # formula 1
_GAUGE_ERROR_MM = 0.1  # 2.2.6
_CLEAR_KINK = 2  # times as steep as before it
_SAME_LOAD = 0.03  # as a share: a load in kgf/cm² is 2 % less than its figure in MPa


class Onset(NamedTuple):
    pressure_mpa: float | None
    found_by: Literal["plan", "kink", "formula_1"] | None = None
    doubt: str = ""  # a sentence that says why the curves do not settle it

    def deviations(self) -> list[Deviation]:
        return [Deviation("collapse_pressure_in_doubt", "app. 9 §2", self.doubt)] if self.doubt else []


class Pits(NamedTuple):
    """The curve of the wetted pit, and that of the pit at its natural water content if there is one."""

    wet: Curve
    dry: Curve
    diameter_mm: float

    def collapses_mm(self) -> Curve:
        """S_sl at each wetted step within the dry curve, which is nearly straight and so is interpolated."""
        if not (dry := self.dry):
            return []
        lowest_mpa, highest_mpa = dry[0][0] * (1 - _SAME_LOAD), dry[-1][0] * (1 + _SAME_LOAD)
        return [
            (load_mpa, wet_mm - (interpolate(dry, load_mpa) if len(dry) > 1 else dry[0][1]))
            for load_mpa, wet_mm in self.wet
            if lowest_mpa <= load_mpa <= highest_mpa
        ]

    def shares(self) -> list[tuple[float, float]]:
        """S_sl/h_sl by pressure, where §4 gives h_sl."""
        zones = ((mpa, mm, zone_mm(mpa, self.diameter_mm)) for mpa, mm in self.collapses_mm())
        return [(load_mpa, collapse_mm / zone) for load_mpa, collapse_mm, zone in zones if zone]

    def collapsed_by_mpa(self) -> float | None:
        """The first load that can be judged, if the soil had collapsed under it and under every other."""
        shares = self.shares()
        return shares[0][0] if shares and min(share for _, share in shares) >= _ONSET_SHARE else None

    def bend_alike(self, kink: int) -> bool:
        """The dry curve has over half of the wetted one's kink, so the load made it, and not the water."""
        around = self.wet[max(kink - 2, 0)], self.wet[kink], self.wet[kink + 2]
        if len(self.dry) < 3 or self.dry[-1][0] <= around[1][0]:
            return False
        wet_before, wet_after = _slopes(around)
        dry_before, dry_after = _slopes([(mpa, interpolate(self.dry, mpa)) for mpa, _ in around])
        return dry_after - dry_before > (wet_after - wet_before) / 2


def find(pits: Pits, given_mpa: float | None = None) -> Onset:
    if given_mpa:
        return Onset(given_mpa, "plan")
    onset = _proposed(pits)
    if onset.found_by == "kink" and (shares := pits.shares()) and max(s for _, s in shares) < _ONSET_SHARE:
        text = tr("The wetted curve has a kink, but ε_sl never reaches 0.005, so it may be no collapse.")
        return onset._replace(doubt=text)
    step_mpa = median([high[0] - low[0] for low, high in pairwise(pits.wet)] or [0.0])
    if any(_differ(onset, _proposed(other), step_mpa) for other in _as_they_might_be(pits)):
        text = tr(
            "Seating, or an error of 0.1 mm in the readings, could move P_sl by more than a step. "
            "Check it on the plot; the plan's collapse_pressure overrides it."
        )
        return onset._replace(doubt=text)
    return onset


def _differ(one: Onset, other: Onset, step_mpa: float) -> bool:
    if one.pressure_mpa is None or other.pressure_mpa is None:
        return one.pressure_mpa != other.pressure_mpa
    # Kinks lie whole steps apart, or nearly. Formula 1 gives any pressure, which is then rounded to 0.01 MPa.
    most_steps = 1.5 if one.found_by == other.found_by == "kink" else 0.8
    return abs(one.pressure_mpa - other.pressure_mpa) > most_steps * step_mpa


def _proposed(pits: Pits) -> Onset:
    if (kink := clear_kink(pits.wet)) is not None and not pits.bend_alike(kink):
        return Onset(pits.wet[kink][0], "kink")
    for (low_mpa, low), (high_mpa, high) in pairwise(pits.shares()):
        if low < _ONSET_SHARE <= high:
            return Onset(interpolate(((low, low_mpa), (high, high_mpa)), _ONSET_SHARE), "formula_1")
    return Onset(None)


def clear_kink(wet: Curve) -> int | None:
    """The index of the step that best divides the curve into two straight parts, if the second is steeper.

    The fit is to the logarithms of the steps' slopes. So the seating of the first step does not enter it, and
    the large settlements after the kink weigh no more than the small ones before it.
    """
    slopes = [
        max(high_mm - low_mm, _GAUGE_ERROR_MM) / (high_mpa - low_mpa)
        for (low_mpa, low_mm), (high_mpa, high_mm) in pairwise(wet)
    ]
    logs = list(map(math.log, slopes))

    def contrast(index: int) -> float:
        """Least squares of two levels leave the least where this is greatest."""
        return (fmean(logs[index:]) - fmean(logs[:index])) * math.sqrt(index * (len(logs) - index))

    kink = max(range(1, len(slopes)), key=contrast, default=None)
    if kink is None or kink == len(slopes) - 1:  # one steep step alone may be a mishap
        return None
    before, after = slopes[:kink], slopes[kink:]
    if kink == 1:  # one slope alone may be flattened by seating, which the slope from the origin is not
        before = [max(before[0], wet[1][1] / wet[1][0])]
    steeper = median_low(after) >= _CLEAR_KINK * median(before)
    abrupt = fmean(after[:2]) >= _CLEAR_KINK * fmean(before[-2:])  # a smooth curve grows steeper too
    return kink if steeper and abrupt else None


def _slopes(curve: Curve) -> list[float]:
    return [(high[1] - low[1]) / (high[0] - low[0]) for low, high in pairwise(curve)]


def _as_they_might_be(pits: Pits) -> Iterator[Pits]:
    """Without the wetted pit's first step; and with or without seating, each with its gauges misread."""
    wet, dry, _ = pits
    yield pits._replace(wet=wet[1:])
    seatings_mm = {(0.0, 0.0), (seating_mm(wet), 0.0), (0.0, seating_mm(dry))}
    seatings_mm |= {(mm, 0.0) for _, mm in pits.collapses_mm()[:1]}  # all of the first S_sl may be seating
    for wet_mm, dry_mm in seatings_mm:
        for error_mm in (_GAUGE_ERROR_MM, -_GAUGE_ERROR_MM):
            for odd in range(len(wet)):  # a kink changes most when its step errs against all the others
                yield pits._replace(
                    wet=[
                        (mpa, mm - wet_mm + (-error_mm if index == odd else error_mm))
                        for index, (mpa, mm) in enumerate(wet)
                    ],
                    dry=[(mpa, mm - dry_mm - error_mm) for mpa, mm in dry],
                )
