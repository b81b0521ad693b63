"""Which gauges count down as the soil gives way.

A gauge that falls may as well show a rebound, a reset, a tilt or a specimen that swells. So only what it
does when the load *rises* is evidence, and a doubt is left for the header to settle: [-mm] or [+mm].
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from daq.core.errors import InputError
from daq.core.quantities import MINUTE_MS, factor
from daq.core.words import tr
from daq.exchange.readings import Readings, Row
from daq.methods.method import Method

_GAUGE = re.compile(r"[srunl]\d|volume")
_CONTROL, _LOADS, _SLIP = "control", ("pressure", "force"), "l"
_LEAST_FALL = 0.05  # in the method's unit; less is a gauge's play
_LEAST_MOVE, _LEAST_MOVE_SHARE = 0.005, 0.01  # the latter of its whole travel
_LEAST_STEP_SHARE = 0.02  # of the greatest load
_PROMPT_MS = 10 * MINUTE_MS
_SPURT = 3  # times as fast as before the load rose
_AGREEMENT = 1.5  # the ratio within which gauges on one plate travel alike


@dataclass
class _Extent:
    first: float
    least: float
    greatest: float
    last: float

    @property
    def fall(self) -> float:
        """A dial that counts down through its zero never shows less than it did at first."""
        return max(self.first - self.least, self.greatest - self.last)


class _Point(NamedTuple):
    at_ms: int
    value: float


@dataclass
class _Stage:
    """A gauge under one load."""

    load: float
    start_ms: int
    early: _Point  # the last reading of the first minutes
    end: _Point


def counting_down(readings: Readings, method: Method[Any], names: Mapping[str, str]) -> list[str]:
    """The columns to be turned round. `names` are by role. It reads every row, and notes what it finds."""
    columns, table = readings.columns, readings.table
    extents = _extents(readings.rows(list(names.values())))
    gauges = {role: name for role, name in names.items() if _GAUGE.fullmatch(role) and name in extents}
    scales = {role: factor(columns[name].unit, method.units[role]) for role, name in names.items()}
    load = next((names[role] for role in _LOADS if names.get(role) in extents), None)
    fallen = {
        role: name
        for role, name in gauges.items()
        if not columns[name].sign and extents[name].fall * scales[role] > _LEAST_FALL
    }
    stages = _stages(readings, load, extents[load].greatest, list(fallen.values())) if fallen and load else {}

    down = []
    for role, name in fallen.items():
        if role[0] == _SLIP:
            verdict = _slips_down(extents[name], scales[role])
        else:
            verdict = _settles_down(stages.get(name, []), scales[role], may_swell=method.name == "oedometer")
        if verdict is None:
            raise _unclear(readings, name)
        if verdict:
            down.append(role)

    travel = {
        role: abs(extents[name].last - extents[name].first) * scales[role] for role, name in gauges.items()
    }
    for role in down:  # one that goes against its fellows must mirror them, or the plate has tilted
        fellows = [travel[other] for other in gauges if other[0] == role[0] and other not in down]
        if fellows and not fmean(fellows) / _AGREEMENT <= travel[role] <= fmean(fellows) * _AGREEMENT:
            raise _unclear(readings, names[role])

    found = [names[role] for role in down]
    for name in found:
        text = tr(
            "{column!r} falls under load, so it is taken to count down; if it does not, write [+{unit}].",
            column=columns[name].header,
            unit=columns[name].unit,
        )
        table.notes.append(text)
    turned = [role in down or columns[name].sign < 0 for role, name in gauges.items()]
    control = names.get(_CONTROL, "")
    moves = control in extents and extents[control].least < extents[control].greatest
    if any(turned) and moves and not columns[control].sign:
        if not all(turned):
            raise _unclear(readings, control)
        text = tr(
            "{column!r} is taken to count down as the other gauges do; if it does not, write [+{unit}].",
            column=columns[control].header,
            unit=columns[control].unit,
        )
        table.notes.append(text)
        found.append(control)
    return found


def _unclear(readings: Readings, name: str) -> InputError:
    problem = tr(
        "it is not clear which way this gauge counts; write its unit as [-{unit}] if it counts down "
        "as the soil gives way, or as [+{unit}] if it counts up",
        unit=readings.columns[name].unit,
    )
    return readings.table.wrong(readings.table.header_line, name, problem)


def _extents(rows: Iterable[Row]) -> dict[str, _Extent]:
    extents: dict[str, _Extent] = {}
    for row in rows:
        for name, value in row.values.items():
            if value is None:
                continue
            if (extent := extents.get(name)) is None:
                extents[name] = _Extent(value, value, value, value)
                continue
            extent.last = value
            if value > extent.greatest:
                extent.greatest = value
            elif value < extent.least:
                extent.least = value
    return extents


def _stages(readings: Readings, load: str, greatest: float, names: Sequence[str]) -> dict[str, list[_Stage]]:
    stages: dict[str, list[_Stage]] = {name: [] for name in names}
    level = 0.0
    for row in readings.rows([load, *names]):
        if (shown := row.values[load]) is not None and abs(shown - level) > _LEAST_STEP_SHARE * greatest:
            level = shown
        for name, own in stages.items():
            if (value := row.values[name]) is None:
                continue
            point = _Point(row.at_ms, value)
            if not own or own[-1].load != level:
                own.append(_Stage(level, row.at_ms, point, point))
            own[-1].end = point
            if row.at_ms - own[-1].start_ms <= _PROMPT_MS:
                own[-1].early = point
    return stages


def _slips_down(extent: _Extent, scale: float) -> bool | None:
    """A slip only ever goes on, so one that both rises and falls was reset."""
    if (extent.greatest - extent.first) * scale <= _LEAST_FALL:
        return True
    return False if extent.fall < (extent.greatest - extent.least) / 2 else None


def _settles_down(stages: Sequence[_Stage], scale: float, may_swell: bool) -> bool | None:
    """None where the evidence is mixed or scant."""
    loadings = [(before, after) for before, after in pairwise(stages) if after.load > before.load]
    moves = [(after.end.value - before.end.value) * scale for before, after in loadings]
    ends = [stage.end.value * scale for stage in stages] or [0.0]
    least = max(_LEAST_MOVE, _LEAST_MOVE_SHARE * (max(ends) - min(ends)))
    moves = [move for move in moves if abs(move) >= least]
    falls = sum(move < 0 for move in moves)
    rises = len(moves) - falls
    if not falls or rises > 2 * falls or (sum(moves) > 0 and moves[-1] > 0 and falls <= 2 * rises):
        return False  # a reset, or swelling under the first loads: the method reports those
    if rises or falls < 2:
        return None
    # Swelling goes on under every load too, but a new load slows it, where it spurs compression.
    return True if not may_swell or sum(_is_spurred(*pair) for pair in loadings) >= 2 else None


def _is_spurred(before: _Stage, after: _Stage) -> bool:
    def rate(start: _Point, end: _Point) -> float:
        return (end.value - start.value) / max(end.at_ms - start.at_ms, 1)

    return before.end != before.early and rate(before.end, after.early) < -_SPURT * abs(
        rate(before.early, before.end)
    )
