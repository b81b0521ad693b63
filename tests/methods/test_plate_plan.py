"""What a plan is told before the test: overrides and applicability, each with its clause."""

import pytest
from support.pit import Pit
from support.plans import plan_file


def clauses(code, **changes):
    plan = plan_file(**changes)
    return [each.clause for each in plan.method.outline(plan.plan).deviations if each.code == code]


def clay(liquidity, kind="clay"):
    return {"kind": kind, "liquidity_index": liquidity, "void_ratio": 0.7}


def sand(density):
    return {"kind": "coarse-sand", "density": density}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"steps": ["50 kPa", "100 kPa", "150 kPa", "200 kPa", "250 kPa", "300 kPa"]}, []),
        ({"hold": {"limit": "0,1 мм", "window": "120 min", "then_every": "1 h", "at_least": "actual"}}, []),
        ({"hold": {"readings": ["15 min", "30 min", "45 min", "1 h", "90 min", "2 h", "3 h"]}}, []),
        ({"steps": ["0.05 MPa", "0.1 MPa"]}, ["2.4.1"]),
        ({"hold": {"limit": "0.05 mm", "window": "30 min"}}, ["2.4.2", "2.4.2"]),
        ({"hold": {"then_every": "30 min", "decide": "continuous"}}, ["2.4.3", "2.4.3"]),
        ({"hold": {"tolerance": "10 %"}}, ["2.2.5"]),
        ({"soil": clay(0.5) | {"poisson": 0.3}}, ["2.5.2"]),
        ({"soil": {"kind": "loam"}, "steps": ["0.1 MPa"], "hold": {"window": "1 h"}}, ["2.4.1", "2.4.2"]),
    ],
)
def test_an_override_is_reported_only_where_it_departs(keys, expected):
    assert clauses("override", **keys) == expected


SMALL, FLAT, SCREW = {"type": "I", "area": "2500 cm2"}, {"type": "III"}, {"type": "IV"}


@pytest.mark.parametrize(
    ("keys", "suits"),
    [
        ({"soil": clay(1.2)}, True),
        ({"plate": {"type": "II"}, "soil": sand("loose")}, True),
        ({"water_table": "2 m"}, True),
        ({"water_table": "1.9 m"}, False),
        ({"place": "borehole"}, False),
        ({"plate": SMALL, "soil": clay(0.25)}, True),
        ({"plate": SMALL, "soil": clay(0.26)}, False),
        ({"plate": SMALL, "soil": clay(0, "sandy-loam")}, True),
        ({"plate": SMALL, "soil": clay(0.1, "sandy-loam")}, False),
        ({"plate": SMALL, "soil": sand("medium")}, True),
        ({"plate": SMALL, "soil": sand("loose")}, False),
        ({"plate": SMALL, "soil": {"kind": "peat", "poisson": 0.3}}, False),
        ({"plate": {"type": "II"}, "soil": {"kind": "loam", "collapsible": "wetted"}}, False),
        ({"plate": FLAT, "depth": "6.1 m", "soil": clay(0.5)}, True),
        ({"plate": FLAT, "depth": None, "soil": sand("dense")}, True),
        ({"plate": FLAT, "depth": "6 m"}, False),
        ({"plate": FLAT, "depth": "7 m", "soil": clay(0.51)}, False),
        ({"plate": FLAT, "depth": "7 m", "soil": sand("medium")}, False),
        ({"plate": SCREW, "depth": "7 m", "water_table": "9 m"}, True),
        ({"plate": SCREW, "water_table": "1 m"}, True),
        ({"plate": SCREW}, True),
        ({"plate": SCREW, "water_table": "5 m"}, False),
        ({"plate": SCREW, "water_table": "5 m", "soil": clay(0.51)}, True),
        ({"plate": SCREW, "water_table": "5 m", "soil": clay(0.51), "place": "below-borehole"}, False),
        ({"plate": SCREW, "depth": "7 m", "soil": {"kind": "coarse-fragment"}}, False),
        ({"plate": SCREW, "place": "soil-mass", "depth": "10 m", "soil": clay(1.1, "sandy-loam")}, True),
        ({"plate": SCREW, "place": "soil-mass", "depth": "10.1 m", "soil": clay(0.9)}, False),
        ({"plate": SCREW, "place": "soil-mass", "soil": clay(0.5)}, False),
    ],
)
def test_table_1(keys, suits):
    assert clauses("applicability", **keys) == ([] if suits else ["2.2.4, table 1"])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"plate": {"type": "I", "diameter": "610 mm"}}, ["2.2.3"]),
        ({"plate": {"type": "I", "diameter": "800 mm"}}, []),
        ({"layer_thickness": "1.5 m"}, ["1.7"]),
        ({"layer_thickness": "1.6 m"}, []),
        ({"plate": {"type": "II", "surcharge": "0.03 MPa"}}, ["2.4.1"]),
        ({"plate": {"type": "II", "surcharge": "50 kPa"}}, []),
        ({"plate": SCREW | {"pitch": "8 cm", "advance_per_turn": "5.6 cm"}}, []),
        ({"plate": SCREW | {"pitch": "8 cm", "advance_per_turn": "5.5 cm"}}, ["2.3.5"]),
        ({"plate": SCREW | {"advance_per_turn": "5.1 cm"}, "place": "below-borehole"}, ["2.3.5"]),
    ],
)
def test_the_apparatus(keys, expected):
    assert clauses("applicability", **keys) == expected


@pytest.mark.parametrize(
    ("role", "keys", "expected"),
    [
        ("s1", {"accuracy": 0.1}, []),
        ("s1", {"accuracy": 0.11}, [("applicability", "2.2.6")]),
        ("pressure", {"accuracy": 0.0025}, []),
        ("pressure", {"accuracy": 0.0026}, [("applicability", "2.2.5")]),
        ("s1", {"date": "1969-10-01"}, []),  # the test runs on the first of January 1970
        ("s1", {"date": "1969-09-30"}, [("calibration_expired", "")]),
    ],
)
def test_an_instruments_accuracy_and_the_age_of_its_calibration(role, keys, expected):
    found = Pit(calibrations={role: keys}).result["deviations"]
    assert [
        (each["code"], each["clause"])
        for each in found
        if each["code"] not in ("too_few_points", "unfinished")
    ] == expected
