"""What both pressuremeters do: load in steps to the end, and give a curve of what the soil felt."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from daq.core.history import History
from daq.core.hold import HoldRule
from daq.core.instruments import LoadMeter
from daq.core.procedure import Bench, Procedure
from daq.core.step import Terms
from daq.core.stepped import SteppedLoad
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.loads import check_meter
from daq.methods.pressuremeter.linear_range import has_yielded
from daq.methods.pressuremeter.plan import PressuremeterPlan
from daq.methods.steps import Clauses, Point, curve, extent, gauge_deviations, step_deviations, step_row

OnSoil = Callable[[float, float], float]  # from the gauge's pressure and the displacement


def meter_of(bench: Bench) -> LoadMeter:
    return LoadMeter("pressure" if "pressure" in bench.channels else None)


def check_pressure(plan: PressuremeterPlan, bench: Bench, clause: str) -> list[Deviation]:
    steps_mpa = plan.steps_mpa
    step_mpa = min(b - a for a, b in pairwise((0, *steps_mpa))) if steps_mpa else plan.step_mpa
    greatest_mpa = steps_mpa[-1] if steps_mpa else plan.max_pressure_mpa
    return list(check_meter(bench, meter_of(bench), step_mpa, greatest_mpa, clause))


def expand(
    plan: PressuremeterPlan, bench: Bench, probe: SteppedLoad, rule: HoldRule, stroke_mm: float
) -> Procedure:
    """To the last load, or the end of the probe's stroke. With no last load, until the soil has yielded."""
    points: list[Point] = []
    while (yield from probe.apply_next_load()):
        yield from probe.hold_until_stable(Terms(rule))
        load_mpa, travel_mm = probe.held
        if bench.live and travel_mm is not None:
            points = [
                *(p for p in points if p.pressure_mpa < load_mpa),
                Point(len(points), load_mpa, travel_mm),
            ]
            if travel_mm >= stroke_mm or (plan.is_open_ended and has_yielded(points)):
                probe.replan([])


def soil_curve(history: History, on_soil: OnSoil) -> tuple[list[dict[str, Any]], list[Point]]:
    """The table of steps, and their points by the pressure on the soil."""
    points = {
        point.step: point._replace(pressure_mpa=round(on_soil(point.pressure_mpa, point.displacement_mm), 7))
        for point in curve(history.steps)
    }
    rows = [
        step_row(step)
        | {"soil_pressure_mpa": points[step.number].pressure_mpa if step.number in points else None}
        for step in history.steps
    ]
    return rows, list(points.values())


def deviations(
    plan: PressuremeterPlan, history: History, gauges: Sequence[str], clauses: Clauses
) -> Iterator[Deviation]:
    yield from step_deviations(history.steps, clauses)
    planned_mpa = plan.steps_mpa or (plan.step_mpa, plan.max_pressure_mpa or 0.0)
    yield from extent(history, history.steps, planned_mpa, clauses)
    stopped = history.ended and history.ended.outcome == "stopped"
    if stopped and plan.is_open_ended and history.steps and not has_yielded(curve(history.steps)):
        yield Deviation("ended_early", clauses.steps, tr("The test was stopped before the soil had yielded."))
    yield from gauge_deviations(history, gauges, clauses)


def summary(results: dict[str, Any]) -> str:
    proposed = results["linear_range_proposed"] and results["e_mpa"] is not None
    modulus = gost_20276.modulus_summary(results)
    return tr("{modulus}, as proposed", modulus=modulus) if proposed else modulus
