"""The result of one ring or translational shear test: 3.6 and 4.6."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from daq.core.history import History, Step
from daq.core.quantities import format_duration, round_to, rounded
from daq.core.words import tr, tr_later
from daq.methods.contact import SEATING
from daq.methods.deviations import Deviation, speed_deviations
from daq.methods.method import Outcome
from daq.methods.shear.curve import PEAK, POINT, no_peak, passed_over, peak_of, track
from daq.methods.shear.plan import UNCONSOLIDATED_MS, RingPlan, WallPlan
from daq.methods.shear.procedure import CONSOLIDATION, LEAP_MM, SHEAR
from daq.methods.shear.shearing import PRESSURE_ERROR_MPA, SHEARED, SLIP_GAUGES, WALL_GAUGES
from daq.methods.steps import Clauses, extent, gauge_deviations, step_deviations, step_row
from daq.methods.wording import name_steps

CLAUSES = Clauses(
    steps="3.5.4",
    stabilization="3.5.4",
    schedule="3.5.4",
    constant_load="3.3.3",
    load="table 4",
    gauges="table 4",
    zero="3.4.7",
)
_STILL_BORNE = 0.95  # of the load before
_NONE_SEEN = tr_later("No shear stress that moved the soil is on record.")
_GREATEST_SEEN = tr_later("The greatest shear stress seen was {greatest:.4g} MPa.")


def evaluate(plan: WallPlan, history: History) -> Outcome:
    by_phase = {
        phase: [s for s in history.steps if s.started.phase == phase]
        for phase in (SEATING, CONSOLIDATION, SHEAR)
    }
    pressing = by_phase[SEATING] + by_phase[CONSOLIDATION]
    sheared, peak = history.last(SHEARED), peak_of(history)
    normal_mpa, wall_mm, tau_mpa = (
        sheared.get("normal_mpa"),
        sheared.get("wall_mm"),
        peak["value"] if peak else None,
    )
    found = []
    at_peak = [p.values for p in history.observed[POINT] if peak and p.values["position"] <= peak["position"]]
    if (
        normal_mpa
        and at_peak
        and abs(at_peak[-1].get("normal_mpa", normal_mpa) - normal_mpa) > PRESSURE_ERROR_MPA
    ):
        held_mpa, normal_mpa = normal_mpa, at_peak[-1]["normal_mpa"]
        text = tr(
            "The normal pressure had gone from {held_mpa:.3g} to {normal_mpa:.3g} MPa by the peak.",
            held_mpa=held_mpa,
            normal_mpa=normal_mpa,
        )
        found.append(Deviation("load_not_held", "3.3.3", text))
    results: dict[str, Any] = {
        "normal_mpa": rounded(normal_mpa, 5),
        "tau_mpa": tau_mpa and round_to(tau_mpa, 0.01),  # 3.6.6
        "tau_exact_mpa": rounded(tau_mpa, 6),
        "slip_at_peak_mm": rounded(peak["position"] if peak else None, 2),
        "wall_mm": wall_mm,
        "mode": plan.mode,
        "curve": [
            {"slip_mm": p.values["position"], "tau_mpa": round(p.values["value"], 6)}
            for p in history.observed[POINT]
        ],
    }
    if isinstance(plan, RingPlan):
        results["diameter_mm"] = None if wall_mm is None else round(plan.tool.shear_diameter_mm(wall_mm), 2)
    deviations = [
        *no_peak(history, _NONE_SEEN, _GREATEST_SEEN, "3.5.7"),
        *passed_over(history, "MPa", "mm", "3.5.7"),
        *found,
        *_of_loading(plan, by_phase[CONSOLIDATION]),
        *extent(history, pressing, plan.loading_mpa, CLAUSES),
        *_of_shearing(plan, history, pressing, by_phase[SHEAR]),
        *gauge_deviations(history, WALL_GAUGES, CLAUSES),
    ]
    summary = (
        tr("τ = {tau_mpa:.3f} MPa at p = {normal_mpa:.3g} MPa", tau_mpa=tau_mpa, normal_mpa=normal_mpa)
        if tau_mpa
        else tr("No shear strength")
    )
    tables = {"steps": list(map(step_row, pressing)), "shear_steps": list(map(step_row, by_phase[SHEAR]))}
    return Outcome(tables, results, summary, deviations)


def _of_loading(plan: WallPlan, steps: Sequence[Step]) -> Iterator[Deviation]:
    timed = [step for step in steps if step.started.limit is None]
    for deviation in step_deviations(steps, CLAUSES):
        if deviation.code != "not_stabilized":
            yield deviation
    if short := [step for step in timed if step.closed and not step.closed.stable and plan.is_consolidated]:
        time = format_duration(plan.passing_rule.window_ms)
        text = tr("The load of {steps} was held for less than {time}.", steps=name_steps(short), time=time)
        yield Deviation("hold_too_short", "3.5.4", text)
    if any(step.closed and not step.closed.stable and step not in timed for step in steps):
        text = tr("The soil had not been shown stable under the normal pressure.")
        yield Deviation("not_stabilized", "3.5.4", text)


def _of_shearing(
    plan: WallPlan, history: History, pressing: Sequence[Step], steps: Sequence[Step]
) -> Iterator[Deviation]:
    peaks = history.observed[PEAK]
    if (
        peaks
        and not plan.is_consolidated
        and (took_ms := peaks[-1].at_ms - pressing[-1].started.at_ms) > UNCONSOLIDATED_MS
    ):
        text = tr(
            "The peak came {time} after the normal pressure, and 5 min is allowed.",
            time=format_duration(took_ms),
        )
        yield Deviation("shear_too_slow", "3.5.9", text)
    if plan.shearing == "constant-rate":
        peak_mm = history.last(PEAK).get("position", 0.0)
        to_peak = [point for point in track(history)[1:] if point[1] <= peak_mm]
        yield from speed_deviations(
            plan.pace, to_peak, ".1f", "mm", "3.5.6" if plan.is_consolidated else "3.5.9"
        )
        return
    yield from _of_a_lone_gauge(history)
    # The soil fails under the last step, which is neither held nor stable.
    if hurried := [
        step for step in steps[:-1] if step.closed and not step.closed.stable and step.started.limit
    ]:
        text = tr("The slip had not been shown stable in {steps}.", steps=name_steps(hurried))
        yield Deviation("not_stabilized", "3.5.5", text)
    levels = pairwise([0.0, *(step.started.level_mpa for step in steps)])
    greatest_mpa = max(plan.shear_rise_mpa, plan.normal_pressure_mpa / 10) * 1.25
    if large := [step for step, (low, high) in zip(steps, levels, strict=True) if high - low > greatest_mpa]:
        text = tr("The shear rose by over 10 % of p in {steps}.", steps=name_steps(large))
        yield Deviation("step_off_plan", "3.5.5", text)


def _of_a_lone_gauge(history: History) -> Iterator[Deviation]:
    """With no second gauge, a knock cannot be told from a sudden failure, and may end the test as one."""
    points = [each.values for each in history.observed[POINT]]
    if history.started.imported or history.channels.keys() >= {*SLIP_GAUGES}:
        return
    for before, after in pairwise(points):
        leap_mm = min(after["position"], points[-1]["position"]) - before["position"]
        if leap_mm > LEAP_MM and after["value"] >= _STILL_BORNE * before["value"]:
            text = tr(
                "The only slip gauge leapt by {leap_mm:.0f} mm, and the load did not fall. "
                "If it was knocked, τ may be too low.",
                leap_mm=leap_mm,
            )
            yield Deviation("gauge_jumped", CLAUSES.gauges, text)
            return
