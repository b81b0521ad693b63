"""What an oedometer's plan implies, and where it departs from the standard before any load goes on."""

from collections.abc import Iterator

from daq.core.quantities import format_number
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.names import soil_name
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
from daq.methods.wording import listed


def outline(plan: OedometerPlan) -> Outline:
    lines = [Line(tr("Loads"), format_pressures(plan.loading_mpa), "4.2, 4.3")]
    if plan.find_structural_strength:
        text = tr(
            "steps of {step_mpa:.4g} MPa, until the strain is over {strain}",
            step_mpa=plan.small_step_mpa,
            strain=COMPRESSION_BEGINS,
        )
        lines.insert(0, Line(tr("First"), text, "4.1"))
    if kg_per_mpa := plan.ring.hanger_kg_per_mpa:
        weights = listed(format_number(load_mpa * kg_per_mpa, ".2f") for load_mpa in plan.loading_mpa)
        lines.append(Line(tr("On the hanger"), tr("{weights} kg", weights=weights), ""))
    if plan.unloading_mpa:
        lines.append(Line(tr("Unloading"), format_pressures(plan.unloading_mpa), "4.6"))
    if plan.reloading_mpa:
        lines.append(Line(tr("Reloading"), format_pressures(plan.reloading_mpa), "4.7"))
    lines += hold_lines(plan.hold_rule, "4.4", "4.5")
    if plan.beta_in_use:
        lines.append(Line(tr("Beta"), format_number(plan.beta_in_use, "g"), "5.5"))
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
        text = tr("The plan sets its own steps: {pressures}.", pressures=format_pressures(plan.loading_mpa))
        yield "4.3", text
    if plan.unloading_steps_mpa:
        text = tr(
            "The plan sets its own unloading: {pressures}.", pressures=format_pressures(plan.unloading_mpa)
        )
        yield "4.6", text
    yield from limit_overrides(plan.hold, LIMIT_MM, "4.5", "2.2")
    yield from timing_overrides(plan.hold_rule, plan.standard_window_ms, SCHEDULE, "4.5", "4.4")
    if plan.beta and BETA.get(plan.soil.kind, plan.beta) != plan.beta:
        text = tr("The plan sets β to {beta:g}, not {usual:g}.", beta=plan.beta, usual=BETA[plan.soil.kind])
        yield "5.5", text


def _unsuited(plan: OedometerPlan) -> Iterator[Finding]:
    soil, ring, liquidity = plan.soil, plan.ring, plan.property_of("liquidity_index")
    if soil.kind not in (*BETA, Kind.SLIGHTLY_PEATY, Kind.PEATY) or soil.collapsible:
        text = tr("The standard is for clayey soils that do not collapse, and for fine and silty sands.")
        yield "scope", text
    elif soil.kind in CLAYEY and liquidity is not None and liquidity <= 0.5:
        text = tr(
            "The standard is for clayey soils with I_L above 0.5, and this has {liquidity:.2f}.",
            liquidity=liquidity,
        )
        yield "scope", text
    if ring.diameter_mm and ring.diameter_mm <= 71:
        # The amendment of 1981 allows a smaller ring, in field laboratories.
        if not (soil.kind in CLAYEY and ring.diameter_mm >= max(56.5, 2.8 * ring.height_mm)):
            text = tr(
                "The ring is to be over 71 mm across, and is {diameter_mm:g} mm.",
                diameter_mm=ring.diameter_mm,
            )
            yield "2.1", text
    elif ring.height_mm <= 20 or (ring.diameter_mm and round(ring.diameter_mm / ring.height_mm, 1) < 3.5):
        yield "2.1", tr("The ring is to be over 20 mm high, and 3.5 times as wide.")
    if ring.compliance and ring.compliance[-1][0] < plan.loading_mpa[-1]:
        text = tr(
            "The table of compliance ends at {last_mpa:g} MPa, and is extended.",
            last_mpa=ring.compliance[-1][0],
        )
        yield "3.2", text
    weighed = plan.specimen.properties(ring)
    if (weighed["saturation"] or 0) > 1.05:
        text = tr(
            "The weighings give a saturation of {saturation:.2f}; check them.",
            saturation=weighed["saturation"],
        )
        yield "3.4", text
    if soil.void_ratio and weighed["void_ratio"] and abs(soil.void_ratio - weighed["void_ratio"]) > 0.02:
        text = tr(
            "The weighings give e = {weighed:.3f}; the plan's {void_ratio:g} is used.",
            weighed=weighed["void_ratio"],
            void_ratio=soil.void_ratio,
        )
        yield "3.4", text


def _lacking(plan: OedometerPlan) -> Iterator[Deviation]:
    if plan.ring.compliance is None:
        yield Deviation("no_compliance", "3.2", tr("The plan has no ring.compliance, so none is taken off."))
    if plan.void_ratio is None:
        text = tr("The plan has no soil.void_ratio, so there is no e and no a.")
        yield Deviation("no_void_ratio", "5.3", text)
    if plan.beta_in_use is None:
        text = tr("There is no β for {soil}, so no E; give the plan's beta.", soil=soil_name(plan.soil.kind))
        yield Deviation("no_beta", "5.5", text)
