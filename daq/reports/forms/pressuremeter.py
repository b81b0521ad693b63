"""The radial and the blade pressuremeter: app. 6, 7, 10 and 11 of GOST 20276-85."""

from collections.abc import Sequence
from typing import Any

from daq.core.words import tr
from daq.methods.names import clause_name
from daq.methods.plan import looked_up
from daq.methods.pressuremeter.blade import GAUGES as BLADE_GAUGES
from daq.methods.pressuremeter.blade import BladePlan
from daq.methods.pressuremeter.radial import GAUGES as RADIAL_GAUGES
from daq.methods.pressuremeter.radial import RadialPlan
from daq.reports.case import Case
from daq.reports.document import Axis, Block, Column, Field, Panel, Paragraph, Plot, Series, Style
from daq.reports.forms import readings
from daq.reports.forms.curves import Fit, points_of, steps_table
from daq.reports.forms.parts import (
    Form,
    axis,
    column,
    comes_to,
    dates,
    field,
    level_m,
    put,
    soil,
    step,
    titled,
    working,
)
from daq.reports.forms.readings import Entry, figure

_ON_SOIL = "soil_pressure_mpa"


def radial(case: Case[RadialPlan]) -> Form:
    plan, results, shown = case.plan, case.results, titled(tr("Readings of the displacement gauges"), "mm")
    membrane = plan.probe.membrane
    entries = [
        *readings.when(case),
        readings.interval("min"),
        figure(column(tr("Column of water in the line"), "m"), 2, lambda _: plan.liquid_column_m),
        figure(column(tr("Manometer reading"), "MPa"), 3, lambda it: it.measured_mpa),
        figure(
            column(tr("Correction for stretching the membrane"), "MPa"),
            3,
            lambda it: -looked_up(membrane, it.value_mm) if membrane else None,
        ),
        figure(
            column(tr("Pressure on the soil"), "MPa"),
            3,
            lambda it: plan.on_soil_mpa(it.load_mpa, it.value_mm),
        ),
        *(
            readings.gauge(case, role, Column(f"n{digit}", shown))
            for role, digit in zip(RADIAL_GAUGES, "₁₂₃₄₅₆", strict=True)
        ),
        figure(column(tr("Mean displacement"), "mm"), 2, lambda it: it.mean_mm(RADIAL_GAUGES)),
        figure(
            column(tr("Correction for the membrane's deformation"), "mm"),
            2,
            lambda it: it.correction_mm(RADIAL_GAUGES),
        ),
        *readings.growth("r", titled(tr("Growth of the radius"), "mm")),
        readings.held("min"),
    ]
    findings = _findings(
        case,
        ("3.5", "K_r · r₀ · ΔP / Δr", "{} · {} · {} / {}", [results["k"], results["radius_mm"]]),
        (axis("P", "MPa", 20, 0.1), axis("Δr", "mm", 5, 1), "app. 10"),
    )
    return _form(case, tr("of soil tests with a radial pressuremeter"), None, entries, findings)


def blade(case: Case[BladePlan]) -> Form:
    blades, results = case.plan.blade, case.results
    shown, corrected = (
        titled(tr("Readings of the displacement gauges"), "mm"),
        titled(tr("Corrected readings"), "mm"),
    )
    symbols = dict(zip(BLADE_GAUGES, ("u₁", "u₂"), strict=True))
    entries = [
        *readings.when(case),
        readings.interval("h"),
        figure(column(tr("Manometer reading"), "MPa"), 3, lambda it: it.measured_mpa),
        figure(
            column(tr("Calibration correction"), "MPa"),
            3,
            lambda it: -looked_up(blades.resistance, it.value_mm) if blades.resistance else None,
        ),
        figure(
            column(tr("Pressure on the soil"), "MPa"),
            3,
            lambda it: blades.on_soil_mpa(it.load_mpa, it.value_mm),
        ),
        *(readings.gauge(case, role, Column(symbol, shown)) for role, symbol in symbols.items()),
        figure(column(tr("Correction to the readings"), "mm"), 2, lambda it: it.correction_mm(BLADE_GAUGES)),
        *(
            readings.corrected(role, BLADE_GAUGES, Column(symbol, corrected))
            for role, symbol in symbols.items()
        ),
        *readings.growth("u", titled(tr("Mean displacement"), "mm")),
        readings.held("h"),
    ]
    values = [results["k"], results["omega"], results["poisson"], blades.width_mm]
    findings = _findings(
        case,
        ("4.5", "K_d · ω · (1 − ν²) · b · ΔP / Δu", "{} · {} · (1 − {}²) · {} · {} / {}", values),
        (axis("P", "MPa", 40, 0.1), axis("u", "mm", 10, 1), "app. 11"),
    )
    return _form(
        case, tr("of soil tests with a blade pressuremeter"), case.plan.water_table_m, entries, findings
    )


def _findings(
    case: Case[Any], modulus: tuple[str, str, str, Sequence[float]], scale: tuple[Axis, Axis, str]
) -> list[Block]:
    (section, formula, with_values, values), (across, down, appendix) = modulus, scale
    results, rows = case.results, case.result["steps"]
    series = [Series(tr("Under loading"), Style.READINGS, points_of(rows, _ON_SOIL))]
    blocks: list[Block] = []
    if fit := Fit.of(case.result, _ON_SOIL):
        series += fit.series()
        found = step(
            tr("Deformation modulus"),
            f"{section}.2, 1.11",
            "E",
            formula,
            put(with_values, *values, fit.rise_mpa, fit.rise_mm),
            comes_to(results["e_exact_mpa"], results["e_mpa"], "MPa"),
        )
        blocks = working([fit.step(formula[-2:], f"{section}.1"), found])
        if results["linear_range_proposed"]:
            text = tr("The linear part was proposed by the program, and is for the engineer to confirm.")
            blocks.append(Paragraph(text, "note"))
    title = tr("Plot of {function}", function=f"{down.symbol} = f(P)")
    plot = Plot(title, down, [Panel(across, series)], clause_name(appendix))
    return [*blocks, plot, *steps_table(rows, results, down.symbol, _ON_SOIL)]


def _form(
    case: Case[Any],
    subject: str,
    water_table_m: float | None,
    entries: Sequence[Entry],
    findings: Sequence[Block],
) -> Form:
    plan, title, lines = case.plan, case.plan.title, readings.lines_of(case, case.history.steps)
    fields: list[Field] = [
        *dates(case),
        (tr("Borehole No."), title.location),
        (tr("Method of drilling"), title.drilling),
        field(tr("Diameter of the borehole"), "mm", plan.borehole_diameter_mm),
        field(tr("Depth of the test"), "m", plan.depth_m, 2),
        field(tr("Elevation of the probe's middle"), "m", level_m(case, plan.depth_m), 2),
        field(tr("Elevation of the ground"), "m", title.ground_level_m, 2),
        field(tr("Elevation of the groundwater"), "m", level_m(case, water_table_m), 2),
        soil(case, plan.soil),
        (tr("Mode of the test"), tr("slow loading") if plan.mode == "slow" else tr("fast loading")),
        (tr("Short description of the rig"), title.apparatus),
        (tr("Make of the pressuremeter"), None),
    ]
    journal = [readings.table(tr("Journal of readings"), entries, lines), *readings.notes(case, lines)]
    return Form(subject, fields, journal, findings, tr("Layout of the test rig"))
