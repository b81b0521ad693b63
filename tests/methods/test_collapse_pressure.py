"""P_sl and ε_sl of the two-curve scheme, on curves that seating and the gauges have disturbed."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.plans import about, case, codes, column, imported
from support.reported import blocks_of, cells

from daq.methods.collapse.onset import Pits, find
from daq.methods.series import combine

DRY = [0.9, 1.9, 2.95, 4.0, 5.15, 6.4]
WET = [0.7, 1.35, 2.05, 2.7, 3.45, 8.6, 14.3, 20.1, 26.4, 32.5, 39.0, 45.6]
STEP_MPA, DIAMETER_MM, DOUBT = 0.025, 798, "collapse_pressure_in_doubt"


@pytest.fixture
def pit(tmp_path):
    def result(name, settlements_mm, step_mpa, **changes):
        plan, _ = case("collapse-two-curves", name, max_pressure="0.3 MPa", **changes)
        rows = [
            f"{n * 300 + held},{n * step_mpa:.3f},{mm}\n"
            for n, mm in enumerate(settlements_mm, 1)
            for held in (0, 240)
        ]
        return imported(plan, "time [min],pressure [MPa],s1 [mm]\n0,0,0\n" + "".join(rows), tmp_path)

    return result


@pytest.fixture
def pair(pit):
    def result(dry=DRY, wet=WET, dry_step_mpa=0.05, **changes):
        return combine([pit("dry", dry, dry_step_mpa, **changes), pit("wet", wet, STEP_MPA, **changes)])

    return result


def test_a_small_second_step_is_no_kink(pair):
    result = pair(wet=[0.6, 0.9, 1.55, 2.2, 2.9, 3.65, 9.5, 16.0, 22.8, 29.9, 37.0, 44.5])
    found = [
        result["results"][f"{key}_mpa"] for key in ("collapse_pressure", "e_sat_exact", "e_sat_above_exact")
    ]
    assert (found, DOUBT in codes(result)) == (about([0.15, 22.0993, 2.0224]), False)


def test_a_bend_that_the_dry_pit_has_too_is_no_collapse(pair):
    result = pair(
        [0.85, 1.8, 2.7, 3.7, 5.9, 8.3], [0.45, 0.9, 1.4, 1.9, 2.35, 2.85, 3.35, 3.85, 4.95, 6.1, 7.3, 8.6]
    )
    assert result["results"]["collapse_pressure_mpa"] is None
    assert "Both pits' curves bend alike" in result["deviations"][0]["text"]


def test_a_kink_with_next_to_no_collapse_is_in_doubt_until_the_plan_settles_it(pair):
    wet = [0.5 * n + 1.2 * max(n - 9, 0) for n in range(1, 13)]
    result = pair(wet=wet)
    assert (result["summary"].split(";")[0], codes(result).count(DOUBT)) == ("P_sl = 0.23 MPa (in doubt)", 1)
    assert DOUBT not in codes(pair(wet=wet, collapse_pressure="0.23 MPa"))


def test_one_pit_alone_says_when_its_kink_is_in_doubt(pit):
    result = pit("wet", [0.5 * n + 0.55 * max(n - 6, 0) for n in range(1, 13)], STEP_MPA)
    assert (result["summary"].split(";")[0], DOUBT in codes(result)) == ("P_sl = 0.15 MPa (in doubt)", True)


def test_loads_that_were_off_plan_in_both_pits_are_compared(pair):
    results = pair(natural_stress="0.04 MPa")["results"]
    assert column(results, "collapse_mm", "collapse") == about([0.45, 0.8, 5.65, 16.1, 27.35, 39.2])


def test_the_dry_curve_is_interpolated_to_the_wetted_steps_and_not_extended(pair):
    rows = pair(dry=[1.2, 2.4, 3.6, 4.8], dry_step_mpa=0.06)["results"]["collapse"]  # 20 mm per MPa
    assert [(row["pressure_mpa"], row["collapse_mm"]) for row in rows] == about(
        [(0.075, 2.05 - 1.5), (0.125, 3.45 - 2.5), (0.175, 14.3 - 3.5), (0.225, 26.4 - 4.5)]
    )


def loess(onset_mpa, mm_per_mpa, steeper, curving, paired):
    def wet_mm(mpa):
        beyond_mpa = max(mpa - onset_mpa, 0)
        return mm_per_mpa * (mpa + (steeper - 1) * beyond_mpa) + curving * beyond_mpa**2

    loads_mpa = [STEP_MPA * n for n in range(1, 13)]
    dry = [(mpa, round(0.8 * mm_per_mpa * mpa + 10 * mpa**2, 2)) for mpa in loads_mpa[1::2]]
    return Pits([(mpa, round(wet_mm(mpa), 2)) for mpa in loads_mpa], dry * paired, DIAMETER_MM)


def shifted(curve, errors_mm):
    return [(mpa, mm + error_mm) for (mpa, mm), error_mm in zip(curve, errors_mm, strict=False)]


SOILS = st.builds(
    loess, st.floats(0.05, 0.25), st.floats(10, 60), st.floats(1, 12), st.floats(0, 500), st.booleans()
)
NOISE = st.sampled_from([0.01, 0.1]).flatmap(
    lambda division_mm: st.lists(st.sampled_from([0, -division_mm, division_mm]), min_size=12, max_size=12)
)
SEATING = st.floats(0, 3).map(lambda mm: [mm] * 12)


@settings(max_examples=150)
@given(SOILS, st.tuples(NOISE, NOISE) | st.tuples(SEATING, SEATING))
def test_a_division_or_seating_moves_p_sl_by_a_step_at_most_or_it_is_in_doubt(pits, errors_mm):
    found = find(pits._replace(wet=shifted(pits.wet, errors_mm[0]), dry=shifted(pits.dry, errors_mm[1])))
    if not found.doubt:
        assert found.pressure_mpa == about(find(pits).pressure_mpa, abs=STEP_MPA + 1e-9)


def test_a_clear_kink_is_found_within_a_step_and_is_seldom_in_doubt():
    doubts = []
    for onset_mpa, mm_per_mpa, steeper, paired in itertools.product(
        (0.075, 0.11, 0.15, 0.195), (20, 45), (4, 10), (True, False)
    ):
        pits = loess(onset_mpa, mm_per_mpa, steeper, 100, paired)
        seated = shifted(pits.wet, [1.01, 0.99, 1.0] * 4)
        for found in find(pits), find(pits._replace(wet=seated)):
            assert (found.pressure_mpa, found.found_by) == (about(onset_mpa, abs=STEP_MPA), "kink")
            doubts.append(bool(found.doubt))
    assert sum(doubts) <= len(doubts) / 20


def test_the_working_in_the_report_shows_the_doubt(pit, tmp_path):
    name = pit("wet", [0.5 * n + 0.55 * max(n - 6, 0) for n in range(1, 13)], STEP_MPA)["id"]
    assert "P_sl = 0.15\xa0MPa (in doubt), at the kink" in cells(blocks_of(tmp_path, name)["Working"])[0][1]
