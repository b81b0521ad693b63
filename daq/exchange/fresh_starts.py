"""Refuses gauges whose figures start again, where the plan has not said that they do.

Soil does not rise under a load that stays or grows. The figures alone cannot tell a dial's turn from a
reset or a slip of the pen, so the refusal names the likely cause, and the plan settles it.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from daq.core.errors import InputError
from daq.core.words import tr
from daq.exchange.carrying import trend
from daq.exchange.expectations import Loading
from daq.exchange.gauges import CONTROL, Gauge, tables_for
from daq.exchange.readings import Readings
from daq.exchange.series import known, known_rows
from daq.exchange.stages import loadings

_PLAY_MM = 0.025
_LEAP_TIMES = 10  # as far as the gauge moved before, and as its fellows move
_TURNS = (1, 2, 2.5, 3, 5, 10)  # a dial's full turn is one of these, times a power of ten


def check_counts_on(readings: Readings, gauges: Sequence[Gauge], loading: Loading) -> None:
    judged = [gauge for gauge in gauges if not gauge.series.keys.checked]
    for gauge in judged:
        if gauge.role != CONTROL and not gauge.shows_slip:
            _check_cumulative(readings, gauge, gauges, loading)
    for gauge in judged:
        _check_no_leap_back(readings, gauge, loading)


def check_angle_counts_on(readings: Readings) -> None:
    """A vane is turned one way, and its dial may show only the part of a turn."""
    if (series := readings.series.get("angle")) is None or series.keys.checked:
        return
    angles_deg = series.values()
    for before, row in pairwise(known_rows(angles_deg)):
        if 270 <= angles_deg[before] <= 360 and 0 <= angles_deg[row] < 90 and row not in readings.marks:
            problem = tr(
                "If the dial has passed its full turn, set wraps_at = {turn} under {table} in the plan",
                turn=f"{360 / abs(series.per_figure):g}",
                table=series.table,
            )
            raise readings.doubt(series, row, f"{tr('the angle starts again')}. {problem}")


def _check_cumulative(readings: Readings, gauge: Gauge, gauges: Sequence[Gauge], loading: Loading) -> None:
    starts_at_zero = abs(gauge.readings_mm[0]) < _PLAY_MM or gauge.stages[0].load_mpa > loading.step_mpa / 2
    if not starts_at_zero or min(gauge.readings_mm) < -max(_PLAY_MM, max(gauge.readings_mm) / 5):
        return
    if _counts_from_each_row(gauge):
        counts_from, problem = "row", tr("each figure seems to be the movement since the row above")
    elif _counts_from_each_step(gauge, loading):
        counts_from, problem = "step", tr("the figures seem to count from the start of each step")
    else:
        return
    tables = tables_for([each for each in gauges if each.family == gauge.family], gauges)
    text = tr(
        "{problem}, so they are not cumulative. "
        'If so, set counts_from = "{counts_from}" under {tables} in the plan',
        problem=problem,
        counts_from=counts_from,
        tables=tables,
    )
    raise readings.doubt(gauge.series, None, text, tables)


def _counts_from_each_row(gauge: Gauge) -> bool:
    """Increments die away under each load."""
    held = [stage.readings(gauge.shown_mm) for _, stage in loadings(gauge.stages)]
    fading = sum(max(each) > _PLAY_MM and each[-1] < max(each) / 2 for each in held if each)
    return fading >= 2 and fading > len(held) / 2


def _counts_from_each_step(gauge: Gauge, loading: Loading) -> bool:
    """New loads find it lower than it was; or, with a row to a step, it hardly moves after the first."""
    pairs = [(a.readings(gauge.shown_mm), b.readings(gauge.shown_mm)) for a, b in loadings(gauge.stages)]
    falls_mm = [
        before[-1] - min(after) for before, after in pairs if before and after and before[-1] > _PLAY_MM
    ]
    fallen = sum(fall_mm > _PLAY_MM for fall_mm in falls_mm)
    if fallen >= 2 and (fallen >= len(falls_mm) / 2 or max(falls_mm) < loading.knock_mm):
        return True
    if len(gauge.moves) < 3 or len(gauge.readings_mm) > len(gauge.stages) + 1 or not loading.length_mm:
        return False
    if fallen and max(falls_mm) < loading.knock_mm:  # a greater fall is judged as a leap
        return True
    if loading.may_rest:
        return False
    if _is_too_stiff_unless_added_up(gauge, loading):
        return True
    first, *later = (move.travel_mm / move.rise_mpa for move in gauge.moves)
    return median(later) < min(first / 4, 2 * loading.length_mm / loading.moduli_mpa[1]) and first > 0


def _is_too_stiff_unless_added_up(gauge: Gauge, loading: Loading) -> bool:
    """A modulus may be taken from as few as two steps, so no two in a row may give too great a one."""
    least_mm_per_mpa = loading.length_mm / loading.moduli_mpa[1]
    if sum(gauge.readings_mm) < least_mm_per_mpa * gauge.stages[-1].load_mpa:
        return False  # its unit is the more likely cause
    return any(
        abs(a.travel_mm + b.travel_mm) + _PLAY_MM < least_mm_per_mpa * (a.rise_mpa + b.rise_mpa)
        for a, b in pairwise(gauge.moves)
    )


def check_last_readings(readings: Readings, gauges: Sequence[Gauge], loading: Loading) -> None:
    """No row follows to show that one is wrong, so it is judged by the moves before it and beside it."""
    for gauge in gauges:
        rows = known_rows(gauge.shown_mm)
        if gauge.series.keys.checked or len(rows) < 3:
            continue
        before, last = rows[-2:]
        fellows = [each.shown_mm for each in gauges if each.family == gauge.family and each is not gauge]
        beside_mm = known([abs(shown_mm[last] - shown_mm[before]) for shown_mm in fellows])
        if not beside_mm and (gauge.shows_slip or last in readings.marks):
            continue  # the soil may well have given way
        # Under a new load it is compared with what the load before did.
        is_new_load = len(gauge.stages) > 2 and before < gauge.stages[-1].rows.start
        since = gauge.stages[-3].rows[-1] if is_new_load else rows[-5:][0]
        own_mm = known(gauge.shown_mm[since:last])
        usual_mm = max([*beside_mm, *(abs(b - a) for a, b in pairwise(own_mm))], default=math.inf)
        onward = math.copysign(1, gauge.shown_mm[before] - gauge.readings_mm[0])
        if onward * (gauge.shown_mm[last] - gauge.shown_mm[before]) > max(
            loading.knock_mm, _LEAP_TIMES * usual_mm
        ):
            problem = tr(
                "the gauge leaps from {before:g} to {after:.12g} in its last reading. If that is mistyped, "
                "correct it; if it marks a missing reading, "
                "set void = {after:.12g} under {table} in the plan",
                before=gauge.series.written[before],
                after=gauge.series.written[last],
                table=gauge.series.table,
            )
            raise readings.doubt(gauge.series, last, problem)


def _check_no_leap_back(readings: Readings, gauge: Gauge, loading: Loading) -> None:
    knock_mm, rows = loading.knock_mm, known_rows(gauge.shown_mm)
    onward = 1 if gauge.series.has_stated_sign else trend(gauge.shown_mm, knock_mm)
    gone_mm = [onward * (shown_mm - gauge.readings_mm[0]) for shown_mm in gauge.readings_mm]
    last_rows = {stage.rows[-1] for stage in gauge.stages}
    loaded = [gauge.stages[0].rows, *(stage.rows for _, stage in loadings(gauge.stages))]

    def is_loaded(index: int) -> bool:
        return any(rows[min(index, len(rows) - 1)] in each for each in loaded)

    for index in range(1, len(rows)):
        fall_mm = gone_mm[index - 1] - gone_mm[index]
        if (abs(fall_mm) if gauge.role == CONTROL else fall_mm) <= knock_mm:
            continue
        stray = _stray(gone_mm, index)
        if stray is not None and rows[stray] not in last_rows:
            continue  # a wrong reading that ends no step enters no result
        goes_on = index + 1 == len(rows) or gone_mm[index + 1] > gone_mm[index] - knock_mm / 10
        if gauge.shows_slip:  # the tool is drawn back when the test is over
            goes_on = gone_mm[-1] > gone_mm[index] + _PLAY_MM
        turn = _turn(gauge, fall_mm)
        had_gone = gone_mm[index - 1] > knock_mm / 2 or turn
        if gauge.role == CONTROL or (had_gone and goes_on and is_loaded(index) and is_loaded(index + 1)):
            suspect = rows[index if stray is None else stray]
            raise _leap(readings, gauge, rows[index - 1], rows[index], turn, suspect)


def _stray(gone_mm: Sequence[float], index: int) -> int | None:
    """Of the two readings about a leap, the one whose neighbours agree with each other, if any."""
    leap_mm = abs(gone_mm[index] - gone_mm[index - 1])
    for each in (index, index - 1):
        if 0 < each < len(gone_mm) - 1 and abs(gone_mm[each + 1] - gone_mm[each - 1]) < leap_mm / 2:
            return each
    return None


def _turn(gauge: Gauge, fall_mm: float) -> float | None:
    """The full turn, in the column's figures, of a dial that would leap so far as it passes its zero."""
    figures = known(gauge.series.figures)
    if min(figures) < 0 or gauge.series.figures is not gauge.series.written:
        return None
    power = 10.0 ** math.floor(math.log10(max(figures)))
    turn = next(each * power for each in _TURNS if each * power >= max(figures))
    return turn if abs(fall_mm / gauge.mm_per_figure) > turn / 3 and max(figures) > 0.6 * turn else None


def _leap(
    readings: Readings, gauge: Gauge, before: int, row: int, turn: float | None, suspect: int
) -> InputError:
    series = gauge.series
    parts = [
        tr(
            "the gauge leaps from {before:g} to {after:g}, which no soil does under this load",
            before=series.written[before],
            after=series.written[row],
        )
    ]
    if series.keys.wraps_at and series.figures is not series.written:
        text = tr(
            "If the dial went on by 3/4 of a turn or more between two rows, wraps_at cannot count its turns, "
            "and resets would lose them: add the whole turns to the figures of every gauge, "
            "and remove wraps_at"
        )
        parts.append(text)
    if gauge.role == CONTROL and not series.keys.unit and series.column.size == 1:
        text = tr(
            'If its figures are dial divisions, set unit = "0.01 mm" under {table} in the plan',
            table=series.table,
        )
        parts.append(text)
    if turn:
        text = tr(
            "If the dial has passed its full turn, set wraps_at = {turn} under {table} in the plan",
            turn=f"{turn:g}",
            table=series.table,
        )
        parts.append(text)
    text = tr(
        "If the gauge was reset, set resets = {rows} under {table}. "
        "If row {row} is mistyped, correct it; if it marks a missing reading, set void = {figure}",
        row=readings.lines[suspect],
        figure=f"{series.written[suspect]:.12g}",
        rows=sorted({*series.keys.resets, readings.lines[row]}),
        table=series.table,
    )
    return readings.doubt(series, row, ". ".join([*parts, text]))
