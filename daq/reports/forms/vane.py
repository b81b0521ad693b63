"""The vane test: app. 3 of GOST 21719-80."""

from collections.abc import Iterator, Sequence

from daq.core.words import tr, tr_later
from daq.methods.shear.vane_dial import ROLES
from daq.methods.shear.vane_plan import VanePlan
from daq.reports.case import Case
from daq.reports.document import Cell, Column, Field, Panel, Plot, Series, Style, Table
from daq.reports.forms.parts import (
    Form,
    amount,
    column,
    dates,
    field,
    number,
    prose,
    put,
    round_axis,
    soil,
    step,
    titled,
    working,
)

_STRENGTHS = {
    "none": tr_later("no structural strength"),
    "low": tr_later("low structural strength"),
    "medium": tr_later("medium structural strength"),
    "high": tr_later("high structural strength"),
}


def form(case: Case[VanePlan]) -> Form:
    plan, title = case.plan, case.plan.title
    fields: list[Field] = [
        *dates(case),
        (tr("Borehole or point No."), title.location),
        field(tr("Elevation of the ground"), "m", title.ground_level_m, 2),
        (tr("Landform"), None),
        field(tr("Depth of the borehole"), "m", None),
        field(tr("Depth of the test"), "m", plan.depth_m, 2),
        (tr("Method of drilling"), title.drilling),
        (tr("Method of cleaning the bottom"), None),
        (tr("Method of inserting the vane"), None),
        (tr("Type of rig"), title.apparatus),
        (tr("Rod: length, m, and diameter, mm"), None),
        field(tr("Height of the vane"), "mm", plan.vane.height_mm),
        field(tr("Width of the vane"), "mm", plan.vane.diameter_mm),
        field(tr("Thickness of the blade"), "mm", None),
    ]
    findings = [*working(list(_steps(case))), *([_plot(case)] if case.results["curve"] else ())]
    sketch = tr("Sketch of the point's location")
    return Form(tr("of field vane shear tests of soil"), fields, _tables(case), findings, sketch)


def _table(title: str, cells: Sequence[tuple[Column, Cell]]) -> Table:
    return Table(title, [heading for heading, _ in cells], [[cell for _, cell in cells]])


def _tables(case: Case[VanePlan]) -> list[Table]:
    results, torques = case.results, titled(tr("Torques"), "kN*cm")
    shown, resistance = titled(tr("Readings of the device"), "cm"), titled(tr("Shear resistance"), "MPa")
    test = column(tr("Test No.")), case.name
    depth = column(tr("Depth of the test"), "m"), number(case.plan.depth_m, 2)
    taus = [
        (Column("τ_max", resistance), number(results["tau_max_mpa"], 4)),
        (Column(tr("τ_steady"), resistance), number(results["tau_steady_mpa"], 4)),
    ]
    read = [
        *(
            (Column(symbol, shown), number(results.get(f"{role}_cm"), 2))
            for role, symbol in zip(ROLES, ("N_max", tr("N_steady"), "N₀"), strict=True)
        ),
        (Column("M_max", torques), number(results["peak_torque_kn_cm"], 3)),
        (Column(tr("M_steady"), torques), number(results["steady_torque_kn_cm"], 3)),
        (Column("M₀", torques), number(results["rod_torque_kn_cm"], 3)),
    ]
    found = [
        (column(tr("Cohesion c"), "MPa"), number(results["c_mpa"], 4)),
        (column(tr("Index of structural strength")), number(results["sensitivity"], 2)),
        (prose(tr("Name of the soil")), soil(case, case.plan.soil)[1]),
    ]
    point = column(tr("Borehole or point No.")), case.plan.title.location
    return [
        _table(tr("Journal of readings"), [test, depth, *read, *taus]),
        _table(tr("Results of the shearing"), [test, point, depth, *taus, *found]),
    ]


def _steps(case: Case[VanePlan]) -> Iterator[list[Cell]]:
    results, vane = case.results, case.plan.vane
    sizes = put(
        "π · {}² · ({} + {} / 3) / 2", vane.diameter_mm / 10, vane.height_mm / 10, vane.diameter_mm / 10
    )
    constant = amount(results["constant_cm3"], "cm3")
    yield step(tr("Constant of the vane"), "app. 1", "B", "π · d² · (h + d / 3) / 2", sizes, constant)
    symbols = (("M_max", "N_max"), (tr("M_steady"), tr("N_steady")), ("M₀", "N₀"))
    for role, (torque, shown) in zip(ROLES, symbols, strict=True):
        if (shown_cm := results.get(f"{role}_cm")) is not None:
            constant_kn = results["device_constant_kn"]
            product = put("{} · {}", constant_kn, shown_cm), amount(constant_kn * shown_cm, "kN*cm", ".3f")
            yield step(tr("Torque"), "2.5.2", torque, f"n · {shown}", *product)
    for name, tau, torque, tau_key, torque_key in (
        (tr("Greatest shear resistance"), "τ_max", "M_max", "tau_max_mpa", "peak_torque_kn_cm"),
        (
            tr("Steady shear resistance"),
            tr("τ_steady"),
            tr("M_steady"),
            "tau_steady_mpa",
            "steady_torque_kn_cm",
        ),
    ):
        if results[tau_key] is not None:
            values = put(
                "10 · ({} − {}) / {}",
                results[torque_key],
                results["rod_torque_kn_cm"],
                results["constant_cm3"],
            )
            yield step(
                name,
                "2.5.3",
                tau,
                f"10 · ({torque} − M₀) / B",
                values,
                amount(results[tau_key], "MPa", ".4f"),
            )
    if results["sensitivity"] is not None:
        found = (
            f"{amount(results['sensitivity'], form='.2f')}: {tr(_STRENGTHS[results['structural_strength']])}"
        )
        values = put("{} / {}", results["tau_max_mpa"], results["tau_steady_mpa"])
        yield step(
            tr("Index of structural strength"), "2.5.5, table 3", f"τ_max / {tr('τ_steady')}", values, found
        )
    if results["c_mpa"] is not None:
        yield step(tr("Cohesion c"), "2.5.4", "c", "τ_max", amount(results["c_mpa"], "MPa", ".4f"))


def _plot(case: Case[VanePlan]) -> Plot:
    results = case.results
    vane, rods = (
        [(each["angle_deg"], each["torque_kn_cm"]) for each in results["curve"] if each["coupled"] is coupled]
        for coupled in (True, False)
    )
    series = [
        Series(tr("With the vane"), Style.RECORD, vane),
        Series(tr("Rods alone"), Style.OTHER_RECORD, rods),
    ]
    captions = []
    for symbol, key, points in (
        (tr("M_steady"), "steady_torque_kn_cm", vane),
        ("M₀", "rod_torque_kn_cm", rods),
    ):
        if points and results[key] is not None:
            ends = [(points[0][0], results[key]), (points[-1][0], results[key])]
            series.append(Series(tr("Levels used"), Style.GUIDE, ends))
            captions.append((symbol, ends[1]))
    if results["peak_torque_kn_cm"] is not None:
        peak = results["peak_angle_deg"], results["peak_torque_kn_cm"]
        series.append(Series("M_max", Style.USED, [peak]))
    across = round_axis("θ", "deg", (angle for angle, _ in (*vane, *rods)), 150)
    down = round_axis("M", "kN*cm", (torque for _, torque in (*vane, *rods)), 120)
    return Plot(
        tr("Torque against the angle of turn"), down, [Panel(across, series, captions)], downward=False
    )
