"""Reads a calibration certificate's table: a column `reference` with its unit, and one or more `raw`."""

from collections.abc import Callable
from pathlib import Path

from daq.core.fitting import Point
from daq.core.quantities import factor, round_off
from daq.core.words import tr
from daq.exchange.table import read_table
from daq.exchange.vocabulary import Vocabulary

_PASSES = ("raw", "raw_up", "raw_down")


def read_points(path: Path, unit: str, raw_unit: str | None, tell: Callable[[str], None]) -> list[Point]:
    """In the order taken: `raw` down the rows; or `raw_up` as the reference rises, then `raw_down` back."""
    names = {"reference": unit} | dict.fromkeys(_PASSES, raw_unit or "")
    table = read_table(path, Vocabulary(names, leading=("reference",)))
    passes = [name for name in _PASSES if name in table.columns]
    if "reference" not in table.columns or not passes:
        problem = tr("must be the header reference [{unit}],raw; or raw_up and raw_down for raw", unit=unit)
        raise table.grid.wrong(table.header_line, problem)

    def scale(name: str, to: str | None) -> float:
        column = table.columns[name]
        try:
            size = factor(column.unit, to) if to and (column.unit or name == "reference") else 1.0
        except ValueError as error:
            raise table.wrong(table.header_line, name, str(error)) from None
        return size * column.size * (column.sign or 1)

    rows = [
        (line, {name: table.number(line, name, cells) for name in ["reference", *passes]})
        for line, cells in table.rows()
    ]
    points: list[Point] = []
    for name in passes:
        taken = []
        for line, row in rows:
            if (raw := row[name]) is None:
                continue
            if (reference := row["reference"]) is None:
                raise table.grid.wrong(line, tr("has no reference; fill it in, or remove the row"))
            taken.append(Point(raw * scale(name, raw_unit), round_off(reference * scale("reference", unit))))
        points += (
            taken if name == "raw" else sorted(taken, key=lambda p: p.reference, reverse=name == "raw_down")
        )
    table.note_assumed_units(["reference", *passes])
    table.note_unread(["reference", *passes])
    for note in table.notes:
        tell(f"{table.grid.origin}: {note}")
    return points
