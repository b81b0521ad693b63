"""The plate load test: app. 5 and 8 of GOST 20276-85."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from daq.core.words import tr
from daq.methods.collapse.procedure import WATER, WETTING
from daq.methods.names import clause_name
from daq.methods.plate.modulus import K_1
from daq.methods.plate.plan import PlatePlan
from daq.methods.plate.roles import CONTROL, GAUGES, load_meter
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Column, Field, Panel, Plot, Series, Style
from daq.reports.forms import readings
from daq.reports.forms.curves import Fit, Row, from_zero, points_of, steps_table
from daq.reports.forms.parts import (
    Form,
    axis,
    column,
    comes_to,
    dates,
    devices,
    field,
    level_m,
    put,
    soil,
    step,
    titled,
    working,
)
from daq.reports.forms.readings import Entry, Line, blank, figure

_SYMBOLS = dict(zip(GAUGES, ("S₁", "S₂", "S₃"), strict=True))


def form(case: Case[PlatePlan]) -> Form:
    result, fit = case.result, Fit.of(case.result)
    loading, unloading = points_of(result["steps"]), points_of(result["unloading"])
    series = [
        Series(tr("Under loading"), Style.READINGS, from_zero(case, loading, case.plan.rest_mpa)),
        Series(tr("Under unloading"), Style.OTHER_READINGS, unloading and loading[-1:] + unloading),
        *(fit.series() if fit else ()),
    ]
    findings = [
        *working(modulus_steps(fit, case.results) if fit else []),
        plot(series, mm_per_mm=10),
        *steps_table([*result["steps"], *result["unloading"]], case.results, "S"),
    ]
    return with_findings(case, findings)


def with_findings(case: Case[Any], findings: Sequence[Block]) -> Form:
    lines = readings.lines_of(case, case.history.steps, case.plan.rest_mpa)
    journal = [
        readings.table(tr("Journal of readings"), _entries(case, lines), lines),
        *readings.notes(case, lines),
    ]
    return Form(
        tr("of plate load tests of soil"), _fields(case), journal, findings, tr("Layout of the test rig")
    )


def plot(series: Sequence[Series], mm_per_mm: float) -> Plot:
    panel = Panel(axis("P", "MPa", 40, 0.1), series)
    title = tr("Plot of {function}", function="S = f(P)")
    return Plot(title, axis("S", "mm", mm_per_mm, 1), [panel], clause_name("app. 8"))


def modulus_steps(fit: Fit, results: Row, key: str = "e", symbol: str = "E") -> list[list[Cell]]:
    values = results["poisson"], results.get("k_p", 1), K_1, results["diameter_mm"], fit.rise_mpa, fit.rise_mm
    modulus = step(
        tr("Deformation modulus"),
        "2.5.2, 1.11",
        symbol,
        "(1 − ν²) · K_p · K₁ · D · ΔP / ΔS",
        put("(1 − {}²) · {} · {} · {} · {} / {}", *values),
        comes_to(results[f"{key}_exact_mpa"], results[f"{key}_mpa"], "MPa"),
    )
    return [fit.step("ΔS", "2.5.1"), modulus]


def _fields(case: Case[PlatePlan]) -> list[Field]:
    plan, title = case.plan, case.plan.title
    return [
        *dates(case),
        (tr("Pit or borehole No."), title.location),
        (tr("Section of the pit, or diameter of the borehole"), None),
        field(tr("Depth of the test"), "m", plan.depth_m, 2),
        (tr("Type of plate"), plan.plate.type),
        field(tr("Area of the plate"), "cm2", plan.plate.area_cm2, 0),
        field(tr("Elevation of the plate's base"), "m", level_m(case, plan.depth_m), 2),
        field(tr("Elevation of the ground"), "m", title.ground_level_m, 2),
        field(tr("Elevation of the groundwater"), "m", level_m(case, plan.water_table_m), 2),
        soil(case, plan.soil),
        (tr("Short description of the rig"), title.apparatus),
        (tr("Instruments for the load (type and No.)"), devices(case, "pressure", "force")),
        (tr("Instruments for the settlement (type and No.)"), devices(case, *GAUGES, CONTROL)),
    ]


def _entries(case: Case[PlatePlan], lines: Sequence[Line]) -> list[Entry]:
    plan, meter = case.plan, load_meter(case.plan, case.method.bench(case.history.started))
    shown, corrected = titled(tr("Deflectometer readings"), "mm"), titled(tr("Corrected readings"), "mm")

    def manometer_mpa(line: Line) -> float | None:
        if meter.role != "pressure" or line.measured_mpa is None:
            return None
        return (line.measured_mpa - meter.offset_mpa) / meter.mpa_per_unit

    embedding = plan.depth_m if plan.plate.type == "IV" else plan.plate.surcharge_mpa
    return [
        *readings.when(case),
        readings.interval("h"),
        figure(column(tr("Manometer reading"), "MPa"), 3, manometer_mpa),
        figure(
            column(tr("Total load on the plate"), "kN"), 1, lambda it: it.load_mpa / plan.plate.mpa_per_kn
        ),
        figure(column(tr("Depth of the plate, m (surcharge, MPa)")), 3, lambda _: embedding),
        figure(column(tr("Pressure P under the plate"), "MPa"), 3, lambda it: it.load_mpa),
        *(readings.gauge(case, role, Column(symbol, shown)) for role, symbol in _SYMBOLS.items()),
        readings.gauge(case, CONTROL, Column(tr("Control gauge"), shown)),
        figure(column(tr("Correction to the readings"), "mm"), 2, lambda it: it.correction_mm(GAUGES)),
        *(readings.corrected(role, GAUGES, Column(symbol, corrected)) for role, symbol in _SYMBOLS.items()),
        figure(Column(tr("Mean reading"), corrected), 2, lambda it: it.value_mm),
        *readings.growth("S", titled(tr("Settlement of the plate"), "mm")),
        readings.held("h"),
        *_wetting(case, lines),
    ]


def _wetting(case: Case[PlatePlan], lines: Sequence[Line]) -> list[Entry]:
    group, observed = tr("Wetting of the soil"), case.history.observed
    poured = [each for each in observed[WATER] if WATER in each.values]
    began_ms = observed[WETTING][0].at_ms if observed[WETTING] else None
    first = next((line for line in lines if began_ms is not None and line.at_ms >= began_ms), None)

    def poured_m3(line: Line) -> float | None:
        count = bisect_right(poured, line.at_ms, key=lambda each: each.at_ms)
        return poured[count - 1].values[WATER] if count else None

    return [
        blank(column(tr("Sand cushion"), "cm", group)),
        blank(column(tr("Water level"), "cm", group)),
        figure(column(tr("Water used"), "m3", group), 2, poured_m3),
        (
            Column(tr("Time when wetting began"), group),
            lambda line: case.clock.time(began_ms or 0) if line is first else None,
        ),
    ]
