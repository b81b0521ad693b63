"""What a plate plan implies, and where it departs from the standard before any load goes on."""

from collections.abc import Iterator

from daq.core.quantities import format_number
from daq.core.words import tr
from daq.methods import gost_20276
from daq.methods.outlines import (
    Finding,
    Line,
    Outline,
    departures,
    format_pressures,
    hold_figures,
    hold_lines,
    if_known,
    limit_overrides,
    timing_overrides,
)
from daq.methods.plate import applicability
from daq.methods.plate.plan import PlatePlan
from daq.methods.wording import format_amount, format_amounts


def outline(plan: PlatePlan) -> Outline:
    rule, plate, table = plan.hold_rule, plan.plate, gost_20276.table_for(plan.soil)
    step_mpa = if_known(lambda: plan.step_mpa)
    forces_kn = [(pressure - plan.rest_mpa) / plate.mpa_per_kn for pressure in plan.loading_mpa]
    size = tr(
        "type {type}, {area_cm2:.0f} cm2, D = {diameter_mm:.0f} mm",
        type=plate.type,
        area_cm2=plate.area_cm2,
        diameter_mm=plate.diameter_mm,
    )
    lines = [Line(tr("Plate"), size, "2.2.3")]
    if step_mpa and not plan.steps_mpa:
        lines.append(Line(tr("Step"), format_amount(step_mpa, "g", "MPa"), table))
    lines += [
        Line(tr("Loads"), format_pressures(plan.loading_mpa), "2.4.1"),
        Line(tr("On the jack"), format_amounts(forces_kn, ".4g", "kN"), "2.4.1"),
        *([Line(tr("Unloading"), format_pressures(plan.unloading_mpa), "")] if plan.unloading_mpa else []),
        *hold_lines(rule, "2.4.3", f"2.4.2, {table}"),
        Line(tr("Hold"), tr("no step shorter than the one before"), "2.4.2"),
        Line(tr("Poisson"), format_number(plan.poisson, "g"), "2.5.2"),
    ]
    if plan.max_pressure_mpa and plan.loading_mpa[-1] > plan.max_pressure_mpa + 1e-9:
        text = tr("four steps after the natural stress go above max_pressure")
        lines.append(Line(tr("Note"), text, "2.4.1"))
    figures = {"steps_mpa": plan.loading_mpa, "unloading_mpa": plan.unloading_mpa, "step_mpa": step_mpa}
    return Outline(
        figures | hold_figures(rule), lines, departures(_overrides(plan), applicability.check(plan))
    )


def _overrides(plan: PlatePlan) -> Iterator[Finding]:
    soil = plan.soil
    if plan.loading_mpa != if_known(lambda: plan.standard_ladder_mpa):
        text = tr("The plan sets its own steps: {pressures}.", pressures=format_pressures(plan.loading_mpa))
        yield "2.4.1", text
    yield from limit_overrides(plan.hold, gost_20276.LIMIT_MM, "2.4.2", "2.2.5")
    window_ms = if_known(lambda: gost_20276.window_ms(soil))
    yield from timing_overrides(plan.hold_rule, window_ms, gost_20276.schedule(soil), "2.4.2", "2.4.3")
    yield from gost_20276.poisson_override(soil)
