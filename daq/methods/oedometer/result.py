"""An oedometer test's result: section 5."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from daq.core.calibration import VALID_MONTHS, months_after
from daq.core.history import History, Step
from daq.core.quantities import HOUR_MS, round_to, rounded, utc_date
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.method import Outcome
from daq.methods.oedometer.plan import LIMIT_MM, OedometerPlan
from daq.methods.oedometer.procedure import GAUGES, JUMP_MM, STRUCTURAL
from daq.methods.oedometer.strength import Strength, structural_strength
from daq.methods.steps import (
    Clauses,
    Point,
    curve,
    extent,
    gauge_deviations,
    plotted,
    point_of,
    step_deviations,
    step_row,
)
from daq.methods.wording import doubted, name_steps

CLAUSES = Clauses(
    steps="4.3",
    stabilization="4.5",
    schedule="4.4",
    constant_load="2.2",
    load="2.2",
    gauges="2.1",
    zero="3.5",
)
_NIGHT_MS = 18 * HOUR_MS
_USUAL_INTERVAL_MPA = 0.1  # the summary quotes the interval that starts nearest to this


def evaluate(plan: OedometerPlan, history: History) -> Outcome:
    steps = history.steps
    unloading = [step for step in steps if step.started.unloading]
    # A load beyond all before it is a first loading, though a loop came between.
    greatest_mpa = list(
        accumulate((step.started.level_mpa + step.started.tolerance_mpa for step in steps), max, initial=0.0)
    )
    turned = min((step.number for step in unloading), default=math.inf)
    rising = [
        (step, step.number < turned or step.started.level_mpa > before)
        for step, before in zip(steps, greatest_mpa, strict=False)
        if not step.started.unloading
    ]
    loading, reloading = ([step for step, first in rising if first is wanted] for wanted in (True, False))
    # The small steps are for P_str: each moves the gauges by too few divisions to give a modulus.
    small = [step for step in loading if step.started.phase == STRUCTURAL]
    intervals = _intervals(plan, curve(loading[max(len(small) - 1, 0) :]))
    strength = structural_strength(plan, plotted(curve(loading)))
    results = {
        "intervals": intervals,
        "unloading_intervals": _intervals_into(plan, steps, unloading),
        "reloading_intervals": _intervals_into(plan, steps, reloading),
        "structural_strength_mpa": rounded(strength.pressure_mpa, 4),
        "structural_strength_in_doubt": strength.in_doubt,
        "swelling_strain": rounded(plan.swelling_strain, 5),
        "void_ratio": plan.void_ratio,
        "beta": plan.beta_in_use,
        "specimen": plan.specimen.properties(plan.ring),
    }
    tables = {"steps": loading, "unloading": unloading, "reloading": reloading}
    return Outcome(
        tables={name: [_row(plan, step) for step in each] for name, each in tables.items()},
        results=results,
        summary=_summary(intervals, strength),
        deviations=[
            *_lacking(plan, history, intervals, strength),
            *_swelling(loading),
            *step_deviations([_but_for_nights(history, step) for step in steps], CLAUSES),
            *extent(history, loading, plan.loading_mpa, CLAUSES),
            *gauge_deviations(history, GAUGES, CLAUSES, JUMP_MM),
        ],
    )


def _row(plan: OedometerPlan, step: Step) -> dict[str, Any]:
    """Formulas 4 and 5."""
    point, e_0 = point_of(step), plan.void_ratio
    strain = point.displacement_mm / plan.ring.height_mm if point else None
    void_ratio = None if strain is None or e_0 is None else e_0 - strain * (1 + e_0)
    return step_row(step) | {
        "strain": None if strain is None else round_to(strain, 0.001),
        "strain_exact": rounded(strain, 6),
        "void_ratio": rounded(void_ratio, 5),
    }


def _intervals(plan: OedometerPlan, points: Sequence[Point]) -> list[dict[str, Any]]:
    """Formulas 6 and 7, from unrounded strains. There is no E where the specimen did not follow the load."""
    rows, e_0, beta = [], plan.void_ratio, plan.beta_in_use
    for before, after in pairwise(points):
        if not (change_mpa := after.pressure_mpa - before.pressure_mpa):
            continue
        strain_per_mpa = (after.displacement_mm - before.displacement_mm) / plan.ring.height_mm / change_mpa
        e_mpa = beta / strain_per_mpa if beta and strain_per_mpa > 1e-6 else None
        rows.append(
            {
                "from_mpa": before.pressure_mpa,
                "to_mpa": after.pressure_mpa,
                "a_per_mpa": rounded(e_0 and strain_per_mpa * (1 + e_0), 5),
                "e_mpa": e_mpa and round_to(e_mpa, 0.1),
                "e_exact_mpa": rounded(e_mpa, 4),
            }
        )
    return rows


def _intervals_into(
    plan: OedometerPlan, steps: Sequence[Step], wanted: Sequence[Step]
) -> list[dict[str, Any]]:
    pairs = (pair for pair in pairwise(steps) if pair[1] in wanted)
    return [row for pair in pairs for row in _intervals(plan, list(filter(None, map(point_of, pair))))]


def _but_for_nights(history: History, step: Step) -> Step:
    """4.4 asks a person for readings only in working hours."""
    if not (history.started.imported or any(channel.by_hand for channel in history.channels.values())):
        return step
    taus_ms = [taken.reading.tau_ms for taken in step.readings]
    nights = [
        (start, end) for start, end in pairwise(taus_ms) if start >= HOUR_MS and end - start <= _NIGHT_MS
    ]
    return replace(
        step, missed=[each for each in step.missed if not any(a < each.tau_ms < b for a, b in nights)]
    )


def _summary(intervals: Sequence[dict[str, Any]], strength: Strength) -> str:
    with_e = [row for row in intervals if row["e_mpa"] is not None]
    row = min(with_e, key=lambda row: abs(row["from_mpa"] - _USUAL_INTERVAL_MPA), default=None)
    modulus = (
        tr(
            "E = {e_mpa:g} MPa from {from_mpa:.3g} to {to_mpa:.3g} MPa",
            e_mpa=row["e_mpa"],
            from_mpa=row["from_mpa"],
            to_mpa=row["to_mpa"],
        )
        if row
        else tr("No modulus")
    )
    if strength.pressure_mpa is None:
        return modulus
    found = tr("P_str = {strength_mpa:.3g} MPa", strength_mpa=rounded(strength.pressure_mpa, 4))
    return f"{modulus}; {doubted(found, strength.in_doubt)}"


def _lacking(
    plan: OedometerPlan, history: History, intervals: Sequence[object], strength: Strength
) -> Iterator[Deviation]:
    if not intervals:
        text = tr("Fewer than two steps have ended, so there is no a and no E.")
        yield Deviation("too_few_points", "5.4", text)
    if plan.find_structural_strength and strength.pressure_mpa is None:
        text = tr("No small steps lead into the compression, so there is no P_str.")
        yield Deviation("no_structural_strength", "5.2", text)
    if strength.in_doubt:
        text = tr(
            "Seating, or one division of the gauges, could move P_str by more than a step. "
            "Check it on the plot; the plan's structural_strength overrides it."
        )
        yield Deviation("structural_strength_in_doubt", "5.2", text)
    calibrated = plan.ring.calibrated
    if calibrated and (last_day := months_after(calibrated, VALID_MONTHS["oedometer"])) < utc_date(
        history.last_utc_ms
    ):
        text = tr("The table of compliance was valid until {last_day}.", last_day=last_day)
        yield Deviation("calibration_expired", "3.2", text)


def _swelling(loading: Sequence[Step]) -> Iterator[Deviation]:
    points = [Point(0, 0.0, 0.0), *curve(loading)]
    risen = {
        after.step
        for before, after in pairwise(points)
        if after.displacement_mm < before.displacement_mm - 2 * LIMIT_MM
    }
    if risen:
        steps = name_steps(step for step in loading if step.number in risen)
        text = tr(
            "The specimen rose under load in {steps}. It swells, or the gauges count down.", steps=steps
        )
        yield Deviation("swelling", "scope", text)
