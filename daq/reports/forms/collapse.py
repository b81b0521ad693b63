"""The plate test with wetting, by one curve or two: app. 8 and 9 of GOST 20276-85."""

import math
from collections.abc import Iterator, Sequence
from statistics import linear_regression

from daq.core.words import tr, tr_later
from daq.methods.collapse.plan import CollapsePlan
from daq.methods.plate.modulus import modulus_mpa
from daq.methods.wording import doubted
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Plot, Point, Series, Style, Table
from daq.reports.forms import plate
from daq.reports.forms.curves import Fit, Row, from_zero, points_of, steps_table
from daq.reports.forms.parts import Form, amount, column, comes_to, number, put, step, working

_DEEPEST_AT_4_MM = 45  # of settlement; app. 8 also allows 2 mm for one
_FOUND_BY = {
    "plan": tr_later("as the engineer read it off the plot"),
    "kink": tr_later("at the kink of the wetted curve"),
    "formula_1": tr_later("where S_sl = 0.005 · h_sl"),
}


def form(case: Case[CollapsePlan]) -> Form:
    result, results = case.result, case.results
    loading = points_of(result["steps"])
    if case.plan.scheme == "wetted":
        steps, series = _saturated(
            loading, results, results, "plan" if case.plan.collapse_pressure_mpa else "kink"
        )
        series.insert(0, _curve(case))
    else:
        steps, series = _natural(case)
    findings = [
        *working(steps),
        _plot(series),
        *steps_table([*result["steps"], *result["wetting"]], results, "S"),
    ]
    return plate.with_findings(case, findings)


def two_curves(cases: Sequence[Case[CollapsePlan]], results: Row) -> list[Block]:
    if "collapse" not in results:
        return []
    dry, wet = sorted(cases, key=lambda case: case.plan.scheme == "wetted")
    wetted = points_of(wet.result["steps"])
    dry_steps, dry_series = _natural(dry)
    wet_steps, wet_series = _saturated(wetted, results, wet.results, results["collapse_pressure_by"])
    series = [*dry_series, _curve(wet), *wet_series]
    columns = [
        (column("P", "MPa"), "pressure_mpa", 3),
        (column(tr("Collapse S_sl"), "mm"), "collapse_mm", 2),
        (column(tr("Deforming zone h_sl"), "mm"), "zone_mm", 0),
        (column("ε_sl = S_sl / h_sl"), "relative_collapse", 3),
        (column(tr("Mean pressure (P + P_sl) / 2"), "MPa"), "mean_pressure_mpa", 3),
    ]
    rows = [[number(row[key], decimals) for _, key, decimals in columns] for row in results["collapse"]]
    table = Table(tr("Relative collapse"), [heading for heading, _, _ in columns], rows)
    return [*working([*dry_steps, *wet_steps]), table, _plot(series)]


def _curve(case: Case[CollapsePlan]) -> Series:
    points = from_zero(case, points_of(case.result["steps"]), case.plan.rest_mpa)
    if case.plan.scheme == "wetted":
        return Series(tr("After wetting"), Style.OTHER_READINGS, points)
    return Series(tr("At natural water content"), Style.READINGS, points)


def _plot(series: Sequence[Series]) -> Plot:
    deepest_mm = max((point[1] for each in series for point in each.points if point), default=0)
    return plate.plot(series, mm_per_mm=4 if deepest_mm <= _DEEPEST_AT_4_MM else 2)


def _natural(case: Case[CollapsePlan]) -> tuple[list[list[Cell]], list[Series]]:
    results, fit, loading = case.results, Fit.of(case.result), points_of(case.result["steps"])
    steps = plate.modulus_steps(fit, results) if fit else []
    series = [_curve(case), *(fit.series() if fit else ())]
    if results["collapse_mm"] is not None:
        ends = [loading[-1], points_of(case.result["wetting"])[0]]
        series.append(Series(tr("Collapse on wetting"), Style.THIRD_READINGS, ends))
        difference = put("{} − {}", ends[1][1], ends[0][1])
        steps.append(
            step(
                tr("Collapse on wetting"),
                "app. 9 §3",
                "S_sl",
                difference,
                amount(results["collapse_mm"], "mm"),
            )
        )
    if results["relative_collapse"] is not None:
        share = put("{} / {}", results["collapse_mm"], results["zone_mm"])
        found = comes_to(results["relative_collapse_exact"], results["relative_collapse"], form=".3f")
        # Without its signal, it was still collapsing.
        formula = "ε_sl = S_sl / h_sl" if results["wetting_ready_after_min"] else "ε_sl ≥ S_sl / h_sl"
        steps.append(step(tr("Relative collapse"), "app. 9 §3", formula, share, found))
    return steps, series


def _saturated(
    points: Sequence[Point], results: Row, pit: Row, found_by: str
) -> tuple[list[list[Cell]], list[Series]]:
    steps, series = [], []
    if (onset_mpa := results["collapse_pressure_mpa"]) is not None:
        found = doubted(amount(onset_mpa, "MPa"), results["collapse_pressure_in_doubt"])
        text = f"{found}, {tr(_FOUND_BY[found_by])}"
        steps.append(step(tr("Initial collapse pressure"), "app. 9 §2", "P_sl", text))
        deepest_mm = max((mm for _, mm in points), default=0.0)
        series.append(Series("P_sl", Style.GUIDE, [(onset_mpa, 0.0), (onset_mpa, deepest_mm)]))
    ends = range(len(points), 1, -1)
    for key, side, runs in (
        ("e_sat", "≤", [points[:count] for count in ends]),
        ("e_sat_above", "≥", [points[-count:] for count in ends]),
    ):
        if fit := next(_fits(runs, results[f"{key}_exact_mpa"], pit), None):
            symbol = f"E_sat (P {side} P_sl)" if onset_mpa else "E_sat"
            steps += plate.modulus_steps(fit, {**pit, **results}, key, symbol)
            series += fit.series()
    return steps, series


def _fits(runs: Sequence[Sequence[Point]], e_mpa: float | None, pit: Row) -> Iterator[Fit]:
    """The result does not name the steps behind a saturated modulus, so find those that give it."""
    for run in runs:
        pressures_mpa, settlements_mm = zip(*run, strict=True)
        if e_mpa and len(set(pressures_mpa)) > 1:
            fit = Fit(run, *linear_regression(pressures_mpa, settlements_mm))
            slope = modulus_mpa(1, pit["diameter_mm"], pit["poisson"], 1) / e_mpa
            if math.isclose(fit.slope_mm_per_mpa, slope, rel_tol=2e-4):
                yield fit
