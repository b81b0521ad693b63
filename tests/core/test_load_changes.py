"""Telling a change of load from its jitter, and a first loading from the way down."""

import itertools

import pytest
from support.desk import example
from support.pit import Pit
from support.plans import about, codes, column, imported, plan_file

from daq.core.decisions import StepClosed
from daq.core.events import Stopped

OEDOMETER = example("oedometer", steps=["0.1 MPa", "0.2 MPa"], max_pressure=None, ring={"height": "25 mm"})
PRESSUREMETER = plan_file(
    method="radial-pressuremeter",
    mode="fast",
    k=1.0,
    probe={"diameter": "95 mm"},
    steps=["0.2 MPa", "0.4 MPa", "0.6 MPa"],
    plate=None,
    natural_stress=None,
)


@pytest.mark.parametrize("after", ["60,0.83", "300,1.2"])
@pytest.mark.parametrize("loads_kpa", [(199.5, 200.8, 199.5), (201.5, 200.8, 197), (198, 199, 203)])
def test_a_row_in_tolerance_closes_its_step_however_the_load_jitters(loads_kpa, after, tmp_path):
    rows = "0,0,0\n10,100,0.5\n70,100,0.6\n76,200,0.8\n91,{},0.85\n121,{},0.88\n136,{},0.92\n151,{}"
    text = "time [s],pressure [kPa],n1 [mm]\n" + rows.format(*loads_kpa, after)
    assert column(imported(OEDOMETER, text, tmp_path), "displacement_mm")[:2] == [0.6, 0.92]


@pytest.mark.parametrize("jitter_mpa", [0.001, 0.003])  # within the tolerance of 0.0025 MPa, and beyond it
def test_live_a_load_that_jitters_costs_no_settlement(jitter_mpa):
    pit = Pit(every_s=5)
    pit.step(0.05, minutes=1)
    for sign in [1, 0, -1, 0] * 25:
        pit.load(0.05 + sign * jitter_mpa, mm=0.01)
    pit.step(0.1, minutes=1)
    assert pit.decisions(StepClosed)[0].closing.value == about(1.985, abs=0.006)  # a sample or two before 2.0


def test_a_logged_file_leaves_out_the_start_of_the_pumping_though_the_load_jitters(tmp_path):
    jitter = itertools.cycle([100, 101.5, 98.5])
    rows = [(n, next(jitter), 0.5 + n / 1000) for n in range(1, 101)]
    rows += [(100 + n, 100 + 2 * n, 0.6 + n / 100) for n in range(1, 51)]
    text = "time [s],pressure [kPa],n1 [mm]\n0,0,0\n" + "".join(
        f"{s},{kpa},{mm:.3f}\n" for s, kpa, mm in rows
    )
    assert column(imported(OEDOMETER, text, tmp_path), "displacement_mm")[0] == 0.6


def ramp(top_kpa, rest_kpa=0):
    """Up by 20 kPa a row, and down with little rebound, to a load that is then held."""
    rows = [(kpa, kpa / 400) for kpa in range(0, top_kpa + 1, 20)]
    rows += [(kpa, top_kpa / 400 - (top_kpa - kpa) / 2000) for kpa in range(top_kpa - 20, rest_kpa - 1, -20)]
    rows += rows[-1:] * 60
    lines = (f"{10 * n},{kpa},{mm:.3f}\n" for n, (kpa, mm) in enumerate(rows))
    return "time [s],pressure [kPa],r1 [mm]\n" + "".join(lines)


@pytest.mark.parametrize("top_kpa", [280, 1000])
def test_a_ramp_up_and_down_has_no_step(top_kpa, tmp_path):
    result = imported(PRESSUREMETER, ramp(top_kpa), tmp_path)
    assert (result["steps"], "no_held_step" in codes(result)) == ([], True)


@pytest.mark.parametrize("rest_kpa", [200, 320])
def test_a_load_held_on_the_way_down_is_no_point_of_the_curve(rest_kpa, tmp_path):
    result = imported(PRESSUREMETER, ramp(1000, rest_kpa), tmp_path)
    assert [(step["after_mpa"], step["soil_pressure_mpa"]) for step in result["steps"]] == [(0.98, None)]
    assert "step_after_overload" in codes(result)


@pytest.mark.parametrize(("mm", "steps_used"), [(3.0, [1, 3, 4]), (0.0, [1, 2, 3, 4])])
def test_live_a_step_after_an_overload_gives_no_modulus_unless_the_gauges_deny_it(mm, steps_used):
    pit = Pit()
    pit.step(0.05)
    pit.load(0.14, mm=mm * 0.6)
    pit.sweep()
    pit.step(0.1, mm=-0.2 if mm else 1.0)
    pit.step(0.15, mm=0.4 if mm else 1.0)
    pit.step(0.2)
    pit.act(Stopped())
    assert (pit.results["steps_used"], "step_after_overload" in pit.codes) == (steps_used, bool(mm))
