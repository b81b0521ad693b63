"""P_str, on curves that seating and the gauges have disturbed."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.desk import Desk, example
from support.plans import about, codes, imported
from support.reported import blocks_of, cells

from daq.core.events import Confirmed
from daq.methods.oedometer.strength import structural_strength

STEP_MPA, DOUBT = 0.0025, "structural_strength_in_doubt"
KEYS = {"find_structural_strength": True, "ring": {"height": "25 mm"}}
PLAN = example("oedometer", **KEYS)


def result_of(displacements_mm, folder, plan=PLAN):
    rows = (f"{n},{2.5 * n},{mm}\n" for n, mm in enumerate(displacements_mm, 1))
    return imported(plan, "time [h],pressure [kPa],n1 [mm]\n0,0,0\n" + "".join(rows), folder)


@pytest.mark.parametrize(("last_mm", "strength_mpa"), [(0.13, 0.0155), (0.14, 0.0158), (0.15, 0.0161)])
def test_the_last_division_hardly_moves_it(last_mm, strength_mpa, tmp_path):
    result = result_of([0] * 6 + [0.01, 0.03, 0.05, 0.07, 0.09, 0.11, 0.12, last_mm], tmp_path)
    assert result["results"]["structural_strength_mpa"] == about(strength_mpa, abs=1e-4)
    assert DOUBT not in codes(result)


@pytest.mark.parametrize("seating_mm", [0, 0.04, 0.12, 0.2])
def test_seating_does_not_move_it(seating_mm, tmp_path):
    result = result_of([round(seating_mm + mm, 2) for mm in [0] * 6 + [0.05, 0.1, 0.15]], tmp_path)
    assert (result["results"]["structural_strength_mpa"], DOUBT in codes(result)) == (0.015, False)


@pytest.mark.parametrize(
    "displacements_mm",
    [
        [0] * 6 + [round(0.006 * n, 2) for n in range(1, 23)],  # under a division a step
        [0.12] * 6 + [0.15],  # the small steps were given up on the seating
        [0.15],
    ],
)
def test_a_curve_that_does_not_settle_it_says_so(displacements_mm, tmp_path):
    result = result_of(displacements_mm, tmp_path)
    assert (DOUBT in codes(result), result["summary"].endswith("MPa (in doubt)")) == (True, True)


@pytest.mark.parametrize(("seating_mm", "in_doubt"), [(0, False), (0.06, True)])
def test_point_a_is_in_doubt_where_seating_is_more_than_a_step(seating_mm, in_doubt, tmp_path):
    soil = {"kind": "clay", "void_ratio": 1.0, "saturation": 0.99}
    plan = example("oedometer", swelled=True, soil=soil, **KEYS)
    result = result_of([round(seating_mm + 0.03 * n, 2) for n in range(1, 7)], tmp_path, plan)
    assert result["results"]["structural_strength_mpa"] == about((0.125 - seating_mm) / 12, abs=1e-4)
    assert (DOUBT in codes(result)) is in_doubt


@pytest.mark.parametrize(("version", "asked_mpa"), [(1, 0.025), (2, 0.005)])
def test_live_the_seating_of_the_piston_does_not_end_the_small_steps(version, asked_mpa):
    plan = example("oedometer", hold={"window": "1 min"}, steps=None, **KEYS)
    desk = Desk(plan, {"n1": 0.0}, 5, version=version)
    desk.act(Confirmed())
    desk.set(n1=0.15)
    desk.glide(150)
    assert desk.history.request.target_mpa == asked_mpa


def clay(strength_mpa, mm_per_step):
    steps = range(1, 61)
    return [(STEP_MPA * n, round(mm_per_step * max(n - strength_mpa / STEP_MPA, 0), 2)) for n in steps]


def shifted(curve, errors_mm):
    return [(mpa, round(mm + error_mm, 2)) for (mpa, mm), error_mm in zip(curve, itertools.cycle(errors_mm))]


NOISE = st.lists(st.sampled_from([0, -0.01, 0.01]), min_size=1, max_size=30)
SEATING = st.lists(st.floats(0, 0.3), min_size=1, max_size=1)


@settings(max_examples=400)
@given(st.builds(clay, st.floats(0, 0.05), st.floats(0.005, 0.04) | st.floats(0.04, 0.2)), NOISE | SEATING)
def test_a_division_or_seating_moves_p_str_by_a_step_at_most_or_it_is_in_doubt(curve, errors_mm):
    found = structural_strength(PLAN.plan, shifted(curve, errors_mm))
    if not found.in_doubt:
        undisturbed = structural_strength(PLAN.plan, curve)
        assert found.pressure_mpa == about(undisturbed.pressure_mpa, abs=STEP_MPA + 1e-9)


def test_a_clear_start_of_compression_is_found_within_a_step_and_is_seldom_in_doubt():
    doubts = []
    for strength_mpa, mm_per_step, errors_mm in itertools.product(
        (0.01, 0.016, 0.024, 0.04), (0.03, 0.05, 0.1), ([0], [0.06], [0, 0.01, 0, 0, -0.01])
    ):
        found = structural_strength(PLAN.plan, shifted(clay(strength_mpa, mm_per_step), errors_mm))
        assert found.pressure_mpa == about(strength_mpa, abs=STEP_MPA)
        doubts.append(found.in_doubt)
    assert sum(doubts) <= len(doubts) / 20


def test_the_working_in_the_report_shows_the_doubt(tmp_path):
    name = result_of([0.12] * 6 + [0.15], tmp_path)["id"]
    assert "MPa (in doubt), where" in cells(blocks_of(tmp_path, name)["Working"])[0][1]
