"""What a plan with wetting implies, beyond what any plate plan does."""

import math
from collections.abc import Iterator

from daq.core.quantities import format_duration
from daq.core.words import tr
from daq.methods.collapse.plan import WETTING_WINDOW_MS, CollapsePlan
from daq.methods.names import soil_name
from daq.methods.outlines import Finding, Line, Outline, departures
from daq.methods.plate import outline as plate_outline
from daq.methods.soil import CLAYEY


def outline(plan: CollapsePlan) -> Outline:
    figures, lines, deviations = plate_outline.outline(plan)
    rule, overrides = plan.wetting_rule, []
    text = tr("at least {needed_m3:.2f} m3", needed_m3=plan.water_needed_m3)
    lines.append(Line(tr("Water"), text, "app. 4"))
    if plan.scheme == "wetted":
        lines.append(Line(tr("Wetting"), tr("before the first load, and on to the end"), "2.4.6"))
    else:
        text = tr(
            "under the last load, until at most {limit:g} mm in {time}",
            limit=rule.limit,
            time=format_duration(rule.window_ms),
        )
        lines.append(Line(tr("Wetting"), text, "2.4.5"))
        if rule.window_ms != WETTING_WINDOW_MS:
            text = tr("The plan sets the time for collapse to {time}.", time=format_duration(rule.window_ms))
            overrides.append(("2.4.5", text))
    figures |= {"water_needed_m3": round(plan.water_needed_m3, 4)}
    return Outline(figures, lines, deviations + departures(overrides, _unsuited(plan)))


def _unsuited(plan: CollapsePlan) -> Iterator[Finding]:
    plate = plan.plate
    if not 0.196 <= plan.max_pressure_mpa <= 0.4:
        text = tr("P_z is to be 0.2 to 0.4 MPa, and is {top_mpa:g} MPa.", top_mpa=plan.max_pressure_mpa)
        yield "2.4.5", text
    if plan.wetted_depth_m * 1000 < 2 * plate.diameter_mm - 1:
        text = tr(
            "The soil is to be wetted two plate diameters deep, {least_m:.2f} m.",
            least_m=plate.diameter_mm / 500,
        )
        yield "2.1.3", text
    if plan.scheme == "one-curve" and not (
        plate.type == "I" and math.isclose(plate.area_cm2, 5000, rel_tol=0.02)
    ):
        yield "2.2.4, table 1", tr("A test with wetting takes a type I plate of 5000 cm2.")
    if plan.soil.kind not in CLAYEY:
        text = tr(
            "Collapsible soils are sandy loams, loams and clays, and this is {soil}.",
            soil=soil_name(plan.soil.kind),
        )
        yield "table 4", text
