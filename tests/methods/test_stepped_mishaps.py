"""Stepped tests that leave their plan."""

import math

import pytest
from support.desk import Desk, example
from support.plans import about, case, codes, column, imported

from daq.core.events import Confirmed, Stopped

ROUND_THE_CLOCK = [0, 0.25, 0.5, 1, 2, 5, 10, 20, 30, *range(60, 1440, 60)]
LOADING = [(0.0125, 0.1), (0.025, 0.2), (0.05, 0.4), (0.1, 0.7), (0.2, 1.2), (0.3, 1.55)]


def journal(gauge, steps, taus_min, creep_min):
    rows, start_min, before_mm = [f"time [min],pressure [MPa],{gauge} [mm]", "0,0,0"], 1, 0
    for load_mpa, end_mm in steps:
        for tau in taus_min:
            mm = end_mm - (end_mm - before_mm) * 0.3 * math.exp(-tau / creep_min)
            rows.append(f"{start_min + tau},{load_mpa},{mm:.3f}")
        start_min, before_mm = start_min + taus_min[-1] + 1, end_mm
    return "\n".join(rows)


def oedometer(tmp_path, steps, taus_min=ROUND_THE_CLOCK, **plan):
    soil = {"kind": "loam", "liquidity_index": 0.6, "void_ratio": 0.85}
    plan = example(
        "oedometer", **{"soil": soil, "ring": {"height": "25 mm"}, "max_pressure": "0.3 MPa"} | plan
    )
    return imported(plan, journal("n1", steps, taus_min, 30), tmp_path)


@pytest.mark.parametrize("plan", [{}, {"reloading": True}, {"reloading": True, "max_pressure": "0.4 MPa"}])
def test_an_oedometer_file_may_loop_where_its_plan_does_not(plan, tmp_path):
    result = oedometer(tmp_path, [*LOADING, (0.2, 1.5), (0.1, 1.4), (0.2, 1.5), (0.3, 1.65)], **plan)
    assert [column(result, "pressure_mpa", table) for table in ("steps", "unloading", "reloading")] == about(
        [[load_mpa for load_mpa, _ in LOADING], [0.2, 0.1], [0.2, 0.3]]
    )
    assert result["summary"] == "E = 2.5 MPa from 0.1 to 0.2 MPa"


def test_a_load_beyond_a_loop_is_a_first_loading(tmp_path):
    result = oedometer(tmp_path, [*LOADING[:5], (0.1, 1.1), (0.2, 1.25), (0.3, 1.6)])
    assert column(result["results"], "to_mpa", "intervals") == about([0.025, 0.05, 0.1, 0.2, 0.3])


def test_a_person_misses_no_reading_at_night(tmp_path):
    assert codes(oedometer(tmp_path, LOADING, [*ROUND_THE_CLOCK[:17], 1440])) == ["no_compliance"]


def test_a_weight_that_is_confirmed_hours_late_is_not_charged_to_the_step_before():
    desk = Desk(example("oedometer", hold={"window": "2 h"}, ring={"height": "25 mm"}), {"n1": 0.0}, 15)
    desk.sweep()
    desk.act(Confirmed())
    desk.set(n1=0.1)
    desk.glide(4 * 3600)
    desk.set(n1=0.2)
    desk.glide(4 * 3600)
    desk.act(Confirmed())
    assert column(desk.result, "displacement_mm")[0] == 0.1


@pytest.mark.parametrize(
    ("beyond", "steps"), [([], []), ([(0.175, 6.2), (0.225, 7.4), (0.275, 8.6), (0.325, 12)], [5, 6, 7, 8])]
)
def test_a_membrane_in_air_gives_no_modulus(beyond, steps, tmp_path):
    plan = example("radial-pressuremeter", probe={"diameter": "108 mm"}, borehole_diameter="118 mm")
    free = [(0.025 * n, n) for n in range(1, 6 if beyond else 5)]
    result = imported(plan, journal("r1", free + beyond, (0, 2, 4, 6, 12, 18), 1.5), tmp_path)
    assert result["results"]["steps_used"] == steps


def loaded(steps, **more):
    desk = Desk(example("plate-collapse"), dict.fromkeys(("pressure", "s1", "s2", "s3"), 0.0) | more, 30)
    for step in range(1, steps + 1):
        desk.set(pressure=0.05 * step, **settled(step))
        desk.glide(3720)
    return desk


def settled(mm):
    return dict.fromkeys(("s1", "s2", "s3"), float(mm))


def test_water_that_comes_before_its_time_is_an_alarm_and_no_wetting():
    desk = loaded(2, water=0.0)
    desk.glide(600, water=0.05)
    assert (desk.alarms, desk.result["wetting"]) == ({("water_early", "")}, [])
    desk.act(Confirmed(mark="wetting"))
    desk.glide(60)
    assert (desk.alarms, len(desk.result["wetting"])) == (set(), 1)


def test_a_wetting_that_is_confirmed_hours_late_keeps_its_collapse():
    desk = loaded(5)
    desk.glide(4 * 3600, **settled(45))
    desk.glide(2 * 3600)
    for _ in ("begun", "all in"):
        desk.act(Confirmed())
        desk.sweep()
    desk.glide(3 * 3600)
    assert desk.results["collapse_mm"] == about(40, abs=0.1)


def test_a_wetting_that_is_stopped_gives_only_a_least_collapse():
    desk = loaded(5)
    desk.act(Confirmed())
    desk.glide(600, **settled(10))
    desk.act(Stopped())
    assert desk.result["summary"].endswith("ε_sl ≥ 0.004 at 0.25 MPa")


def test_a_column_of_water_that_is_blank_until_it_flows_shows_where_the_wetting_began(tmp_path):
    plan, (header, *lines) = case("collapse-one-curve")
    rows = [line.split(",")[:7] for line in lines]
    text = "".join(",".join([*row[:6], row[6] * bool(float(row[6])), "\n"]) for row in rows)
    assert imported(plan, header + text, tmp_path)["results"]["collapse_mm"] == 41
