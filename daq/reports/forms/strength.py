"""φ and c from a series of shear tests: 3.6.5 of GOST 21719-80."""

import math
from collections.abc import Sequence

from daq.core.words import tr
from daq.methods.shear.plan import WallPlan
from daq.reports.case import Case
from daq.reports.document import Block, Panel, Plot, Series, Style, Table
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import (
    column,
    comes_to,
    number,
    put,
    round_axis,
    step,
    working,
)


def of_series(cases: Sequence[Case[WallPlan]], results: Row) -> list[Block]:
    points = [(each["normal_mpa"], each["tau_exact_mpa"]) for each in results["points"]]
    series, steps = [Series(tr("Tests of the series"), Style.USED, points)], []
    if results["phi_deg"] is not None:
        slope, c_mpa = math.tan(math.radians(results["phi_exact_deg"])), results["c_exact_mpa"]
        line = [(normal_mpa, c_mpa + slope * normal_mpa) for normal_mpa in (0.0, points[-1][0] * 1.1)]
        series.insert(0, Series(tr("Averaging line"), Style.FIT, line))
        fitted = tr("Least squares, with c ≥ 0: τ = p · tan φ + c")
        angle = comes_to(results["phi_exact_deg"], results["phi_deg"]) + "°"
        steps = [
            step(tr("Averaging line"), "3.6.5", fitted, put("p · {} + {}", slope, c_mpa)),
            step(
                tr("Angle of internal friction"),
                "3.6.5, 3.6.6",
                "φ",
                tr("arctan {slope:.4f}", slope=slope),
                angle,
            ),
            step(tr("Cohesion c"), "3.6.5, 3.6.6", "c", comes_to(c_mpa, results["c_mpa"], "MPa", ".2f")),
        ]
    columns = [
        column(tr("Test No.")),
        column(tr("Normal pressure p"), "MPa"),
        column(tr("Shear resistance"), "MPa"),
    ]
    rows = [
        [each["id"], number(each["normal_mpa"], 3), number(each["tau_exact_mpa"], 4)]
        for each in results["points"]
    ]
    # One scale both ways, so that φ is true on paper.
    values = [value for each in series for point in each.points if point for value in point]
    across, down = (round_axis(symbol, "MPa", values, 150) for symbol in "pτ")
    plot = Plot(tr("Plot of {function}", function="τ = f(p)"), down, [Panel(across, series)], downward=False)
    return [Table(tr("Tests of the series"), columns, rows), *working(steps), plot]
