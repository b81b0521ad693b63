"""The modulus by depth: section 9."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from daq.core.descent import DEPTH_ERROR_M
from daq.core.history import History, Step
from daq.core.quantities import minutes, round_to, rounded
from daq.core.sounding import DEPTH, ROW, ZERO_BEFORE
from daq.core.words import tr, tr_later
from daq.methods import soundings
from daq.methods.deviations import Deviation, dropped_channels
from daq.methods.dilatometer.plan import FIRST_ROW_M, LIFT_M, PACE, DilatometerPlan
from daq.methods.dilatometer.procedure import ERROR_MPA, LIFT, OVERLOAD, SENSORS
from daq.methods.method import Outcome
from daq.methods.roles import present
from daq.methods.wording import format_amounts, name_ranges

_LONGEST_INTERVAL_M = 1.3  # that a stop speaks for: a metre, and what a stop may be late by
_AGAIN_M = 0.5
_DEPTH_ERROR_M = 0.03  # 6.6
Row = dict[str, Any]


def evaluate(plan: DilatometerPlan, history: History) -> Outcome:
    role = present(history.channels, SENSORS)[0]
    stops = [_stop(step) for step in history.steps if step.closed]
    rows = [_row(plan, role, each.values[DEPTH], each.values[role], stops) for each in history.observed[ROW]]
    moduli_mpa = [row["e_mpa"] for row in rows if row["e_mpa"] is not None]
    summary = tr("No modulus")
    if moduli_mpa:
        summary = tr(
            "{count} stop(s) to {depth_m:.2f} m; E from {least_mpa:g} to {most_mpa:g} MPa",
            count=len(stops),
            depth_m=rows[-1]["depth_m"],
            least_mpa=min(moduli_mpa),
            most_mpa=max(moduli_mpa),
        )
    first_m = plan.predrilled_m + FIRST_ROW_M
    deviations = [
        *soundings.extent(plan, history, rows, "8.7"),
        *_without_modulus(rows, history.ended is not None),
        *_of_stops(history, stops, rows),
        *soundings.gaps(history, first_m, max(plan.interval_m, 0.2), "8.2"),
        *soundings.speed(history, PACE, "8.3"),
        *soundings.zeros(history, [role], "6.7"),
        *_of_probe(plan, history, role),
        *dropped_channels(history, "6.1"),
    ]
    results = {
        "stops": stops,
        "rows": [{key: value for key, value in row.items() if key != "why"} for row in rows],
        "depth_m": rows[-1]["depth_m"] if rows else None,
        "calibrated_in": role,
        "constant": plan.constant,
        "zero_drift_mpa": soundings.drift(history, role),
    }
    return Outcome({}, results, summary, deviations)


def _stop(step: Step) -> Row:
    """9.3."""
    assert step.closed
    assert step.closed.closing
    current_mpa, stable_mpa, depth_m = (
        step.closed.pressure_mpa,
        step.closed.closing.value,
        step.started.depth_m or 0.0,
    )
    return {
        "step": step.number,
        "depth_m": round(depth_m, 3),
        "q_mpa": current_mpa,
        "q_stable_mpa": stable_mpa,
        "limit_mpa": step.started.limit,
        "ready_after_min": None if step.ready_after_ms is None else minutes(step.ready_after_ms),
        "k_stab": round(stable_mpa / current_mpa, 6) if min(current_mpa, stable_mpa) > 0 else None,
        "readings": [
            {"tau_min": minutes(taken.reading.tau_ms), "q_mpa": taken.reading.value}
            for taken in sorted(step.readings, key=lambda taken: taken.reading.tau_ms)
        ],
    }


def _row(plan: DilatometerPlan, role: str, depth_m: float, shown_mpa: float, stops: Sequence[Row]) -> Row:
    """9.1, 9.4 and 9.5. A probe that is calibrated in modulus shows C·q."""
    below = [each for each in stops if -_DEPTH_ERROR_M <= each["depth_m"] - depth_m < _LONGEST_INTERVAL_M]
    # A stop that was left early gives way to one that was made again.
    again = [
        each for each in below if each["ready_after_min"] and each["depth_m"] - below[0]["depth_m"] < _AGAIN_M
    ]
    k_stab = (again or below)[0]["k_stab"] if below else None
    (k_v, k), q_mpa = plan.factors_at(depth_m), shown_mpa / plan.constant if role == "modulus" else shown_mpa
    row = {
        "depth_m": depth_m,
        "q_mpa": round(q_mpa, 6),
        "k_v": k_v,
        "k_stab": k_stab,
        "e_mpa": None,
        "e_exact_mpa": None,
    }
    if k_stab is None:
        return row | {"why": tr_later("no stop gives their K_stab")}
    if k_v is None:
        return row | {"why": tr_later("the plan gives no soil that has a K_v, and no k_v")}
    e_mpa = k * (plan.constant * q_mpa * k_v * k_stab - plan.water_mpa(depth_m))
    if e_mpa <= 0:
        return row | {"why": tr_later("q is no more than the water's pressure")}
    return row | {"e_mpa": round_to(e_mpa, 0.1), "e_exact_mpa": rounded(e_mpa, 5)}


def _without_modulus(rows: Sequence[Row], ended: bool) -> Iterator[Deviation]:
    reasons: dict[str, list[tuple[float, float]]] = {}
    for why, group in groupby(rows, lambda row: row.get("why")):
        if why and (run := list(group)) and (ended or run[-1] is not rows[-1]):
            reasons.setdefault(why, []).append((run[0]["depth_m"], run[-1]["depth_m"]))
    for why, ranges in reasons.items():
        text = tr(
            "The rows of {ranges} have no E: {why}.", ranges=name_ranges(ranges, ".2f", "m"), why=tr(why)
        )
        yield Deviation("no_modulus", "9.4", text)


def _at(depths_m: Sequence[float]) -> str:
    return format_amounts(depths_m, ".2f", "m")


def _of_stops(history: History, stops: Sequence[Row], rows: Sequence[Row]) -> Iterator[Deviation]:
    used = {row["k_stab"] for row in rows} - {None}
    if unstable := [
        stop["depth_m"] for stop in stops if stop["ready_after_min"] is None and stop["k_stab"] in used
    ]:
        text = tr(
            "The pressure had not been shown stable at {depths}, so K_stab and E are too high.",
            depths=_at(unstable),
        )
        yield Deviation("not_stabilized", "8.5", text)
    if rigid := [stop["depth_m"] for stop in stops if (stop["k_stab"] or 0) >= 1]:
        text = tr("The pressure did not fall at {depths}; check the probe.", depths=_at(rigid))
        yield Deviation("no_relaxation", "8.5", text)
    if gaps := [step.started.depth_m or 0 for step in history.steps if step.missed]:
        yield Deviation("readings_missed", "8.5", tr("Readings were missed at {depths}.", depths=_at(gaps)))
    lifts = [each.values for each in history.observed[LIFT]]
    shown = not history.started.imported or any(each["lifted_m"] > DEPTH_ERROR_M for each in lifts)
    short = [each[DEPTH] for each in lifts if each["lifted_m"] < LIFT_M - _DEPTH_ERROR_M]
    if short and shown:  # a file need not show the lifts at all
        text = tr("The probe was not lifted 0.8 m after the stop at {depths}.", depths=_at(short))
        yield Deviation("not_lifted", "8.6", text)


def _of_probe(plan: DilatometerPlan, history: History, role: str) -> Iterator[Deviation]:
    scale = plan.constant if role == "modulus" else 1.0
    if abs(drift_mpa := soundings.drift(history, role) or 0) > ERROR_MPA * scale:
        text = tr("The zero moved by {drift_mpa:+.3g} MPa; calibrate the probe.", drift_mpa=drift_mpa)
        yield Deviation("zero_drift", "6.7", text)
    if history.observed[OVERLOAD]:
        yield Deviation("overload", "6.7", tr("The probe went over max_pressure; calibrate it."))
    if (tilt_deg := abs(history.last(ZERO_BEFORE).get("inclination", 0))) > 2:
        text = tr("The probe started {tilt_deg:.1f}° off the vertical, and 2° is allowed.", tilt_deg=tilt_deg)
        yield Deviation("inclination", "7.3", text)
