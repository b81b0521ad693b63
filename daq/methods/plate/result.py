"""A plate test's result and deviations, from its decisions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import linear_regression
from typing import Any

from daq.core.history import History, Step
from daq.core.ladder import EPSILON_MPA
from daq.core.quantities import format_duration
from daq.core.schedule import MOST_SLACK_MS
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.gost_20276 import modulus_summary
from daq.methods.method import Outcome
from daq.methods.plate.modulus import FEWEST_POINTS, MOST_POINTS, modulus_mpa, straight_part
from daq.methods.plate.plan import STEPS_AFTER_NATURAL_STRESS, PlatePlan
from daq.methods.plate.roles import GAUGES
from daq.methods.steps import Clauses, Point, curve, extent, gauge_deviations, step_deviations, step_row
from daq.methods.wording import name_steps

CLAUSES = Clauses(
    steps="2.4.1",
    stabilization="2.4.2",
    schedule="2.4.3",
    constant_load="2.2.2",
    load="2.2.5",
    gauges="2.2.6",
    zero="2.3.8",
)


def evaluate(plan: PlatePlan, history: History) -> Outcome:
    loading = [step for step in history.steps if not step.started.unloading]
    unloading = [step for step in history.steps if step.started.unloading]
    results, line_deviations = modulus(plan, points_of(plan, loading))
    return Outcome(
        tables={"steps": list(map(step_row, loading)), "unloading": list(map(step_row, unloading))},
        results=results,
        summary=modulus_summary(results),
        deviations=[*line_deviations, *loading_deviations(plan, history, loading)],
    )


def loading_deviations(plan: PlatePlan, history: History, loading: Sequence[Step]) -> list[Deviation]:
    return [
        *step_deviations(loading, CLAUSES),
        *_short_holds(loading),
        *extent(history, loading, plan.loading_mpa, CLAUSES, plan.rest_mpa),
        *_too_few_steps(plan, history, loading),
        *gauge_deviations(history, GAUGES, CLAUSES),
    ]


def _reaches_natural_stress(plan: PlatePlan, step: Step) -> bool:
    """A step on plan is judged by its planned pressure, so that noise cannot move the line's start."""
    started = step.started
    allowance_mpa = EPSILON_MPA if started.on_plan else started.tolerance_mpa
    return started.level_mpa >= plan.natural_stress_mpa - allowance_mpa


def points_of(plan: PlatePlan, loading: Sequence[Step], from_first: bool = False) -> list[Point]:
    """2.5.1: from the natural stress on; for a screw plate, from the first step."""
    from_first |= plan.plate.type == "IV"
    return curve(step for step in loading if from_first or _reaches_natural_stress(plan, step))


def modulus(plan: PlatePlan, all_points: Sequence[Point]) -> tuple[dict[str, Any], list[Deviation]]:
    plate = plan.plate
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
    falls_mm = [
        low.displacement_mm - high.displacement_mm for low, high in pairwise(all_points[:MOST_POINTS])
    ]
    if max(falls_mm, default=0) > gost_20276.LIMIT_MM:
        return results, [_no_settlement()]
    if len(points) < FEWEST_POINTS:
        text = (
            tr(
                "The straight part has {count} point(s), and E needs three: "
                "the soil yielded, so smaller steps are needed.",
                count=len(points),
            )
            if points != all_points
            else tr(
                "The straight part has {count} point(s), and E needs three: too few steps ended.",
                count=len(points),
            )
        )
        return results, [Deviation("too_few_points", "2.5.1", text)]
    slope, intercept = linear_regression(
        [p.pressure_mpa for p in points], [p.displacement_mm for p in points]
    )
    if slope < 1e-6:
        return results, [_no_settlement()]
    e_mpa = modulus_mpa(slope, plate.diameter_mm, plan.poisson, plan.k_p)
    results |= {
        "e_mpa": gost_20276.round_modulus(e_mpa),
        "e_exact_mpa": round(e_mpa, 4),
        "slope_mm_per_mpa": round(slope, 4),
        "intercept_mm": round(intercept, 4),
    }
    if in_doubt:
        text = tr(
            "The increment doubled at step {step}, and no later step shows if the soil yielded.",
            step=points[-1].step,
        )
        return results, [Deviation("line_in_doubt", "2.5.1", text)]
    return results, []


def _no_settlement() -> Deviation:
    text = tr("Settlement does not grow with load. Were the gauges reset, or do they count down?")
    return Deviation("no_settlement", "2.5.1", text)


def _short_holds(loading: Sequence[Step]) -> Iterator[Deviation]:
    for step in loading:
        if step.closed and step.closed.stable and step.ready_after_ms is None:
            text = tr(
                "Step {step} was stable, but ended before its signal: "
                "it was to be held for {time}, as long as an earlier step.",
                step=step.number,
                time=format_duration(step.started.at_least_ms),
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
        text = tr(
            "The step before {steps} was held longer, since its load stayed after the signal.",
            steps=name_steps(shorter),
        )
        yield Deviation("shorter_than_previous", "2.4.2", text)


def _held_ms(step: Step) -> int:
    return step.closed.closing.tau_ms if step.closed and step.closed.closing else 0


def _too_few_steps(plan: PlatePlan, history: History, loading: Sequence[Step]) -> Iterator[Deviation]:
    sigma_mpa = plan.natural_stress_mpa
    after = sum(step.started.level_mpa > sigma_mpa + step.started.tolerance_mpa for step in loading)
    if history.ended and after < STEPS_AFTER_NATURAL_STRESS:
        text = tr(
            "{count} step(s) followed the natural stress, and there must be at least four.", count=after
        )
        yield Deviation("too_few_steps", "2.4.1", text)
