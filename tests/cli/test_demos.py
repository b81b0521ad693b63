"""Each method's demo: its example files, real drivers on a pseudo-terminal, a broker and a collector."""

import json
from pathlib import Path

import pytest

from daq.methods import METHODS

OTHERS = sorted(METHODS.keys() - {"plate", "cpt", "vane"})


@pytest.mark.parametrize(
    "method", ["cpt", "vane", *(pytest.param(m, marks=pytest.mark.long) for m in OTHERS)]
)
def test_a_demo_recovers_its_soil_within_five_percent(method, spawn):
    demo = spawn.patient_daq("demo", method, "--json", "--speed", 1e9)
    assert demo.wait() == 0, demo.err.read_text()
    result = json.loads(demo.out.read_text())
    recovered = result["simulation"]["recovered"]
    assert (result["method"], result["simulated"], result["deviations"]) == (method, True, [])
    assert recovered
    assert Path(result["simulation"]["report"]).read_bytes().startswith(b"%PDF")
    assert [each["found"] for each in recovered] == pytest.approx(
        [each["given"] for each in recovered], rel=0.05
    )
