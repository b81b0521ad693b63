"""The systemd units and the page that installs them, as far as can be told without running them."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from daq.service import systemd

ROOT = Path(__file__).parents[1]
DAEMON = ROOT / "systemd" / f"{systemd.UNIT}.service"
EVERY_UNIT = pytest.mark.parametrize(
    "unit", sorted(DAEMON.parent.glob("*.service")), ids=lambda path: path.name
)
# By its name in /proc/devices, the module that registers a kind of device. The last two need none.
MODULES = {"ttyUSB": "usbserial", "ttyACM": "cdc_acm", "alsa": "snd", "ttyS": None, "ttyAMA": None}


def values(unit, key):
    return re.findall(rf"(?m)^{key}=(.*)", unit.read_text())


def words(unit, key):
    return shlex.split(" ".join(values(unit, key)))


@EVERY_UNIT
def test_a_unit_is_sound_and_confined(unit, program, tmp_path):
    (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/soildaq/bin/daq", "/bin/true"))

    def analyze(*arguments):
        command = [program("systemd-analyze"), *arguments, tmp_path / unit.name]
        return subprocess.run(command, capture_output=True, text=True, check=True)

    assert unit.name not in analyze("verify").stderr
    assert (
        float(re.search(r"exposure level for \S+ ([\d.]+)", analyze("security", "--offline=true").stdout)[1])
        <= 3.5
    )


def test_the_driver_of_each_allowed_device_is_loaded_before_the_unit_starts():
    """Otherwise the device is denied after a cold boot, though not after a restart."""
    kinds = [re.fullmatch(r"char-(\w+) rw", each)[1] for each in values(DAEMON, "DeviceAllow")]
    loaders = {f"modprobe@{MODULES[kind]}.service" for kind in kinds if MODULES[kind]}
    assert sorted(kinds) == sorted(MODULES)
    assert loaders <= {*words(DAEMON, "Wants")} & {*words(DAEMON, "After")}


@EVERY_UNIT
def test_a_unit_starts_at_boot_has_time_to_and_never_gives_up(unit):
    assert [values(unit, key) for key in ("WantedBy", "Restart", "StartLimitIntervalSec")] == [
        ["multi-user.target"],
        ["always"],
        ["0"],
    ]
    count, span = re.fullmatch(r"(\d+)(min|h)", *values(unit, "TimeoutStartSec")).groups()
    assert int(count) * {"min": 1, "h": 60}[span] >= 10


@EVERY_UNIT
def test_a_unit_shares_its_data_folder_with_its_group_and_takes_back_what_others_put_there(unit):
    [user], [state] = values(unit, "User"), values(unit, "StateDirectory")
    assert words(unit, "ExecStart")[-2:] == ["--data", f"/var/lib/{state}"]
    assert values(unit, "StateDirectoryMode") == ["2770"]
    assert f"-+/bin/chown -hR {user}:{user} /var/lib/{state}" in values(unit, "ExecStartPre")


def test_the_page_waits_for_udev_and_gives_the_rig_file_to_the_services_group():
    page = (ROOT / "docs/raspberry-pi.md").read_text()
    assert re.search(r"udevadm trigger.*udevadm settle", page)
    assert re.search(r"install -d -m 2750 .*-g soildaq /etc/soildaq", page)
