"""A plate test's result and deviations, from its decisions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import linear_regression
from typing import Any

from daq.core.history import History, Step
from daq.core.ladder import EPSILON_MPA
from daq.core.quantities import format_duration
from daq.core.schedule import MOST_SLACK_MS
from daq.methods import gost_20276
from daq.methods.deviations import Deviation, name_steps
from daq.methods.method import Outcome
from daq.methods.plate.modulus import FEWEST_POINTS, MOST_POINTS, Point, modulus_mpa, straight_part
from daq.methods.plate.plan import STEPS_AFTER_NATURAL_STRESS, PlatePlan
from daq.methods.plate.roles import GAUGES, LOADS
from daq.methods.steps import Clauses, dropped_channels, step_deviations, step_row, unseen_settlement

CLAUSES = Clauses(
    steps="2.4.1",
    stabilization="2.4.2",
    schedule="2.4.3",
    constant_load="2.2.2",
    load="2.2.5",
    gauges="2.2.6",
)
_NO_SETTLEMENT = Deviation(
    "no_settlement",
    "2.5.1",
    "Settlement does not grow with load. Were the gauges reset, or do they count down?",
)


def evaluate(plan: PlatePlan, history: History) -> Outcome:
    loading = [step for step in history.steps if not step.started.unloading]
    unloading = [step for step in history.steps if step.started.unloading]
    results, line_deviations = _modulus(plan, loading)
    e_mpa, steps_used = results["e_mpa"], results["steps_used"]
    return Outcome(
        tables={"steps": list(map(step_row, loading)), "unloading": list(map(step_row, unloading))},
        results=results,
        summary="No modulus"
        if e_mpa is None
        else f"E = {e_mpa:g} MPa, from steps {steps_used[0]}–{steps_used[-1]}",
        deviations=[
            *line_deviations,
            *step_deviations(loading, CLAUSES),
            *_short_holds(loading),
            *_extent(plan, history, loading),
            *unseen_settlement(history, GAUGES, CLAUSES),
            *dropped_channels(history, LOADS, CLAUSES),
        ],
    )


def _reaches_natural_stress(plan: PlatePlan, step: Step) -> bool:
    """A step on plan is judged by its planned pressure, so that noise cannot move the line's start."""
    started = step.started
    allowance_mpa = EPSILON_MPA if started.on_plan else started.tolerance_mpa
    return started.level_mpa >= plan.natural_stress_mpa - allowance_mpa


def _points(plan: PlatePlan, loading: Sequence[Step]) -> list[Point]:
    """2.5.1: from the natural stress on; for a screw plate, from the first step."""
    points: list[Point] = []
    for step in loading:
        closed = step.closed
        if not (
            closed and closed.closing and (plan.plate.type == "IV" or _reaches_natural_stress(plan, step))
        ):
            continue
        if not points or closed.pressure_mpa > points[-1].pressure_mpa:  # a reloading is no new point
            points.append(Point(step.number, closed.pressure_mpa, closed.closing.value))
    return points


def _modulus(plan: PlatePlan, loading: Sequence[Step]) -> tuple[dict[str, Any], list[Deviation]]:
    plate, all_points = plan.plate, _points(plan, loading)
    points, in_doubt = straight_part(all_points)
    results: dict[str, Any] = {
        "e_mpa": None,
        "e_exact_mpa": None,
        "points_used": len(points),
        "steps_used": [point.step for point in points],
        "slope_mm_per_mpa": None,
        "intercept_mm": None,
        "diameter_mm": round(plate.diameter_mm, 2),
        "poisson": plan.poisson,
        "k_p": round(plan.k_p, 4),
    }
    falls_mm = [low.settlement_mm - high.settlement_mm for low, high in pairwise(all_points[:MOST_POINTS])]
    if max(falls_mm, default=0) > gost_20276.LIMIT_MM:
        return results, [_NO_SETTLEMENT]
    if len(points) < FEWEST_POINTS:
        why = (
            "the soil yielded, so smaller steps are needed" if points != all_points else "too few steps ended"
        )
        text = f"The straight part has {len(points)} point(s), and E needs three: {why}."
        return results, [Deviation("too_few_points", "2.5.1", text)]
    slope, intercept = linear_regression([p.pressure_mpa for p in points], [p.settlement_mm for p in points])
    if slope < 1e-6:
        return results, [_NO_SETTLEMENT]
    e_mpa = modulus_mpa(slope, plate.diameter_mm, plan.poisson, plan.k_p)
    results |= {
        "e_mpa": gost_20276.round_modulus(e_mpa),
        "e_exact_mpa": round(e_mpa, 4),
        "slope_mm_per_mpa": round(slope, 4),
        "intercept_mm": round(intercept, 4),
    }
    if in_doubt:
        text = (
            f"The increment doubled at step {points[-1].step}, and no later step shows if the soil yielded."
        )
        return results, [Deviation("line_in_doubt", "2.5.1", text)]
    return results, []


def _short_holds(loading: Sequence[Step]) -> Iterator[Deviation]:
    for step in loading:
        if step.closed and step.closed.stable and step.ready_after_ms is None:
            text = (
                f"Step {step.number} was stable, but ended before its signal: it was to be held for "
                f"{format_duration(step.started.at_least_ms)}, as long as an earlier step."
            )
            yield Deviation("hold_too_short", "2.4.2", text)
    shorter = [
        step
        for before, step in pairwise(loading)
        if step.closed
        and step.ready_after_ms is not None
        and _held_ms(step) < _held_ms(before) - MOST_SLACK_MS
    ]
    if shorter:
        text = (
            f"The step before {name_steps(shorter)} was held longer, since its load stayed after the signal."
        )
        yield Deviation("shorter_than_previous", "2.4.2", text)


def _held_ms(step: Step) -> int:
    return step.closed.closing.tau_ms if step.closed and step.closed.closing else 0


def _extent(plan: PlatePlan, history: History, loading: Sequence[Step]) -> Iterator[Deviation]:
    zero, first_mpa = history.zero, plan.loading_mpa[0]
    if zero and zero.load_mpa is not None and zero.load_mpa - plan.rest_mpa >= first_mpa / 2:
        text = f"The zero readings were taken under {zero.load_mpa:.4g} MPa, so settlements count from there."
        yield Deviation("zero_under_load", "2.3.8", text)
    if not history.ended:
        yield Deviation("unfinished", "2.4.1", "The test is still running, so this result is provisional.")
        return
    sigma_mpa, last_mpa = plan.natural_stress_mpa, plan.loading_mpa[-1]
    reached = loading[-1].started if loading else None
    if reached is None or reached.level_mpa + reached.tolerance_mpa < last_mpa:
        text = f"Loading ended at {reached.level_mpa if reached else 0:.4g} MPa, short of {last_mpa:.4g} MPa."
        yield Deviation("ended_early", "2.4.1", text)
    after = sum(step.started.level_mpa > sigma_mpa + step.started.tolerance_mpa for step in loading)
    if after < STEPS_AFTER_NATURAL_STRESS:
        text = f"{after} step(s) followed the natural stress, and there must be at least four."
        yield Deviation("too_few_steps", "2.4.1", text)
