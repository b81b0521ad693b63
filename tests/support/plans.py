"""Plans, and files of readings, made in a line."""

from pathlib import Path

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
