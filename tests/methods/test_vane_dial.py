"""A vane test that is only the three readings of the standard's journal."""

import pytest
from support.desk import Desk, example
from support.plans import about, codes, imported

from daq.core.errors import InputError
from daq.core.events import Confirmed

VANE = {"diameter": "75 mm", "height": "150 mm"}
PLAN = example("vane", vane=VANE, device_constant="0.5 kN")
DIAL = "time,n_max [cm],n_steady [cm],n_rods [mm]\n"
FOUND = about([0.030396, 0.009054, 3.3571])  # from M of 5.2, 1.9 and 0.5 kN*cm, with B = 1546.25 cm3


def strengths(result):
    return [result["results"][key] for key in ("tau_max_mpa", "tau_steady_mpa", "sensitivity")]


@pytest.mark.parametrize(
    "text",
    [
        "n_max [cm],n_steady [cm],n_rods [cm]\n10.4,3.8,1.0",
        DIAL + "10:40,10.4,3.8,10",
        DIAL + "10:40,10.4,,\n10:46,,3.8,\n10:52,,,10",
        "time [s],angle [deg],torque [kN*cm],mark\n0,0,0,\n72,18,5.2,\n440,930,1.9,\n800,1830,0.5,rods",
    ],
)
def test_three_readings_in_a_file_give_the_strengths(text, tmp_path):
    result = imported(PLAN, text, tmp_path)
    assert (strengths(result), set(codes(result)) - {"applicability"}) == (FOUND, {"speed_unknown"})


def test_two_rows_of_a_curve_that_was_cut_short_are_no_peak(tmp_path):
    result = imported(PLAN, "time [s],angle [deg],torque [kN*cm]\n0,0,0\n20,5,3\n40,10,2.9", tmp_path)
    assert result["results"]["steady_torque_kn_cm"] is None


def test_in_a_borehole_two_readings_are_enough(tmp_path):
    plan = example("vane", vane=VANE, device_constant="50 kgf", place="borehole")
    result = imported(plan, "time,n_max [cm],n_steady [cm]\n10:40,10,4", tmp_path)
    assert strengths(result) == about([0.031711, 0.012684, 2.5])


@pytest.mark.parametrize(
    ("plan", "rows", "words"),
    [
        (PLAN, "10:40,3.8,10.4,10", "is more than n_max"),
        (PLAN, "10:40,10.4,3.8,10\n11:40,12,4,10", "is a second reading"),
        (example("vane"), "10:40,10.4,3.8,10", "device_constant: is missing"),
    ],
)
def test_readings_that_cannot_be_one_test_are_refused(plan, rows, words, tmp_path):
    with pytest.raises(InputError, match=words):
        imported(plan, DIAL + rows, tmp_path)


def test_at_the_rig_each_is_asked_for_in_turn_and_a_slip_can_be_typed_again():
    desk = Desk(PLAN, {}, 1, typed=["n_max", "n_steady", "n_rods"])
    assert (desk.status["instruction"], desk.prompt.endswith("Then enter n_max.")) == ("turn", True)
    desk.enter(n_max=1.04)
    assert desk.runner.bench.entry_refusal({"n_steady": 3.8}).startswith("n_steady is more than n_max")
    desk.enter(n_max=10.4)
    desk.enter(n_steady=3.8)
    assert desk.prompt == "Stop turning. Uncouple the vane from the rods, then confirm."
    desk.act(Confirmed())
    assert (desk.status["instruction"], desk.status["enter"]) == ("turn_rods", ["n_rods"])
    desk.enter(n_rods=1.0)
    assert (desk.history.state, strengths(desk.result)) == ("done", FOUND)
