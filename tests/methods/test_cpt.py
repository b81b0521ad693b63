"""A static sounding, as its operator meets it."""

import math

import pytest
from support.desk import Desk, example
from support.plans import about, codes, column, imported

from daq.core.errors import InputError
from daq.core.events import Confirmed, Dropped, Stopped
from daq.core.samples import Quality

CONE_KN_PER_MPA = 3.57**2 * math.pi / 40


def sounding(shows=(), **plan):
    shows = {"depth": 412.0, "cone_force": 0.1, "sleeve_force": 0.02, **dict(shows)}
    return Desk(example("cpt", **plan), shows, every_s=0.25)


def push(desk, by_m, m_per_min=1.2, qc_mpa=3.0):
    desk.shows |= {"cone_force": 0.1 + qc_mpa * CONE_KN_PER_MPA}
    desk.glide(abs(by_m) / m_per_min * 60, depth=desk.shows["depth"] + by_m)


def depths(desk):
    return column(desk.results, "depth_m", "rows")


def test_it_guides_the_speed_asks_for_rods_and_stops_at_the_target_for_a_last_zero():
    desk = sounding(target_depth="2.5 m")
    assert (desk.status["state"], desk.prompt) == ("moving", "Push at 1.2 m/min.")
    push(desk, 0.3, m_per_min=0.6)
    assert desk.prompt == "Faster: keep to 1.2 m/min."
    push(desk, 0.45, m_per_min=2)
    assert desk.prompt == "Slower: keep to 1.2 m/min."
    push(desk, 0.25)
    assert (desk.prompt, desk.status["calls"], desk.alarms) == ("Add a rod, then go on.", True, set())
    desk.set(cone_force=0.1)
    desk.glide(40)
    push(desk, 0.3)
    assert (desk.prompt, desk.status["calls"]) == ("Push at 1.2 m/min.", False)
    assert desk.runner.refusal(Confirmed()) == "nothing waits for a confirmation"
    push(desk, 1.2)
    assert (desk.status["state"], desk.prompt[:34]) == ("waiting", "Stop: the target depth is reached.")
    push(desk, -2.5, m_per_min=10)
    desk.set(cone_force=0.3)
    desk.act(Confirmed())
    desk.sweep()
    assert (desk.history.state, depths(desk)) == ("done", [n / 10 for n in range(1, 26)])
    assert set(column(desk.results, "qc_mpa", "rows")) == {3.0}
    assert desk.results["zero_drift"] == about({"qc_mpa": 0.2, "fs_kpa": 0, "pore_pressure_kpa": None})
    assert desk.codes == ["speed", "speed", "zero_drift"]


def test_a_pause_gives_neither_a_speed_alarm_nor_a_row_though_the_probe_creeps_over_its_depth():
    desk = sounding()
    push(desk, 0.495)
    desk.set(cone_force=0.1)
    desk.glide(10)
    desk.glide(20, depth=412.503)
    push(desk, 0.3)
    assert desk.history.raised == set()
    assert set(column(desk.results, "qc_mpa", "rows")) == {3.0}
    assert depths(desk) == [n / 10 for n in range(1, 9)]


def test_ground_that_has_been_passed_gives_no_rows():
    desk = sounding()
    push(desk, 0.55)
    push(desk, -0.4, qc_mpa=0)
    push(desk, 0.4, qc_mpa=0.1)
    push(desk, 0.1)
    assert (depths(desk), set(column(desk.results, "qc_mpa", "rows"))) == (
        [n / 10 for n in range(1, 7)],
        {3.0},
    )


@pytest.mark.parametrize(
    ("role", "value", "words"),
    [("total_force", 100.5, "the limit of the rig"), ("inclination", -16, "leans too far")],
)
def test_a_limit_stops_it_but_one_spike_does_not(role, value, words):
    desk = sounding({role: 0.0}, max_inclination="15 deg")
    push(desk, 0.3)
    desk.set(**{role: value})
    desk.set(**{role: 0.0})
    assert desk.status["state"] == "moving"
    desk.set(**{role: value})
    desk.sweep()
    assert words in desk.prompt
    desk.act(Stopped())
    assert desk.codes == ["ended_early", "no_zero"]


def test_a_predrilled_sounding_counts_its_depth_and_rods_from_the_bottom_of_the_hole():
    desk = sounding(predrilled="1.55 m")
    push(desk, 0.95)
    assert (depths(desk)[0], desk.prompt) == (1.6, "Push at 1.2 m/min.")
    push(desk, 0.1)
    assert (desk.status["instruction"], desk.codes) == ("add_rod", ["unfinished"])


def test_a_depth_that_leaps_is_not_believed_until_the_operator_says_to_count_on():
    desk = sounding()
    push(desk, 0.25)
    desk.set(depth=440.0)
    desk.set(depth=412.25)
    push(desk, 0.1)
    assert desk.history.raised == set()
    desk.set(depth=0.0)
    desk.glide(5)
    assert desk.prompt.startswith("Stop: a jump in depth.")
    desk.act(Confirmed())
    desk.sweep()
    push(desk, 0.2)
    assert (depths(desk), desk.codes) == ([0.1, 0.2, 0.3, 0.4, 0.5], ["position_jumped", "unfinished"])


def test_a_dead_cone_stops_the_operator_and_a_dead_sleeve_can_be_dropped():
    desk = sounding()
    push(desk, 0.25)
    desk.shows["cone_force"] = Quality.NO_ANSWER
    desk.glide(20, depth=412.65)
    assert desk.prompt.startswith("Stop. No good reading of cone_force.")
    assert "cannot do without" in desk.runner.refusal(Dropped(role="cone_force"))
    desk.shows["sleeve_force"] = Quality.NO_ANSWER
    desk.act(Dropped(role="sleeve_force"))
    push(desk, 0.1)
    assert (depths(desk), desk.alarms) == ([0.1, 0.2, 0.655, 0.7], set())
    assert desk.codes == ["rows_missed", "values_missing", "channel_dropped", "unfinished"]


def test_a_probe_that_is_pulled_out_early_still_gets_its_last_zero():
    desk = sounding()
    push(desk, 1.6)
    push(desk, -1.6, m_per_min=10, qc_mpa=0)
    assert desk.prompt == "The probe is out. Confirm when it hangs free."
    desk.act(Confirmed())
    desk.sweep()
    assert (desk.history.state, desk.codes) == ("done", ["ended_early"])


def test_columns_in_resistance_are_never_zeroed_and_forces_only_by_a_row_at_the_surface(tmp_path):
    plan = example("cpt", target_depth="0.2 m", interval=None)
    result = imported(plan, "depth [cm],qc [MPa],fs [MPa]\n0,0.5,0.01\n7,2,0.03\n20,4,\n", tmp_path)
    assert result["results"]["rows"] == [
        {"depth_m": 0.07, "qc_mpa": 2, "fs_kpa": 30},
        {"depth_m": 0.2, "qc_mpa": 4, "fs_kpa": None},
    ]
    assert codes(result) == ["speed_unknown", "values_missing"]
    result = imported(plan, "time [s],depth [m],cone_force [kN]\n0,0.1,2.002\n5,0.2,4.004\n", tmp_path)
    assert column(result["results"], "qc_mpa", "rows") == about([2, 4])
    assert codes(result) == ["no_side_friction", "no_zero"]


def test_a_last_row_at_the_surface_is_the_zero_after(tmp_path):
    text = "time [s],depth [m],cone_force [kN]\n0,0,0.1\n5,0.1,2\n10,0.2,2\n90,0,0.15\n"
    assert imported(example("cpt"), text, tmp_path)["results"]["zero_drift"]["qc_mpa"] == about(0.05)


def test_a_cone_cannot_be_read_by_eye():
    with pytest.raises(InputError, match="cone_force: changes too fast to be typed in"):
        Desk(example("cpt"), {"depth": 0.0}, 0.25, typed=["cone_force"])


@pytest.mark.parametrize("hop_m", [0.24, 0.9])
def test_one_depth_sample_that_hops_ahead_costs_no_rows_and_ends_nothing(hop_m):
    desk = sounding(target_depth="1.2 m")
    push(desk, 0.5)
    desk.set(depth=412.5 + hop_m)
    desk.set(depth=412.51)
    assert desk.status["instruction"] == "push"
    push(desk, 0.39)
    assert depths(desk) == about([n / 10 for n in range(1, 10)])


def test_a_zero_after_needs_the_probe_out_and_a_dead_cone_leaves_a_gap_at_the_end():
    desk = sounding(target_depth="0.9 m")
    push(desk, 0.5)
    desk.set(cone_force=Quality.NO_ANSWER)
    desk.glide(20, depth=412.9)
    desk.act(Confirmed())
    desk.set(cone_force=3.0)
    assert (desk.results["zero_drift"]["qc_mpa"], desk.codes) == (None, ["rows_missed", "no_zero"])


def test_a_depth_with_a_slipped_digit_is_refused_by_its_row(tmp_path):
    rows = "".join(f"{depth},5,50\n" for depth in (0.1, 0.2, 3.0, 0.4, 0.5))
    with pytest.raises(InputError, match=r"row 4, column 'depth \[m\]': is far ahead"):
        imported(example("cpt"), "depth [m],qc [MPa],fs [kPa]\n" + rows, tmp_path)


def test_a_file_keeps_the_first_scan_after_a_pause_and_gives_no_tilt_from_one_axis_of_two(tmp_path):
    header = "time [s],depth [m],qc [MPa],inclination_x [deg],inclination_y [deg]\n"
    rows = "".join(f"{n / 2 + 40 * (n > 5)},{n / 100},5,3,{4 if n != 8 else ''}\n" for n in range(1, 11))
    results = imported(example("cpt", interval=None), header + rows, tmp_path)["results"]
    assert column(results, "inclination_deg", "rows") == about([5] * 7 + [None, 5, 5])
