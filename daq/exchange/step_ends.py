"""A table with no times, which has a row for the end of each step."""

from array import array
from collections.abc import Iterable, Iterator, Sequence

from daq.core.decisions import StepRetracted, StepStarted
from daq.core.events import Record
from daq.core.quantities import MINUTE_MS
from daq.core.words import tr
from daq.exchange.expectations import Loading
from daq.exchange.gauges import CONTROL
from daq.exchange.readings import Readings
from daq.exchange.series import Series, known, known_rows
from daq.exchange.stages import Stage
from daq.methods.loads import LOADS

_ROW_APART_MS = 2 * MINUTE_MS  # the longest that a method waits to believe in a load
_SEATING = 2.5  # the first step may be so many times as soft as the next ones


def add_zero_row(readings: Readings, load: Series, loading: Loading) -> None:
    """Such a table often begins with its first load, since the movement before that is 0.

    It is not so if the figures are what dials showed: those are too great for a first step.
    """
    loads = load.values()[:3]
    if len(loads) < 3 or not loading.step_mpa / 2 / loading.meter.mpa_per_unit < loads[0] < loads[2]:
        return

    def is_from_zero(series: Series) -> bool:
        first, _, third = series.written[:3]
        expected = (third - first) * loads[0] / (loads[2] - loads[0])
        return series.keys.counts_from != "start" or (
            first * expected >= 0 and abs(first) <= _SEATING * abs(expected)
        )

    gauges = [series for series in readings.series.values() if series is not load and series.role != CONTROL]
    if all(map(is_from_zero, gauges)):
        readings.put_first(
            {role: each.written[0] if role == CONTROL else 0.0 for role, each in readings.series.items()}
        )
        text = tr("the first row is under load, and the gauges are taken to count from 0 before it.")
        readings.assume("zero_assumed", text)


def do_without_time(readings: Readings, stages: Sequence[Stage]) -> None:
    """Each row must be a step of its own. The wetting of a collapsible soil is one too."""
    repeats = {row for stage in stages for row in stage.rows[1:]} - readings.marks.keys()
    if repeats:
        raise readings.no_time()
    first_ms = readings.times_ms[0]
    readings.times_ms = array("d", (first_ms + row * _ROW_APART_MS for row in range(len(readings.lines))))
    readings.is_timed = False
    text = tr("it has no times, so each row is taken as the end of a step, and stabilization is not checked.")
    readings.assume("no_time", text)


def checked_steps(readings: Readings, records: Iterable[Record]) -> Iterator[Record]:
    """With no times, the method cannot tell a load that is close to the next from a pause in the pumping."""
    begun_ms: list[int] = []
    for record in records:
        if isinstance(record.body, StepStarted):
            begun_ms.append(record.body.at_ms)
        elif isinstance(record.body, StepRetracted):
            begun_ms.pop()
        yield record
    load = next(series for role, series in readings.series.items() if role in LOADS)
    steps = [row for row, at_ms in enumerate(readings.times_ms) if at_ms - readings.times_ms[0] in begun_ms]
    no_steps = [row for row in known_rows(load.figures)[1:] if row not in steps]
    for row in no_steps:
        if row < max(steps, default=0) or load.figures[row] > max(known(load.figures[:row])):
            problem = tr(
                "this load is not a step of the plan, and there is no time to show that it was held; "
                "list the loads as steps in the plan"
            )
            raise readings.wrong(load, row, problem)
    if no_steps:
        text = tr("rows that are no step of the result: {rows}.", rows=readings.name_rows(no_steps))
        readings.table.notes.append(text)
