"""Known answers: made-up records worked out by separate arithmetic, and three real ones."""

import json

import pytest
from support.plans import CASES, about, codes


def assert_holds(expected, found):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(value, found[key])
    elif isinstance(expected, list):
        for pair in zip(expected, found, strict=True):
            assert_holds(*pair)
    else:
        assert found == about(expected)


def check(daq, case):
    expected = json.loads((case / "expected.json").read_text())
    tests = [
        daq("import", plan, plan.with_suffix(".csv"), "--json").json for plan in sorted(case.glob("*.toml"))
    ]
    result = daq("results", *(test["id"] for test in tests), "--json").json
    assert set(expected.pop("deviations_present")) <= set(codes(result))
    assert not set(expected.pop("deviations_absent")) & set(codes(result))
    assert_holds(expected, result)
    assert len(tests) > 1 or tests == [result]


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda case: case.name)
def test_a_worked_case(daq, case):
    check(daq, case)


@pytest.mark.parametrize("name", ["plate-tps32a", "plate-tps33", "plate-tps41"])
def test_a_real_record(daq, field_data, name):
    check(daq, field_data / "cases" / name)
