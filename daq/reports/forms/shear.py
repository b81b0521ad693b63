"""Ring and translational shear: app. 4 and 5 of GOST 21719-80."""

from collections.abc import Iterator, Sequence

from daq.core.decisions import Observed
from daq.core.words import tr
from daq.methods.shear.curve import PEAK, POINT
from daq.methods.shear.plan import RingPlan, TranslationalPlan, WallPlan
from daq.methods.shear.procedure import SHEAR
from daq.methods.shear.shearing import SLIP_GAUGES, WALL_GAUGES
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Column, Field, Panel, Plot, Series, Style, Table
from daq.reports.forms import readings
from daq.reports.forms.curves import points_of
from daq.reports.forms.parts import (
    Form,
    amount,
    column,
    comes_to,
    dates,
    devices,
    field,
    put,
    round_axis,
    soil,
    step,
    titled,
    working,
)
from daq.reports.forms.readings import Entry, Line, figure


def form(case: Case[WallPlan]) -> Form:
    subject = (
        tr("of field ring shear tests of soil")
        if isinstance(case.plan, RingPlan)
        else tr("of field translational shear tests of soil")
    )
    findings = [*working(list(_steps(case))), _plot(case)]
    return Form(
        subject,
        _fields(case),
        [*_pressing(case), _shearing(case)],
        findings,
        tr("Sketch of the point's location"),
    )


def _fields(case: Case[WallPlan]) -> list[Field]:
    plan, title = case.plan, case.plan.title
    return [
        *dates(case),
        (tr("Borehole No."), title.location),
        field(tr("Diameter of the borehole"), "mm", plan.borehole_diameter_mm),
        field(tr("Depth of the borehole"), "m", None),
        soil(case, plan.soil),
        (
            tr("Mode of the test"),
            tr("consolidated shear") if plan.is_consolidated else tr("unconsolidated shear"),
        ),
        (tr("Short description of the rig"), title.apparatus),
        field(tr("Height of the expanding tool"), "mm", plan.tool.height_mm),
        field(tr("Diameter of the expanding tool"), "mm", plan.tool.diameter_mm),
        field(tr("Width of the blade"), "mm", plan.tool.blade_width_mm),
        field(tr("Length and thickness of the blade"), "mm", None),
        (tr("Devices that apply the loads"), None),
        (tr("Instrument for the normal pressure"), devices(case, "pressure")),
        (tr("Instrument for the shearing load"), devices(case, plan.drive)),
        (tr("Instruments for the deformations"), devices(case, *WALL_GAUGES, *SLIP_GAUGES)),
    ]


def _opening(case: Case[WallPlan], lines: Sequence[Line], units: str) -> list[Entry]:
    return [
        (column(tr("Test No.")), lambda line: case.name if line is lines[0] else None),
        figure(
            column(tr("Depth of the test"), "m"),
            2,
            lambda line: case.plan.depth_m if line is lines[0] else None,
        ),
        *readings.when(case),
        readings.interval(units),
    ]


def _pressing(case: Case[WallPlan]) -> list[Block]:
    lines = readings.lines_of(case, [each for each in case.history.steps if each.started.phase != SHEAR])
    shown, wall = titled(tr("Readings of compression"), "mm"), titled(tr("Displacement of the wall"), "mm")
    entries = [
        *_opening(case, lines, "h"),
        figure(column(tr("Manometer reading"), "MPa"), 3, lambda it: it.measured_mpa),
        figure(column(tr("Normal pressure p"), "MPa"), 3, lambda it: it.load_mpa),
        *(
            readings.gauge(case, role, Column(name, shown))
            for role, name in zip(WALL_GAUGES, ("S₁", "S₂"), strict=True)
        ),
        figure(Column(tr("Mean reading"), shown), 2, lambda it: it.mean_mm(WALL_GAUGES)),
        *(
            [figure(Column(wall), 2, lambda it: it.value_mm)]
            if isinstance(case.plan, RingPlan)
            else readings.growth("S", wall)
        ),
        readings.held("h"),
    ]
    return [
        readings.table(tr("a) Preliminary compression of the soil"), entries, lines),
        *readings.notes(case, lines),
    ]


def _point(each: Observed) -> Line:
    values = each.values
    return Line(
        each.at_ms,
        None,
        None,
        values.get("normal_mpa"),
        values["value"],
        {},
        values["position"],
        None,
        "",
        False,
    )


def _shear_lines(case: Case[WallPlan]) -> list[Line]:
    """Each has τ as its load, and p as what was measured. That of the peak is the one that closes."""
    history, results, per_unit = case.history, case.results, case.plan.mpa_per_unit
    # A step's load was reckoned for the wall as it stood before the shearing.
    before_mm = next((mm for _, mm in reversed(points_of(case.result["steps"]))), 0.0)
    widened = per_unit(results["wall_mm"] or before_mm) / per_unit(before_mm)
    stepped = [
        line._replace(measured_mpa=None, load_mpa=line.load_mpa * widened, closes=False)
        for line in readings.step_lines(each for each in history.steps if each.started.phase == SHEAR)
    ]
    lines = stepped or list(map(_point, history.observed[POINT]))
    if results["tau_exact_mpa"] is not None:
        peak = _point(history.observed[PEAK][-1])
        same = [line for line in lines if (line.at_ms, line.value_mm) == (peak.at_ms, peak.value_mm)]
        lines = [line for line in lines if line not in same]
        note = "; ".join(filter(None, [*(line.note for line in same), tr("Peak of τ")]))
        travel_mm = same[0].travel_mm if same else {}
        lines.append(
            peak._replace(measured_mpa=results["normal_mpa"], travel_mm=travel_mm, note=note, closes=True)
        )
    lines.sort(key=lambda line: line.at_ms)
    return [
        line._replace(
            since_ms=line.at_ms - before.at_ms if before else None,
            gain_mm=line.value_mm - before.value_mm if before else None,
        )
        for before, line in zip([None, *lines], lines, strict=False)
    ]


def _shearing(case: Case[WallPlan]) -> Table:
    plan, results, lines = case.plan, case.results, _shear_lines(case)
    shown, wall_mm = titled(tr("Readings of shear"), "mm"), results["wall_mm"]
    greatest = tr("Greatest torque M_max") if isinstance(plan, RingPlan) else tr("Greatest shearing force Q")

    def load(line: Line) -> float | None:
        return None if wall_mm is None else line.load_mpa / plan.mpa_per_unit(wall_mm)

    def slip(role: str, name: str) -> Entry:
        return figure(Column(name, shown), 2, lambda it: it.travel_mm.get(role))

    entries = [
        *_opening(case, lines, "min"),
        figure(column(tr("Normal pressure p"), "MPa"), 3, lambda it: it.measured_mpa),
        figure(column(tr("Shearing load"), plan.drive_unit), 2, load),
        figure(column(tr("Shear stress"), "MPa"), 4, lambda it: it.load_mpa),
        *map(slip, SLIP_GAUGES, ("L₁", "L₂")),
        figure(Column(tr("Mean reading"), shown), 2, lambda it: it.value_mm),
        *readings.growth("L", titled(tr("Shear deformation"), "mm")),
        figure(column(greatest, plan.drive_unit), 2, lambda it: load(it) if it.closes else None),
        figure(
            column(tr("Shear resistance"), "MPa"), 2, lambda it: results["tau_mpa"] if it.closes else None
        ),
    ]
    return readings.table(tr("b) Shearing of the soil"), entries, lines)


def _steps(case: Case[WallPlan]) -> Iterator[list[Cell]]:
    plan, results = case.plan, case.results
    if (tau_mpa := results["tau_exact_mpa"]) is None:
        return
    load, name = tau_mpa / plan.mpa_per_unit(results["wall_mm"]), tr("Shear resistance")
    found = comes_to(tau_mpa, results["tau_mpa"], "MPa", ".2f")
    if isinstance(plan, RingPlan):
        diameter_cm, blade_cm = results["diameter_mm"] / 10, plan.tool.blade_width_mm / 10
        sizes = put("{} + 2 · {}", diameter_cm - 2 * blade_cm, blade_cm)
        yield step(
            tr("Diameter of the sheared surface"),
            "3.6.3",
            "D",
            "D₀ + 2 · m",
            sizes,
            amount(diameter_cm, "cm"),
        )
        values = put("10 · 2 · {} / (π · {}² · {})", load, diameter_cm, plan.tool.height_mm / 10)
        yield step(name, "3.6.4, 3.6.6", "τ", "10 · 2 · M_max / (π · D² · H)", values, found)
    elif isinstance(plan, TranslationalPlan):
        formula, values = (
            put("10 · {} · Q / F", 0.95),
            put("10 · {} · {} / {}", 0.95, load, plan.tool.shear_area_cm2),
        )
        yield step(name, "4.6.3, 3.6.6", "τ", formula, values, found)


def _plot(case: Case[WallPlan]) -> Plot:
    results = case.results
    curve = [(each["slip_mm"], each["tau_mpa"]) for each in results["curve"]]
    peak = (
        [] if results["tau_exact_mpa"] is None else [(results["slip_at_peak_mm"], results["tau_exact_mpa"])]
    )
    series = [Series(tr("Shear stress"), Style.RECORD, curve), Series(tr("Peak of τ"), Style.USED, peak)]
    panel = Panel(round_axis("L", "mm", (slip for slip, _ in curve), 150), series)
    down = round_axis("τ", "MPa", (tau for _, tau in curve), 120)
    return Plot(tr("Plot of {function}", function="τ = f(L)"), down, [panel], downward=False)
