"""The depths of a sounding: their sign, a second sounding in the table, and rows that are no new ground."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from daq.core.descent import DEPTH_ERROR_M, REACH_M
from daq.core.errors import InputError
from daq.core.sounding import DEPTH
from daq.core.words import tr, tr_later
from daq.exchange.readings import Readings
from daq.exchange.series import known, known_rows
from daq.methods.dilatometer.plan import DilatometerPlan
from daq.methods.gost_19912.cpt import CONE
from daq.methods.gost_19912.cpt_plan import CptPlan
from daq.methods.soundings import SoundingPlan

_LIFT_M, _DILATOMETER_LIFT_M = 0.25, 1.5  # a probe may be drawn up so far between two rows, and pushed on


def turn_negative_depths(readings: Readings) -> None:
    series = readings.series[DEPTH]
    depths_m = known(series.values())
    if not series.has_stated_sign and max(depths_m) <= DEPTH_ERROR_M and min(depths_m) < -DEPTH_ERROR_M:
        series.gain = -series.gain
        readings.table.notes.append(tr("its lengths are negative, and are taken as depths."))


def check_one_sounding(readings: Readings) -> None:
    """A probe that was drawn up is seen on its way up, and stays in its hole until the sounding is over."""
    series = readings.series[DEPTH]
    rows, depths_m = known_rows(series.figures), known(series.values())
    if series.keys.checked:
        return
    if len(rows) > 2 and max(depths_m[1:]) <= depths_m[0] > REACH_M:
        problem = tr(
            "the depth never grows. Sort the rows from the top down; or, if each figure is the advance "
            'since the row above, set counts_from = "row" under {table} in the plan',
            table=series.table,
        )
        raise readings.doubt(series, None, problem)
    lift_m = _DILATOMETER_LIFT_M if isinstance(readings.plan, DilatometerPlan) else _LIFT_M
    top_m = next((depth_m for depth_m in depths_m if depth_m > REACH_M), 0.0) + DEPTH_ERROR_M
    deepest_m = depths_m[0]
    for index in range(1, len(rows) - 1):
        before_m, depth_m = depths_m[index - 1], depths_m[index]
        deepest_m = max(deepest_m, before_m)
        # After a single depth that is far too great, the rows go on from where they were before it.
        has_leapt = before_m - depth_m > lift_m and (index < 2 or depth_m < depths_m[index - 2])
        is_out = depth_m <= top_m and deepest_m - depth_m > lift_m and depth_m < before_m
        if (has_leapt or is_out) and _goes_down_again(depths_m, index, deepest_m):
            raise _second_sounding(readings, rows[index - 1], rows[index], deepest_m, depth_m)


def _goes_down_again(depths_m: Sequence[float], index: int, deepest_m: float) -> bool:
    """Through ground that it has passed. A row that is alone above the others is only passed over."""
    following = (depths_m[later] for later in range(index + 1, len(depths_m)))
    next_m = next(
        (depth_m for depth_m in following if depth_m > depths_m[index] + 2 * DEPTH_ERROR_M), math.inf
    )
    return next_m <= deepest_m


def _second_sounding(
    readings: Readings, before: int, row: int, deepest_m: float, depth_m: float
) -> InputError:
    series = readings.series[DEPTH]
    problem = tr(
        "the depth starts again, at {depth_m:g} m after {deepest_m:g} m. If another sounding begins here, "
        "import each by itself: under [rows] in the plan, set last = {last} for the one, and first = {first} "
        'for the other. If the depth counts from each push, set counts_from = "step" under {table}',
        depth_m=depth_m,
        deepest_m=deepest_m,
        last=readings.lines[before],
        first=readings.lines[row],
        table=series.table,
    )
    return readings.doubt(series, row, problem)


def tell_rows_left_out(readings: Readings, plan: SoundingPlan) -> None:
    """They stay in the record as samples. A stop, and the lift of a dilatometer, are part of a sounding."""
    depths_m = readings.series[DEPTH].values()
    cones = [each.figures for role, each in readings.series.items() if role in CONE]
    is_cpt, is_lifted = isinstance(plan, CptPlan), isinstance(plan, DilatometerPlan)
    blank, old, shallow = [], [], []
    deepest_m = -math.inf
    for row, depth_m in enumerate(depths_m):
        if math.isnan(depth_m) or any(math.isnan(cone[row]) for cone in cones):
            blank.append(row)
        elif abs(depth_m) < REACH_M and row in (0, len(depths_m) - 1):
            pass  # the zero readings
        elif depth_m < plan.predrilled_m + (REACH_M if is_cpt else -REACH_M):
            shallow.append(row)
        elif not is_lifted and depth_m < deepest_m + (1e-9 if is_cpt else -DEPTH_ERROR_M):
            old.append(row)
        deepest_m = max(deepest_m, depth_m)
    for code, rows, text in (
        (
            "rows_void",
            blank,
            tr_later("rows left out of the result, as their depth or cone is missing: {rows}."),
        ),
        (
            "rows_above_start",
            shallow,
            tr_later("rows left out of the result, as they are not below the start: {rows}."),
        ),
        (
            "rows_not_deeper",
            old,
            tr_later("rows left out of the result, as an earlier row is as deep or deeper: {rows}."),
        ),
    ):
        if rows:
            readings.assume(f"{code}={len(rows)}", tr(text, rows=readings.name_rows(rows)))
    strides_m = [after - before for before, after in pairwise(known(depths_m)) if after > before]
    if is_cpt and plan.interval_m and strides_m and median(strides_m) < 0.9 * plan.interval_m:
        text = tr(
            "the result has a row every {interval_m:g} m, as the plan says; the file has more.",
            interval_m=plan.interval_m,
        )
        readings.table.notes.append(text)
