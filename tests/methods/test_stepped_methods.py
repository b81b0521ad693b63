"""The oedometer, the pressuremeters and the plate with wetting, beyond what they share with the plate."""

import datetime

import pytest
from support.desk import Desk, example
from support.field import Field
from support.plans import about, case, codes, column, imported

from daq.core.errors import InputError
from daq.core.events import Confirmed, Dropped
from daq.core.samples import Quality
from daq.methods.pressuremeter.linear_range import propose
from daq.methods.series import combine
from daq.methods.steps import Point

QUICK = {"window": "1 h"}


def test_an_oedometer_names_the_weight_and_waits_for_it():
    field = Field(example("oedometer"))
    assert (field.prompt, field.status["state"]) == (
        "Apply 0.025 MPa (1.53 kg on the hanger), then confirm.",
        "advance",
    )
    field.until(lambda: field.now_ms > 3_700_000)
    readings = field.result["steps"][0]["readings"]
    assert [each["tau_min"] for each in readings] == [0, 0.25, 0.5, 1, 2, 5, 10, 20, 30, 60]


def test_small_steps_give_way_to_the_nearest_usual_one_and_unloading_goes_back_in_order():
    field = Field(
        example(
            "oedometer", find_structural_strength=True, reloading=True, max_pressure="0.1 MPa", hold=QUICK
        )
    )
    result = field.finish().result
    assert column(result, "planned_mpa") == about([0.0025 * n for n in range(1, 13)] + [0.05, 0.1])
    assert column(result, "planned_mpa", "unloading") == [0.05, 0.025, 0.0025]
    assert column(result, "planned_mpa", "reloading") == [0.025, 0.05, 0.1]
    assert column(field.results, "from_mpa", "intervals") == [0.03, 0.05]
    assert field.results["unloading_intervals"][0]["e_exact_mpa"] == about(12, rel=0.05)


def test_a_specimen_that_swelled_has_its_structural_strength_at_point_a(tmp_path):
    soil = {"kind": "clay", "void_ratio": 1.0, "saturation": 0.98}
    text = "time [h],pressure [kPa],n1 [mm]\n0,0,0\n" + "".join(
        f"{n},{2.5 * n},{0.1 * n:.1f}\n" for n in range(1, 5)
    )
    for changes, strength_mpa in (
        ({"swelled": True}, 0.00625),
        ({}, 0),
        ({"structural_strength": "4 kPa"}, 0.004),
    ):
        plan = example(
            "oedometer", soil=soil, ring={"height": "25 mm"}, find_structural_strength=True, **changes
        )
        results = imported(plan, text, tmp_path)["results"]
        assert (results["swelling_strain"], results["structural_strength_mpa"]) == about(
            (0.01, strength_mpa), abs=1e-4
        )


def test_a_specimen_that_swells_under_load_has_no_modulus_there(tmp_path):
    text = "time [h],pressure [MPa],n1 [mm]\n0,0,1\n1,0.025,0.95\n2,0.05,0.92\n3,0.1,1.42\n"
    result = imported(example("oedometer", ring={"height": "25 mm"}), text, tmp_path)
    assert column(result["results"], "e_mpa", "intervals") == [None, 2]
    assert "swelling" in codes(result)


def test_the_weighings_give_the_specimen_and_its_void_ratio():
    weighed = {
        "mass": "283.5 g",
        "dry_mass": "225 g",
        "particle_density": "2.7 g/cm3",
        "liquid_limit": 0.3,
        "plastic_limit": 0.2,
    }
    desk = Desk(example("oedometer", soil={"kind": "loam"}, specimen=weighed), {"n1": 0.0}, 1)
    assert list(desk.results["specimen"].values()) == about([1.89, 1.5, 0.26, 0.8, 0.8775, 0.1, 0.6])
    assert (desk.results["void_ratio"], desk.codes) == (about(0.8), ["too_few_points", "unfinished"])


@pytest.mark.parametrize(("made", "expired"), [("2025-11-01", False), ("2025-10-31", True)])
def test_the_table_of_compliance_holds_for_a_year(made, expired, tmp_path):
    plan = example("oedometer", ring={"height": "25 mm", "calibrated": datetime.date.fromisoformat(made)})
    result = imported(plan, "time,pressure [MPa],n1 [mm]\n2026-11-01 09:00,0,1\n", tmp_path)
    assert ("calibration_expired" in codes(result)) is expired


@pytest.mark.parametrize(
    ("increments_mm", "steps"),
    [
        ([1.9, 1.4, 0.6, 0.62, 0.58, 0.65, 1.3, 2.6], [2, 3, 4, 5, 6]),
        ([1.5, 1.5, 1.5, 1.5, 1.5, 0.3, 0.3, 0.9], [5, 6, 7]),  # a membrane that is still free is no soil
        ([0.5, 1, 2, 4, 8], []),
        ([0.05, 0.04, 0.06, 0.05], [1, 2, 3, 4]),
    ],
)
def test_the_straight_part_that_is_proposed(increments_mm, steps):
    points = [Point(n, 0.05 * n, sum(increments_mm[:n])) for n in range(1, len(increments_mm) + 1)]
    assert [point.step for point in propose(points)] == steps


@pytest.mark.parametrize("borehole", ["114 mm", None])
def test_a_radial_file_is_seated_by_small_steps_until_contact(borehole, tmp_path):
    plan, lines = case("radial-pressuremeter", steps=None, linear_steps=None, borehole_diameter=borehole)
    result = imported(plan, "".join(lines), tmp_path)
    assert (result["results"]["steps_used"], result["results"]["e_mpa"], codes(result)) == (
        [2, 3, 4, 5, 6, 7],
        13,
        [],
    )


def test_a_probe_is_not_expanded_beyond_its_stroke():
    field = Field(
        example("blade-pressuremeter", blade={"width": "150 mm", "length": "400 mm", "stroke": "3 mm"})
    )
    assert (len(field.finish().result["steps"]), field.history.state) == (4, "done")
    assert "ended_early" in field.codes


def wetting(**changes):
    field = Field(example("plate-collapse"), **changes)
    return field.until(lambda: field.status["instruction"] == "wet")


def test_the_collapse_waits_for_its_water_and_a_jack_that_loses_its_load_ends_nothing():
    field = wetting()
    assert (field.status["state"], field.prompt[:28]) == ("waiting", "Begin wetting, then confirm.")
    field.until(lambda: field.rig.water_m3 > 0.2).spoil["water"] = 0.2
    assert field.prompt == "Keep wetting: 1.13 m3 must go in."
    field.rig.jack.load_mpa = 0.1
    field.glide(1200)
    assert field.prompt == "Restore the load: raise it to 0.25 MPa."
    began_ms = field.now_ms
    assert field.until(lambda: field.now_ms > began_ms + 12 * 3_600_000).history.state == "holding"
    field.spoil.clear()
    assert field.finish().results["relative_collapse"] == 0.03


def test_with_no_meter_or_a_dead_one_the_operator_confirms_the_water():
    for field, found in ((wetting(without=["water"]), []), (wetting(), ["gauge_dropped"])):
        field.until(lambda field=field: field.history.steps[-1].started.phase)
        if found:
            field.spoil["water"] = Quality.NO_ANSWER
            assert field.until(lambda field=field: field.alarms).alarms == {("channel_failed", "water")}
            field.act(Dropped(role="water"))
        field.sweep()
        assert field.prompt == "Keep wetting. Confirm when 1.13 m3 has gone in."
        assert field.finish().codes == ["water_not_metered", *found]


def test_no_load_is_asked_for_in_the_wetted_pit_until_its_water_is_in():
    field = Field(example("plate-collapse", scheme="wetted"))
    field.act(Confirmed())
    field.until(lambda: field.status["state"] == "advance")
    assert (field.prompt, field.rig.water_m3) == ("Apply 0.025 MPa.", about(1.13, rel=0.01))


@pytest.mark.parametrize(("name", "test"), [("collapse-one-curve", "test"), ("collapse-two-curves", "wet")])
def test_too_little_water_is_a_deviation(name, test, tmp_path):
    plan, lines = case(name, test, wetting={"area": "4 m2", "depth": "1.6 m"})
    assert codes(imported(plan, "".join(lines), tmp_path)) == ["water_short"]


def pair(tmp_path, **changes):
    plans = [case("collapse-two-curves", test, **changes) for test in ("dry", "wet")]
    return [imported(plan, "".join(lines), tmp_path) for plan, lines in plans]


def test_two_curves_give_the_kink_the_moduli_on_its_sides_and_mean_pressures(tmp_path):
    results = combine(pair(tmp_path))["results"]
    assert (results["collapse_pressure_mpa"], results["collapse_pressure_by"]) == (0.1, "kink")
    assert results["e_sat_mpa"] > 5 * results["e_sat_above_mpa"]
    assert column(results, "mean_pressure_mpa", "collapse") == [None, None, 0.125, 0.15, 0.175]
    assert combine(pair(tmp_path, collapse_pressure="0.13 MPa"))["results"]["collapse_pressure_mpa"] == 0.13


def test_with_no_clear_kink_formula_1_gives_the_collapse_pressure(tmp_path):
    dry, wet = pair(tmp_path)
    for step in wet["steps"]:
        step["displacement_mm"] = 22 * step["planned_mpa"] + 150 * step["planned_mpa"] ** 2
    results = combine([wet, dry])["results"]
    assert (results["collapse_pressure_by"], results["collapse_pressure_mpa"]) == ("formula_1", 0.15)
    with pytest.raises(InputError, match="named twice"):
        combine([dry, wet, dry])
