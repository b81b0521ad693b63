"""The systemd units, as far as can be told without running them."""

import re
import subprocess
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "unit", sorted((Path(__file__).parents[1] / "systemd").glob("*.service")), ids=lambda path: path.name
)
def test_a_unit_is_sound_and_confined(unit, program, tmp_path):
    (copy := tmp_path / unit.name).write_text(
        unit.read_text().replace("/opt/soildaq/bin/daq", "/bin/true").replace("/sbin/modprobe", "/bin/true")
    )

    def analyze(*arguments):
        return subprocess.run(
            [program("systemd-analyze"), *arguments, copy], capture_output=True, text=True, check=True
        )

    assert unit.name not in analyze("verify").stderr
    assert (
        float(re.search(r"exposure level for \S+ ([\d.]+)", analyze("security", "--offline=true").stdout)[1])
        <= 3.5
    )
