"""The vane, and shear in the wall of a borehole."""

import csv

import pytest
from support.desk import example
from support.field import Field
from support.plans import about, case, codes, column, imported

from daq.core.errors import InputError
from daq.core.peak import Peak, Point
from daq.core.samples import Quality
from daq.methods.series import combine


@pytest.mark.parametrize(
    ("values", "top"),
    [
        ([0, 2, 4, 5, 4, 3], 5),  # the one row at the top of a paper journal
        ([0, 1, 2, 9, 4, 4.5, 4.6, 4.5, 4], 4.6),
        ([0, 3, 4, 4.1, 4.1, 4.6, 4.1, 4, 3], 4.1),
        ([0, 3, 4, 4.1, 4, 3, 3, 8], 4.1),
    ],
)
def test_one_noisy_sample_is_no_peak(values, top):
    peak = Peak(floor=1, beyond=1)
    for index, value in enumerate(values):
        peak.see(Point(index * 1000, index, value))
    peak.close()
    assert peak.top.value == top


def test_the_vane_is_guided_through_both_speeds_and_then_the_rods():
    field = Field(example("vane"))
    assert field.prompt == "Turn the vane slowly, at 0.25 deg/s."
    field.until(lambda: field.rig.angle_deg > 3).rig.deg_per_s = 0.4
    assert field.until(lambda: field.alarms).prompt == "Slower: keep to 0.25 deg/s."
    field.until(lambda: field.status["instruction"] == "turn_fast")
    assert field.prompt.endswith("at 2.5 deg/s.") or field.alarms
    assert field.status["calls"]
    field.until(lambda: field.rig.angle_deg > 100).rig.deg_per_s = 1.5
    assert not field.status["calls"]
    assert field.until(lambda: field.alarms).prompt == "Faster: keep to 2.5 deg/s."
    assert field.until(lambda: field.status["confirm"]).prompt.startswith("Stop turning. Uncouple")
    assert field.rig.angle_deg == pytest.approx(18 + 720, abs=3)
    assert [each["text"][:8] for each in field.finish().result["deviations"]] == ["Too fast", "Too slow"]


def test_a_torque_that_relaxes_in_a_pause_or_dips_once_is_no_peak():
    field = Field(example("vane"))
    field.until(lambda: field.rig.angle_deg > 9).rig.deg_per_s = 0
    field.until(lambda: field.now_ms > 120_000).rig.deg_per_s = 0.25
    field.until(lambda: field.rig.angle_deg > 14)
    for spike in (0.0, 40.0):
        field.spoil["torque"] = spike
        field.sweep()
        field.spoil.clear()
        field.glide(2)
    assert field.status["instruction"] == "turn"
    assert field.finish().results["tau_max_mpa"] == about(0.03, rel=0.01)


def test_a_peak_that_came_while_the_torque_was_not_read_is_not_given():
    field = Field(example("vane", place="borehole"))
    field.until(lambda: field.rig.angle_deg > 8).spoil["torque"] = Quality.NO_ANSWER
    field.until(lambda: field.rig.angle_deg > 40).spoil.clear()
    assert (field.finish().results["tau_max_mpa"], field.results["tau_steady_mpa"]) == (
        None,
        about(0.01, rel=0.01),
    )
    assert "no_peak" in field.codes


def test_in_a_borehole_the_rods_count_for_nothing_and_a_soil_with_no_peak_has_no_structure(tmp_path):
    rows = [(4 * a, a, min(a / 10, 1) * 3.665) for a in range(60)] + [
        (240 + n * 4, 60 + n * 10, 3.665) for n in range(80)
    ]
    text = "time [s],angle [deg],torque [kN*cm]\n" + "".join(f"{t},{a},{m}\n" for t, a, m in rows)
    result = imported(example("vane", place="borehole"), text, tmp_path)
    found = [result["results"][key] for key in ("tau_max_mpa", "c_mpa", "structural_strength")]
    assert (found, codes(result)) == (about([0.01, 0.01, "none"]), [])


def test_an_unknown_mark_is_refused_by_its_row(tmp_path):
    plan, lines = case("vane-soil-mass")
    with pytest.raises(InputError, match=r"row 271, column 'mark': 'rod' is no mark; did you mean 'rods'"):
        imported(plan, "".join(lines).replace("rods", "rod"), tmp_path)


def test_the_tool_is_seated_then_consolidated_by_time_and_at_last_to_stability():
    field = Field(example("ring-shear", normal_pressure="0.15 MPa"))
    field.until(lambda: field.status["instruction"] == "shear")
    steps = [(s["phase"], s["planned_mpa"], s["ready_after_min"]) for s in field.result["steps"]]
    assert steps == [
        *(("seating", mpa, 1) for mpa in (0.01, 0.02)),
        *(("consolidation", mpa, 30) for mpa in (0.05, 0.1)),
        ("consolidation", 0.15, 90),
    ]
    assert field.prompt == "Shear at 0.2 mm/min, and keep the normal pressure."
    field.rig.jack.load_mpa = 0.12
    assert field.until(lambda: field.alarms).prompt == "Restore the normal pressure to 0.15 MPa."
    assert (field.finish().results["normal_mpa"], field.codes) == (about(0.12, rel=0.01), ["load_not_held"])


def test_stepped_shear_names_the_torque_and_ends_at_fifty_millimetres():
    field = Field(example("ring-shear", shearing="stepped"), every_s=5)
    field.until(lambda: field.status["dial"])
    assert field.prompt == "Apply 0.005 MPa of shear (3.26 kN*cm)."
    field.finish()
    assert column(field.result, "ready_after_min", "shear_steps")[:8] == [4] * 8
    assert field.results["curve"][-1]["slip_mm"] == pytest.approx(52, abs=3)


def test_a_spike_of_torque_does_not_end_the_consolidation_but_shearing_too_soon_is_followed():
    field = Field(example("ring-shear"))
    field.until(lambda: field.now_ms > 900_000).spoil["torque"] = 30.0
    field.glide(60)
    field.spoil.clear()
    assert field.prompt == "Hold 0.05 MPa."
    field.rig.follow("shear", {"speed": 0.2})
    assert (field.finish().results["tau_exact_mpa"], field.codes) == (
        about(0.0442, rel=0.02),
        ["not_stabilized"],
    )


def test_a_stepped_paper_journal_with_blank_cells_that_ends_on_the_failure(tmp_path):
    lines = ["time [s],pressure [MPa],s1 [mm],shear_force [kN],l1 [mm]", "0,0,0,,", "10,0.1,9,,0"]
    lines += [f"{10 + 20 * n},,9,{0.6 * n:.1f},{0.1 * n * n:.1f}" for n in range(1, 8)] + ["170,,9,0.3,20"]
    soil = {"kind": "clay", "liquidity_index": 0.6}
    plan = example(
        "translational-shear", mode="unconsolidated", shearing="stepped", normal_pressure="0.1 MPa", soil=soil
    )
    result = imported(plan, "\n".join(lines), tmp_path)
    assert (result["results"]["tau_exact_mpa"], codes(result)) == (about(0.0665), [])


def series(tmp_path, points, **plan):
    """Tests of a box whose force gives τ in kPa."""
    results = []
    for normal_kpa, tau_kpa in points:
        text = f"time [s],pressure [kPa],s1 [mm],shear_force [kN],l1 [mm]\n0,0,0,0,0\n1,{normal_kpa},1,0,0\n"
        text += "".join(
            f"{1 + 10 * n},,1,{tau_kpa * share},{2 * n}\n"
            for n, share in enumerate((0.5, 0.9, 1, 0.9, 0.8), 1)
        )
        changes = {
            "mode": "unconsolidated",
            "tool": {"shear_area": "9500 cm2"},
            "normal_pressure": f"{normal_kpa} kPa",
        }
        results.append(imported(example("translational-shear", **changes | plan), text, tmp_path))
    return combine(results)


@pytest.mark.parametrize(
    ("points", "phi_deg", "c_mpa", "found"),
    [
        ([(50, 10), (150, 60), (250, 110)], 23, 0, []),  # c < 0, so through the origin
        ([(50, 50), (150, 133), (250, 90)], 11, 0.06, ["scatter"]),
        ([(50, 50), (150, 107), (250, 90)], 11, 0.05, []),
        ([(50, 40), (52, 45), (250, 90)], None, None, ["too_few_points"]),
        ([(50, 90), (150, 70), (250, 50)], None, None, ["no_friction"]),
    ],
)
def test_phi_and_c(points, phi_deg, c_mpa, found, tmp_path):
    result = series(tmp_path, points)
    assert (result["results"]["phi_deg"], result["results"]["c_mpa"]) == (phi_deg, c_mpa)
    assert [code for code in codes(result) if code not in ("override", "applicability")] == found


def test_phi_and_c_of_two_real_sets_are_those_that_their_laboratory_reported(field_data, tmp_path):
    groups = {}
    for kind, *cells in filter(
        None, csv.reader((field_data / "shear/19-1565.ags").read_text("utf-8-sig").splitlines())
    ):
        if kind == "GROUP":
            rows = groups[cells[0]] = []
        elif kind == "HEADING":
            headings = cells
        elif kind == "DATA":
            rows.append(dict(zip(headings, cells, strict=True)))
    assert len(groups["SHBG"]) >= 2
    for sample in {(row["LOCA_ID"], row["SAMP_TOP"]): row for row in groups["SHBG"]}.values():
        stages = [
            r
            for r in groups["SHBT"]
            if (r["LOCA_ID"], r["SAMP_TOP"]) == (sample["LOCA_ID"], sample["SAMP_TOP"])
        ]
        points = [(float(row["SHBT_NORM"]), float(row["SHBT_PEAK"])) for row in stages]
        results = series(tmp_path, points)["results"]
        assert (results["phi_deg"], round(results["c_exact_mpa"] * 1000)) == (
            float(sample["SHBG_PHI"]),
            float(sample["SHBG_PCOH"]),
        )
