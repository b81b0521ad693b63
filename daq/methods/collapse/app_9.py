"""The arithmetic of app. 9."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import linear_regression
from typing import Any

from daq.core.calibration import interpolate
from daq.core.quantities import round_to, rounded
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.plate.modulus import modulus_mpa
from daq.methods.steps import Point
from daq.methods.wording import doubted

_ZONE_DIAMETERS = ((0.05, 0.4), (0.1, 0.7), (0.2, 1.2), (0.3, 1.7), (0.4, 2.0))  # §4, by pressure in MPa


def zone_mm(pressure_mpa: float, diameter_mm: float) -> float | None:
    """h_sl, which §4 gives from 0.05 to 0.4 MPa. Half a kgf/cm² is a little less than the first."""
    if not 0.049 <= pressure_mpa <= 0.4 + 1e-9:
        return None
    return interpolate(_ZONE_DIAMETERS, max(pressure_mpa, 0.05)) * diameter_mm


def collapse_row(pressure_mpa: float, collapse_mm: float, diameter_mm: float) -> dict[str, Any]:
    """Formula 2, rounded by 1.11."""
    zone = zone_mm(pressure_mpa, diameter_mm)
    return {
        "collapse_mm": round(collapse_mm, 4),
        "zone_mm": rounded(zone, 1),
        "relative_collapse": zone and round_to(collapse_mm / zone, 0.001),
        "relative_collapse_exact": zone and round(collapse_mm / zone, 6),
    }


def saturated_moduli(
    wetted: Sequence[Point], collapse_mpa: float | None, diameter_mm: float, poisson: float
) -> dict[str, Any]:
    """§1: from the first step to P_sl, and from there on. A step that is at P_sl is on both sides."""
    near_mpa = min((b.pressure_mpa - a.pressure_mpa for a, b in pairwise(wetted)), default=0) / 4
    below = [p for p in wetted if collapse_mpa is None or p.pressure_mpa <= collapse_mpa + near_mpa]
    above = [p for p in wetted if collapse_mpa is not None and p.pressure_mpa >= collapse_mpa - near_mpa]
    results: dict[str, Any] = {"collapse_pressure_mpa": collapse_mpa and round_to(collapse_mpa, 0.01)}
    for name, points in (("e_sat", below), ("e_sat_above", above)):
        e_mpa = None
        if len(points) > 1:
            slope = linear_regression(
                [p.pressure_mpa for p in points], [p.displacement_mm for p in points]
            ).slope
            e_mpa = modulus_mpa(slope, diameter_mm, poisson, 1.0) if slope > 1e-6 else None
        results[f"{name}_mpa"] = e_mpa and gost_20276.round_modulus(e_mpa)
        results[f"{name}_exact_mpa"] = rounded(e_mpa, 4)
    return results


def saturated_summary(results: dict[str, Any], in_doubt: bool, collapsed_by_mpa: float | None = None) -> str:
    """`collapsed_by_mpa` is a first step under which the soil had already collapsed."""
    below_mpa, above_mpa, collapse_mpa = (
        results[f"{key}_mpa"] for key in ("e_sat", "e_sat_above", "collapse_pressure")
    )
    if collapse_mpa is None:
        found = (
            tr("P_sl is below {collapsed_by_mpa:g} MPa", collapsed_by_mpa=collapsed_by_mpa)
            if collapsed_by_mpa
            else tr("No P_sl")
        )
        parts = [doubted(found, in_doubt)]
        if below_mpa:
            parts.append(tr("E_sat = {below_mpa:g} MPa over all steps", below_mpa=below_mpa))
        return "; ".join(parts)
    parts = [doubted(tr("P_sl = {collapse_mpa:g} MPa", collapse_mpa=collapse_mpa), in_doubt)]
    if below_mpa and above_mpa:
        text = tr(
            "E_sat = {below_mpa:g} MPa below and {above_mpa:g} MPa above it",
            below_mpa=below_mpa,
            above_mpa=above_mpa,
        )
        parts.append(text)
    elif below_mpa:
        parts.append(tr("E_sat = {below_mpa:g} MPa below it", below_mpa=below_mpa))
    elif above_mpa:
        parts.append(tr("E_sat = {above_mpa:g} MPa above it", above_mpa=above_mpa))
    return "; ".join(parts)
