"""The two-curve scheme: a pit at its natural water content beside a wetted one. 2.4.6 and app. 9."""

import math
from collections.abc import Sequence
from typing import Any

from daq.core.errors import InputError
from daq.core.quantities import rounded
from daq.core.words import tr
from daq.methods.collapse import app_9
from daq.methods.deviations import Deviation
from daq.methods.method import Document, Outcome
from daq.methods.steps import Point

_SAME_LOAD = 0.03  # as a share: a load in kgf/cm² is 2 % less than its figure in MPa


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

    rows = [
        {"pressure_mpa": load_mpa} | app_9.collapse_row(load_mpa, wet_mm - dry_mm, diameter_mm)
        for load_mpa, dry_mm in _planned(dry)
        for other_mpa, wet_mm in _planned(wet)
        if math.isclose(load_mpa, other_mpa, rel_tol=_SAME_LOAD)
        and (_nearest(wet, load_mpa), _nearest(dry, other_mpa)) == (other_mpa, load_mpa)
    ]
    ended = [step for step in wet["steps"] if step["displacement_mm"] is not None]
    points = [Point(step["step"], step["pressure_mpa"], step["displacement_mm"]) for step in ended]
    shares = [(row["pressure_mpa"], row["relative_collapse_exact"]) for row in rows if row["zone_mm"]]
    candidates = {
        "plan": wet["results"]["collapse_pressure_given_mpa"]
        or dry["results"]["collapse_pressure_given_mpa"],
        "kink": app_9.kink_mpa(points),
        "formula_1": app_9.onset_mpa(shares),
    }
    found_by, collapse_mpa = next(((by, mpa) for by, mpa in candidates.items() if mpa), (None, None))
    derived: dict[str, Any] = app_9.saturated_moduli(points, collapse_mpa, diameter_mm, poisson)
    for row in rows:  # formula 3
        p_sl_mpa, load_mpa = derived["collapse_pressure_mpa"], row["pressure_mpa"]
        row["mean_pressure_mpa"] = rounded(
            (load_mpa + p_sl_mpa) / 2 if p_sl_mpa and load_mpa > p_sl_mpa else None, 4
        )
    derived |= {"collapse_pressure_by": found_by, "collapse": rows}
    derived |= {key: dry["results"][key] for key in ("e_mpa", "e_exact_mpa")}
    collapsed_by_mpa = shares[0][0] if shares and shares[0][1] >= app_9.ONSET_SHARE else None
    summary = app_9.saturated_summary(derived, collapsed_by_mpa)
    return Outcome({}, derived, summary, _deviations(dry, wet, derived), settles=("no_collapse_pressure",))


def _nearest(result: Document, load_mpa: float) -> float:
    return min((mpa for mpa, _ in _planned(result)), key=lambda mpa: abs(mpa - load_mpa))


def _planned(result: Document) -> list[tuple[float, float]]:
    """The load and the settlement of each step that was held where it was planned."""
    return [
        (step["planned_mpa"], step["displacement_mm"])
        for step in result["steps"]
        if step["displacement_mm"] is not None and step["on_plan"]
    ]


def _deviations(dry: Document, wet: Document, derived: Document) -> list[Deviation]:
    found = []
    depths_m = dry["results"]["depth_m"], wet["results"]["depth_m"]
    if None not in depths_m and abs(depths_m[0] - depths_m[1]) > 0.1:
        found.append(Deviation("applicability", "2.4.6", tr("The two pits are to be tested at one depth.")))
    if not derived["collapse"]:
        text = tr("The two tests have no planned step in common.")
        found.append(Deviation("no_common_step", "app. 9 §3", text))
    if derived["collapse_pressure_mpa"] is None:
        text = tr(
            "There is no clear kink, and ε_sl does not pass 0.005 between two steps, so there is no P_sl."
        )
        found.append(Deviation("no_collapse_pressure", "app. 9 §2", text))
    return found
