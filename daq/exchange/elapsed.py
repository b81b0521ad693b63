"""Makes one rising time of a file's times, and finds when each load went on."""

from array import array
from collections.abc import Collection, Sequence
from itertools import pairwise

from daq.core.calibration import interpolate
from daq.core.errors import InputError
from daq.core.quantities import format_duration
from daq.core.schedule import Schedule
from daq.core.words import tr
from daq.exchange.carrying import added_up
from daq.exchange.readings import Readings
from daq.exchange.series import known, known_rows
from daq.exchange.stages import Stage
from daq.exchange.step_ends import do_without_time
from daq.exchange.vocabulary import TIME

_MOST_VOID_TIMES = 0.1  # as a share; with more, the speed would be ours rather than the rig's
_ROWS_COMPARED = 8  # of a step, with its schedule
_LATEST_FIRST_READING = 3  # in the schedule


def settle_times(readings: Readings, stages: Sequence[Stage], schedule: Schedule | None) -> None:
    """`schedule` is that of a test in steps."""
    times_ms, keys = readings.times_ms, readings.plan.column(TIME)
    if readings.can_do_without_time:
        _fill_in_or_leave_out(readings)
    elif schedule and (
        readings.timeline is None or (times_ms[0] == times_ms[-1] == max(times_ms) and len(stages) > 2)
    ):
        do_without_time(readings, stages)
    elif starts := _fresh_starts(readings, stages):
        _count_on(readings, starts, stages)
    elif schedule and not keys.checked:
        _find_loadings(readings, stages, schedule)


def _goes_back(times_ms: Sequence[float]) -> list[int]:
    return [after for before, after in pairwise(known_rows(times_ms)) if times_ms[after] < times_ms[before]]


def _fill_in_or_leave_out(readings: Readings) -> None:
    """Only the check of a sounding's speed rests on its times, so faulty ones cost no row."""
    times_ms = readings.times_ms
    voids = len(times_ms) - len(known(times_ms))
    if _goes_back(times_ms) or voids > _MOST_VOID_TIMES * len(times_ms):
        readings.times_ms = array("d", [next(iter(known(times_ms)), 0.0)] * len(times_ms))
        text = tr("its times go back or are often void, so they are left out and the speed is not checked.")
        readings.assume("time_left_out", text)
    elif voids:
        points = [(float(row), times_ms[row]) for row in known_rows(times_ms)]
        readings.times_ms = array("d", (interpolate(points, row) for row in range(len(times_ms))))
        text = tr("void times, filled in from the scans on each side: {count}.", count=voids)
        readings.assume(f"times_interpolated={voids}", text)


def _fresh_starts(readings: Readings, stages: Sequence[Stage]) -> Collection[int]:
    """The rows whose times count from 0 again. The file settles that if they do so at every new load."""
    times_ms, counts_from = readings.times_ms, readings.plan.column(TIME).counts_from
    if counts_from == "row":
        return range(1, len(times_ms))
    back = _goes_back(times_ms)
    steps = [stage.rows.start for stage in stages[2:]]  # the first load follows the zero readings at once
    if counts_from == "step":
        alone = [after.rows.start for before, after in pairwise(stages) if len(before.rows) == 1]
        return {*back, *(row for row in steps if row in alone or times_ms[row] == times_ms[row - 1])}
    if not back:
        return ()
    is_dated = readings.timeline and readings.timeline.is_dated
    starts = {
        stage.rows.start
        for stage in stages[1:]
        if times_ms[stage.rows.start] <= times_ms[stage.rows.start - 1]
    }
    if not is_dated and starts.issuperset([*back, *steps]):
        return starts
    problem = tr(
        "goes back. Correct it, sort the rows, or give the date. If the time starts again at each step "
        'or push, set counts_from = "step" under [columns.time] in the plan; if it is the time since '
        'the row above, set counts_from = "row". If another test begins here, set last = {last} under [rows]',
        last=readings.lines[(row := next((row for row in back if row not in starts), back[0])) - 1],
    )
    raise _wrong(readings, row, problem)


def _wrong(readings: Readings, row: int, problem: str) -> InputError:
    return readings.table.wrong(readings.lines[row], readings.time_name, problem)


def _count_on(readings: Readings, starts: Collection[int], stages: Sequence[Stage]) -> None:
    """Each count begins at the row above it, since the file does not say how long the pause was."""
    written_ms = readings.times_ms
    times_ms = readings.times_ms = array("d", added_up(written_ms, starts))
    if readings.plan.column(TIME).counts_from == "row":
        readings.table.codes.append("time_from_each_row")
        return
    text = tr(
        "the time starts again at rows {rows}, and is counted on from the row above each.",
        rows=readings.name_rows(sorted(starts)),
    )
    readings.assume("time_from_each_step", text)
    first_ms = max(written_ms[row] for row in starts)
    for row in (stage.rows.start for stage in stages[1:]):
        if times_ms[row] > times_ms[row - 1] and (row in starts or written_ms[row] <= first_ms):
            readings.loaded_ms[row] = times_ms[row - 1]


def _find_loadings(readings: Readings, stages: Sequence[Stage], schedule: Schedule) -> None:
    """A journal may first write a load beside the reading that was taken some minutes after it went on.

    The step's other readings show that, as they keep to the schedule only when counted from earlier.
    """
    times_ms = readings.times_ms

    def has_room(stage: Stage, index: int) -> bool:
        pause_ms = times_ms[stage.rows.start] - times_ms[stage.rows.start - 1]
        return pause_ms >= schedule.due_ms(index) - schedule.slack_ms(index)

    def misses(stage: Stage, index: int) -> int:
        """How many of its rows are off the schedule, if the first is this reading."""
        zero_ms, rows = times_ms[stage.rows.start] - schedule.due_ms(index), stage.rows[:_ROWS_COMPARED]
        # A logger's rows may be so close that several are near one reading. Only one of them is it.
        return len(rows) - len({_reading_due(schedule, times_ms[row] - zero_ms) for row in rows} - {None})

    for index in range(1, _LATEST_FIRST_READING + 1):
        late = [
            each for each in stages[1:] if has_room(each, index) and misses(each, index) <= misses(each, 0)
        ]
        missed_now = sum(misses(stage, 0) for stage in late)
        if missed_now >= 2 and 3 * sum(misses(stage, index) for stage in late) <= missed_now:
            for row in (stage.rows.start for stage in late):
                readings.loaded_ms[row] = max(times_ms[row] - schedule.due_ms(index), times_ms[row - 1])
            text = tr(
                "τ = 0 is put {time} before rows {rows}, where new loads are first written, since the "
                "readings then keep to the schedule. If each load went on at its row, set checked = true "
                "under [columns.time] in the plan.",
                time=format_duration(schedule.due_ms(index)),
                rows=readings.name_rows(readings.loaded_ms),
            )
            readings.assume(f"loaded_before_ms={schedule.due_ms(index)}", text)
            return
    if len(stages) > 2 and all(
        has_room(each, 1) and misses(each, 1) <= misses(each, 0) for each in stages[2:]
    ):
        readings.table.notes.append(tr("τ = 0 is put at the first row that has each load."))


def _reading_due(schedule: Schedule, tau_ms: float) -> int | None:
    listed = len(schedule.readings_ms)
    beyond = max(round((tau_ms - schedule.due_ms(listed)) / schedule.then_every_ms), 0)
    indices = (*range(listed), listed + beyond)
    return next((i for i in indices if abs(tau_ms - schedule.due_ms(i)) <= schedule.slack_ms(i)), None)
