"""The tables of the standards, at the edges of their rows. Those of the plate are in test_tables."""

import pytest
from support.desk import example

from daq.core.fields import BadKey
from daq.methods.collapse.app_9 import zone_mm
from daq.methods.dilatometer.plan import band_mpa
from daq.methods.gost_19912 import tables as sounding
from daq.methods.oedometer.plan import first_step_of_sand_mpa
from daq.methods.pressuremeter import tables as pressuremeter
from daq.methods.shear import tables as shear
from daq.methods.shear.vane_result import structural_strength
from daq.methods.soil import Kind, Soil


def soil(kind, **properties):
    return Soil.model_validate({"kind": kind, **properties})


def loam(liquidity):
    return soil("loam", liquidity_index=liquidity)


def sand(kind="fine-sand", **properties):
    return soil(kind, **properties)


def outline(method, **changes):
    plan = example(method, **changes)
    return plan.method.outline(plan.plan)


def unsuited(method, **changes):
    return [each.clause for each in outline(method, **changes).deviations if each.code == "applicability"]


@pytest.mark.parametrize(
    ("ground", "slow_min", "fast_min"),
    [
        (sand(saturation=0.8), 15, 3),
        (sand(saturation=0.81), 30, 3),
        (loam(0.25), 30, 6),
        (loam(0.26), 60, 6),
        (soil("mud"), 90, 10),
        (soil("peat"), 90, 10),
    ],
)
def test_20276_table_6(ground, slow_min, fast_min):
    assert [pressuremeter.window_ms(ground, mode) / 60_000 for mode in ("slow", "fast")] == [
        slow_min,
        fast_min,
    ]


@pytest.mark.parametrize(
    ("kind", "mode", "times_min"),
    [
        ("fine-sand", "slow", [5, 10, 15, 30, 45, 60]),
        ("fine-sand", "fast", [1, 2, 3, 6, 9, 12]),
        ("clay", "slow", [10, 20, 30, 60, 90, 120]),
        ("clay", "fast", [2, 4, 6, 12, 18, 24]),
        ("sapropel", "slow", [15, 30, 45, 60, 90, 120]),
        ("mud", "fast", [2, 4, 6, 8, 10, 20]),
    ],
)
def test_20276_table_7(kind, mode, times_min):
    assert [pressuremeter.schedule(soil(kind), mode).due_ms(n) / 60_000 for n in range(1, 7)] == times_min


@pytest.mark.parametrize(
    ("ground", "depth_m", "place", "under_water", "areas_cm2"),
    [
        (loam(0.25), 10, "borehole", False, [300]),
        (loam(0.25), 10.1, "borehole", False, []),
        (loam(0.26), 10, "borehole", False, [600]),
        (loam(0.75), 10.1, None, False, [150]),
        (loam(0.75), 5, None, True, []),
        (loam(0.76), 10, None, True, [300]),
        (loam(0.76), 10.1, "below-borehole", True, [150]),
        (soil("sandy-loam", liquidity_index=0), 5, None, False, [300]),
        (soil("sandy-loam", liquidity_index=1), 5, None, False, [600]),
        (soil("sandy-loam", liquidity_index=1.01), 5, "borehole", False, []),
        (sand(density="dense"), 5, None, False, [600]),
        (sand(density="loose"), 5, None, False, [300, 600]),
        (soil("mud"), 30, "soil-mass", True, [600]),
        (soil("peat"), 10, None, False, [300, 600]),
        (soil("peat"), 10.1, None, False, [300]),
    ],
)
def test_20276_table_8(ground, depth_m, place, under_water, areas_cm2):
    assert pressuremeter.blade_areas_cm2(ground, depth_m, place, under_water) == areas_cm2


def test_20276_table_9():
    assert list(map(pressuremeter.omega, (1.5, 1.75, 2, 2.5, 3))) == pytest.approx([1.1, 1.15, 1.2, 1.3, 1.4])
    for length, clauses in (("299 mm", ["4.2.3, table 9"]), ("300 mm", [])):
        assert unsuited("blade-pressuremeter", blade={"width": "200 mm", "length": length}) == clauses


@pytest.mark.parametrize(
    ("ground", "mode", "depth_m", "k_r"),
    [
        *(
            (soil(kind), "slow", 50, k)
            for kind, k in (("silty-sand", 1.3), ("sandy-loam", 1.3), ("loam", 1.35), ("clay", 1.42))
        ),
        *((sand(void_ratio=e), "fast", 10, k) for e, k in ((0.49, 2.5), (0.5, 2.25), (0.8, 2.25), (0.81, 2))),
        *((loam(i), "fast", 10, k) for i, k in ((0.24, 2), (0.25, 3), (0.5, 3), (0.51, 4))),
        *(
            (loam(i), "fast", z, k)
            for z in (10.01, 20)
            for i, k in ((0.24, 1.75), (0.25, 2.5), (0.5, 2.5), (0.51, 3.5))
        ),
        (sand(void_ratio=0.6), "fast", 10.01, None),
        (loam(0.3), "fast", 20.01, None),
        (soil("peat"), "slow", 5, None),
    ],
)
def test_20276_app_12(ground, mode, depth_m, k_r):
    if k_r:
        assert pressuremeter.k_r(ground, mode, depth_m) == k_r
    else:
        with pytest.raises(BadKey, match="give your own"):
            pressuremeter.k_r(ground, mode, depth_m)


def test_20276_the_notes_to_table_6_and_app_12():
    probe = {"diameter": "108 mm", "accuracy": "0.05 mm"}
    figures = outline("radial-pressuremeter", probe=probe, eluvial=True).figures
    assert [figures[key] for key in ("window_min", "limit_mm", "readings_min", "k")] == [
        3,
        0.05,
        [1, 2, 3],
        2.4,
    ]


def test_20276_app_9():
    zones = [zone_mm(mpa, 1000) for mpa in (0.04, 0.04903, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.41)]
    assert zones == [None, *map(pytest.approx, (400, 400, 700, 950, 1200, 1700, 2000)), None]


@pytest.mark.parametrize(("rig", "limit_kn"), [("light", 50), ("medium", 100), ("heavy", None)])
def test_19912_table_1(rig, limit_kn):
    assert outline("cpt", rig_class=rig).figures["max_force_kn"] == limit_kn
    assert unsuited("cpt", rig_class=rig, max_force=f"{limit_kn or 500} kN") == []
    assert unsuited("cpt", rig_class=rig, max_force=f"{(limit_kn or 500) + 1} kN") == ["table 1"] * bool(
        limit_kn
    )


def test_19912_table_2():
    assert list(map(sounding.class_for, (0.7, 0.71, 17.5, 17.6))) == ["light", "medium", "medium", "heavy"]
    assert list(sounding.ENERGY_N_PER_CM.values()) == [280, 1120, 2800]


@pytest.mark.parametrize(
    ("over_m", "to_m", "factors"),
    [
        (0, 0.5, [None] * 6),
        (0.5, 1.5, [0.49, 0.62, 0.72, 1.00, 1.00, 0.74]),
        (1.5, 4, [0.43, 0.56, 0.64, 0.92, 0.83, 0.72]),
        (4, 8, [0.37, 0.48, 0.57, 0.84, 0.75, 0.70]),
        (8, 12, [0.32, 0.42, 0.51, 0.76, 0.67, 0.68]),
        (12, 16, [0.28, 0.37, 0.46, 0.68, 0.59, 0.65]),
        (16, 20, [0.25, 0.34, 0.42, 0.60, 0.50, 0.62]),
        (20, 99, [None] * 6),
    ],
)
def test_19912_table_4_and_its_apps(over_m, to_m, factors):
    for depth_m in (over_m + 0.001, to_m):
        k1 = [sounding.k1(rig, depth_m) for rig in ("light", "medium", "heavy")]
        k2 = [sounding.k2(kind, depth_m) for kind in (Kind.SILTY_SAND, Kind.SANDY_LOAM)]
        assert [*k1, *k2, sounding.k3(depth_m)] == factors


@pytest.mark.parametrize(
    ("diameter_mm", "sleeve_mm", "suits"),
    [(35.4, 90, True), (35.39, 310, False), (35.7, 89, False), (35.7, 311, False)],
)
def test_19912_the_probes_of_app_v(diameter_mm, sleeve_mm, suits):
    probe = {"type": "II", "diameter": f"{diameter_mm} mm", "sleeve_length": f"{sleeve_mm} mm"}
    assert (unsuited("cpt", probe=probe) == []) is suits


def test_23908_table_1():
    assert list(map(first_step_of_sand_mpa, (0.75, 0.74, 0.61, 0.6))) == [0.0125, 0.025, 0.025, 0.05]


@pytest.mark.parametrize(
    ("kind", "beta", "window_h"),
    [
        ("fine-sand", 0.8, 4),
        ("silty-sand", 0.8, 4),
        ("sandy-loam", 0.7, 16),
        ("loam", 0.5, 16),
        ("clay", 0.4, 16),
        ("peaty", None, 16),
    ],
)
def test_23908_beta_and_time(kind, beta, window_h):
    plan = example("oedometer", soil={"kind": kind, "void_ratio": 0.8}).plan
    assert (plan.beta_in_use, plan.hold_rule.window_ms / 3_600_000) == (beta, window_h)


@pytest.mark.parametrize(
    ("top_mpa", "steps_mpa"),
    [
        (0.01, [0.01]),
        (0.05, [0.0125, 0.025, 0.05]),
        (0.07, [0.0125, 0.025, 0.05, 0.07]),
        (0.25, [0.0125, 0.025, 0.05, 0.1, 0.2, 0.25]),
    ],
)
def test_23908_steps(top_mpa, steps_mpa):
    assert (
        outline("oedometer", soil={"kind": "clay"}, max_pressure=f"{top_mpa} MPa").figures["steps_mpa"]
        == steps_mpa
    )


@pytest.mark.parametrize(
    ("place", "depth_m", "liquidity", "diameter_mm", "clauses"),
    [
        ("borehole", 0.5, 0.51, 75, []),
        ("borehole", 0.49, 0.75, 60, ["1.2, table 1"]),
        ("borehole", 20, 0.5, 60, ["1.2, table 1"]),
        ("borehole", 5, 0.76, 60, ["2.2.3"]),
        ("borehole", 5, 0.75, 100, ["2.2.3"]),
        ("soil-mass", 0.3, 1.01, 100, []),
        ("soil-mass", 20.1, 1.01, 100, ["1.2, table 1"]),
        ("soil-mass", 5, 1, 75, ["1.2, table 1"]),
        ("soil-mass", 5, 1.1, 90, ["table 2"]),
    ],
)
def test_21719_tables_1_and_2_for_the_vane(place, depth_m, liquidity, diameter_mm, clauses):
    vane = {"diameter": f"{diameter_mm} mm", "height": f"{2 * diameter_mm} mm"}
    ground = {"kind": "clay", "liquidity_index": liquidity}
    assert unsuited("vane", place=place, depth=f"{depth_m} m", soil=ground, vane=vane) == clauses


@pytest.mark.parametrize(("diameter_mm", "printed_cm3"), [(60, 790), (75, 1545), (100, 3660)])
def test_21719_table_2_has_the_constants_of_app_1(diameter_mm, printed_cm3):
    vane = {"diameter": f"{diameter_mm} mm", "height": f"{2 * diameter_mm} mm"}
    assert outline("vane", vane=vane).figures["constant_cm3"] == pytest.approx(printed_cm3, rel=0.003)


def test_21719_table_3():
    classes = list(map(structural_strength, (1, 1.01, 2, 2.01, 5, 5.01)))
    assert classes == ["none", "low", "low", "medium", "medium", "high"]


@pytest.mark.parametrize(
    ("method", "changes", "clauses"),
    [
        ("ring-shear", {"depth": "10 m", "borehole_diameter": "146 mm"}, []),
        ("ring-shear", {"depth": "10.1 m"}, ["1.2, table 1"]),
        ("translational-shear", {"depth": "20 m"}, []),
        ("translational-shear", {"depth": "20.1 m"}, ["1.2, table 1"]),
        ("ring-shear", {"borehole_diameter": "107 mm"}, ["1.2, table 1"]),
        ("ring-shear", {"water_table": "2.9 m"}, ["1.2, table 1"]),
        ("ring-shear", {"soil": {"kind": "loam", "liquidity_index": 0.75}}, []),
        ("ring-shear", {"soil": {"kind": "loam", "liquidity_index": 0.76}}, ["1.2, table 1"]),
        ("ring-shear", {"soil": {"kind": "coarse-sand"}}, ["1.2, table 1"]),
        ("translational-shear", {"soil": {"kind": "coarse-sand", "saturation": 0.8}}, []),
        ("translational-shear", {"soil": {"kind": "coarse-sand", "saturation": 0.81}}, ["1.2, table 1"]),
        ("ring-shear", {"mode": "unconsolidated"}, ["3.5.2"]),
        ("ring-shear", {"tool": {"diameter": "87 mm", "height": "300 mm", "blade_width": "10 mm"}}, []),
        (
            "ring-shear",
            {"tool": {"diameter": "86 mm", "height": "301 mm", "blade_width": "9 mm"}},
            ["table 4"] * 3,
        ),
        (
            "translational-shear",
            {"tool": {"shear_area": "600 cm2", "height": "239 mm", "blade_width": "5 mm"}},
            ["table 4"],
        ),
    ],
)
def test_21719_tables_1_and_4_for_shear_in_the_wall(method, changes, clauses):
    assert unsuited(method, **changes) == clauses


@pytest.mark.parametrize(
    ("ground", "weaker"),
    [
        (sand("coarse-sand", density="loose"), False),
        (sand("medium-sand", density="medium"), False),
        (sand(density="loose"), True),
        (sand("silty-sand"), True),
        (loam(0.5), False),
        (loam(0.51), True),
    ],
)
def test_21719_table_5(ground, weaker):
    rows = [(0.05, 0.1, 0.15), (0.05, 0.15, 0.25), (0.1, 0.2, 0.3), (0.15, 0.25, 0.35)][not weaker :]
    found = [shear.normal_pressures_mpa(ground, depth_m) for depth_m in (1, 5, 5.01, 10, 10.01, 20)]
    assert found == [rows[0], rows[0], rows[1], rows[1], rows[2], rows[2]]


@pytest.mark.parametrize(
    ("ground", "times_min", "rate"),
    [
        (sand("coarse-sand"), [30, 1], 1),
        (sand(saturation=0.5), [30, 1], 1),
        (sand("medium-sand", saturation=0.51), [60, 3], 1),
        (sand("silty-sand", saturation=0.5), [60, 3], 1),
        (sand("silty-sand", saturation=0.51), [120, 5], 1),
        (soil("sandy-loam", liquidity_index=0.25), [60, 3], 0.5),
        (loam(0.26), [120, 5], 0.2),
        (soil("clay", liquidity_index=0.75), [120, 5], 0.1),
    ],
)
def test_21719_tables_6_and_7(ground, times_min, rate):
    assert ([ms / 60_000 for ms in shear.windows_ms(ground)], shear.rate_mm_per_min(ground)) == (
        times_min,
        rate,
    )


def test_58270_bands():
    assert [band_mpa("pressure", q) for q in (0.07, 0.0701, 0.35, 0.3501)] == [0.003, 0.006, 0.006, 0.015]
    assert [band_mpa("modulus", e) for e in (2, 2.01, 10, 10.01)] == [0.1, 0.2, 0.2, 0.5]


def test_58270_factors_by_layer():
    kinds = ("fine-sand", "sandy-loam", "loam", "clay", "peat")
    layers = [{"to": f"{n} m", "kind": kind} for n, kind in enumerate(kinds, 1)] + [
        {"to": "6 m", "kind": "peat", "k_v": 0.7, "k": 1.1}
    ]
    plan = example("dilatometer", layers=layers).plan
    assert [plan.factors_at(z)[0] for z in (1, 2, 2.01, 3, 3.01, 4.5, 6.1)] == [
        0.91,
        0.91,
        0.88,
        0.88,
        0.82,
        None,
        None,
    ]
    assert (plan.factors_at(6), plan.water_mpa(2.2), plan.water_mpa(3.2)) == (
        (0.7, 1.1),
        0,
        pytest.approx(0.349, abs=5e-4),
    )
