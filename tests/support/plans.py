"""Plans, and files of readings, made in a line."""

import tomllib
from pathlib import Path

import pytest

from daq.cli.records import stored_result
from daq.exchange.importer import import_readings
from daq.settings.files import merged
from daq.settings.plan import PlanFile

CASES = Path(__file__).parents[1] / "cases"

# Steps of 0.05 MPa up to 0.25; stable at 0.1 mm in 2 h; readings at 15, 30, 45, 60, 90, 120, 180… min.
LOAM = {
    "method": "plate",
    "id": "t",
    "depth": "2 m",
    "natural_stress": "0.05 MPa",
    "soil": {"kind": "loam", "liquidity_index": 0.35, "void_ratio": 0.7},
    "plate": {"type": "I", "area": "5000 cm2"},
}


def plan_file(**changes):
    """The loam plan, with tables given here replacing its own and None removing a key."""
    document = {key: value for key, value in (merged(LOAM, {}) | changes).items() if value is not None}
    return PlanFile.of(document, Path("plan.toml"))


def codes(result):
    return [deviation["code"] for deviation in result["deviations"]]


def column(result, key, table="steps"):
    return [step[key] for step in result[table]]


def imported(plan, readings, data):
    """The result of `daq import`. The readings are a path, or the text of a file."""
    if isinstance(readings, str):
        text, readings = readings, data / "readings.csv"
        readings.write_text(text)
    return stored_result(data, import_readings(plan, readings, data))


def case(name, test="test", **changes):
    """A worked case's plan with these changes, and the lines of its readings."""
    document = tomllib.loads((CASES / name / f"{test}.toml").read_text()) | changes
    plan = PlanFile.of(
        {key: value for key, value in document.items() if value is not None}, Path("plan.toml")
    )
    return plan, (CASES / name / f"{test}.csv").read_text().splitlines(keepends=True)


def about(expected, rel=0.003, abs=1e-6):  # noqa: A002 - as pytest names it
    """Like `pytest.approx`, through tables and lists, and for values that are no numbers."""
    if isinstance(expected, dict):
        return {key: about(value, rel, abs) for key, value in expected.items()}
    if isinstance(expected, list | tuple):
        return type(expected)(about(value, rel, abs) for value in expected)
    return pytest.approx(expected, rel=rel, abs=abs) if type(expected) in (int, float) else expected
