"""Displacement against pressure, with its averaging line: what the methods of GOST 20276-85 plot."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from daq.core.words import tr
from daq.reports.case import Case
from daq.reports.document import Block, Cell, Point, Series, Style, Table
from daq.reports.forms.parts import amount, column, number, step

Row = Mapping[str, Any]


def points_of(rows: Iterable[Row], pressure: str = "pressure_mpa") -> list[Point]:
    """Of the steps that have ended."""
    pairs = ((row[pressure], row["displacement_mm"]) for row in rows)
    return [pair for pair in pairs if None not in pair]


def from_zero(case: Case[Any], points: Sequence[Point], rest_mpa: float = 0.0) -> list[Point]:
    """A curve starts where the gauges were zeroed."""
    if not (points and (zero := case.history.zero)):
        return []
    return [(rest_mpa if zero.load_mpa is None else zero.load_mpa, 0.0), *points]


class Fit(NamedTuple):
    used: Sequence[Point]
    slope_mm_per_mpa: float
    intercept_mm: float

    @classmethod
    def of(cls, result: Row, pressure: str = "pressure_mpa") -> "Fit | None":
        results = result["results"]
        if results.get("e_mpa") is None:
            return None
        used = points_of((row for row in result["steps"] if row["step"] in results["steps_used"]), pressure)
        return cls(used, results["slope_mm_per_mpa"], results["intercept_mm"])

    @property
    def rise_mpa(self) -> float:
        return self.used[-1][0] - self.used[0][0]

    @property
    def rise_mm(self) -> float:
        return self.slope_mm_per_mpa * self.rise_mpa

    def series(self) -> list[Series]:
        ends_mpa = self.used[0][0], self.used[-1][0]
        line = [(mpa, self.intercept_mm + self.slope_mm_per_mpa * mpa) for mpa in ends_mpa]
        return [
            Series(tr("Averaging line"), Style.FIT, line),
            Series(tr("Points used"), Style.USED, self.used),
        ]

    def step(self, symbol: str, clause: str) -> list[Cell]:
        text = tr(
            "Least squares through {count} points, from {low:.4g} to {high:.4g} MPa: "
            "ΔP = {rise}, {symbol} = {gain}",
            count=len(self.used),
            low=self.used[0][0],
            high=self.used[-1][0],
            rise=amount(self.rise_mpa, "MPa"),
            symbol=symbol,
            gain=amount(self.rise_mm, "mm"),
        )
        return step(tr("Averaging line"), clause, text)


def steps_table(
    rows: Sequence[Row], results: Row, symbol: str, pressure: str = "pressure_mpa"
) -> list[Block]:
    used = results["steps_used"] if results.get("e_mpa") is not None else ()
    columns = [
        column(tr("Step No.")),
        column("P", "MPa"),
        column(symbol, "mm"),
        column(tr("Stabilized after"), "min"),
        column(tr("Time held ΣΔt"), "min"),
        column(tr("Used for E")),
    ]
    cells: list[list[Cell]] = [
        [
            number(row["step"]),
            number(row[pressure], 4),
            number(row["displacement_mm"], 2),
            number(row["ready_after_min"], 1),
            number(row["held_min"], 1),
            "•" * (row["step"] in used),
        ]
        for row in rows
    ]
    return [Table(tr("Values at the end of each step"), columns, cells)] if rows else []
