"""What the journals of all soundings share: app. Б of GOST 19912-2001."""

from collections.abc import Iterable, Sequence
from typing import Any

from daq.core.words import tr
from daq.methods.names import clause_name, soil_name
from daq.reports.case import Case
from daq.reports.document import Block, Column, Field, Panel, Plot, Point, Table
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import Form, axis, column, dates, devices, field, number, prose

Figure = tuple[Column, str, int | None]  # with its key in a row, and its decimals


def form(
    case: Case[Any], subject: str, probe: str, journal: Sequence[Block], findings: Sequence[Block]
) -> Form:
    title = case.plan.title
    fields: list[Field] = [
        *dates(case),
        (tr("Sounding point No."), title.location),
        field(tr("Coordinate X"), "m", title.x_m, 2),
        field(tr("Coordinate Y"), "m", title.y_m, 2),
        field(tr("Elevation of the ground"), "m", title.ground_level_m, 2),
        field(tr("Depth of the sounding"), "m", case.results["depth_m"], 2),
        field(tr("Distance to the nearest borehole"), "m", None),
        (tr("Type of rig"), title.apparatus),
        (tr("Type of probe"), probe),
        (tr("Instruments (type and No.)"), devices(case, *case.history.channels)),
    ]
    sketch = tr("Sketch of the point's location")
    return Form(subject, fields, journal, [*findings, *_layers(case)], sketch, landscape=False)


def _layers(case: Case[Any]) -> list[Block]:
    rows = [[number(layer.to_m, 2), soil_name(layer.kind)] for layer in case.plan.layers]
    columns = [column(tr("Depth of the layer's base"), "m"), prose(tr("Name of the soil"))]
    return [Table(tr("Layers, as the plan gives them"), columns, rows)] if rows else []


def journal(figures: Sequence[Figure], rows: Iterable[Row]) -> Table:
    columns = [
        column(tr("Depth of the probe"), "cm"),
        *(each for each, _, _ in figures),
        prose(tr("Remarks")),
    ]
    cells = [
        [number(row["depth_m"] * 100, 1), *(number(row.get(key), places) for _, key, places in figures), None]
        for row in rows
    ]
    return Table(tr("Journal of readings"), columns, cells)


def by_depth(rows: Iterable[Row], key: str) -> list[Point | None]:
    return [None if row.get(key) is None else (row[key], row["depth_m"]) for row in rows]


def plot(panels: Sequence[Panel], appendix: str) -> Plot:
    return Plot(tr("Plots by depth"), axis("H", "m", 10, 1), panels, clause_name(appendix))


def at_depth(name: str, row: Row) -> str:
    return tr("{name}, at {depth:.2f} m", name=name, depth=float(row["depth_m"]))
