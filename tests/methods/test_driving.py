"""The dynamic probe and the vibro probe."""

import pytest
from support.desk import Desk, example
from support.plans import about, codes, column, imported

from daq.core.errors import InputError
from daq.core.events import Confirmed
from daq.core.samples import Quality


def counted(**plan):
    return Desk(
        example("dynamic-probe", predrilled="1.5 m", **plan),
        {"depth": 7.0, "blows": 500, "rod_torque": 0.0},
        0.25,
    )


def strike(desk, blows, each_cm):
    """The depth shows each blow a sweep before the counter does."""
    for _ in range(blows):
        desk.set(depth=desk.shows["depth"] + each_cm / 100)
        desk.set(blows=desk.shows["blows"] + 1)
        desk.glide(1)


def turn_wrench(desk, kn_cm):
    for share in (0.4, 0.9, 1, 1, 0.5, 0, 0):
        desk.set(rod_torque=kn_cm * share)


def rows(desk, *keys):
    return [tuple(row[key] for key in keys) for row in desk.results["rows"]]


def test_a_counter_closes_a_set_at_ten_centimetres_or_twenty_blows_and_refusal_stops_it():
    desk = counted()
    strike(desk, 4, 3)
    strike(desk, 20, 0.3)
    assert desk.prompt == "Drive the probe."
    strike(desk, 10, 0.19)
    assert desk.prompt.startswith("Stop: the probe has met refusal.")
    desk.act(Confirmed())
    assert rows(desk, "blows", "set_cm", "pd_mpa") == about(
        [(4, 12, 2.0907), (20, 6, 20.907), (10, 1.9, 33.01)]
    )
    assert "at refusal" in desk.result["deviations"][0]["text"]


def test_two_centimetres_in_ten_blows_is_no_refusal():
    desk = counted()
    strike(desk, 40, 0.2)
    assert desk.status["state"] == "moving"


@pytest.mark.parametrize(
    ("kn_cm", "plan", "k2"), [(4.99, {}, 1), (5, {}, 0.92), (15, {"k2": 0.8}, 0.8), (6, {"soil": None}, None)]
)
def test_the_torque_at_a_rod_gives_k2_until_the_next(kn_cm, plan, k2):
    desk = counted(**plan)
    strike(desk, 10, 10.1)
    assert desk.prompt == "Add a rod, and turn the rods clockwise with the torque wrench."
    turn_wrench(desk, kn_cm)
    strike(desk, 2, 10)
    assert (desk.prompt, rows(desk, "k2")[-3:]) == ("Drive the probe.", [(1,), (k2,), (k2,)])
    assert ("no_resistance" in desk.codes) is (k2 is None)


def test_rods_that_bind_end_it_and_a_spike_of_the_wrench_does_not():
    desk = counted()
    for shown in (0, 30, 0, 0):
        desk.set(rod_torque=shown)
    assert desk.status["state"] == "moving"
    turn_wrench(desk, 15.1)
    assert "the rods bind" in desk.prompt
    assert "rod_torque" in desk.codes


def test_a_counter_that_loses_its_count_costs_one_set_and_invents_none():
    desk = counted()
    strike(desk, 3, 2)
    desk.set(blows=0)
    desk.glide(1)
    strike(desk, 7, 2)
    assert rows(desk, "depth_m", "blows") == about([(1.6, None), (1.7, 5)])


def test_sets_and_torques_are_typed_in_and_a_slip_is_refused():
    desk = Desk(
        example("dynamic-probe", predrilled="1.5 m", rod_length="0.5 m"),
        {},
        1,
        typed=["blows", "depth", "rod_torque"],
    )
    assert desk.prompt == "Drive a set: 10–15 cm, in 20 blows or fewer. Then enter blows, depth."
    refusal = desk.runner.bench.entry_refusal
    assert "depth is missing" in refusal({"blows": 5})
    assert "no number of blows" in refusal({"blows": 1.62, "depth": 5})
    assert "the last depth was 1.5 m" in refusal({"blows": 5, "depth": 162})
    desk.enter(blows=5, depth=2.0)
    assert desk.status["enter"] == ["rod_torque"]
    desk.enter(rod_torque=7)
    desk.enter(depth=2.1, blows=10)
    assert rows(desk, "blows", "k2", "pd_mpa") == about([(5, 1, 0.6272), (10, 0.92, 5.7702)])


def test_typed_blows_take_a_measured_depth_and_give_no_row_without_it():
    desk = Desk(example("dynamic-probe", predrilled="1.5 m"), {"depth": 3.0}, 0.25, typed=["blows"])
    for shown, blows in ((3.12, 6), (Quality.NO_ANSWER, 9), (3.4, 7), (3.5, 8)):
        desk.set(depth=shown)
        desk.enter(blows=blows)
    assert rows(desk, "depth_m", "blows") == about([(1.62, 6), (1.9, None), (2.0, 8)])


def test_a_file_whose_first_row_has_blows_does_not_say_where_they_began(tmp_path):
    result = imported(
        example("dynamic-probe", target_depth=None), "depth [m],blows\n0.6,4\n0.7,5\n0.8,\n0.9,25\n", tmp_path
    )
    assert column(result["results"], "pd_mpa", "rows") == about([None, 3.472, None, 17.36])
    assert codes(result) == ["no_resistance", "set_size"]


@pytest.mark.parametrize(
    ("plan", "intervals"),
    [
        ({}, [(0.5, 2, 2), (2, 2.75, 12), (2.75, 4, 2.2)]),
        ({"average_to": ["2.25 m"]}, [(0.5, 2.25, 24 / 7), (2.25, 4, 5)]),
    ],
)
def test_intervals_are_proposed_down_to_a_lens_or_given(plan, intervals, tmp_path):
    time_s, lines = 0, ["time [s],depth [m]", "0,0.5"]
    for n, pd_mpa in enumerate([2] * 6 + [12] * 3 + [2.2] * 5, start=3):
        time_s += 0.25 * pd_mpa / 0.224 / (0.74 if n <= 6 else 0.72)
        lines.append(f"{time_s},{n / 4}")
    result = imported(example("vibro-probe", **plan), "\n".join(lines), tmp_path)
    assert [tuple(each.values()) for each in result["results"]["intervals"]] == about(intervals)


def test_a_vibro_probe_leaves_pauses_out_of_its_speed_and_has_none_across_an_outage():
    desk = Desk(example("vibro-probe", predrilled="0.5 m", interval="0.5 m"), {"depth": 0.0}, 0.1)
    desk.glide(4, depth=0.2)
    desk.glide(60)
    desk.glide(6, depth=0.5)
    desk.outage(0)
    desk.set(depth=0.8)
    desk.glide(4, depth=1.0)
    desk.glide(20, depth=1.5)
    assert rows(desk, "depth_m", "speed_m_per_s") == about([(1, 0.05), (1.5, None), (2, 0.025)])
    desk.glide(20, depth=1.7)
    assert desk.status["instruction"] == "drive"
    desk.glide(12, depth=1.8)
    assert desk.status["instruction"] == "stop_at_refusal"


def test_a_wrench_counts_from_its_own_zero_and_a_nudge_does_not_undo_a_turn():
    desk = Desk(
        example("dynamic-probe", predrilled="2 m"), {"depth": 0.0, "blows": 0, "rod_torque": 0.4}, 0.25
    )
    for kn_cm in (12, 0.6):
        for share in (0.4, 0.9, 1, 1, 0.5, 0, 0):
            desk.set(rod_torque=0.4 + kn_cm * share)
    strike(desk, 5, 2)
    assert rows(desk, "rod_torque_kn_cm") == [(12,)]


def test_blows_in_old_ground_are_of_no_set_and_a_counter_that_stands_gives_no_resistance():
    desk = counted()
    strike(desk, 5, 2)
    desk.glide(5, depth=6.8)
    strike(desk, 20, 2)
    for _ in range(10):
        desk.set(depth=desk.shows["depth"] + 0.02)
        desk.glide(1.5)
    assert (rows(desk, "blows"), desk.alarms) == ([(5,), (5,), (None,), (None,)], {("no_blows", "")})


@pytest.mark.parametrize("row", ["1.2,-5", "1.2,2.5", ",8", "0.95,6"])
def test_a_set_that_cannot_be_is_refused_by_its_row(row, tmp_path):
    with pytest.raises(InputError, match="row 4, column"):
        imported(example("dynamic-probe"), f"depth [m],blows\n1,0\n1.1,5\n{row}\n", tmp_path)


def test_a_vibro_probe_keeps_its_speed_through_lost_samples_and_its_last_short_row():
    desk = Desk(example("vibro-probe", target_depth="1.3 m", interval=None), {"depth": 0.0}, 0.1)
    desk.glide(12, depth=0.03)  # seated by hand
    for sweep in range(11, 436):
        desk.set(depth=sweep * 0.003 if sweep % 80 else Quality.NO_ANSWER)
    assert desk.status["instruction"] == "stop_at_depth"
    desk.act(Confirmed())
    assert rows(desk, "depth_m", "speed_m_per_s")[1:] == about([(1.0, 0.03), (1.305, 0.03)], rel=0.01)
