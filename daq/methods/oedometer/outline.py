"""What an oedometer's plan implies, and where it departs from the standard before any load goes on."""

from collections.abc import Iterator

from daq.methods.deviations import Deviation
from daq.methods.oedometer.plan import BETA, COMPRESSION_BEGINS, LIMIT_MM, SCHEDULE, OedometerPlan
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
from daq.methods.soil import CLAYEY, Kind


def outline(plan: OedometerPlan) -> Outline:
    lines = [Line("Loads", format_pressures(plan.loading_mpa), "4.2, 4.3")]
    if plan.find_structural_strength:
        text = f"steps of {plan.small_step_mpa:.4g} MPa, until the strain is over {COMPRESSION_BEGINS}"
        lines.insert(0, Line("First", text, "4.1"))
    if kg_per_mpa := plan.ring.hanger_kg_per_mpa:
        weights = ", ".join(f"{load_mpa * kg_per_mpa:.2f}" for load_mpa in plan.loading_mpa)
        lines.append(Line("On the hanger", f"{weights} kg", ""))
    if plan.unloading_mpa:
        lines.append(Line("Unloading", format_pressures(plan.unloading_mpa), "4.6"))
    if plan.reloading_mpa:
        lines.append(Line("Reloading", format_pressures(plan.reloading_mpa), "4.7"))
    lines += hold_lines(plan.hold_rule, "4.4", "4.5")
    if plan.beta_in_use:
        lines.append(Line("Beta", f"{plan.beta_in_use:g}", "5.5"))
    figures = {
        "steps_mpa": plan.loading_mpa,
        "unloading_mpa": plan.unloading_mpa,
        "reloading_mpa": plan.reloading_mpa,
    }
    deviations = [*departures(_overrides(plan), _unsuited(plan)), *_lacking(plan)]
    return Outline(figures | hold_figures(plan.hold_rule), lines, deviations)


def _overrides(plan: OedometerPlan) -> Iterator[Finding]:
    standard_mpa = if_known(lambda: plan.standard_ladder_mpa)
    if standard_mpa is None or not set(standard_mpa) <= set(plan.loading_mpa):  # 4.3 allows finer ones
        yield "4.3", f"The plan sets its own steps: {format_pressures(plan.loading_mpa)}."
    if plan.unloading_steps_mpa:
        yield "4.6", f"The plan sets its own unloading: {format_pressures(plan.unloading_mpa)}."
    yield from limit_overrides(plan.hold, LIMIT_MM, "4.5", "2.2")
    yield from timing_overrides(plan.hold_rule, plan.standard_window_ms, SCHEDULE, "4.5", "4.4")
    if plan.beta and BETA.get(plan.soil.kind, plan.beta) != plan.beta:
        yield "5.5", f"The plan sets β to {plan.beta:g}, not {BETA[plan.soil.kind]:g}."


def _unsuited(plan: OedometerPlan) -> Iterator[Finding]:
    soil, ring, liquidity = plan.soil, plan.ring, plan.property_of("liquidity_index")
    if soil.kind not in (*BETA, Kind.SLIGHTLY_PEATY, Kind.PEATY) or soil.collapsible:
        yield "scope", "The standard is for clayey soils that do not collapse, and for fine and silty sands."
    elif soil.kind in CLAYEY and liquidity is not None and liquidity <= 0.5:
        yield "scope", f"The standard is for clayey soils with I_L above 0.5, and this has {liquidity:.2f}."
    if ring.diameter_mm and ring.diameter_mm <= 71:
        # The amendment of 1981 allows a smaller ring, in field laboratories.
        if not (soil.kind in CLAYEY and ring.diameter_mm >= max(56.5, 2.8 * ring.height_mm)):
            yield "2.1", f"The ring is to be over 71 mm across, and is {ring.diameter_mm:g} mm."
    elif ring.height_mm <= 20 or (ring.diameter_mm and round(ring.diameter_mm / ring.height_mm, 1) < 3.5):
        yield "2.1", "The ring is to be over 20 mm high, and 3.5 times as wide."
    if ring.compliance and ring.compliance[-1][0] < plan.loading_mpa[-1]:
        yield "3.2", f"The table of compliance ends at {ring.compliance[-1][0]:g} MPa, and is extended."
    weighed = plan.specimen.properties(ring)
    if (weighed["saturation"] or 0) > 1.05:
        yield "3.4", f"The weighings give a saturation of {weighed['saturation']:.2f}; check them."
    if soil.void_ratio and weighed["void_ratio"] and abs(soil.void_ratio - weighed["void_ratio"]) > 0.02:
        yield (
            "3.4",
            f"The weighings give e = {weighed['void_ratio']:.3f}; the plan's {soil.void_ratio:g} is used.",
        )


def _lacking(plan: OedometerPlan) -> Iterator[Deviation]:
    if plan.ring.compliance is None:
        yield Deviation("no_compliance", "3.2", "The plan has no ring.compliance, so none is taken off.")
    if plan.void_ratio is None:
        yield Deviation("no_void_ratio", "5.3", "The plan has no soil.void_ratio, so there is no e and no a.")
    if plan.beta_in_use is None:
        yield Deviation(
            "no_beta", "5.5", f"There is no β for {plan.soil.kind}, so no E; give the plan's beta."
        )
