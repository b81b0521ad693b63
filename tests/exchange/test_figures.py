"""Figures that cannot be what their heading says are refused, with the key that settles it."""

import re

import pytest
from support.plans import about, codes, column
from support.tables import changed, step_starts, table, take, text

from daq.core.errors import InputError

STEPPED = ["plate-loam", "oedometer", "radial-pressuremeter", "blade-pressuremeter"]
GAUGES = r"[srun]\d"


def refused_then_settled(tmp_path, name, wrong_rows, refusal, test="test", **keys):
    """With the keys, the wrong rows give the result of the worked case."""
    plan, header, rows = table(name, test)
    with pytest.raises(InputError, match=refusal):
        take(tmp_path, plan, text(header, *wrong_rows))
    taken = take(tmp_path, table(name, test, **keys)[0], text(header, *wrong_rows))
    assert taken.result["results"] == about(take(tmp_path, plan, text(header, *rows)).result["results"])
    return taken


def test_the_manometer_is_not_taken_for_the_plates_pressure(tmp_path):
    rows = changed("plate-loam", "pressure", lambda mpa, *_: mpa * 50)
    refusal = r"up to 12.5 MPa.*\[jack\].*about 100 cm2"
    refused_then_settled(tmp_path, "plate-loam", rows, refusal, jack={"ram_area": "100 cm2"})


@pytest.mark.parametrize("name", STEPPED)
@pytest.mark.parametrize(
    ("roles", "times", "refusal", "columns"),
    [
        ("pressure", 1000, 'unit = "kPa"', {"pressure": {"unit": "kPa"}}),
        ("pressure", -1, "scale = -1", {"pressure": {"scale": -1}}),
        (f"{GAUGES}|control", 100, 'divisions.*gauges.*unit = "0.01 mm"', {"gauges": {"unit": "0.01 mm"}}),
        (f"{GAUGES}|control", 0.001, "too little.*unit = ", {"gauges": {"unit": "m"}}),
    ],
)
def test_a_wrong_unit_of_a_stepped_test(tmp_path, name, roles, times, refusal, columns):
    rows = changed(name, roles, lambda figure, *_: figure * times)
    refused_then_settled(tmp_path, name, rows, refusal, columns=columns)


@pytest.mark.parametrize(
    ("name", "test", "role", "times", "keys"),
    [
        ("cpt-type-2", "test", "cone_force", 1000, {"unit": "N"}),
        ("cpt-type-2", "test", "cone_force", -1, {"scale": -1}),
        ("cpt-type-2", "test", "depth", 100, {"unit": "cm"}),
        ("dilatometer", "test", "pressure", 1000, {"unit": "kPa"}),
        ("vane-soil-mass", "test", "torque", 1000, {"unit": "N*cm"}),
        ("ring-shear", "p2", "torque", 10, {"unit": "N*m"}),
        ("translational-shear", "p2", "l1", 100, {"unit": "0.01 mm"}),
        ("plate-loam", "test", "s2", 10, {"unit": "0.1 mm"}),
    ],
)
def test_a_wrong_unit_of_one_column(tmp_path, name, test, role, times, keys):
    rows = changed(name, role, lambda figure, *_: figure * times, test)
    ((key, value),) = keys.items()
    refusal = rf"column '{role} .*{key} = .*{re.escape(str(value))}"
    refused_then_settled(tmp_path, name, rows, refusal, test, columns={role: keys})


@pytest.mark.parametrize("name", STEPPED)
def test_a_dial_that_passes_its_full_turn(tmp_path, name):
    rows = changed(name, GAUGES, lambda mm, row, figures: (mm - figures[0] + 9.3) % 10)
    taken = refused_then_settled(tmp_path, name, rows, "wraps_at = 10 ", columns={"gauges": {"wraps_at": 10}})
    assert "is taken to pass its full turn at rows" in taken.notes


def test_a_dial_that_counts_down_through_its_zero(tmp_path):
    rows = changed("plate-loam", f"{GAUGES}|control", lambda mm, row, figures: (figures[0] - mm + 0.7) % 10)
    refused_then_settled(tmp_path, "plate-loam", rows, "wraps_at = 10 ", columns={"gauges": {"wraps_at": 10}})


def test_a_vanes_dial_that_shows_only_the_part_of_a_turn(tmp_path):
    rows = changed("vane-soil-mass", "angle", lambda deg, *_: deg % 360)
    columns = {"angle": {"wraps_at": 360}}
    refused_then_settled(tmp_path, "vane-soil-mass", rows, "wraps_at = 360 ", columns=columns)


@pytest.mark.parametrize("name", STEPPED)
@pytest.mark.parametrize("counts_from", ["step", "row"])
def test_settlement_that_is_not_cumulative(tmp_path, name, counts_from):
    starts = step_starts(table(name)[2])
    starts = starts if counts_from == "step" else range(len(starts))
    rows = changed(name, GAUGES, lambda mm, row, figures: mm - figures[max(starts[row] - 1, 0)])
    refusal = f'not cumulative.*counts_from = "{counts_from}"'
    refused_then_settled(tmp_path, name, rows, refusal, columns={"gauges": {"counts_from": counts_from}})


def test_a_gauge_that_was_reset(tmp_path):
    rows = changed("plate-loam", "s2", lambda mm, row, _: mm - 4 * (row >= 20))
    refusal = r"row 22, column 's2.*resets = \[22\]"
    refused_then_settled(tmp_path, "plate-loam", rows, refusal, columns={"s2": {"resets": 22}})


def test_the_plan_can_say_that_unusual_figures_are_right(tmp_path):
    plan, header, _ = table(columns={"gauges": {"checked": True}})
    rows = changed("plate-loam", f"{GAUGES}|control", lambda mm, *_: mm / 20)
    with pytest.raises(InputError, match=r"checked = true under \[columns.gauges\]"):
        take(tmp_path, table()[0], text(header, *rows))
    assert take(tmp_path, plan, text(header, *rows)).result["results"]["e_mpa"] > 300


def test_a_running_count_of_blows_is_named(tmp_path):
    rows = [(50 + 10 * n, 1200 + 7 * n) for n in range(6)]
    with pytest.raises(InputError, match="counter = true"):
        take(tmp_path, table("dynamic-probe")[0], text(["depth [cm]", "blows"], *rows))


def test_a_record_with_carried_figures_verifies_and_keeps_what_was_written(daq, tmp_path):
    plan, header, _ = table(columns={"s1": {"wraps_at": 10}})
    result = take(tmp_path, plan, text(header, *changed("plate-loam", "s1", lambda mm, *_: mm % 10))).result
    assert daq("verify", result["id"], "--data", tmp_path / "0").status == 0
    samples = daq("export", "samples", "--data", tmp_path / "0").out
    assert ",s1,10.98,10.98," in samples
    assert ",s1.written,0.98,0.98," in samples
    assert codes(result) == []
    assert len(column(result, "step")) == 5
