"""Which gauges count down as the soil gives way.

A gauge that falls may as well show a rebound, a reset, a tilt or a specimen that swells. So only what it
does when the load *rises* is evidence, and a doubt is left for the header to settle: [-mm] or [+mm].
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from daq.core.errors import InputError
from daq.core.quantities import MINUTE_MS
from daq.core.words import tr, tr_later
from daq.exchange.gauges import CONTROL, Gauge
from daq.exchange.readings import Readings
from daq.exchange.series import Series
from daq.methods.oedometer.plan import OedometerPlan

_LEAST_FALL_MM = 0.05  # less is a gauge's play
_LEAST_MOVE_MM, _LEAST_MOVE_SHARE = 0.005, 0.01  # the latter of its whole travel
_PROMPT_MS = 10 * MINUTE_MS
_SPURT = 3  # times as fast as before the load rose
_AGREEMENT = 1.5  # the ratio within which gauges on one plate travel alike


class _Point(NamedTuple):
    at_ms: float
    value: float


class _Stage(NamedTuple):
    """A gauge under one load."""

    load: float
    early: _Point  # the last reading of the first minutes
    end: _Point


def turn_gauges_that_count_down(readings: Readings, gauges: Sequence[Gauge]) -> None:
    measuring = [gauge for gauge in gauges if gauge.role != CONTROL]
    down = [gauge for gauge in measuring if _counts_down(readings, gauge)]
    for gauge in down:  # one that goes against its fellows must mirror them, or the plate has tilted
        fellows = [_net_mm(each) for each in measuring if each.family == gauge.family and each not in down]
        if fellows and not fmean(fellows) / _AGREEMENT <= _net_mm(gauge) <= fmean(fellows) * _AGREEMENT:
            raise _unclear(readings, gauge.series)
    for gauge in down:
        text = tr_later(
            "{column!r} falls under load, so it is taken to count down; if it does not, write [+{unit}]."
        )
        _turn(readings, gauge.series, text)

    turned = [gauge.series.gain < 0 for gauge in measuring]
    control = next((gauge for gauge in gauges if gauge.role == CONTROL), None)
    if any(turned) and control and len(set(control.readings_mm)) > 1 and not control.series.has_stated_sign:
        if not all(turned):
            raise _unclear(readings, control.series)
        text = tr_later(
            "{column!r} is taken to count down as the other gauges do; if it does not, write [+{unit}]."
        )
        _turn(readings, control.series, text)


def _turn(readings: Readings, series: Series, note: str) -> None:
    series.gain = -series.gain
    readings.table.notes.append(tr(note, column=series.column.header, unit=series.column.full_unit))


def _unclear(readings: Readings, series: Series) -> InputError:
    problem = tr(
        "it is not clear which way this gauge counts; write its unit as [-{unit}] if it counts down "
        "as the soil gives way, or as [+{unit}] if it counts up. "
        'The plan can state that too: unit = "-{unit}" or "+{unit}" under {table}',
        unit=series.column.full_unit,
        table=series.table,
    )
    return readings.wrong(series, None, problem)


def _net_mm(gauge: Gauge) -> float:
    return abs(gauge.readings_mm[-1] - gauge.readings_mm[0])


def _counts_down(readings: Readings, gauge: Gauge) -> bool:
    shown_mm = gauge.readings_mm
    least_mm, greatest_mm = min(shown_mm), max(shown_mm)
    fall_mm = max(shown_mm[0] - least_mm, greatest_mm - shown_mm[-1])
    if gauge.series.has_stated_sign or fall_mm <= _LEAST_FALL_MM:
        return False
    if not gauge.shows_slip:
        verdict = _settles_down(_stages(readings, gauge), may_swell=isinstance(readings.plan, OedometerPlan))
    elif greatest_mm - shown_mm[0] <= _LEAST_FALL_MM:
        verdict = True
    else:  # a slip only ever goes on, so one that both rises and falls was reset
        verdict = False if fall_mm < (greatest_mm - least_mm) / 2 else None
    if verdict is None:
        raise _unclear(readings, gauge.series)
    return verdict


def _stages(readings: Readings, gauge: Gauge) -> list[_Stage]:
    found = []
    for load_mpa, rows in gauge.stages:
        points = [
            _Point(readings.times_ms[row], gauge.shown_mm[row])
            for row in rows
            if not math.isnan(gauge.shown_mm[row])
        ]
        if points:
            early = [point for point in points if point.at_ms - points[0].at_ms <= _PROMPT_MS]
            found.append(_Stage(load_mpa, early[-1], points[-1]))
    return found


def _settles_down(stages: Sequence[_Stage], may_swell: bool) -> bool | None:
    """None where the evidence is mixed or scant."""
    loadings = [(before, after) for before, after in pairwise(stages) if after.load > before.load]
    moves = [after.end.value - before.end.value for before, after in loadings]
    ends = [stage.end.value for stage in stages] or [0.0]
    least = max(_LEAST_MOVE_MM, _LEAST_MOVE_SHARE * (max(ends) - min(ends)))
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
