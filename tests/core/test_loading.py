"""A live test follows what the load really does."""

import pytest
from support.pit import GAUGES, SILENT, Pit
from support.plans import codes, column

from daq.core.decisions import ReadingMissed, ReadingTaken, SignalWithdrawn, StepStarted
from daq.core.events import Confirmed, Dropped, Paused, Resumed, Stopped
from daq.core.runner import Replay
from daq.core.samples import Quality

LADDER = (0.05, 0.1, 0.15, 0.2, 0.25)


def test_a_whole_test_asks_for_each_load_and_ends_at_the_last_signal():
    pit = Pit(60)
    for number, pressure in enumerate(LADDER, 1):
        assert (pit.state, pit.status["prompt"]) == (("advance", number), f"Apply {pressure} MPa.")
        pit.step(pressure, minutes=119)
        assert (pit.state, pit.status["prompt"]) == (("holding", number), f"Hold {pressure} MPa.")
        pit.wait(1)
    assert pit.state == ("done", 5)
    assert column(pit.result, "displacement_mm") == [1, 2, 3, 4, 5]
    assert pit.result["results"]["e_exact_mpa"] == pytest.approx(0.8775 * 0.79 * 797.885 * 0.05, rel=1e-5)
    assert codes(pit.result) == []


def test_tau_counts_from_when_the_load_arrived_however_long_it_took_to_be_sure():
    pit = Pit()
    pit.load(0.04)
    arrived_ms = pit.now_ms
    pit.wait(1.5)
    assert pit.state == ("advance", 1)
    pit.wait(0.5)
    (started,) = pit.decisions(StepStarted)
    assert (started.at_ms, started.level_mpa, started.on_plan) == (arrived_ms, 0.04, False)
    assert pit.decisions(ReadingTaken)[0].reading.at_ms == arrived_ms
    assert "step_off_plan" in codes(pit.result)


def test_a_load_less_than_half_way_or_a_spike_is_no_step():
    pit = Pit(1)
    pit.step(0.024, minutes=5)
    pit.load(0.05, mm=0)
    pit.step(0.0, minutes=1, mm=0)
    assert pit.state == ("advance", 1)


@pytest.mark.parametrize("sweeps_per_thousandth", [1, 4])
def test_pumping_through_a_rung_makes_no_step_of_it(sweeps_per_thousandth):
    pit = Pit(1)
    for thousandths in range(101):
        pit.load(thousandths / 1000, mm=0.02)
        pit.wait((sweeps_per_thousandth - 1) / 60)
    pit.wait(123)
    assert column(pit.result, "pressure_mpa") == [0.1]
    assert (pit.state, pit.status["prompt"]) == (("advance", 2), "Apply 0.15 MPa.")


def test_an_overshoot_that_stays_is_the_step():
    pit = Pit(1)
    pit.step(0.05, minutes=0.5)
    pit.step(0.06, minutes=121, mm=0.2)
    assert (column(pit.result, "pressure_mpa"), pit.state) == ([0.06], ("advance", 2))


@pytest.mark.parametrize(("minutes", "pressures"), [(5, [0.05]), (125, [0.035, 0.05])])
def test_a_stop_short_of_the_rung_is_a_step_only_if_it_was_held(minutes, pressures):
    pit = Pit()
    pit.step(0.035, minutes=minutes)
    pit.step(0.05)
    assert (column(pit.result, "pressure_mpa"), pit.status["prompt"]) == (pressures, "Apply 0.1 MPa.")


def test_rungs_closer_than_the_load_channel_resolves_are_both_held():
    pit = Pit(resolution=0.002, steps=["0.05 MPa", "0.051 MPa", "0.1 MPa"])
    pit.step(0.05, minutes=125)
    assert pit.status["prompt"] == "Apply 0.051 MPa."
    pit.step(0.051, mm=0.03)
    assert pit.status["prompt"] == "Apply 0.1 MPa."


@pytest.mark.parametrize("sinks_to", [0.15, 0.0])
def test_soil_that_fails_under_the_next_load_is_not_charged_to_the_last_stable_step(sinks_to):
    pit = Pit()
    for pressure in LADDER[:3]:
        pit.step(pressure, minutes=121)
    pit.step(0.19, minutes=1, mm=6)
    pit.step(0.15, minutes=0.2, mm=0)
    pit.step(sinks_to, minutes=130, mm=0)
    pit.act(Stopped())
    assert column(pit.result, "displacement_mm") == [1, 2, 3]


def test_pumping_up_from_a_sag_does_not_close_the_step_in_passing():
    pit = Pit(1)
    pit.step(0.05, minutes=121)
    pit.step(0.045, minutes=5, mm=-0.05)
    for thousandths in range(46, 101):
        pit.load(thousandths / 1000, mm=0.01)
    pit.wait(1)
    assert column(pit.result, "displacement_mm")[0] == 1


def test_a_small_sag_on_a_short_last_step_is_not_unloading():
    pit = Pit(60, max_pressure="0.26 MPa")
    for pressure in (*LADDER, 0.26):
        pit.step(pressure, minutes=10)
    pit.step(0.25, minutes=10, mm=0)
    assert (pit.state, pit.alarms) == (("holding", 6), {("load_low", "")})


def test_no_load_is_asked_for_while_a_channel_is_dead():
    pit = Pit()
    pit.step(0.05)
    pit.shows["s1"] = Quality.NO_ANSWER
    pit.wait(1)
    assert (pit.state, pit.status["prompt"][:21]) == (("waiting", 2), "No good reading of s1")


def test_tolerance_is_never_finer_than_the_load_channel_resolves():
    pit = Pit(resolution=0.004)
    pit.step(0.046, minutes=1)
    assert pit.decisions(StepStarted)[0].on_plan
    assert "applicability" in codes(pit.result)


def test_a_steps_pressure_is_what_was_measured():
    pit = Pit()
    pit.step(0.0485)
    pit.step(0.1, minutes=1)
    assert column(pit.result, "pressure_mpa")[0] == 0.0485
    assert "step_off_plan" not in codes(pit.result)


@pytest.mark.parametrize(
    ("off_mpa", "alarm", "verb"), [(0.047, "load_low", "raise"), (0.06, "load_high", "lower")]
)
def test_a_load_out_of_tolerance_is_an_alarm_that_holds_the_signal_back(off_mpa, alarm, verb):
    pit = Pit()
    pit.step(0.05, minutes=110)
    pit.step(off_mpa, minutes=20, mm=0)
    assert (pit.state, pit.alarms) == (("holding", 1), {(alarm, "")})
    assert pit.status["prompt"] == f"Restore the load: {verb} it to 0.05 MPa."
    pit.step(0.05, minutes=60, mm=0)
    assert (pit.signals_min, pit.alarms) == ([180], set())
    pit.step(0.1, minutes=1)
    assert column(pit.result, "out_of_tolerance_min")[0] == pytest.approx(20.17, abs=0.01)
    assert "load_not_held" in codes(pit.result)


def test_rest_under_a_lost_load_is_not_stability():
    pit = Pit()
    pit.step(0.05, minutes=5)
    pit.step(0.0, minutes=105, mm=0)
    pit.step(0.05, minutes=200, mm=0)
    assert pit.signals_min == [240]


def test_the_closing_reading_is_from_before_the_pump_began():
    pit = Pit(1)
    pit.step(0.05, minutes=121)
    for stroke in range(1, 101):
        pit.load(0.05 + stroke * 0.0005, mm=0.01)
    pit.wait(1)
    assert column(pit.result, "displacement_mm")[0] == 1
    assert column(pit.result, "out_of_tolerance_min")[0] == 0
    assert pit.alarms == set()


@pytest.mark.parametrize("read_before_the_change", range(6))
def test_a_load_that_changes_in_mid_sweep_spoils_nothing(read_before_the_change):
    pit = Pit()
    pit.step(0.05, minutes=125)
    names = list(pit.shows)
    pit.now_ms += pit.every_ms
    pit.sample(*names[:read_before_the_change])
    pit.shows["pressure"] = 0.1
    for gauge, mm in zip(GAUGES, (3.3, 3.0, 2.7), strict=True):
        pit.settle(mm, [gauge])
    pit.sample(*names[read_before_the_change:])
    pit.wait(1)
    assert column(pit.result, "displacement_mm")[0] == 1
    assert (pit.state, pit.alarms, pit.status["displacement_mm"]) == (("holding", 2), set(), 4)


def test_a_load_channel_that_lags_does_not_put_the_next_load_into_this_step():
    pit = Pit()
    pit.step(0.05, minutes=122)
    pit.wait(2, mm=1)
    pit.step(0.1, minutes=1, mm=0)
    assert column(pit.result, "displacement_mm")[0] == 1


def test_one_lost_poll_of_the_load_does_not_cost_the_signal():
    pit = Pit()
    pit.step(0.05, minutes=120 - 1 / 6)
    pit.load(Quality.NO_ANSWER, mm=0)
    assert pit.signals_min == []
    pit.load(0.05, mm=0)
    assert pit.signals_min == [120]


def test_readings_go_on_after_the_signal_and_fresh_movement_withdraws_it():
    pit = Pit()
    pit.step(0.05)
    pit.wait(60, mm=0.3)
    assert (pit.state, len(pit.decisions(SignalWithdrawn))) == (("holding", 1), 1)
    pit.wait(120)
    assert (pit.state, pit.signals_min) == (("advance", 2), [120, 300])
    pit.step(0.1, minutes=1)
    assert column(pit.result, "displacement_mm")[0] == pytest.approx(1.3)
    assert "moved_after_signal" not in codes(pit.result)


def test_no_step_is_signalled_sooner_than_an_earlier_one():
    pit = Pit(60)
    pit.load(0.05)
    pit.wait(120, mm=1)
    pit.wait(120)
    pit.step(0.1, minutes=240)
    assert pit.signals_min == [240, 240]


@pytest.mark.parametrize(
    ("at_least", "second_min", "deviation"), [("signal", 120, True), ("actual", 300, False)]
)
def test_a_late_operator_lengthens_later_steps_only_by_the_letter(at_least, second_min, deviation):
    pit = Pit(60, hold={"at_least": at_least})
    pit.step(0.05, minutes=290)
    pit.step(0.1, minutes=second_min + 1)
    pit.step(0.15, minutes=1)
    assert pit.signals_min == [120, second_min]
    assert ("shorter_than_previous" in codes(pit.result)) is deviation


def test_a_load_that_moves_on_unasked_leaves_a_flagged_step():
    pit = Pit()
    pit.step(0.05, minutes=30)
    pit.step(0.1, minutes=1)
    assert (pit.state, column(pit.result, "ready_after_min")) == (("holding", 2), [None, None])
    assert "not_stabilized" in codes(pit.result)


def test_taking_the_load_off_the_last_step_ends_the_test_but_a_slip_does_not():
    pit = Pit(steps=["0.05 MPa", "0.1 MPa", "0.15 MPa"])
    for pressure in LADDER[:3]:
        pit.step(pressure, minutes=10)
    pit.step(0.1, minutes=1, mm=-0.2)
    pit.step(0.15, minutes=1, mm=0.2)
    assert pit.state == ("holding", 3)
    pit.step(0.0, minutes=3, mm=-0.9)
    assert (pit.state, column(pit.result, "displacement_mm")) == (("done", 3), [1, 2, 3])


def test_unloading_goes_down_by_every_second_step_and_stays_out_of_the_modulus():
    pit = Pit(60, unloading=True)
    for pressure in LADDER:
        pit.step(pressure, minutes=121)
    for pressure in (0.15, 0.05, 0.0):
        assert pit.status["prompt"] == f"Unload to {pressure:g} MPa."
        pit.step(pressure, minutes=121, mm=-0.3)
    assert pit.state == ("done", 8)
    assert column(pit.result, "displacement_mm") == [1, 2, 3, 4, 5]
    assert column(pit.result, "displacement_mm", "unloading") == [4.7, 4.4, 4.1]
    assert codes(pit.result) == []


@pytest.mark.parametrize(
    ("load", "keys", "shown"),
    [("force", {}, 23.0), ("pressure", {"jack": {"ram_area": "50 cm2"}}, 4.6)],
)
def test_the_rigs_own_weight_is_part_of_the_pressure(load, keys, shown):
    pit = Pit(load=load, rig_weight="2 kN", **keys)
    pit.step(shown, minutes=1)
    pit.act(Stopped())
    assert column(pit.result, "pressure_mpa") == [0.05]


def test_the_compression_of_the_rods_is_not_settlement():
    pit = Pit(plate={"type": "III"}, rods={"length": "10 m", "area": "30 cm2", "modulus": "200 GPa"})
    pit.step(0.05, minutes=1)
    assert pit.status["displacement_mm"] == pytest.approx(1 - 3000 * 10_000 / (200_000 * 3000))


def test_dead_weights_go_by_confirmation_and_their_loading_is_not_the_old_steps():
    pit = Pit(load=None)
    assert pit.status["prompt"] == "Apply 0.05 MPa, then confirm."
    pit.wait(3, mm=1)
    pit.act(Confirmed())
    assert "nothing waits" in pit.runner.refusal(Confirmed())
    pit.wait(175)
    pit.wait(10, mm=1)
    assert pit.status["prompt"] == "Apply 0.1 MPa, then confirm."
    pit.act(Confirmed())
    pit.wait(40)
    pit.wait(10, mm=1)  # the next weights go on early, across the reading at 45 min
    for mistyped in (1.4, 0.014):
        assert "check it and its unit" in pit.runner.refusal(Confirmed(load_mpa=mistyped))
    pit.act(Confirmed(load_mpa=0.14))
    assert column(pit.result, "pressure_mpa") == [0.05, 0.1, 0.14]
    assert column(pit.result, "displacement_mm") == [1, 2, None]
    assert {"step_off_plan", "not_stabilized"} <= set(codes(pit.result))


@pytest.mark.parametrize("fault", [SILENT, Quality.NO_ANSWER])
def test_with_no_load_reading_there_is_no_signal_until_the_operator_drops_it(fault):
    pit = Pit()
    pit.step(0.05, minutes=10)
    pit.shows["pressure"] = fault
    pit.wait(120)
    assert (pit.signals_min, pit.alarms) == ([], {("channel_failed", "pressure")})
    pit.act(Dropped(role="pressure"))
    pit.wait(60)
    assert pit.status["prompt"] == "Apply 0.1 MPa, then confirm."
    assert "load_channel_dropped" in codes(pit.result)


def test_a_pause_takes_no_readings_while_the_steps_clock_runs_on():
    pit = Pit()
    pit.step(0.05, minutes=100)
    pit.act(Paused())
    pit.wait(30)
    assert (pit.state, pit.signals_min) == (("paused", 1), [])
    pit.act(Resumed())
    pit.wait(51)
    assert [each.tau_ms for each in pit.decisions(ReadingMissed)] == [120 * 60_000]
    assert pit.signals_min == [180]


def test_a_silence_of_every_channel_is_an_outage_even_if_none_was_recorded():
    pit = Pit()
    pit.step(0.05, minutes=100)
    pit.now_ms += 21 * 60_000  # a laptop that slept
    pit.wait(5)
    assert (pit.signals_min, [each.cause for each in pit.decisions(ReadingMissed)]) == ([], ["outage"])


def test_a_stopped_test_gives_a_result_from_the_steps_that_it_has():
    pit = Pit(60)
    for pressure in LADDER[:3]:
        pit.step(pressure, minutes=121)
    assert codes(pit.result) == ["too_few_points", "unfinished"]
    pit.act(Stopped())
    assert (pit.state[0], pit.result["results"]["points_used"]) == ("stopped", 3)
    assert codes(pit.result) == ["ended_early", "too_few_steps"]


def test_a_replay_cut_anywhere_repeats_the_decisions_and_knows_which_are_unrecorded():
    pit = Pit(300, hold={"window": "30 min"})
    pit.step(0.05, minutes=35)
    pit.outage(7)
    pit.step(0.1, minutes=45)
    decisions = [(record.seq, record.body) for record in pit.records[1:] if record.test]
    for cut in range(1, len(pit.records)):
        replay = Replay(pit.plan.method.runner("t", pit.records[0].body))
        for record in pit.records[:cut]:
            replay.feed(record)
        lost = [body for seq, body in decisions if seq > cut]
        assert replay.differs_at is None
        assert list(replay.unrecorded) == lost[: len(replay.unrecorded)]
        assert len(replay.derived) - len(replay.unrecorded) == len(decisions) - len(lost)
