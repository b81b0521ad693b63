"""Which sample is which reading, and when a step is stable. Times here are in minutes."""

import pytest

from daq.core.decisions import ReadingMissed, ReadingTaken, Stabilized
from daq.core.hold import Hold, HoldRule, Look
from daq.core.schedule import Schedule

MIN = 60_000
SCHEDULE = Schedule.in_minutes(4, 20, 30, then_every=30)


def hold_through(samples, decide="schedule", at_least=0, live=False, outage=None):
    hold, decisions = Hold(HoldRule(0.1, 30 * MIN, SCHEDULE, decide), 1, 0, at_least * MIN, live), []
    for tau, value in samples:
        if outage and tau >= outage[1]:
            hold.interrupt(outage[0] * MIN, outage[1] * MIN)
            outage = None
        decisions += hold.see(Look(round(tau * MIN), value))
    return decisions


def readings(decisions):
    return [
        (each.reading.tau_ms / MIN, each.reading.value)
        for each in decisions
        if isinstance(each, ReadingTaken)
    ]


def signals(decisions):
    return [
        (each.first.tau_ms / MIN, each.last.tau_ms / MIN)
        for each in decisions
        if isinstance(each, Stabilized)
    ]


def missed(decisions):
    return [(each.tau_ms / MIN, each.cause) for each in decisions if isinstance(each, ReadingMissed)]


@pytest.mark.parametrize(
    ("samples", "reading"),
    [
        ([(19, 1), (21.5, 2)], (20, 1)),
        ([(18.5, 1), (21, 2)], (20, 2)),
        ([(18, 1), (25, 2)], (20, 1)),
        ([(17.9, 1), (22, 2)], (20, 2)),
        ([(17.9, 1), (22.1, 2)], (22.1, 2)),
        ([(19.9, 1), (20, None), (21, 2)], (20, 1)),
        ([(20, None), (26, 2)], (26, 2)),
    ],
)
def test_a_reading_is_the_nearest_good_sample_or_else_the_first_later(samples, reading):
    assert readings(hold_through([(0, 0), (4, 0), *samples]))[2:] == [reading]


def test_a_short_interval_allows_only_a_quarter_of_itself():
    assert readings(hold_through([(0, 0), (5, 1)]))[1] == (4, 1)
    assert readings(hold_through([(0, 0), (5.5, 1)]))[1] == (5.5, 1)


def test_a_reading_with_no_sample_before_the_next_is_missed():
    decisions = hold_through([(0, 0), (4, 1), (30, 2)])
    assert missed(decisions) == [(20, "no_sample")]
    assert readings(decisions) == [(0, 0), (4, 1), (30, 2)]


@pytest.mark.parametrize(
    ("moved", "stable"), [(0.1, True), (0.1004, True), (0.1006, False), (-0.1, True), (-0.11, False)]
)
def test_exactly_the_limit_passes_either_way(moved, stable):
    assert bool(signals(hold_through([(0, 2.3), (30, 2.3 + moved)]))) is stable


def test_no_signal_comes_before_a_whole_window():
    assert signals(hold_through([(0, 0), (4, 0), (20, 0), (30, 0), (60, 0)])) == [(0, 30)]


def test_a_missing_reading_lengthens_the_window():
    assert signals(hold_through([(0, 0), (4, 0.5), (20, 0.9), (60, 1.05), (90, 1.1)])) == [(60, 90)]


def test_a_signal_waits_for_the_least_hold_and_must_be_stable_then():
    assert signals(hold_through([(0, 0), (30, 0), (60, 0.2), (90, 0.2)], at_least=60)) == [(60, 90)]


def test_what_falls_due_in_an_outage_is_missed_and_no_window_opens_there():
    samples = [(tau, 0) for tau in (0, 4, 20, 29.5, 30.5, 60, 90)]
    decisions = hold_through(samples, outage=(29.5, 30.5), live=True)
    assert missed(decisions) == [(30, "outage")]
    assert signals(decisions) == [(60, 90)]


def test_an_outage_inside_the_window_does_no_harm():
    assert signals(hold_through([(0, 0), (4, 0), (25, 0), (30, 0)], outage=(5, 25), live=True)) == [(0, 30)]


def test_live_a_stable_reading_gives_no_signal_if_the_soil_has_moved_since():
    samples = [(0, 0), (29.9, 0.05), (30.5, 0.4), (31, 0.4), (35, 0.05)]
    assert signals(hold_through(samples, live=True)) == []


def test_continuous_deciding_signals_between_readings_and_records_its_proof():
    decisions = hold_through([(tau, min(tau, 10) * 0.05) for tau in range(50)], "continuous", live=True)
    assert signals(decisions) == [(8, 38)]
    assert [each.reading.tau_ms / MIN for each in decisions if getattr(each, "reason", "") == "proof"] == [
        8,
        38,
    ]


def test_memory_does_not_grow_with_the_step():
    hold = Hold(HoldRule(0.1, 30 * MIN, SCHEDULE, "continuous"), 1, 0)
    for tenth_s in range(60_000):
        list(hold.see(Look(tenth_s * 100, tenth_s * 0.001)))
    assert len(hold._samples) < 2500
    assert len(hold._readings) < 5
