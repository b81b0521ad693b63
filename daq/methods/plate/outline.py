"""What a plate plan implies, and where it departs from the standard before any load goes on."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from daq.core.fields import BadKey
from daq.core.quantities import format_duration, minutes
from daq.methods import gost_20276
from daq.methods.deviations import Deviation
from daq.methods.method import Line, Outline
from daq.methods.plan import TOLERANCE_PERCENT, format_schedule
from daq.methods.plate import applicability
from daq.methods.plate.plan import PlatePlan

_T = TypeVar("_T")


def _if_known(look_up: Callable[[], _T]) -> _T | None:
    """A plan that overrides a table need not give the soil properties that lead into it."""
    try:
        return look_up()
    except BadKey:
        return None


def _pressures(pressures_mpa: list[float]) -> str:
    return ", ".join(f"{pressure:.4g}" for pressure in pressures_mpa) + " MPa"


def outline(plan: PlatePlan) -> Outline:
    rule, plate, table = plan.hold_rule, plan.plate, gost_20276.table_for(plan.soil)
    step_mpa = _if_known(lambda: plan.step_mpa)
    forces_kn = [(pressure - plan.rest_mpa) / plate.mpa_per_kn for pressure in plan.loading_mpa]
    lines = [
        Line(
            "Plate", f"type {plate.type}, {plate.area_cm2:.0f} cm2, D = {plate.diameter_mm:.0f} mm", "2.2.3"
        ),
        *([Line("Step", f"{step_mpa:g} MPa", table)] if step_mpa and not plan.steps_mpa else []),
        Line("Loads", _pressures(plan.loading_mpa), "2.4.1"),
        Line("On the jack", ", ".join(f"{force:.4g}" for force in forces_kn) + " kN", "2.4.1"),
        *([Line("Unloading", _pressures(plan.unloading_mpa), "")] if plan.unloading_mpa else []),
        Line("Readings", format_schedule(rule.schedule), "2.4.3"),
        Line("Stable", f"at most {rule.limit:g} mm in {format_duration(rule.window_ms)}", f"2.4.2, {table}"),
        Line("Hold", "no step shorter than the one before", "2.4.2"),
        Line("Poisson", f"{plan.poisson:g}", "2.5.2"),
    ]
    if plan.max_pressure_mpa and plan.loading_mpa[-1] > plan.max_pressure_mpa + 1e-9:
        lines.append(Line("Note", "four steps after the natural stress go above max_pressure", "2.4.1"))
    figures = {
        "steps_mpa": plan.loading_mpa,
        "unloading_mpa": plan.unloading_mpa,
        "step_mpa": step_mpa,
        "window_min": minutes(rule.window_ms),
        "limit_mm": rule.limit,
        "readings_min": [minutes(time_ms) for time_ms in rule.schedule.readings_ms],
        "then_every_min": minutes(rule.schedule.then_every_ms),
    }
    overrides = [Deviation("override", clause, text) for clause, text in _overrides(plan)]
    return Outline(figures, lines, [*overrides, *applicability.check(plan)])


def _overrides(plan: PlatePlan) -> Iterator[tuple[str, str]]:
    rule, soil = plan.hold_rule, plan.soil
    if plan.loading_mpa != _if_known(lambda: plan.standard_ladder_mpa):
        yield "2.4.1", f"The plan sets its own steps: {_pressures(plan.loading_mpa)}."
    if rule.limit != gost_20276.LIMIT_MM:
        yield "2.4.2", f"The plan sets the limit to {rule.limit:g} mm, in place of 0.1 mm."
    if rule.window_ms != _if_known(lambda: gost_20276.window_ms(soil)):
        yield "2.4.2", f"The plan sets its own stabilization time: {format_duration(rule.window_ms)}."
    if not rule.schedule.same_as(gost_20276.schedule(soil)):
        yield "2.4.3", f"The plan sets its own readings: {format_schedule(rule.schedule)}."
    if rule.decide == "continuous":
        yield "2.4.3", "The plan judges stability between the scheduled readings too."
    if plan.hold.tolerance_percent > TOLERANCE_PERCENT:
        yield "2.2.5", f"The plan lets the load be {plan.hold.tolerance_percent:g} % of a step off."
    if gost_20276.poisson(soil) not in (None, plan.poisson):
        yield "2.5.2", f"The plan sets Poisson's ratio to {plan.poisson:g}, not {gost_20276.poisson(soil):g}."
