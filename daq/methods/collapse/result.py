"""The result of one pit: app. 9."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.core.history import History, Step
from daq.core.words import tr, tr_later, verbatim
from daq.methods.collapse import app_9, onset
from daq.methods.collapse.plan import CollapsePlan
from daq.methods.collapse.procedure import WATER, WETTING
from daq.methods.deviations import Deviation
from daq.methods.gost_20276 import modulus_summary
from daq.methods.method import Outcome
from daq.methods.plate.result import CLAUSES, loading_deviations, modulus, points_of
from daq.methods.steps import plotted, point_of, step_deviations, step_row

_NO_COLLAPSE = dict.fromkeys(("collapse_mm", "zone_mm", "relative_collapse", "relative_collapse_exact"))
_WATER_SHORT = {  # by whether it is metered, and whether it was due before the first load
    (False, False): tr_later("The water was not confirmed, and {needed_m3:.3f} m3 is needed."),
    (False, True): tr_later(
        "The water was not confirmed before the first load, and {needed_m3:.3f} m3 is needed."
    ),
    (True, False): tr_later("{poured_m3:.3f} m3 of water went in, and {needed_m3:.3f} m3 is needed."),
    (True, True): tr_later(
        "{poured_m3:.3f} m3 of water went in before the first load, and {needed_m3:.3f} m3 is needed."
    ),
}


def evaluate(plan: CollapsePlan, history: History) -> Outcome:
    loading = [step for step in history.steps if step.started.phase != WETTING]
    wetting = [step for step in history.steps if step.started.phase == WETTING]
    results, summary, found = (
        _wetted(plan, loading) if plan.scheme == "wetted" else _one_curve(plan, loading, wetting)
    )
    # The wetted pit is to have its water before any load.
    until_ms = loading[0].started.at_ms if plan.scheme == "wetted" and loading else None
    results |= {
        "scheme": plan.scheme,
        "depth_m": plan.depth_m,
        "water_needed_m3": round(plan.water_needed_m3, 4),
        "water_m3": _poured_m3(history, None),
        "collapse_pressure_given_mpa": plan.collapse_pressure_mpa,
    }
    return Outcome(
        tables={"steps": list(map(step_row, loading)), "wetting": list(map(step_row, wetting))},
        results=results,
        summary=summary,
        deviations=[
            *found,
            *_water(plan, history, until_ms),
            *loading_deviations(plan, history, loading),
            *step_deviations(wetting, CLAUSES._replace(stabilization="2.4.5", schedule="2.4.7")),
        ],
    )


_Found = tuple[dict[str, Any], str, list[Deviation]]


def _one_curve(plan: CollapsePlan, loading: Sequence[Step], wetting: Sequence[Step]) -> _Found:
    results, found = modulus(plan, points_of(plan, loading))
    summary = modulus_summary(results)
    results |= _NO_COLLAPSE | {
        "wetting_ready_after_min": (wetting and step_row(wetting[0])["ready_after_min"]) or None
    }
    if not (wetting and (dry := point_of(loading[-1])) and (wet := point_of(wetting[0]))):
        return results, f"{summary}; {tr('no collapse')}", found
    pressure_mpa = loading[-1].started.level_mpa
    results |= app_9.collapse_row(
        pressure_mpa, wet.displacement_mm - dry.displacement_mm, plan.plate.diameter_mm
    )
    if results["relative_collapse"] is None:
        text = tr(
            "h_sl is given for 0.05 to 0.4 MPa, so there is no ε_sl at {pressure_mpa:.4g} MPa.",
            pressure_mpa=pressure_mpa,
        )
        return results, summary, [*found, Deviation("outside_table", "app. 9 §4", text)]
    sign = "=" if results["wetting_ready_after_min"] else "≥"  # it was still collapsing
    collapse = tr(
        "ε_sl {sign} {collapse:.3f} at {pressure_mpa:.4g} MPa",
        sign=sign,
        collapse=results["relative_collapse"],
        pressure_mpa=pressure_mpa,
    )
    return results, f"{summary}; {collapse}", found


def _wetted(plan: CollapsePlan, loading: Sequence[Step]) -> _Found:
    points, diameter_mm = points_of(plan, loading, from_first=True), plan.plate.diameter_mm
    p_sl = onset.find(onset.Pits(plotted(points), [], diameter_mm), plan.collapse_pressure_mpa)
    results = app_9.saturated_moduli(points, p_sl.pressure_mpa, diameter_mm, plan.poisson)
    found = p_sl.deviations()
    if p_sl.pressure_mpa is None:
        text = tr(
            "The curve has no clear kink. Formula 1 needs the other pit: name both tests to `daq results`."
        )
        found.append(Deviation("no_collapse_pressure", "app. 9 §2", text))
    results |= {"diameter_mm": round(diameter_mm, 2), "poisson": plan.poisson}
    results["collapse_pressure_in_doubt"] = bool(p_sl.doubt)
    return results, app_9.saturated_summary(results, bool(p_sl.doubt)), found


def _poured_m3(history: History, until_ms: int | None) -> float | None:
    if WATER not in history.channels:
        return None
    lines = [each for each in history.observed[WATER] if until_ms is None or each.at_ms <= until_ms]
    return next((each.values[WATER] for each in reversed(lines) if WATER in each.values), 0.0)


def _water(plan: CollapsePlan, history: History, until_ms: int | None) -> Iterator[Deviation]:
    if not history.ended:
        return
    clause, needed_m3 = "2.4.6" if plan.scheme == "wetted" else "2.4.5", plan.water_needed_m3
    poured_m3, live = _poured_m3(history, until_ms), history.started.imported is None
    confirmed = any("confirmed" in each.values for each in history.observed[WATER])
    if plan.scheme == "one-curve" and not history.observed[WETTING]:
        text = tr("No wetting is on record, so there is no collapse.")
        if not live:
            text += " " + tr("In a file, put `wetting` in a column `mark` of its first row.")
        yield Deviation("no_wetting", clause, text)
    elif confirmed or (poured_m3 is None and not live):
        text = tr("No meter shows that the {needed_m3:.3f} m3 needed went in.", needed_m3=needed_m3)
        yield Deviation("water_not_metered", "2.4.8", text)
    elif (poured_m3 or 0.0) < needed_m3:
        text = tr(
            _WATER_SHORT[poured_m3 is not None, until_ms is not None],
            poured_m3=poured_m3,
            needed_m3=needed_m3,
        )
        yield Deviation("water_short", verbatim(f"{clause}, app. 4"), text)
