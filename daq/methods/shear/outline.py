"""What the plan of a ring or a translational shear test implies, and where it departs from the standard."""

import math
from collections.abc import Iterator

from daq.core.quantities import format_duration
from daq.core.words import tr, tr_later
from daq.methods import outlines
from daq.methods.names import soil_name
from daq.methods.outlines import Finding, Line, Outline, format_pressures, if_known
from daq.methods.shear import tables
from daq.methods.shear.plan import LIMIT_MM, RingPlan, WallPlan
from daq.methods.soil import CLAYEY, SANDS, Kind
from daq.methods.wording import format_pace

_WRONG_HEIGHT = tr_later("The tool's height is to be {allowed} mm, and is {size_mm:g} mm.")
_WRONG_DIAMETER = tr_later("The tool's diameter is to be {allowed} mm, and is {size_mm:g} mm.")
_WRONG_WIDTH = tr_later("The tool's blade width is to be {allowed} mm, and is {size_mm:g} mm.")


def outline(plan: WallPlan) -> Outline:
    lines = [
        Line(
            tr("Seating"),
            tr("steps of {step_mpa:g} MPa, a minute each, until contact", step_mpa=plan.seating_step_mpa),
            "3.4.7",
        )
    ]
    figures: dict[str, object] = {"steps_mpa": plan.loading_mpa, "series_mpa": _series_mpa(plan)}
    if plan.is_consolidated:
        time = format_duration(plan.passing_rule.window_ms)
        held = tr(
            "{pressures}; {time} each, but the last", pressures=format_pressures(plan.loading_mpa), time=time
        )
        lines += [
            Line(tr("Loads"), held, "3.5.4"),
            *outlines.hold_lines(plan.final_rule, "3.5.4", "3.5.4, table 6"),
        ]
        figures |= {"step_mpa": plan.step_mpa, **outlines.hold_figures(plan.final_rule)}
    else:
        text = tr("{normal_mpa:g} MPa at once; shear within 5 min", normal_mpa=plan.normal_pressure_mpa)
        lines.append(Line(tr("Load"), text, "3.5.8, 3.5.9"))
    if plan.shearing == "constant-rate":
        text = tr("at {pace}, until the peak has passed or 50 mm", pace=format_pace(plan.pace))
        lines.append(Line(tr("Shear"), text, "3.5.6, 3.5.7"))
    else:
        rise_mpa, limit_mm, time = (
            plan.shear_rise_mpa,
            plan.shear_rule.limit,
            format_duration(plan.shear_rule.window_ms),
        )
        text = (
            tr(
                "by {rise_mpa:g} MPa, each held to {limit_mm:g} mm in {time}",
                rise_mpa=rise_mpa,
                limit_mm=limit_mm,
                time=time,
            )
            if limit_mm
            else tr("by {rise_mpa:g} MPa, each held for {time}", rise_mpa=rise_mpa, time=time)
        )
        lines.append(Line(tr("Shear"), text, "3.5.5, 3.5.7"))
    if series_mpa := _series_mpa(plan):
        text = tr("one test at each of {pressures}", pressures=format_pressures(series_mpa))
        lines.append(Line(tr("Series"), text, "3.2, table 5"))
    return Outline(
        figures, lines, outlines.departures(_overrides(plan), [*_unsuited_soil(plan), *_unsuited(plan)])
    )


def _series_mpa(plan: WallPlan) -> tuple[float, ...] | None:
    depth_m = plan.depth_m
    return None if depth_m is None else if_known(lambda: tables.normal_pressures_mpa(plan.soil, depth_m))


def _overrides(plan: WallPlan) -> Iterator[Finding]:
    soil, series_mpa = plan.soil, _series_mpa(plan)
    if series_mpa and not any(math.isclose(plan.normal_pressure_mpa, p, rel_tol=0.03) for p in series_mpa):
        text = tr(
            "For this soil and depth the normal pressures are {pressures}.",
            pressures=format_pressures(series_mpa),
        )
        yield "table 5", text
    if not 0.0098 <= plan.seating_step_mpa <= 0.02:
        text = tr("The plan seats the tool by steps of {step_mpa:g} MPa.", step_mpa=plan.seating_step_mpa)
        yield "3.4.7", text
    if plan.shearing == "stepped" and plan.shear_rise_mpa > plan.normal_pressure_mpa / 10 + 1e-9:
        yield "3.5.5", tr("The plan's shear step is over 10 % of the normal pressure.")
    if (rate := plan.rate_mm_per_min) and plan.shearing == "constant-rate":
        usual = (
            rate == if_known(lambda: tables.rate_mm_per_min(soil))
            if plan.is_consolidated
            else 5 <= rate <= 20
        )
        if not usual:
            text = tr("The plan sets the rate to {rate:g} mm/min.", rate=rate)
            yield "3.5.6" if plan.is_consolidated else "3.5.9", text
    if plan.is_consolidated:
        if not (0.0245 if if_known(lambda: tables.is_weaker(soil)) else 0.049) <= plan.step_mpa <= 0.05:
            yield "table 5", tr("The plan consolidates by steps of {step_mpa:g} MPa.", step_mpa=plan.step_mpa)
        yield from outlines.limit_overrides(plan.hold, LIMIT_MM, "3.5.4", "table 4")
        window_ms = if_known(lambda: tables.windows_ms(soil)[0])
        yield from outlines.timing_overrides(
            plan.final_rule, window_ms, tables.final_schedule(soil), "3.5.4", "3.5.4"
        )


def _unsuited_soil(plan: WallPlan) -> Iterator[Finding]:
    soil, liquidity, ring = plan.soil, plan.soil.liquidity_index, isinstance(plan, RingPlan)
    clayey = soil.kind in (*CLAYEY, Kind.SLIGHTLY_PEATY, Kind.PEATY)
    if not (clayey or (soil.kind in SANDS and not ring)):
        yield "1.2, table 1", tr("This method is not for {soil}.", soil=soil_name(soil.kind))
    elif clayey and liquidity is not None and not 0 <= liquidity <= 0.75:
        yield "1.2, table 1", tr("This method is for clayey soils with I_L from 0 to 0.75.")
    elif not clayey and (soil.density == "dense" or (soil.saturation or 0) > 0.8):
        yield "1.2, table 1", tr("This method is not for sands that are dense or saturated.")
    soft = (
        clayey
        and (liquidity is None or liquidity > 0.5)
        and (soil.saturation is None or soil.saturation > 0.8)
    )
    if not (plan.is_consolidated or soft):
        yield "3.5.2", tr("The unconsolidated mode is for clayey soils with I_L above 0.5 and S_r above 0.8.")


def _unsuited(plan: WallPlan) -> Iterator[Finding]:
    tool, depth_m, ring = plan.tool, plan.depth_m, isinstance(plan, RingPlan)
    deepest_m, heights_mm, widths_mm = (10, (200, 300), (10, 10)) if ring else (20, (240, 320), (5, 10))
    if depth_m is not None and not 0.5 <= depth_m <= deepest_m:
        yield "1.2, table 1", tr("This method is for depths of 0.5 to {deepest_m} m.", deepest_m=deepest_m)
    if depth_m is not None and plan.water_table_m is not None and depth_m > plan.water_table_m:
        yield "1.2, table 1", tr("This method is not for use below the water table.")
    if plan.borehole_diameter_mm and not 108 <= plan.borehole_diameter_mm <= 146:
        yield "1.2, table 1", tr("The borehole is to be 108 to 146 mm wide.")
    if (
        tool.height_mm
        and plan.layer_thickness_m is not None
        and plan.layer_thickness_m * 1000 < 1.5 * tool.height_mm
    ):
        yield "1.4", tr("The layer is thinner than 1.5 heights of the tool.")
    for size_mm, (least_mm, most_mm), text in (
        (tool.height_mm, heights_mm, _WRONG_HEIGHT),
        (tool.diameter_mm, (87, 146), _WRONG_DIAMETER),
        (tool.blade_width_mm, widths_mm, _WRONG_WIDTH),
    ):
        if size_mm and not least_mm <= size_mm <= most_mm:
            allowed = (
                tr("{least_mm} to {most_mm}", least_mm=least_mm, most_mm=most_mm)
                if least_mm < most_mm
                else most_mm
            )
            yield "table 4", tr(text, allowed=allowed, size_mm=size_mm)
