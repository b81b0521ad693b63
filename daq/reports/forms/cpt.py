"""Static sounding: app. Б and Г of GOST 19912-2001."""

from collections.abc import Iterator, Sequence

from daq.core.sounding import ROW
from daq.core.words import tr
from daq.methods.gost_19912.cpt_plan import CptPlan
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Panel, Paragraph, Series, Style
from daq.reports.forms import soundings
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import Form, amount, axis, column, put, step, working
from daq.reports.forms.soundings import Figure, at_depth, by_depth

_WEAK_MPA = 1.0  # below it, app. Г has a scale ten times larger


def form(case: Case[CptPlan]) -> Form:
    observed = case.history.observed[ROW]
    rows = [each.values | row for each, row in zip(observed, case.results["rows"], strict=True)]
    shown = tr("Resistance as the instrument shows it")
    figures: list[Figure] = [
        (column(tr("under the cone"), "kN", shown), "cone_force", 3),
        (column(tr("on the side"), "kN", shown), "sleeve_force", 3),
        (column(tr("Cone resistance q_c"), "MPa"), "qc_mpa", 2),
        (column(tr("Sleeve friction f_s"), "kPa"), "fs_kpa", 1),
        (column(tr("Total resistance Q"), "kN"), "total_force", 2),
        (column(tr("Side resistance Q_s"), "kN"), "qs_kn", 2),
    ]
    beyond_the_form: list[Figure] = [
        (column("u", "kPa"), "pore_pressure_kpa", 1),
        (column(tr("Tilt of the probe"), "deg"), "inclination_deg", 1),
    ]
    figures += [each for each in beyond_the_form if rows and each[1] in rows[0]]
    note = Paragraph(tr("Forces count from the zero reading, where one was taken."), "note")
    findings = [*working(list(_steps(case, rows))), soundings.plot(list(_panels(case, rows)), "app. Г")]
    journal: list[Block] = [soundings.journal(figures, rows), note]
    return soundings.form(case, tr("of a static sounding of soil"), case.plan.probe.type, journal, findings)


def _panels(case: Case[CptPlan], rows: Sequence[Row]) -> Iterator[Panel]:
    cone = by_depth(rows, "qc_mpa")
    if any(weak := [point if point and point[0] < _WEAK_MPA else None for point in cone]):
        yield Panel(axis("q_c < 1", "MPa", 10, 0.2), [Series("", Style.RECORD, weak)])
    yield Panel(axis("q_c", "MPa", 10, 2), [Series("", Style.RECORD, cone)])
    side, key = (
        (axis("Q_s", "kN", 10, 5), "qs_kn")
        if case.plan.probe.type == "I"
        else (axis("f_s", "kPa", 10, 20), "fs_kpa")
    )
    if any(points := by_depth(rows, key)):
        yield Panel(side, [Series("", Style.OTHER_RECORD, points)])


def _steps(case: Case[CptPlan], rows: Sequence[Row]) -> Iterator[list[Cell]]:
    """Every row is worked alike, so one is shown: that of the greatest q_c."""
    if not rows:
        return
    row, cone_cm2 = max(rows, key=lambda row: row["qc_mpa"]), case.results["cone_area_cm2"]
    name, found = at_depth(tr("Greatest cone resistance"), row), amount(row["qc_mpa"], "MPa", ".2f")
    if "cone_force" in row:
        yield step(
            name, "5.5", "q_c", "10 · Q_c / A_c", put("10 · {} / {}", row["cone_force"], cone_cm2), found
        )
    else:
        yield step(name, "5.5", "q_c", tr("{value}, as the instrument gave it", value=found))
    if row.get("fs_kpa") is not None and "sleeve_force" in row:
        values = put("10⁴ · {} / {}", row["sleeve_force"], case.results["sleeve_area_cm2"])
        name, found = at_depth(tr("Sleeve friction f_s"), row), amount(row["fs_kpa"], "kPa", ".1f")
        yield step(name, "5.5", "f_s", "10⁴ · Q_s / A_s", values, found)
    if row.get("qs_kn") is not None:
        values = put("{} − {} · {} / 10", row["total_force"], row["qc_mpa"], cone_cm2)
        name, found = at_depth(tr("Side resistance Q_s"), row), amount(row["qs_kn"], "kN", ".2f")
        yield step(name, "5.5", "Q_s", "Q − q_c · A_c / 10", values, found)
