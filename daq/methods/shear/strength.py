"""φ and c from a series of shear tests: 3.2, 3.6.5 and 3.6.6."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, linear_regression

from daq.core.errors import InputError
from daq.core.quantities import round_to
from daq.core.words import tr, tr_later
from daq.methods.deviations import Deviation
from daq.methods.method import Document, Outcome

_FEWEST_PRESSURES = 3
_SAME_MPA = 0.01  # the error of table 4: two pressures nearer than this are one
_SCATTER = 0.3  # of the mean τ
_CONSOLIDATED = tr_later("φ = {phi_deg}°, c = {c_mpa:.2f} MPa")
_UNCONSOLIDATED = tr_later("φ_u = {phi_deg}°, c_u = {c_mpa:.2f} MPa")


def strength_line(normals_mpa: Sequence[float], taus_mpa: Sequence[float]) -> tuple[float, float]:
    """tan φ and c. Cohesion cannot be negative, so such a line is drawn again through the origin."""
    slope, intercept = linear_regression(normals_mpa, taus_mpa)
    return (
        (slope, intercept)
        if intercept >= 0
        else (linear_regression(normals_mpa, taus_mpa, proportional=True).slope, 0.0)
    )


def combine(results: Sequence[Document]) -> Outcome:
    if len({result["results"]["mode"] for result in results}) > 1:
        raise InputError(
            tr("a series has one mode, and these are consolidated and unconsolidated; name fewer tests")
        )
    points = [
        {"id": result["id"]}
        | {key: result["results"][key] for key in ("normal_mpa", "tau_mpa", "tau_exact_mpa")}
        for result in results
        if result["results"]["tau_exact_mpa"] is not None
    ]
    points.sort(key=lambda point: point["normal_mpa"])
    normals_mpa, taus_mpa = ([point[key] for point in points] for key in ("normal_mpa", "tau_exact_mpa"))
    derived = {"points": points, "mode": results[0]["results"]["mode"]}
    derived |= dict.fromkeys(("phi_deg", "phi_exact_deg", "c_mpa", "c_exact_mpa"))
    count = bool(points) + sum(high - low >= _SAME_MPA for low, high in pairwise(normals_mpa))
    if count < _FEWEST_PRESSURES:
        text = tr("{count} normal pressure(s) have a τ, and φ and c need three.", count=count)
        return Outcome({}, derived, tr("No φ or c"), [Deviation("too_few_points", "3.2", text)])
    slope, c_mpa = strength_line(normals_mpa, taus_mpa)
    found = []
    off = [
        p["id"]
        for p in points
        if abs(p["tau_exact_mpa"] - c_mpa - slope * p["normal_mpa"]) > _SCATTER * fmean(taus_mpa)
    ]
    if off:
        text = tr(
            "{tests} is off the line by over 30 % of the mean τ; the tests are to be repeated.",
            tests=", ".join(off),
        )
        found.append(Deviation("scatter", "3.6.5", text))
    phi_deg = math.degrees(math.atan(slope))
    if round_to(phi_deg, 1) < 0:
        text = tr(
            "τ falls as the normal pressure rises, so there is no φ or c. Are these tests of one layer?"
        )
        return Outcome({}, derived, tr("No φ or c"), [*found, Deviation("no_friction", "3.6.5", text)])
    derived |= {"phi_deg": round(round_to(phi_deg, 1)), "phi_exact_deg": round(phi_deg, 3)}
    derived |= {"c_mpa": round_to(c_mpa, 0.01), "c_exact_mpa": round(c_mpa, 6)}
    summary = _UNCONSOLIDATED if derived["mode"] == "unconsolidated" else _CONSOLIDATED
    return Outcome({}, derived, tr(summary, phi_deg=derived["phi_deg"], c_mpa=derived["c_mpa"]), found)
