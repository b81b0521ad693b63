"""The two-curve scheme: a pit at its natural water content beside a wetted one. 2.4.6 and app. 9."""

import math
from collections.abc import Sequence
from typing import Any

from daq.core.errors import InputError
from daq.core.quantities import rounded
from daq.core.words import tr
from daq.methods.collapse import app_9, onset
from daq.methods.deviations import Deviation
from daq.methods.method import Document, Outcome
from daq.methods.steps import Curve, Point


def combine(results: Sequence[Document]) -> Outcome:
    by_scheme = {result["results"]["scheme"]: result for result in results}
    if len(by_scheme) == 1:
        return Outcome({}, {}, "", [])
    if len(results) > 2:
        raise InputError(
            tr("two curves are one test of each scheme, one-curve and wetted; name just those two")
        )
    dry, wet = by_scheme["one-curve"], by_scheme["wetted"]
    diameter_mm, poisson = wet["results"]["diameter_mm"], wet["results"]["poisson"]
    if not math.isclose(dry["results"]["diameter_mm"], diameter_mm, rel_tol=0.01):
        raise InputError(
            tr(
                "{dry} and {wet} have plates of different sizes, so they are no pair",
                dry=dry["id"],
                wet=wet["id"],
            )
        )

    pits = onset.Pits(_curve(wet), _curve(dry), diameter_mm)
    rows = [
        {"pressure_mpa": load_mpa} | app_9.collapse_row(load_mpa, collapse_mm, diameter_mm)
        for load_mpa, collapse_mm in _nearest_to_dry_steps(pits)
    ]
    points = [Point(step["step"], step["pressure_mpa"], step["displacement_mm"]) for step in _loaded(wet)]
    given_mpa = wet["results"]["collapse_pressure_given_mpa"] or dry["results"]["collapse_pressure_given_mpa"]
    p_sl = onset.find(pits, given_mpa)
    derived: dict[str, Any] = app_9.saturated_moduli(points, p_sl.pressure_mpa, diameter_mm, poisson)
    for row in rows:  # formula 3
        p_sl_mpa, load_mpa = derived["collapse_pressure_mpa"], row["pressure_mpa"]
        row["mean_pressure_mpa"] = rounded(
            (load_mpa + p_sl_mpa) / 2 if p_sl_mpa and load_mpa > p_sl_mpa else None, 4
        )
    derived |= {"collapse_pressure_by": p_sl.found_by, "collapse": rows}
    derived["collapse_pressure_in_doubt"] = bool(p_sl.doubt)
    derived |= {key: dry["results"][key] for key in ("e_mpa", "e_exact_mpa")}
    return Outcome(
        {},
        derived,
        app_9.saturated_summary(derived, bool(p_sl.doubt), pits.collapsed_by_mpa()),
        [*_deviations(dry, wet, pits, derived), *p_sl.deviations()],
        settles=("no_collapse_pressure", "collapse_pressure_in_doubt"),
    )


def _loaded(result: Document) -> list[Document]:
    """The steps of first loading that have ended."""
    return [
        step for step in result["steps"] if step["displacement_mm"] is not None and "after_mpa" not in step
    ]


def _curve(result: Document) -> Curve:
    """A step on plan stands at its planned load, so that the two pits' like steps are compared directly."""
    curve: list[tuple[float, float]] = []
    for step in _loaded(result):
        load_mpa = step["planned_mpa"] if step["on_plan"] else step["pressure_mpa"]
        if not curve or load_mpa > curve[-1][0]:
            curve.append((load_mpa, step["displacement_mm"]))
    return curve


def _nearest_to_dry_steps(pits: onset.Pits) -> Curve:
    """S_sl at one wetted step for each dry one, whose steps are twice as large (table 4)."""
    if not (collapses := pits.collapses_mm()):
        return []
    return sorted({min(collapses, key=lambda each: abs(each[0] - dry_mpa)) for dry_mpa, _ in pits.dry})


def _deviations(dry: Document, wet: Document, pits: onset.Pits, derived: Document) -> list[Deviation]:
    found = []
    depths_m = dry["results"]["depth_m"], wet["results"]["depth_m"]
    if None not in depths_m and abs(depths_m[0] - depths_m[1]) > 0.1:
        found.append(Deviation("applicability", "2.4.6", tr("The two pits are to be tested at one depth.")))
    if not derived["collapse"]:
        text = tr("No step of the wetted pit lies within the loads of the other, so there is no ε_sl.")
        found.append(Deviation("no_common_step", "app. 9 §3", text))
    if derived["collapse_pressure_mpa"] is None:
        text = (
            tr("There is no clear kink, and ε_sl does not pass 0.005 between two steps, so there is no P_sl.")
            if onset.clear_kink(pits.wet) is None
            else tr(
                "Both pits' curves bend alike, so the kink is no collapse, "
                "and ε_sl does not pass 0.005 between two steps. There is no P_sl."
            )
        )
        found.append(Deviation("no_collapse_pressure", "app. 9 §2", text))
    return found
