"""The wedge dilatometer: what 8.2, 8.5 and section 9 of GOST R 58270-2018 have recorded."""

from collections.abc import Iterator, Sequence

from daq.core.words import tr
from daq.methods.dilatometer.plan import DilatometerPlan
from daq.reports.case import Case
from daq.reports.document import Cell, Panel, Plot, Series, Style, Table
from daq.reports.forms import soundings
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import (
    Form,
    amount,
    column,
    comes_to,
    number,
    prose,
    put,
    round_axis,
    step,
    working,
)
from daq.reports.forms.soundings import Figure, at_depth, by_depth


def form(case: Case[DilatometerPlan]) -> Form:
    plan = case.plan
    rows = [
        row | {"water_mpa": plan.water_mpa(row["depth_m"]), "k": plan.factors_at(row["depth_m"])[1]}
        for row in case.results["rows"]
    ]
    figures: list[Figure] = [
        (column(tr("Contact pressure q"), "MPa"), "q_mpa", 3),
        (column("K_v"), "k_v", 2),
        (column("K_stab"), "k_stab", 3),
        (column(tr("Correction ΔE for water"), "MPa"), "water_mpa", 2),
        (column(tr("Correcting factor k")), "k", 2),
        (column(tr("Deformation modulus"), "MPa"), "e_mpa", 1),
    ]
    journal = [soundings.journal(figures, rows), _stops(case)]
    findings = [*working(list(_steps(case, rows))), _plot(rows)]
    return soundings.form(case, tr("of soil tests with a wedge dilatometer"), "", journal, findings)


def _stops(case: Case[DilatometerPlan]) -> Table:
    shown = (
        tr("Nominal modulus C·q") if case.results["calibrated_in"] == "modulus" else tr("Contact pressure q")
    )
    columns = [
        column(tr("Depth of the stop"), "m"),
        column(tr("Time since the stop"), "min"),
        column(shown, "MPa"),
        prose(tr("Remarks")),
    ]
    rows: list[list[Cell]] = [
        [
            number(None if index else stop["depth_m"], 2),
            number(each["tau_min"], 1),
            number(each["q_mpa"], 4),
            tr("stabilized") if each["tau_min"] == stop["ready_after_min"] else None,
        ]
        for stop in case.results["stops"]
        for index, each in enumerate(stop["readings"])
    ]
    return Table(tr("Readings at the stops"), columns, rows)


def _steps(case: Case[DilatometerPlan], rows: Sequence[Row]) -> Iterator[list[Cell]]:
    for stop in case.results["stops"]:
        if stop["k_stab"] is not None:
            values = put("{} / {}", stop["q_stable_mpa"], stop["q_mpa"])
            name = at_depth(tr("Stabilization factor"), stop)
            yield step(name, "9.3", "K_stab", "q_stab / q", values, amount(stop["k_stab"], form=".3f"))
    for row in sorted((row for row in rows if row["e_mpa"] is not None), key=lambda row: row["e_mpa"])[-1:]:
        factors = row["k"], case.plan.constant, row["q_mpa"], row["k_v"], row["k_stab"], row["water_mpa"]
        yield step(
            at_depth(tr("Greatest modulus"), row),
            "9.1, 9.4, 9.5",
            "E",
            "k · (C · q · K_v · K_stab − ΔE)",
            put("{} · ({} · {} · {} · {} − {})", *factors),
            comes_to(row["e_exact_mpa"], row["e_mpa"], "MPa"),
        )


def _plot(rows: Sequence[Row]) -> Plot:
    panels = [
        Panel(
            round_axis(symbol, "MPa", (point[0] for point in points if point), 70),
            [Series("", style, points)],
        )
        for symbol, key, style in (("q", "q_mpa", Style.OTHER_RECORD), ("E", "e_exact_mpa", Style.RECORD))
        if any(points := by_depth(rows, key))
    ]
    return Plot(tr("Plots by depth"), round_axis("H", "m", (row["depth_m"] for row in rows), 150), panels)
