"""Files that could give a wrong result in silence, or a refusal whose advice misleads."""

import re

import pytest
from support.plans import about, codes, column
from support.tables import changed, table, take, text

from daq.core.errors import InputError

STEP_ENDS = ["pressure [MPa]", "s1 [mm]"]


def refusal(tmp_path, plan, *rows):
    with pytest.raises(InputError) as caught:
        take(tmp_path, plan, text(*rows))
    return str(caught.value)


def test_a_column_whose_unit_the_plan_states_is_not_said_to_be_passed_over(tmp_path):
    plan, header, rows = table(
        columns={"gauges": {"unit": "mm"}, "time": {"unit": "мин"}, "s1": {"unit": "мм"}}
    )
    assert "passed over" not in take(tmp_path, plan, text(header, *rows)).notes


def test_with_no_times_each_row_of_a_loop_is_a_step_at_its_own_load(tmp_path):
    loads = [0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 0.8, 0.2, 0.1, 0.05, 0.1, 0.2]
    shown = [0.3, 0.6, 1.0, 1.5, 2.1, 2.9, 2.8, 2.5, 2.3, 2.1, 2.2, 2.35]
    plan = table("oedometer", steps=[f"{load} MPa" for load in loads[:6]], max_pressure="1.6 MPa")[0]
    rows = text(["pressure [MPa]", "n1 [mm]"], (0, 0), *zip(loads, shown, strict=True))
    result = take(tmp_path, plan, rows).result
    steps = [*result["steps"], *result["unloading"], *result["reloading"]]
    assert [step["pressure_mpa"] for step in steps] == loads
    assert "gauge_went_back" not in codes(result)


def test_with_no_times_a_row_after_the_last_step_is_named(tmp_path):
    rows = [(0, 0), (0.05, 1.2), (0.1, 2.7), (0.15, 4.2), (0.2, 5.8), (0.25, 7.5), (0, 6)]
    assert "no step of the result: 8." in take(tmp_path, table()[0], text(STEP_ENDS, *rows)).notes


def test_with_no_times_the_wetting_is_a_step(tmp_path):
    rows = [(n / 20, n * 1.1, "") for n in range(6)] + [(0.25, 48, "wetting")]
    taken = take(tmp_path, table("collapse-one-curve")[0], text([*STEP_ENDS, "mark"], *rows))
    assert "no step" not in taken.notes


def test_a_greater_reading_that_is_taken_for_a_spike_is_named(tmp_path):
    plan, header, _ = table("vane-soil-mass")
    torques = [0, 0.6, 1.4, 2.3, 2.8, 3.4, 4.1, 5.2, 3.0, 2.6, 2.4, 2.3]
    rows = [(4 * n, n, torque, "") for n, torque in enumerate(torques)]
    found = take(tmp_path, plan, text(header, *rows)).result["deviations"]
    assert "5.2 kN*cm at 7 deg" in next(
        each["text"] for each in found if each["code"] == "reading_passed_over"
    )


@pytest.mark.parametrize("role", ["cone_force", "sleeve_force"])
def test_a_force_has_the_limits_of_its_resistance_once_its_zero_is_off(tmp_path, role):
    plan, header, _ = table("cpt-type-2")
    rows = changed("cpt-type-2", role, lambda kn, row, _: -1 if row == 6 else kn)
    assert f"void = -1 under [columns.{role}]" in refusal(tmp_path, plan, header, *rows)
    shifted = changed("cpt-type-2", role, lambda kn, *_: kn - 1.5)
    assert take(tmp_path, plan, text(header, *shifted)).result["results"]["rows"]


@pytest.mark.parametrize("times", [60, 1 / 60])
def test_a_vibro_probes_time_in_another_unit(tmp_path, times):
    plan, header, _ = table("vibro-probe")
    rows = changed("vibro-probe", "time", lambda time, *_: time * times)
    assert "set unit under [columns.time]" in refusal(tmp_path, plan, header, *rows)


@pytest.mark.parametrize("by_step", [(1.1, 1.5, 1.6, 1.7, 2.3), (1.1, 1.2, 1.3, 1.4, 1.5)])
def test_settlements_by_the_step_that_grow(tmp_path, by_step):
    rows = [(n / 20, mm) for n, mm in enumerate(by_step, 1)]
    assert 'counts_from = "step"' in refusal(tmp_path, table()[0], STEP_ENDS, *rows)
    plan = table(columns={"s1": {"counts_from": "step"}})[0]
    assert column(take(tmp_path, plan, text(STEP_ENDS, *rows)).result, "displacement_mm")[-1] == about(
        sum(by_step)
    )


@pytest.mark.parametrize(
    ("name", "role", "mark"), [("collapse-one-curve", "s1", 99.99), ("oedometer", "n2", 9.999)]
)
def test_a_leap_in_a_gauges_last_reading(tmp_path, name, role, mark):
    plan, header, _ = table(name)
    rows = changed(name, role, lambda mm, row, figures: mark if row == len(figures) - 1 else mm)
    assert f"void = {mark} under [columns.{role}]" in refusal(tmp_path, plan, header, *rows)


def test_a_stiff_soil_is_given_both_moduli_and_both_keys(tmp_path):
    plan, header, _ = table()
    said = refusal(tmp_path, plan, header, *changed("plate-loam", r"s\d|control", lambda mm, *_: mm / 10))
    moduli = re.search(r"(\d+) MPa as the figures stand, and (\d+) MPa if they are in cm", said).groups()
    assert list(map(float, moduli)) == pytest.approx([180.8, 18.08], rel=0.1)
    assert said.index("checked = true") < said.index('unit = "cm"')


def test_a_dial_that_goes_on_too_far_for_its_turns_to_be_counted(tmp_path):
    plan, header, _ = table("collapse-one-curve", columns={"gauges": {"wraps_at": 10}})
    rows = changed("collapse-one-curve", r"s\d", lambda mm, *_: mm % 10)
    assert "resets would lose them: add the whole turns" in refusal(tmp_path, plan, header, *rows)


def test_a_control_gauge_in_divisions(tmp_path):
    plan, header, _ = table()
    rows = changed("plate-loam", "control", lambda mm, *_: mm * 100)
    assert 'unit = "0.01 mm" under [columns.control]' in refusal(tmp_path, plan, header, *rows)


def test_a_spreadsheets_serial_dates(tmp_path):
    plan, header, rows = table()
    serial = [
        ["time", *header[1:]],
        *([f"{46387.583333 + float(row[0]) / 1440:.6f}", *row[1:]] for row in rows),
    ]
    assert 'unit = "d"' in refusal(tmp_path, plan, *serial)
    taken = take(tmp_path, table(columns={"time": {"unit": "d"}})[0], text(*serial))
    assert taken.result["steps"] == take(tmp_path, plan, text(header, *rows)).result["steps"]


def test_the_headings_and_faults_of_a_vanes_dial(tmp_path):
    def plan(**keys):
        return table("vane-soil-mass", device_constant="0.5 kN", **keys)[0]

    def results(plan, *rows):
        return take(tmp_path, plan, text(*rows)).result["results"]

    header, roles = ["Nмакс, см", "Nуст, см", "N0, см"], ["n_max", "n_steady", "n_rods"]
    assert results(plan(), header, (10.4, 3.8, 1))["rod_torque_kn_cm"] == 0.5
    assert "'N0, см': every reading in it is missing" in refusal(tmp_path, plan(), header, (10.4, 3.8, -9999))
    divisions = [f"{role} [дел.]" for role in roles], (104, 38, 10)
    assert 'unit = "0.1 cm"' in refusal(tmp_path, plan(), *divisions)
    stated = plan(columns={role: {"unit": "0.1 cm"} for role in roles})
    assert results(stated, *divisions)["rod_torque_kn_cm"] == 0.5
