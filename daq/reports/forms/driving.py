"""Dynamic sounding, by blows or by vibration: app. Б, Е and Ж of GOST 19912-2001."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from daq.core.words import tr
from daq.methods.gost_19912.dynamic import DynamicPlan
from daq.methods.gost_19912.vibro import K4_MN_PER_S_M, VibroPlan
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Column, Panel, Paragraph, Point, Series, Style, Table
from daq.reports.forms import soundings
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import Form, amount, axis, column, number, put, step, working
from daq.reports.forms.soundings import Figure, at_depth


def dynamic(case: Case[DynamicPlan]) -> Form:
    energy, group = case.results["energy_n_per_cm"], tr("Correction factors")
    rows = [
        row
        | (
            {}
            if row["pd_mpa"] is None
            else {"corrected": row["blows"] * row["k1"] * row["k2"], "energy": energy}
        )
        for row in case.results["rows"]
    ]
    figures: list[Figure] = [
        (column(tr("Blows n in the set")), "blows", 0),
        (column(tr("Advance h in the set"), "cm"), "set_cm", 1),
        (Column("K₁", group), "k1", 2),
        (Column("K₂", group), "k2", 2),
        (column(tr("Corrected blows n·K₁·K₂")), "corrected", 2),
        (column(tr("Specific energy A"), "N/cm"), "energy", 0),
        (column(tr("Dynamic resistance p_d"), "MPa"), "pd_mpa", 2),
    ]
    steps = [
        _worked(
            row,
            "6.5.2",
            "A · K₁ · K₂ · n / (100 · h)",
            put("{} · {} · {} · {} / (100 · {})", energy, row["k1"], row["k2"], row["blows"], row["set_cm"]),
        )
        for row in _greatest(rows)
    ]
    totals = accumulate(row["blows"] or 0 for row in rows)
    counted = [(float(total), row["depth_m"]) for total, row in zip(totals, rows, strict=True)]
    blows = Panel(
        axis("n", "blows", 10, 100), [Series(tr("Blows counted, in all"), Style.OTHER_RECORD, counted)]
    )
    subject, journal = tr("of a dynamic sounding of soil"), [soundings.journal(figures, rows)]
    return soundings.form(case, subject, "", journal, _findings(case, steps, [blows]))


def vibro(case: Case[VibroPlan]) -> Form:
    rows = [row | {"advance_cm": (row["depth_m"] - row["from_m"]) * 100} for row in case.results["rows"]]
    figures: list[Figure] = [
        (column(tr("Advance of the probe"), "cm"), "advance_cm", 1),
        (column(tr("Speed v of the probe"), "m/s"), "speed_m_per_s", 4),
        (column("K₃"), "k3", 2),
        (column(tr("Dynamic resistance p_d"), "MPa"), "pd_mpa", 2),
    ]
    steps = [
        _worked(
            row, "app. Е", "K₃ · K₄ / v", put("{} · {} / {}", row["k3"], K4_MN_PER_S_M, row["speed_m_per_s"])
        )
        for row in _greatest(rows)
    ]
    subject, journal = tr("of a vibratory dynamic sounding of soil"), [soundings.journal(figures, rows)]
    return soundings.form(case, subject, "", journal, _findings(case, steps, []))


def _greatest(rows: Sequence[Row]) -> list[Row]:
    """Every row is worked alike, so one is shown."""
    return sorted((row for row in rows if row["pd_mpa"] is not None), key=lambda row: row["pd_mpa"])[-1:]


def _worked(row: Row, clause: str, formula: str, values: str) -> list[Cell]:
    name = at_depth(tr("Greatest dynamic resistance"), row)
    return step(name, clause, "p_d", formula, values, amount(row["pd_mpa"], "MPa", ".2f"))


def _stairs(rows: Sequence[Row], base: str) -> list[Point | None]:
    points: list[Point | None] = []
    for row in rows:
        if row["pd_mpa"] is None or (points and points[-1] and points[-1][1] != row["from_m"]):
            points.append(None)
        if row["pd_mpa"] is not None:
            points += [(row["pd_mpa"], row["from_m"]), (row["pd_mpa"], row[base])]
    return points


def _findings(case: Case[Any], steps: Sequence[Sequence[Cell]], panels: Sequence[Panel]) -> list[Block]:
    intervals = case.results["intervals"]
    series = [
        Series("p_d", Style.RECORD, _stairs(case.results["rows"], "depth_m")),
        Series(tr("Mean p_d of each interval"), Style.FIT, _stairs(intervals, "to_m")),
    ]
    numbered = list(enumerate(intervals, 1))
    captions = [(str(at), (each["pd_mpa"], (each["from_m"] + each["to_m"]) / 2)) for at, each in numbered]
    blocks = working(steps)
    if intervals:
        columns = [
            column(tr("Interval No.")),
            column(tr("From depth"), "m"),
            column(tr("To depth"), "m"),
            column(tr("Mean p_d, weighted by thickness"), "MPa"),
        ]
        rows = [
            [number(at), *(number(each[key], 2) for key in ("from_m", "to_m", "pd_mpa"))]
            for at, each in numbered
        ]
        blocks.append(Table(tr("Mean p_d of each interval"), columns, rows))
        if case.plan.average_to_m is None and not case.plan.layers:
            text = tr("The intervals were proposed by the program, and are for the engineer to confirm.")
            blocks.append(Paragraph(text, "note"))
    return [*blocks, soundings.plot([*panels, Panel(axis("p_d", "MPa", 10, 2), series, captions)], "app. Ж")]
