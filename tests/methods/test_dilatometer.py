"""The wedge dilatometer's stops."""

import pytest
from support.desk import Desk, example
from support.plans import about, case, codes, column, imported

from daq.core.events import Confirmed, Stopped
from daq.core.samples import Quality


def wedge(role="pressure", **plan):
    return Desk(
        example("dilatometer", soil={"kind": "loam"}, layers=None, water_table=None, **plan),
        {"depth": 0.0, role: 0.0},
        1,
    )


def push(desk, to_m, q):
    role = list(desk.shows)[1]
    desk.shows[role] = q
    desk.glide(abs(to_m - desk.shows["depth"]) * 120, depth=to_m)


def stops(desk, key):
    return column(desk.results, key, "stops")


def test_it_stops_each_metre_signals_no_sooner_than_five_minutes_and_lifts():
    desk = wedge(target_depth="2 m")
    push(desk, 1.02, 0.3)
    assert (desk.prompt, desk.status["calls"]) == ("Stop pushing, and hold the probe still.", True)
    desk.glide(30, pressure=0.2)
    assert (desk.status["state"], desk.prompt, desk.status["hold"]["limit_mpa"]) == (
        "holding",
        "Hold the probe still.",
        0.006,
    )
    desk.glide(269)
    assert desk.status["state"] == "holding"
    desk.sweep()
    assert desk.prompt == "Lift the probe 0.8–1.0 m."
    desk.glide(600, pressure=0.1)  # waiting for the operator does not change K_stab
    push(desk, 0.2, 0.0)
    assert desk.status["instruction"] == "lower"
    push(desk, 1.02, 0.01)
    push(desk, 2.0, 0.4)
    desk.glide(420, pressure=0.4 - 0.015 * 3.5)
    assert desk.status["instruction"] == "stop_at_depth"
    push(desk, 0.0, 0.004)
    desk.act(Confirmed())
    desk.sweep()
    assert (stops(desk, "ready_after_min"), stops(desk, "k_stab")) == ([5, 5], about([2 / 3, 0.90625]))
    assert column(desk.results, "depth_m", "rows") == [n / 10 for n in range(6, 21)]
    assert column(desk.results, "e_mpa", "rows") == [6.3] * 5 + [11.4] * 10
    assert desk.codes == ["zero_drift"]


@pytest.mark.parametrize(("role", "q", "fall"), [("pressure", 0.071, 0.006), ("modulus", 10.1, 0.5)])
def test_the_band_goes_by_the_value_while_pushing(role, q, fall):
    for excess, state in ((1.0, "moving"), (1.02, "holding")):
        desk = wedge(role)
        push(desk, 1.0, q)
        desk.glide(300, **{role: q - 2.5 * fall * excess})
        assert desk.status["state"] == state
    desk.glide(120)
    assert desk.results["rows"][0]["e_exact_mpa"] == about(
        (q - 2.55 * fall) * 0.88 * (35.6 if role == "pressure" else 1)
    )


def test_a_pause_between_metres_is_no_stop_and_a_metre_with_none_has_no_modulus():
    desk = wedge()
    push(desk, 1.5, 0.3)
    desk.glide(100, pressure=0.25)
    assert desk.prompt == "Push at 0.5 m/min."
    push(desk, 2.0, 0.3)
    desk.glide(200, pressure=0.2)
    push(desk, 2.3, 0.3)
    desk.act(Stopped())
    assert (stops(desk, "depth_m"), stops(desk, "ready_after_min")) == ([2.0], [None])
    assert [row["depth_m"] for row in desk.results["rows"] if row["e_mpa"]] == [n / 10 for n in range(8, 21)]
    assert desk.codes == ["ended_early", "no_modulus", "not_stabilized", "no_zero"]


def test_no_signal_comes_across_an_outage_or_from_a_dead_sensor():
    desk = wedge()
    push(desk, 1.0, 0.3)
    desk.glide(170, pressure=0.2)
    desk.outage(1)
    desk.glide(100)
    desk.shows["pressure"] = Quality.NO_ANSWER
    desk.glide(300)
    assert (desk.history.steps[-1].ready_after_ms, desk.alarms) == (None, {("channel_failed", "pressure")})


def test_the_limit_of_the_probe_makes_a_last_stop_where_it_is():
    desk = wedge(max_pressure="1 MPa")
    push(desk, 0.7, 0.5)
    push(desk, 0.72, 1.1)
    assert desk.status["instruction"] == "halt"
    desk.glide(30, pressure=0.8)
    desk.glide(280)
    assert (desk.status["instruction"], stops(desk, "depth_m")) == ("stop_at_limit", [0.72])


def test_a_journal_may_leave_out_its_lifts(tmp_path):
    plan, lines = case("dilatometer")
    whole = imported(plan, "".join(lines), tmp_path)
    short = imported(
        plan, "".join(line for line in lines if not line.endswith((",0.002\n", ",0.004\n"))), tmp_path
    )
    assert (short["results"], codes(short), codes(whole)) == (whole["results"], [], [])


@pytest.mark.parametrize("depths_m", [[0.99, 1.0], [1.3, 1.0], [1.004, 1.008, 1.011]])
def test_a_depth_that_flickers_or_creeps_ends_no_stop(depths_m):
    desk = wedge()
    push(desk, 1.0, 0.3)
    desk.glide(70, pressure=0.2)
    for depth_m in depths_m:
        desk.set(depth=depth_m)
    desk.glide(300)
    assert (stops(desk, "q_mpa"), stops(desk, "k_stab")) == ([0.3], about([2 / 3]))


def test_a_stop_that_was_spoilt_is_made_again_deeper_and_never_from_a_relaxed_pressure():
    desk = wedge()
    push(desk, 1.0, 0.3)
    desk.glide(20, pressure=0.25)
    push(desk, 0.6, 0.002)
    push(desk, 1.0, 0.02)
    desk.glide(400)
    assert (desk.prompt, stops(desk, "k_stab")) == ("Push at 0.5 m/min.", [])
    push(desk, 1.06, 0.3)
    desk.glide(30, pressure=0.2)
    desk.glide(300)
    assert (stops(desk, "depth_m"), stops(desk, "k_stab")) == ([1.06], about([2 / 3]))
