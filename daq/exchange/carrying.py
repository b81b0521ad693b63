"""Figures that start again are carried on, as the plan says: past a dial's turn, a reset or a new step."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean

from daq.core.words import tr
from daq.exchange.readings import Readings
from daq.exchange.series import Series, known, known_rows
from daq.exchange.stages import Stage


def carry_on(readings: Readings, stages: Sequence[Stage]) -> None:
    new_loads = {b.rows.start: 1 if b.load_mpa > a.load_mpa else -1 for a, b in pairwise(stages)}
    for series in readings.series.values():
        keys, figures = series.keys, known(series.figures)
        # A key for all gauges fits only some: a dial with a longer stroke shows more than the turn,
        # and a control gauge that did not start at 0 was read as a dial.
        if keys.wraps_at and max(map(abs, figures)) <= keys.wraps_at:
            series.carry_on(_unwrapped(series, keys.wraps_at, new_loads), f"wraps_at={keys.wraps_at:g}")
            _tell_turns(readings, series)
        if keys.counts_from != "start" and not (series.role == "control" and figures[0]):
            starts = _fresh_starts(series, stages)
            series.carry_on(added_up(series.figures, starts), f"counts_from={keys.counts_from}")
    for series in readings.series.values():
        if series.keys.resets:
            series.carry_on(list(_past_resets(readings, series)), "resets")


def trend(figures: Sequence[float], greatest_move: float) -> int:
    """1 if they mostly rise, and −1 if they mostly fall. A leap counts for no more than `greatest_move`."""
    moves = (max(-greatest_move, min(b - a, greatest_move)) for a, b in pairwise(known(figures)))
    return -1 if sum(moves) < 0 else 1


def _unwrapped(series: Series, turn: float, new_loads: Mapping[int, int]) -> Iterator[float]:
    """Between two rows a dial goes on by less than 3/4 of a turn, or back by less than 1/4.

    `new_loads` has, by row, 1 where the load rises and −1 where it falls. Under a rise, a gauge that
    follows the load may go on by nearly a whole turn.
    """
    figures = series.figures
    shortest = [math.remainder(after - before, turn) for before, after in pairwise(known(figures))]
    onward = -1 if sum(move for move in shortest if abs(move) < turn / 3) < 0 else 1
    total = math.nan
    for row, figure in enumerate(figures):
        if not math.isnan(figure):
            change = 0 if series.role == "control" else new_loads.get(row, 0)
            usual = turn * onward * {1: 0.45, 0: 0.25, -1: -0.25}[change]
            total = figure if math.isnan(total) else figure + turn * round((total + usual - figure) / turn)
        yield figure if math.isnan(figure) else total


def _tell_turns(readings: Readings, series: Series) -> None:
    added = {row: round(series.figures[row] - series.written[row], 6) for row in known_rows(series.figures)}
    if rows := [row for before, row in pairwise(added) if added[row] != added[before]]:
        text = tr(
            "{column!r} is taken to pass its full turn at rows {rows}, and nowhere else.",
            column=series.column.header,
            rows=readings.name_rows(rows),
        )
        readings.table.notes.append(text)


def _fresh_starts(series: Series, stages: Sequence[Stage]) -> Collection[int]:
    """The rows whose figures count from 0 again."""
    figures = series.figures
    if series.keys.counts_from == "row":
        return range(len(figures))

    def drops(rows: range) -> list[int]:
        filled = [rows.start + row for row in known_rows(figures[rows.start : rows.stop])]
        return [b for a, b in pairwise(filled) if abs(figures[b]) < abs(figures[a]) / 2]

    # A depth starts again at each push, and a slip at each shear load.
    if not stages or series.role[0] == "l":
        return set(drops(range(len(figures))))
    # A logger may start again a few rows before the load has moved enough to show a new step.
    return {
        next(
            iter(drops(range(before.rows.stop - len(before.rows) // 20 - 1, after.rows.start))),
            after.rows.start,
        )
        for before, after in pairwise(stages)
    }


def added_up(figures: Sequence[float], starts: Collection[int]) -> Iterator[float]:
    carried = total = 0.0
    for row, figure in enumerate(figures):
        if row in starts:
            carried = total
        if not math.isnan(figure):
            total = carried + figure
        yield carried + figure


def _past_resets(readings: Readings, series: Series) -> Iterator[float]:
    """As in a live test, the gauge is taken to have moved meanwhile as far as the others did."""
    figures, rows = series.figures, known_rows(series.figures)
    before_reset = {
        row: before for before, row in pairwise(rows) if readings.lines[row] in series.keys.resets
    }
    if stray := set(series.keys.resets) - {readings.lines[row] for row in before_reset}:
        problem = tr("has no reading after a reset in row {row}; correct resets in the plan", row=min(stray))
        raise readings.wrong(series, None, problem)
    offset = 0.0
    for row, figure in enumerate(figures):
        if (before := before_reset.get(row)) is not None:
            offset += figures[before] - figure + _moved_meanwhile(readings, series, before, row)
        yield figure + offset


def _moved_meanwhile(readings: Readings, series: Series, before: int, after: int) -> float:
    def onward(each: Series) -> float:
        """What one of its figures is in the method's unit, in the direction that it goes."""
        return abs(each.per_figure) * trend(each.figures, 0.5 / abs(each.per_figure))

    moves = known(
        [
            (other.figures[after] - other.figures[before]) * onward(other)
            for other in readings.series.values()
            if other.role[:-1] == series.role[:-1] and readings.lines[after] not in other.keys.resets
        ]
    )
    if not moves and readings.times_ms[after] > readings.times_ms[before]:
        text = tr(
            "no other gauge shows what moved while {column!r} was reset, so that is lost, at row {row}.",
            column=series.column.header,
            row=readings.lines[after],
        )
        readings.table.notes.append(text)
    return fmean(moves) / onward(series) if moves else 0.0
