"""What goes wrong in a shear or a vane test, and must not pass for the soil's strength."""

import math

import pytest
from support.desk import Desk, example
from support.field import Field
from support.plans import about, codes, imported

from daq.core.errors import InputError
from daq.core.events import Confirmed, Dropped, RezeroBegun, Stopped
from daq.core.samples import Quality

# τ in MPa is a hundredth of the force in kN.
BOX = {
    "normal_pressure": "0.1 MPa",
    "depth": None,
    "tool": {"shear_area": "950 cm2"},
    "soil": {"kind": "loam", "liquidity_index": 0.2},
}
CONSOLIDATED = (
    "time [min],pressure [MPa],s1 [mm],shear_force [kN],l1 [mm]\n0,0,0,0,0\n1,0.05,8,0,0\n"
    + "".join(f"{32 + minutes},0.1,9.48,0,0\n" for minutes in (0, 15, 30, 45, 60, 90))
)


def pressed(gauges=("l1",), until=lambda desk: False, **plan):
    shows = dict.fromkeys(("pressure", "s1", "shear_force", *gauges), 0.0)
    return press_on(Desk(example("translational-shear", **BOX, **plan), shows, every_s=4), until)


def press_on(desk, until=lambda desk: False):
    while not (until(desk) or (status := desk.status)["instruction"] == "shear" or status["dial"]):
        load_mpa = status["target_mpa"] if status["state"] == "advance" else desk.shows["pressure"]
        desk.set(pressure=load_mpa, s1=min(load_mpa, 0.01) * 800 + max(load_mpa - 0.01, 0) * 20)
    return desk


def shear(desk, spoil=lambda slip_mm: {}):
    """At 0.2 mm/min, to a peak of 6 kN at 5 mm."""
    start_mm = desk.shows["l1"]
    for sweep in range(1, 1000):
        slip_mm = sweep / 75
        kn = (
            6 * math.sin(math.pi / 10 * slip_mm)
            if slip_mm < 5
            else 4.2 + 1.8 * math.exp(-(((slip_mm - 5) / 3) ** 2))
        )
        if not desk.history.ended:
            desk.set(**{"l1": start_mm + slip_mm, "shear_force": kn, "pressure": 0.1} | spoil(slip_mm))
    return desk


def shear_in_steps(desk, meddle=lambda slip_mm: None):
    """The soil slides under 6 kN."""
    slip_mm, kn, desk.reset_mm = 0.0, 0.0, 0.0
    while not desk.history.ended:
        if desk.history.state == "advance" and kn < 6:
            kn = max(round(desk.status["target_mpa"] * 100), kn)
            slip_mm += 0.15 * kn * (kn != desk.shows["shear_force"])
        slip_mm += 0.3 * (kn == 6)
        desk.shows |= {"shear_force": kn, "l1": slip_mm + desk.reset_mm}
        meddle(slip_mm)
        desk.sweep()
        assert slip_mm < 60
    return slip_mm


@pytest.mark.parametrize("reset_mm", [-7, 3])
def test_the_slip_counts_from_the_shearing_whatever_its_gauge_did_before(reset_mm):
    desk = pressed(until=lambda desk: desk.now_ms > 45 * 60_000)
    desk.set(l1=reset_mm)
    desk.set(shear_force=0.3)
    desk.set(shear_force=0.0)
    assert desk.prompt == "Hold 0.1 MPa."
    results = shear(press_on(desk)).results
    assert (results["tau_exact_mpa"], results["slip_at_peak_mm"], desk.codes) == (0.06, 5, [])


@pytest.mark.parametrize(
    ("role", "at_mm", "value"), [("l1", 2, 8), ("pressure", 5, 0.3), ("shear_force", 2, 9)]
)
def test_one_wild_sample_changes_neither_strength_nor_pressure(role, at_mm, value):
    results = shear(pressed(), lambda slip_mm: {role: value} if slip_mm == at_mm else {}).results
    assert (results["tau_exact_mpa"], results["normal_mpa"]) == (0.06, 0.1)


def test_a_slip_gauge_that_stands_still_stops_the_operator_and_gives_no_strength():
    desk = shear(pressed(), lambda slip_mm: {"l1": 0.0})
    assert desk.alarms == {("not_counting_up", "l1")}
    desk.act(Stopped())
    assert (desk.results["tau_mpa"], desk.codes) == (None, ["no_peak"])


def test_a_slip_gauge_that_is_dead_from_the_start_is_named_before_any_load():
    desk = pressed(("l1", "l2"), until=lambda desk: True)
    desk = Desk(desk.plan, desk.shows | {"l2": Quality.NO_ANSWER}, every_s=4)
    desk.glide(60)
    assert desk.prompt.startswith("No good reading of l2.")
    desk.act(Dropped(role="l2"))
    desk.sweep()
    assert desk.prompt == "Apply 0.01 MPa."


def test_in_steps_a_spike_while_the_soil_slides_is_no_strength():
    desk = pressed(shearing="stepped")
    assert "cannot do without shear_force" in desk.runner.refusal(Dropped(role="shear_force"))
    shear_in_steps(desk, lambda slip_mm: 10 < slip_mm <= 10.3 and desk.shows.update(shear_force=7.4))
    assert desk.results["tau_exact_mpa"] == 0.06


@pytest.mark.parametrize(("knock_mm", "tau_mpa"), [(0, 0.06), (55, 0.03)])
def test_in_steps_a_knock_of_the_only_slip_gauge_does_not_pass_for_a_failure_unflagged(knock_mm, tau_mpa):
    def knock(slip_mm):
        if desk.status.get("hold", {}).get("level_mpa") == 0.03 and desk.status["dial"]:
            desk.reset_mm = knock_mm

    desk = pressed(shearing="stepped")
    shear_in_steps(desk, knock)
    assert ("gauge_jumped" in desk.codes, desk.results["tau_mpa"]) == (bool(knock_mm), tau_mpa)


def test_in_steps_a_rezeroed_slip_gauge_still_ends_it_at_fifty_millimetres():
    def rezero(slip_mm):
        if not desk.reset_mm and desk.status.get("hold", {}).get("level_mpa") == 0.05:
            desk.act(RezeroBegun(roles=("l1",)))
            desk.reset_mm = -10 - slip_mm
            desk.set(l1=-10.0)
            desk.act(Confirmed())

    desk = pressed(shearing="stepped")
    assert shear_in_steps(desk, rezero) == about(50.5, abs=0.5)


@pytest.mark.parametrize(
    ("forces_kn", "tau_mpa"),
    [
        ([6, 4.5, 4, 3.8, 3.7], 0.06),
        ([0.3, 1.5, 6, 4, 3.8, 3.7], 0.06),
        ([2, 4, 5.5, 6, 5], None),
        ([1, 2, 1.8, 1.85, 3, 4, 5, 6, 7], None),
    ],
)
def test_the_peak_of_a_sparse_paper_journal(forces_kn, tau_mpa, tmp_path):
    rows = "".join(f"{122 + 10 * n},0.1,9.48,{kn},{2 * n}\n" for n, kn in enumerate(forces_kn, 1))
    result = imported(example("translational-shear", **BOX), CONSOLIDATED + rows, tmp_path)
    assert (result["results"]["tau_mpa"], "no_peak" in codes(result)) == (tau_mpa, not tau_mpa)


def vane_file(tmp_path, *first):
    rows = [*first, *((first[-1][0] + 90 * n, 2) for n in range(1, 9))]
    text = "time [min],angle [deg],torque [kN*cm]\n0,0,0\n" + "".join(
        f"{n},{angle},{torque}\n" for n, (angle, torque) in enumerate(rows, 1)
    )
    return imported(example("vane", place="borehole"), text, tmp_path)["results"]


@pytest.mark.parametrize(
    "rows",
    [[(18, 6)], [(10, 6), (20, 4.5), (30, 3.5)], [(5, 1), (10, 3), (15, 3.4), (20, 6), (25, 4), (30, 2.5)]],
)
def test_the_peak_of_a_vane_on_paper(rows, tmp_path):
    assert vane_file(tmp_path, *rows)["sensitivity"] == 3


def test_an_angle_with_a_slipped_digit_is_refused_by_its_row(tmp_path):
    with pytest.raises(InputError, match="row 4, column 'angle"):
        vane_file(tmp_path, (4, 2), (80, 4), (12, 5), (18, 6))


@pytest.mark.parametrize("role", ["angle", "torque"])
def test_a_vane_sensor_that_counts_the_wrong_way_stops_the_operator(role):
    field = Field(example("vane"))
    show = field.source.show
    field.source.show = lambda name: -show(name) if name == role else show(name)
    field.until(lambda: field.alarms)
    assert field.prompt == f"Stop: {role} does not count up. Check the sensor, and the sign of its gain."
