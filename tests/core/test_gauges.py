"""Gauges that drift, stick, run out, jump or fail: the settlement stays right, or the operator is told."""

import pytest
from support.pit import GAUGES, Pit
from support.plans import codes, column

from daq.core.decisions import GaugeRezeroed
from daq.core.events import Confirmed, Dropped, RezeroBegun
from daq.core.samples import Quality


@pytest.fixture
def pit():
    pit = Pit()
    pit.step(0.05, minutes=10)
    return pit


def test_what_the_control_gauge_shows_is_not_settlement(pit):
    pit.settle(0.3, [*GAUGES, "control"])
    pit.wait(110)
    assert (pit.status["displacement_mm"], pit.signals_min) == (1, [120])


def test_a_gauge_near_the_end_of_its_travel_is_rezeroed_without_losing_settlement(pit):
    pit.wait(60, mm=35)
    assert pit.alarms == {("gauge_near_end", "s2")}
    pit.act(RezeroBegun(roles=("s2",)))
    assert (pit.state, pit.status["prompt"]) == (("waiting", 1), "Reset s2 now, then confirm.")
    for shown_mm in (30.0, Quality.OVER_RANGE, 0.0, 1.0):
        pit.shows["s2"] = shown_mm
        pit.wait(1, mm=0.1)
    pit.act(Confirmed())
    pit.wait(1, mm=0.6)
    assert pit.status["displacement_mm"] == pytest.approx(37)
    assert (pit.state, pit.alarms) == (("holding", 1), set())


def test_a_gauge_that_has_run_off_its_range_is_bridged_by_the_others(pit):
    pit.wait(60, mm=42)
    assert ("channel_failed", "s2") in pit.alarms
    pit.act(RezeroBegun(roles=("s2",)))
    pit.shows["s2"] = 0.0
    pit.act(Confirmed())
    pit.sweep()
    assert pit.status["displacement_mm"] == pytest.approx(43)


def test_resetting_every_gauge_at_once_starts_the_window_again(pit):
    pit.act(RezeroBegun(roles=GAUGES))
    pit.shows |= dict.fromkeys(GAUGES, 0.0)
    pit.wait(1)
    pit.act(Confirmed())
    pit.wait(170)
    assert [each.bridged_mm for each in pit.decisions(GaugeRezeroed)] == [None] * 3
    assert (pit.status["displacement_mm"], pit.signals_min) == (1, [180])
    assert "settlement_lost" in codes(pit.result)


@pytest.mark.parametrize("gauge", ["s2", "control"])
def test_a_gauge_reset_before_the_rezero_was_asked_for_loses_nothing(pit, gauge):
    pit.shows[gauge] = 0.0
    pit.wait(130, mm=0.05)
    assert (pit.state, pit.alarms, pit.signals_min) == (("waiting", 1), {("gauge_jumped", gauge)}, [])
    pit.act(RezeroBegun(roles=(gauge,)))
    pit.act(Confirmed())
    pit.sweep()
    assert pit.status["displacement_mm"] == pytest.approx(1.05)


def test_a_jump_stays_suspect_while_the_soil_settles_past_it(pit):
    pit.settle(-1.5, ["s1"])
    pit.wait(30, mm=4)
    assert (pit.alarms, pit.status["displacement_mm"]) == ({("gauge_jumped", "s1")}, None)


def test_a_jump_that_the_operator_confirms_is_settlement(pit):
    pit.settle(3, ["s1"])
    pit.wait(1)
    pit.act(Confirmed())
    pit.wait(1)
    assert (pit.status["displacement_mm"], pit.alarms) == (2, {("gauges_disagree", "")})
    assert "gauge_jumped" in codes(pit.result)


def test_a_spike_is_passed_over_with_no_alarm(pit):
    pit.settle(20, ["s1"])
    pit.sweep()
    assert pit.status["displacement_mm"] is None
    pit.settle(-20, ["s1"])
    pit.wait(1)
    assert (pit.status["displacement_mm"], pit.history.steps[0].alarms) == (1, set())


@pytest.mark.parametrize("read_first", [1, 2])
def test_gauges_that_show_a_sudden_load_a_frame_apart_have_not_jumped(pit, read_first):
    moves = list(zip(GAUGES, (3.4, 3.0, 2.6), strict=True))
    for part in (moves[:read_first], moves[read_first:]):
        for gauge, mm in part:
            pit.settle(mm, [gauge])
        pit.sweep()
    pit.wait(1)
    assert (pit.status["displacement_mm"], pit.alarms) == (4, set())


def test_gauges_that_all_come_back_from_a_power_cut_at_zero_are_not_believed(pit):
    pit.outage(3)
    pit.shows |= dict.fromkeys(GAUGES, 0.0)
    pit.wait(1)
    assert pit.alarms == {("gauge_jumped", gauge) for gauge in GAUGES}


def test_gauges_that_disagree_raise_an_alarm_and_are_reported(pit):
    for _ in range(10):
        pit.settle(0.15, ["s1"])
        pit.sweep()
    assert pit.alarms == {("gauges_disagree", "")}
    assert pit.status["also"] == ["The gauges disagree. Check for tilt, and that each runs free."]
    assert "gauges_disagree" in codes(pit.result)


@pytest.mark.parametrize("stuck", [GAUGES, ("s3",)])
def test_gauges_that_have_not_moved_prove_nothing_until_the_operator_says_so(stuck):
    pit = Pit()
    pit.settle(0.5, set(GAUGES) - set(stuck))
    pit.step(0.05, minutes=150, mm=0)
    assert (pit.signals_min, pit.alarms) == ([], {("gauge_not_moving", gauge) for gauge in stuck})
    pit.act(Confirmed())
    pit.wait(30)
    assert pit.signals_min == [180]
    assert "gauge_not_moving" in codes(pit.result)


def test_drift_does_not_pass_for_movement():
    pit = Pit(60)
    pit.load(0.05, mm=0)
    for _ in range(200):
        pit.settle(0.001, [*GAUGES, "control"])
        pit.sweep()
    assert (pit.signals_min, pit.state) == ([], ("waiting", 1))


def test_a_failed_gauge_stops_the_signal_until_the_operator_drops_it():
    pit = Pit()
    pit.settle(0.3, ["s3"])  # a tilt, so that the mean of two differs from the mean of three
    pit.step(0.05, minutes=125)
    pit.step(0.1, minutes=20)
    for _ in range(10):  # it goes wrong slowly before it dies
        pit.settle(0.05, ["s3"])
        pit.sweep()
    pit.shows["s3"] = Quality.NO_ANSWER
    pit.wait(120)
    assert (pit.signals_min, pit.alarms) == ([120], {("channel_failed", "s3")})
    pit.act(Dropped(role="s3", reason="cable cut"))
    pit.wait(40)
    pit.step(0.15, minutes=1)
    # The reading that was due is taken late, at the drop.
    assert (pit.signals_min, pit.alarms) == (
        [120, pytest.approx(142, abs=0.2)],
        set(),
    )
    assert column(pit.result, "displacement_mm")[:2] == [1.1, 2.1]
    assert {
        "code": "gauge_dropped",
        "clause": "2.2.6",
        "text": "The operator dropped s3 from step 2 on: cable cut",
    } in pit.result["deviations"]


def test_the_last_gauge_cannot_be_dropped(pit):
    pit.act(Dropped(role="s1"))
    pit.act(Dropped(role="s2"))
    assert "last gauge" in pit.runner.refusal(Dropped(role="s3"))
    assert "does not use" in pit.runner.refusal(Dropped(role="s1"))
