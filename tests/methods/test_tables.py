"""GOST 20276-85: every cell of tables 2–5 at its edges, the ladder, and the rounding."""

import pytest
from support.plans import plan_file

from daq.core.errors import InputError
from daq.methods.gost_20276 import round_modulus


def figures(**changes):
    plan = plan_file(**changes)
    return plan.method.outline(plan.plan).figures


def step_and_hours(**soil):
    found = figures(soil=soil | {"poisson": 0.3})
    return found["step_mpa"], found["window_min"] / 60


@pytest.mark.parametrize(
    ("kind", "steps", "dry_h", "wet_h"),
    [
        ("coarse-fragment", (0.1, 0.1, 0.1), 0.5, 0.5),
        ("coarse-sand", (0.1, 0.05, 0.025), 0.5, 0.5),
        ("medium-sand", (0.1, 0.05, 0.025), 0.5, 1),
        ("fine-sand", (0.1, 0.05, 0.025), 0.5, 1),
        ("silty-sand", (0.05, 0.025, 0.01), 1, 2),
    ],
)
def test_table_2(kind, steps, dry_h, wet_h):
    for density, step in zip(("dense", "medium", "loose"), steps, strict=True):
        assert step_and_hours(kind=kind, density=density, saturation=0.5) == (step, dry_h)
        assert step_and_hours(kind=kind, density=density, saturation=0.51) == (step, wet_h)


@pytest.mark.parametrize(
    ("liquidities", "steps", "hours"),
    [
        ((-0.3, 0.25), (0.1, 0.1, 0.05, 0.05), 1),
        ((0.26, 0.75), (0.1, 0.05, 0.05, 0.025), 2),
        ((0.76, 1), (0.05, 0.025, 0.025, 0.01), 2),
        ((1.01, 2), (0.05, 0.025, 0.01, 0.01), 3),
    ],
)
def test_table_3(liquidities, steps, hours):
    for liquidity in liquidities:
        for void_ratios, step in zip(((0.3, 0.5), (0.51, 0.8), (0.81, 1.1), (1.11, 2)), steps, strict=True):
            for e in void_ratios:
                assert step_and_hours(kind="clay", liquidity_index=liquidity, void_ratio=e) == (
                    step,
                    hours + (e > 1.1),
                )


@pytest.mark.parametrize(
    ("soil", "cell"),
    [
        ({"kind": "loam", "collapsible": "natural"}, (0.05, 1)),
        ({"kind": "loam", "collapsible": "wetted"}, (0.025, 2)),
        ({"kind": "mud"}, (0.01, 4)),
        ({"kind": "sapropel"}, (0.005, 4)),
        ({"kind": "slightly-peaty"}, (0.025, 3)),
        ({"kind": "peaty"}, (0.01, 3)),
        ({"kind": "peat"}, (0.01, 4)),
    ],
)
def test_table_4(soil, cell):
    assert step_and_hours(**soil) == cell


@pytest.mark.parametrize(
    ("diameters", "k_p"),
    [(0, 1), (0.5, 0.95), (1, 0.9), (2, 0.82), (3, 0.77), (4, 0.72), (5, 0.7), (30, 0.7)],
)
def test_table_5_is_for_the_screw_plate_alone(diameters, k_p):
    depth = f"{277 * diameters} mm"
    assert plan_file(plate={"type": "IV"}, depth=depth).plan.k_p == pytest.approx(k_p)
    assert plan_file(plate={"type": "III"}, depth=depth).plan.k_p == 1


@pytest.mark.parametrize(
    ("kind", "poisson", "first_reading_min"),
    [
        ("Крупнообломочный грунт", 0.27, 10),
        ("мелкий песок", 0.30, 10),
        ("песок средней крупности", 0.30, 10),
        ("супесь", 0.30, 15),
        ("Суглинок", 0.35, 15),
        ("глина", 0.42, 15),
    ],
)
def test_a_soil_in_russian_has_its_ratio_and_schedule(kind, poisson, first_reading_min):
    soil = {"kind": kind, "density": "плотный", "saturation": 0.3, "liquidity_index": 0.1, "void_ratio": 0.6}
    assert plan_file(soil=soil).plan.poisson == poisson
    assert figures(soil=soil)["readings_min"][0] == first_reading_min


@pytest.mark.parametrize(
    ("soil", "key"),
    [
        ({"kind": "peat"}, "poisson"),
        ({"kind": "loam", "void_ratio": 0.7}, "liquidity_index"),
        ({"kind": "clay", "liquidity_index": 0.7}, "void_ratio"),
        ({"kind": "fine-sand", "saturation": 0.2}, "density"),
        ({"kind": "fine-sand", "density": "dense"}, "saturation"),
    ],
)
def test_a_property_that_a_table_needs_is_asked_for(soil, key):
    with pytest.raises(InputError, match=f"plan.toml: soil.{key}: is missing"):
        plan_file(soil=soil)


@pytest.mark.parametrize(
    ("keys", "ladder"),
    [
        ({"natural_stress": "0 MPa"}, [0.05, 0.1, 0.15, 0.2]),
        ({"natural_stress": "0.02 MPa"}, [0.02, 0.07, 0.12, 0.17, 0.22]),
        ({"natural_stress": "0.15 MPa"}, [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]),
        (
            {"natural_stress": "0.12 MPa", "max_pressure": "0.2 MPa"},
            [0.05, 0.1, 0.12, 0.17, 0.22, 0.27, 0.32],
        ),
        ({"natural_stress": "0.052 MPa"}, [0.052, 0.102, 0.152, 0.202, 0.252]),
        ({"natural_stress": "0.0525 MPa"}, [0.05, 0.0525, 0.1025, 0.1525, 0.2025, 0.2525]),
        ({"max_pressure": "0.301 MPa"}, [0.05, 0.1, 0.15, 0.2, 0.25, 0.301]),
        ({"max_pressure": "0.32 MPa"}, [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.32]),
        ({"natural_stress": "0.1 MPa", "rig_weight": "30 kN"}, [0.1, 0.15, 0.2, 0.25, 0.3]),
        (
            {"natural_stress": "1 kgf/cm2", "ladder_unit": "kgf/cm2"},
            [kgf * 0.0980665 for kgf in (0.5, 1, 1.5, 2, 2.5, 3)],
        ),
    ],
)
def test_the_ladder(keys, ladder):
    assert figures(**keys)["steps_mpa"] == pytest.approx(ladder)


@pytest.mark.parametrize(
    ("exact", "rounded"),
    [
        (0.84, 0.8),
        (1.95, 2),
        (1.94, 1.9),
        (2.24, 2),
        (2.25, 2.5),
        (9.74, 9.5),
        (10.4, 10),
        (10.5, 11),
        (34.3, 34),
    ],
)
def test_the_modulus_is_rounded_by_its_size(exact, rounded):
    assert round_modulus(exact) == rounded
