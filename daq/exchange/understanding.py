"""From a table's figures to readings that a method can be given, or to a refusal that names the remedy."""

from collections.abc import Sequence

from daq.core.procedure import Bench
from daq.core.words import tr
from daq.exchange import depths
from daq.exchange.carrying import carry_on
from daq.exchange.directions import turn_gauges_that_count_down
from daq.exchange.elapsed import settle_times
from daq.exchange.expectations import Loading, loading_of
from daq.exchange.fresh_starts import check_angle_counts_on, check_counts_on, check_last_readings
from daq.exchange.gauge_units import check_not_too_far, check_not_too_little
from daq.exchange.gauges import gauges_of
from daq.exchange.ranges import check_loads, check_ranges, check_vibro_speed
from daq.exchange.readings import Readings
from daq.exchange.series import Series, known
from daq.exchange.stages import Stage, stages_of
from daq.exchange.step_ends import add_zero_row
from daq.methods.soundings import SoundingPlan


def understand(readings: Readings, bench: Bench) -> None:
    readings.note_assumptions()
    if loading := loading_of(readings.plan, bench):
        _understand_steps(readings, loading)
    elif isinstance(readings.plan, SoundingPlan):
        carry_on(readings, [])
        depths.turn_negative_depths(readings)
        check_ranges(readings)
        depths.check_one_sounding(readings)
        settle_times(readings, [], None)
        check_vibro_speed(readings)
        depths.tell_rows_left_out(readings, readings.plan)
    else:
        carry_on(readings, [])
        check_ranges(readings)
        check_angle_counts_on(readings)
        settle_times(readings, [], None)


def _understand_steps(readings: Readings, loading: Loading) -> None:
    """Each check relies on those before it: a leap of 1 mm means nothing until the unit is right."""
    load = readings.series[loading.meter.role or ""]
    check_loads(readings, load, loading)
    if readings.timeline is None:
        add_zero_row(readings, load, loading)
    loads_mpa = load.values(loading.meter.mpa_per_unit)
    # A crew may have loaded in smaller steps than the plan's.
    rise_mpa = min(0.4 * loading.step_mpa, max(known(loads_mpa)) / 25)
    stages = stages_of(loads_mpa, rise_mpa, 0.4 * loading.step_mpa)
    settle_times(readings, stages, loading.schedule)
    _set_aside_unplaced_rows(readings, load, stages)

    carry_on(readings, stages)
    gauges = gauges_of(readings, stages)
    check_not_too_far(readings, gauges, loading)
    check_counts_on(readings, gauges, loading)
    check_last_readings(readings, gauges, loading)
    turn_gauges_that_count_down(readings, gauges)
    check_not_too_little(readings, gauges_of(readings, stages), loading)
    check_ranges(readings)


def _set_aside_unplaced_rows(readings: Readings, load: Series, stages: Sequence[Stage]) -> None:
    """An empty cell means the load above. A void just before a new load may hide that new load."""
    for stage in stages[1:]:
        row = stage.rows.start - 1
        while row > 0 and row in load.voids:
            readings.unplaced.add(row)
            row -= 1
    if readings.unplaced:
        text = tr(
            "rows left out of the result, as their load is missing and may be either of two: {rows}.",
            rows=readings.name_rows(sorted(readings.unplaced)),
        )
        readings.assume(f"rows_between_loads={len(readings.unplaced)}", text)
