"""Reads a GEF-CPT-Report as a table. Columns are known by their quantity numbers, never by their labels."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from daq.core.errors import InputError
from daq.core.quantities import parse_number
from daq.core.words import tr
from daq.exchange.grid import Grid, Line
from daq.exchange.headers import Column, Header
from daq.exchange.labels import unit_like
from daq.exchange.table import Table
from daq.exchange.vocabulary import EXACT, TIME, Vocabulary
from daq.methods.gost_19912.cpt_plan import CptPlan
from daq.settings.plan import PlanFile

# By quantity number, the preferred first. A plan's [channels] can give a role one of the last three.
_QUANTITIES = {
    1: ("depth", "m"),
    2: ("qc", "MPa"),
    3: ("fs", "MPa"),
    6: ("pore_pressure", "MPa"),
    8: ("inclination", "deg"),
    21: ("inclination_x", "deg"),
    22: ("inclination_y", "deg"),
    10: ("inclination_x", "deg"),
    9: ("inclination_y", "deg"),
    12: (TIME, "s"),
    5: ("u1", "MPa"),
    7: ("u3", "MPa"),
    11: ("corrected_depth", "m"),
}
_USUAL_VOID = -9999.0
_CONE_AREA, _PREDRILLED = 1, 13  # of #MEASUREMENTVAR


class _Keywords:
    """The header, up to #EOH."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._lines: dict[str, list[tuple[int, str]]] = {}
        for line, (text,) in grid:
            keyword, _, value = text.partition("=")
            if (keyword := keyword.strip("# \t").upper()) == "EOH":
                self.end_line = line
                return
            self._lines.setdefault(keyword, []).append((line, value.strip()))
        raise InputError(
            tr("{path}: has no #EOH line, so it is cut short; get the whole file", path=grid.origin)
        )

    def text(self, keyword: str) -> str:
        return self._lines[keyword][0][1] if keyword in self._lines else ""

    def fields(self, keyword: str) -> Iterator[Line]:
        for line, value in self._lines.get(keyword, ()):
            yield line, [field.strip() for field in value.split(",")]

    def number(self, line: int, fields: Sequence[str], index: int) -> float:
        try:
            return parse_number(fields[index])
        except (ValueError, IndexError):
            raise self._grid.wrong(
                line, tr("a number is missing from this line; export the file again")
            ) from None

    def measured(self, number: int) -> float | None:
        """Only advice rests on these, so one that cannot be read costs nothing."""
        for _, fields in self.fields("MEASUREMENTVAR"):
            if fields[0] == str(number) and re.fullmatch(r"\d+(\.\d*)?", "".join(fields[1:2])):
                return float(fields[1])
        return None

    def start_ms(self) -> int:
        """Files write "-, -, -" for a time that is not known."""
        day, clock = (
            re.findall(r"(?<![.\d])\d{1,4}", self.text(each)) for each in ("STARTDATE", "STARTTIME")
        )
        try:
            year, month, date, hour, minute, second = map(int, [*day, *clock, 0, 0, 0][:6])
            return (
                round(datetime(year, month, date, hour, minute, second, tzinfo=UTC).timestamp() * 1000)
                if len(day) == 3
                else 0
            )
        except ValueError:
            return 0


def read_gef(lines: Grid, plan: PlanFile) -> tuple[Table, int]:
    """The table, and the moment that its times count from."""
    keywords = _Keywords(lines)
    sounding = _check_kind(lines, keywords, plan)
    columns = _columns(lines, keywords)
    grid = Grid(Path(lines.origin), _scans(lines, keywords, list(columns.values())))
    grid.sha256 = lines.sha256
    header = Header(keywords.end_line, [], list(columns.values()))
    table = Table(grid, header, Vocabulary(dict(_QUANTITIES.values()), ("depth",)), chosen=plan.plan.rows)
    table.notes += _advice(keywords, grid.count, sounding)
    return table, keywords.start_ms()


def _check_kind(grid: Grid, keywords: _Keywords, plan: PlanFile) -> CptPlan:
    code = (keywords.text("REPORTCODE") or keywords.text("PROCEDURECODE")).partition(",")[0].strip()
    if "DISS" in code.upper():
        problem = tr(
            "{path}: is a dissipation test ({code}), not a sounding; import the sounding's own file",
            path=grid.origin,
            code=code,
        )
    elif code and "CPT" not in code.upper():
        problem = tr(
            "{path}: is a {code}, not a sounding; import a GEF-CPT-Report", path=grid.origin, code=code
        )
    elif not isinstance(plan.plan, CptPlan):
        problem = tr('{path}: is a GEF sounding; give it a plan with method = "cpt"', path=grid.origin)
    else:
        return plan.plan
    raise InputError(problem)


def _columns(grid: Grid, keywords: _Keywords) -> dict[str, Column]:
    described: dict[int, Line] = {}
    for line, fields in keywords.fields("COLUMNINFO"):
        quantity = int(keywords.number(line, fields, max(len(fields) - 1, 3)))
        if described.setdefault(quantity, (line, fields))[0] != line and quantity in _QUANTITIES:
            raise grid.wrong(line, tr("a second column has quantity {number}; correct one", number=quantity))
    columns: dict[str, Column] = {}
    for quantity, (name, like) in _QUANTITIES.items():
        if quantity in described and name not in columns:
            line, fields = described[quantity]
            written = fields[1].partition("(")[0].strip()  # "MPa (megaPascal)"
            # The degree sign comes in every code page, and the format has no other unit of angle.
            unit = unit_like(written, like) or (like if like == "deg" else written)
            position = int(keywords.number(line, fields, 0)) - 1
            if position < 0 or any(position == other.position for other in columns.values()):
                raise grid.wrong(line, tr("the number of this column is wrong; correct it"))
            columns[name] = Column(", ".join(fields), name, unit, position, EXACT)
    if not {"depth", "qc"} <= columns.keys():
        raise InputError(
            tr(
                "{path}: #COLUMNINFO lacks quantity 1 (length) or 2 (cone resistance); export both",
                path=grid.origin,
            )
        )
    return columns


def _records(grid: Grid, keywords: _Keywords) -> Iterator[tuple[int, str]]:
    """With a separator of their own, several may share a line."""
    separator = keywords.text("RECORDSEPARATOR")
    for line, (text,) in grid:
        if line > keywords.end_line:
            records = text.split(separator) if separator else [text]
            yield from ((line, record) for record in records if record.strip(" \t\x1a"))


def _scans(grid: Grid, keywords: _Keywords, columns: Sequence[Column]) -> Iterator[Line]:
    """With an empty cell for each void."""
    voids = {
        int(keywords.number(line, fields, 0)) - 1: keywords.number(line, fields, 1)
        for line, fields in keywords.fields("COLUMNVOID")
    }
    separator = keywords.text("COLUMNSEPARATOR") or None
    width = max(len(list(keywords.fields("COLUMNINFO"))), *(column.position + 1 for column in columns))
    for line, record in _records(grid, keywords):
        fields = record.strip().removesuffix(separator or "").split(separator)
        if len(fields) < width or (len(fields) > width and not keywords.text("COLUMNTEXT")):
            problem = tr(
                "has {cells} values, and #COLUMNINFO names {columns}; correct the scan, or remove it",
                cells=len(fields),
                columns=width,
            )
            raise grid.wrong(line, problem)
        cells = [""] * width
        for column in columns:
            if fields[column.position].strip():
                value = keywords.number(line, [fields[column.position].replace(",", ".")], 0)
                cells[column.position] = (
                    "" if value == voids.get(column.position, _USUAL_VOID) else repr(value)
                )
        yield line, cells


def _advice(keywords: _Keywords, scans: int, plan: CptPlan) -> Iterator[str]:
    if (stated := keywords.text("LASTSCAN")).isdecimal() and int(stated) != scans:
        yield tr("#LASTSCAN is {stated}, and it has {count} scans; is it whole?", stated=stated, count=scans)
    if (hole_m := keywords.measured(_PREDRILLED)) and abs(hole_m - plan.predrilled_m) > 0.005:
        yield tr(
            'it was pre-drilled to {depth:g} m; add predrilled = "{depth:g} m" to the plan.', depth=hole_m
        )
    if (area_mm2 := keywords.measured(_CONE_AREA)) and abs(area_mm2 / 100 / plan.probe.cone_cm2 - 1) > 0.03:
        yield tr(
            'its cone has {area:g} mm2; add diameter = "{diameter:.1f} mm" to the plan\'s [probe].',
            area=area_mm2,
            diameter=math.sqrt(4 * area_mm2 / math.pi),
        )
